//! What all work on fractions shares: an allowance, and the lists of some states with their values and earnings.

use kron::internal::Access;
use kron::md::{BigUint, Offsets, Set};
use num_rational::BigRational;
use num_traits::Zero;

use super::number::Number;
use crate::chain::Chain;
use crate::chain::fractions::Fractions;
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::{Error, Result};
use crate::numbers::effort::Effort;

pub(crate) const TIME_BOUND: Error =
    Error::NoFraction { why: "a time bound in continuous time brings in the exponential function" };

/// About what the vectors and the row of a state take while its numbers are short.
const BYTES_PER_STATE: u64 = 500;

/// How much may go into one step towards an exact answer.
#[derive(Clone, Copy)]
pub(crate) struct Quota {
    work: u64,
    states: u64,
}

impl Quota {
    /// Where fractions are only tried because intervals have failed: some twenty seconds.
    pub const UNASKED: Self = Self { work: 20_000_000_000, states: 100_000 };
    /// Where they were asked for: about a day, which only turns away what is hopeless.
    pub const ASKED: Self = Self { work: 100_000_000_000_000, states: u32::MAX as u64 };
}

/// Answers with [`Values`] that hold fractions.
pub(crate) struct Solver<'a> {
    pub(super) chain: &'a Chain,
    most_states: u64,
    pub(super) effort: Effort,
}

impl<'a> Solver<'a> {
    pub fn new(chain: &'a Chain, quota: Quota) -> Result<Self> {
        let effort = Effort::new(chain.forest().budget(), quota.work)?;
        Ok(Self { chain, most_states: quota.states, effort })
    }

    /// What each of `states` earns in a unit of time, by itself and by its steps.
    pub fn earnings(&mut self, states: &Set, reward: &Reward) -> Result<Values> {
        let states = self.numbered(states)?;
        Ok(listed(&states, self.earned_in(&states, Some(reward))?))
    }

    /// The same without the steps.
    pub fn state_rewards(&mut self, states: &Set, reward: &Reward) -> Result<Values> {
        let states = self.numbered(states)?;
        let exact = reward.fractions(self.chain)?;
        let mut values = Vec::new();
        for state in states.set().iter() {
            let value = exact.states.of(&state, &mut self.effort)?;
            self.effort.hold_fraction(&value)?;
            values.push(value);
        }
        Ok(listed(&states, values))
    }

    /// Counts the memory that each state will need, before any of it is taken.
    pub(super) fn numbered(&mut self, states: &Set) -> Result<Offsets> {
        if states.count() > BigUint::from(self.most_states) {
            return Err(Error::too_large("the states are too many for exact fractions"));
        }
        let states = states.offsets()?;
        self.effort.reserve(states.len() * BYTES_PER_STATE)?;
        Ok(states)
    }

    /// For a tangible state, what it earns in a unit of time. For a vanishing one, what it earns times its total weight.
    pub(super) fn earned_in(&mut self, states: &Offsets, reward: Option<&Reward>) -> Result<Vec<BigRational>> {
        let mut earnings = vec![BigRational::zero(); states.len() as usize];
        let Some(reward) = reward else { return Ok(earnings) };
        let exact = reward.fractions(self.chain)?;
        for (state, earned) in states.set().iter().zip(&mut earnings) {
            if self.chain.tangible.contains(&state) {
                *earned = exact.states.of(&state, &mut self.effort)?;
            }
            if let Some(steps) = &exact.steps {
                *earned += steps.of(&state, &mut self.effort)?;
            }
            self.effort.hold_fraction(earned)?;
        }
        Ok(earnings)
    }

    /// The finite value of each of `states`, or zero where there is none.
    pub(super) fn fractions_at(&mut self, values: &Values, states: &Offsets) -> Result<Vec<BigRational>> {
        let mut fractions = vec![BigRational::zero(); states.len() as usize];
        for piece in values.pieces.iter().filter(|piece| !piece.is_exactly(0.0)) {
            for state in piece.set().intersection(states.set())?.iter() {
                let fraction = Number::of(piece, &state)?.finite()?;
                self.effort.hold_fraction(&fraction)?;
                fractions[position(states, &state)?] = fraction;
            }
        }
        Ok(fractions)
    }
}

pub(super) fn listed(states: &Offsets, fractions: Vec<BigRational>) -> Values {
    Values::fractions(states.set(), Fractions::Listed(states.clone(), fractions))
}

pub(super) fn position(states: &Offsets, state: &[u32]) -> Result<usize> {
    let index =
        states.index_of(state).ok_or_else(|| Error::invalid("an exact step leads to a state that the graph lacks"))?;
    Ok(index as usize)
}
