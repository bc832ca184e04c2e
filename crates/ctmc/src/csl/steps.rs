//! What the graph says about a walk of a given number of steps.
//!
//! In continuous time every path has a chance within any time. In discrete time a value can be exactly 0 or 1 just because
//! the other values are too many steps away, or are met at other steps only.

use kron::internal::Access;
use kron::md::Set;

use super::problem::{Horizon, Problem};
use crate::chain::Chain;
use crate::chain::values::Values;
use crate::error::Result;

/// A longer walk is not searched just to turn bounds that reach 1 into an exact 1. Most such values are merely close.
const MOST_STEPS_FOR_ONE: u64 = 1000;

pub(super) struct CountedWalk {
    steps: u64,
    region: Set,
    /// The states of the region that earn something.
    earners: Set,
    /// For the values 0 and 1.
    others: [Others; 2],
}

/// The states that have another value than a given one.
struct Others {
    value: f64,
    outside: Set,
    at_the_end: Set,
}

impl CountedWalk {
    /// `None` unless the problem counts steps.
    pub fn of(chain: &Chain, problem: &Problem, horizon: &Horizon) -> Result<Option<Self>> {
        let (Horizon::Time(steps, terminal), true) = (horizon, chain.is_discrete()) else { return Ok(None) };
        let forest = chain.forest();
        let region = &problem.region;
        let others = |value: f64| -> Result<Others> {
            let differing = |values: &Values| values.states_of(forest, |piece| !piece.is_exactly(value));
            let at_the_end = differing(terminal)?.intersection(region)?;
            Ok(Others { value, outside: differing(&problem.boundary)?, at_the_end })
        };
        let earners = problem.reward.map_or(Ok(forest.empty_set()), |reward| reward.earners(chain))?;
        Ok(Some(Self {
            steps: *steps as u64,
            region: region.clone(),
            earners: earners.intersection(region)?,
            others: [others(0.0)?, others(1.0)?],
        }))
    }

    /// The zeros and ones among `focus`, and the rest of it.
    pub fn decide(&self, chain: &Chain, focus: &Set) -> Result<(Values, Set)> {
        let mut decided = Values::default();
        let mut open = focus.clone();
        for others in &self.others {
            let exact = self.exactly(chain, others, &open)?;
            open = open.difference(&exact)?;
            decided = decided.and(Values::exact(&exact, others.value));
        }
        Ok((decided, open))
    }

    /// Replaces the bounds that hold 0 or 1 by that number, where it is the true one.
    pub fn sharpen(&self, chain: &Chain, mut found: Values) -> Result<Values> {
        for others in self.others.iter().filter(|others| others.value == 0.0 || self.steps <= MOST_STEPS_FOR_ONE) {
            let candidates = found.select(chain.forest(), |bounds| bounds.contains(others.value))?;
            let exact = self.exactly(chain, others, &candidates)?;
            if !exact.is_empty() {
                found = found.restrict(&chain.complement(&exact)?)?.and(Values::exact(&exact, others.value));
            }
        }
        Ok(found)
    }

    /// The states of `among` from which the walk meets none of `others`, and earns nothing.
    fn exactly(&self, chain: &Chain, others: &Others, among: &Set) -> Result<Set> {
        if among.is_empty() {
            return Ok(among.clone());
        }
        let mut meeting = others.at_the_end.clone();
        // The sets repeat sooner or later, and whole periods are skipped.
        let (mut earlier, mut earlier_step) = (meeting.clone(), 0);
        let (mut step, mut last) = (0, self.steps);
        while step < last {
            chain.forest().budget().check()?;
            let next = chain.graph.preimage(&meeting.union(&others.outside)?, &self.region)?.union(&self.earners)?;
            if next == meeting {
                break;
            }
            meeting = next;
            step += 1;
            if meeting == earlier {
                last = step + (last - step) % (step - earlier_step);
            } else if step.is_power_of_two() {
                (earlier, earlier_step) = (meeting.clone(), step);
            }
        }
        Ok(among.difference(&meeting)?)
    }
}
