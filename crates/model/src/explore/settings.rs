//! The choices of how a model is explored.

use ctmc::kron::md::Exploration;
use ctmc::kron::md::mdd::Limits;

use crate::compose::Lumping;
use crate::order::Order;

/// When vanishing states are left out. All ways give the same tangible states. Where leaving them out during
/// generation takes far more work than the size of the model warrants, it is done after.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elimination {
    /// During generation, for each timed event with just the immediate events that it can set off. That keeps
    /// events local, which saturation needs.
    #[default]
    Auto,
    /// During generation, by the closure of all immediate events.
    During,
    /// After the vanishing states have been generated too.
    After,
}

/// How a model is explored. Only the limits can change the answer to a property.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Bounds on the exploration, and on all that is computed from it.
    pub limits: Limits,
    /// The order in which states are found.
    pub exploration: Exploration,
    /// How variables are put on levels.
    pub order: Order,
    /// When vanishing states are left out.
    pub elimination: Elimination,
    /// How states that behave alike are merged.
    pub lumping: Lumping,
}
