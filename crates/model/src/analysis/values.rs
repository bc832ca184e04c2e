//! The values of a property in many states.

use ctmc::Interval;
use ctmc::internal::Listing;

use crate::error::{Error, Result};
use crate::explore::{StateSpace, decoded};
use crate::expr::Value;

/// A number with its bounds for each of some states.
#[derive(Debug)]
pub struct StateValues {
    pub(super) space: StateSpace,
    pub(super) listing: Listing,
}

impl StateValues {
    /// The names of what a state consists of.
    pub fn variable_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.space.variable_names()
    }

    /// Whether every value is decided, and as precise as was asked.
    pub fn is_precise(&self) -> bool {
        self.listing.is_precise
    }

    /// Calls `visit` with the variables' values in each state, and with that state's number.
    pub fn for_each<E: From<Error>>(
        &self,
        mut visit: impl FnMut(&[Value], Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut states = decoded(&self.space, self.listing.states());
        let mut own_error = None;
        let outcome = self.listing.for_each(|bounds| {
            let state = states.next().transpose()?.unwrap_or_default();
            visit(&state, bounds).map_err(|error| {
                own_error = Some(error);
                Error::invalid("another rank could not list the values", None)
            })
        });
        own_error.map_or(outcome.map_err(E::from), Err)
    }
}
