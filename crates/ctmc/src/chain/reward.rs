//! Reward structures.

use std::sync::Arc;

use kron::internal::{Numbering, Span, Summands};
use kron::md::{Forest, Matrix, Set};
use num_rational::BigRational;

use super::definition::{Chain, reject_negative};
use super::fractions::{Exact, ExactReward};
use crate::error::Result;
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::Vector;

/// What a chain earns while it stays in a state, and when it takes a step. Nothing in it may be negative.
///
/// It is cheap to clone, and equal to its clones only.
#[derive(Clone, Debug)]
pub struct Reward(pub(crate) Arc<Parts>);

#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub states: Summands,
    pub timed: Summands,
    pub immediate: Summands,
    /// The same without rounding, if that is known.
    pub exact: Option<ExactReward>,
}

impl Reward {
    /// A state earns the sum of its row of `matrix` in each unit of time.
    pub fn of_states(matrix: &Matrix) -> Self {
        let zero = Summands::from(Matrix::zero(matrix.forest()));
        Self::of_sums(matrix.clone().into(), zero.clone(), zero)
    }

    /// What states, timed steps and immediate steps earn.
    pub(crate) fn of_sums(states: Summands, timed: Summands, immediate: Summands) -> Self {
        Self(Arc::new(Parts { states, timed, immediate, exact: None }))
    }

    /// Each state of `set` earns 1 in each unit of time.
    pub fn indicator(set: &Set) -> Result<Self> {
        let inside = set.clone();
        Ok(Self::of_states(&Matrix::diagonal(set)?).with_ones_where(move |state| inside.contains(state)))
    }

    /// Every state earns 1 in each unit of time.
    pub fn time(forest: &Forest) -> Self {
        Self::of_states(&Matrix::identity(forest)).with_ones_where(|_| true)
    }

    fn with_ones_where(self, earns: impl Fn(&[u32]) -> bool + Send + Sync + 'static) -> Self {
        let states = Exact::new(move |state, _| Ok(BigRational::from_integer(u8::from(earns(state)).into())));
        let exact = ExactReward { states, steps: None, is_signed: false };
        Self(Arc::new(Parts { exact: Some(exact), ..(*self.0).clone() }))
    }

    /// Sets what timed steps earn. An entry of `matrix` is a step's rate times its reward.
    pub fn with_timed_steps(self, matrix: &Matrix) -> Self {
        Self(Arc::new(Parts { timed: matrix.clone().into(), exact: None, ..(*self.0).clone() }))
    }

    /// Sets what immediate steps earn. An entry of `matrix` is a step's weight times its reward.
    pub fn with_immediate_steps(self, matrix: &Matrix) -> Self {
        Self(Arc::new(Parts { immediate: matrix.clone().into(), exact: None, ..(*self.0).clone() }))
    }

    pub(crate) fn is_signed(&self) -> bool {
        self.0.exact.as_ref().is_some_and(|exact| exact.is_signed)
    }

    pub(crate) fn validate(&self, chain: &Chain) -> Result<()> {
        let Parts { states, timed, immediate, .. } = &*self.0;
        [states, timed, immediate].into_iter().try_for_each(|part| reject_negative(part, &chain.reachable, "a reward"))
    }

    /// The states that earn something, by time or by their next step.
    pub(crate) fn earners(&self, chain: &Chain) -> Result<Set> {
        let Parts { states, timed, immediate, .. } = &*self.0;
        let tangible = states.sources(&chain.tangible)?.union(&timed.sources(&chain.tangible)?)?;
        Ok(tangible.union(&immediate.sources(&chain.vanishing)?)?)
    }

    /// Adds what each state earns: a tangible one in a unit of time, a vanishing one times its total weight.
    /// Gives the relative error of that.
    pub(crate) fn add_to(&self, chain: &Chain, rows: &Numbering, earnings: &mut Vector) -> Result<f64> {
        let Parts { states, timed, immediate, .. } = &*self.0;
        let mut roundings = 0.0;
        for (part, earners) in [(states, &chain.tangible), (timed, &chain.tangible), (immediate, &chain.vanishing)] {
            if !rows.set().is_disjoint(earners)? {
                let is_everywhere = rows.set().is_subset(earners)?;
                let part = if is_everywhere { part.clone() } else { part.only_rows(earners)? };
                Span::of(&part)?;
                part.add_row_sums(rows.own(), earnings)?;
                roundings += part.row_sum_roundings();
            }
        }
        Ok(roundings * ROUNDING)
    }
}

impl PartialEq for Reward {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
