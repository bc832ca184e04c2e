//! Rates, rewards and values as exact fractions.
//!
//! A diagram holds rounded numbers. The fractions behind them come from whoever built the chain, one state at a time.

use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::sync::Arc;

use kron::md::Offsets;
use num_rational::BigRational;

use crate::error::Result;
use crate::numbers::effort::Effort;

/// Works something out for a reachable state, and counts that work.
#[doc(hidden)]
#[derive(Clone)]
pub struct Exact<T>(Arc<OfState<T>>);

type OfState<T> = dyn Fn(&[u32], &mut Effort) -> Result<T> + Send + Sync + RefUnwindSafe;

impl<T> Exact<T> {
    pub fn new(of_state: impl Fn(&[u32], &mut Effort) -> Result<T> + Send + Sync + 'static) -> Self {
        let of_state = AssertUnwindSafe(of_state);
        Self(Arc::new(move |state: &[u32], effort: &mut Effort| (*of_state)(state, effort)))
    }

    pub(crate) fn of(&self, state: &[u32], effort: &mut Effort) -> Result<T> {
        self.0(state, effort)
    }
}

impl<T> std::fmt::Debug for Exact<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Exact").finish_non_exhaustive()
    }
}

/// The steps from a state, each with its target and its rate, weight or probability. A target may be repeated.
#[doc(hidden)]
pub type ExactRates = Exact<Vec<(Vec<u32>, BigRational)>>;

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct ExactReward {
    /// What a state earns in a unit of time.
    pub states: Exact<BigRational>,
    /// The sum over a state's steps of their rates times their rewards.
    pub steps: Option<Exact<BigRational>>,
    /// Whether either may be negative.
    pub is_signed: bool,
}

/// The values of some states. They need not be in lowest terms.
#[derive(Debug)]
pub(crate) enum Fractions {
    Same(BigRational),
    Listed(Offsets, Vec<BigRational>),
}

impl Fractions {
    pub fn of(&self, state: &[u32]) -> Option<&BigRational> {
        match self {
            Self::Same(value) => Some(value),
            Self::Listed(states, values) => values.get(states.index_of(state)? as usize),
        }
    }
}
