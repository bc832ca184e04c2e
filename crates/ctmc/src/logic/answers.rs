//! The answers about a quantity and about a formula.

use kron::md::{BigUint, Set};
use num_bigint::BigInt;
use num_rational::BigRational;

use crate::error::{Error, Result};
use crate::numbers::interval::Interval;

/// The value of a quantity in the initial states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Holds the true value of every initial state.
    pub bounds: Interval,
    /// Whether each initial state's value was found as precisely as the options ask. An exact value always is.
    pub is_precise: bool,
    /// Whether the initial states have different values, which `bounds` spans.
    pub is_range: bool,
    /// The exact value of a [`Quantity::Count`](crate::Quantity::Count), which may be too large for `bounds` to pin down.
    pub count: Option<BigUint>,
    /// Every digit of a value that is known to be one integer, as a count is.
    pub integer: Option<BigInt>,
    /// The value in lowest terms, if [`Options::exact`](crate::Options::exact) asks for it. An infinite value and a range have none.
    pub exact: Option<BigRational>,
}

impl Estimate {
    pub(crate) fn new(bounds: Interval, is_precise: bool) -> Self {
        Self { bounds, is_precise, is_range: false, count: None, integer: None, exact: None }
    }
}

/// Where a formula holds. The two sets differ by the states in which a threshold stayed undecided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Satisfaction {
    /// The states in which it is known to hold.
    pub sure: Set,
    /// The states in which it is not known to fail.
    pub possible: Set,
}

impl Satisfaction {
    pub(crate) fn decided(set: Set) -> Self {
        Self { sure: set.clone(), possible: set }
    }

    /// Whether no state is undecided.
    pub fn is_decided(&self) -> bool {
        self.sure == self.possible
    }

    pub(crate) fn negated(&self, focus: &Set) -> Result<Self> {
        Ok(Self { sure: focus.difference(&self.possible)?, possible: focus.difference(&self.sure)? })
    }

    pub(crate) fn within(&self, focus: &Set) -> Result<Self> {
        Ok(Self { sure: self.sure.intersection(focus)?, possible: self.possible.intersection(focus)? })
    }

    /// Whether it holds in all of `focus`, if that is known.
    pub(crate) fn covers(&self, focus: &Set) -> Result<Option<bool>> {
        Ok(if focus.is_subset(&self.sure)? { Some(true) } else { (!focus.is_subset(&self.possible)?).then_some(false) })
    }

    /// The states in which the formula holds, for a result that must be exact.
    pub(crate) fn exactly(&self) -> Result<&Set> {
        if self.is_decided() { Ok(&self.sure) } else { Err(Error::UNDECIDED) }
    }
}
