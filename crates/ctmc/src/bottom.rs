//! Bottom strongly connected components, found on sets.
//!
//! The states that one state reaches form a bottom component exactly if they all lead back to it. Either way,
//! no other bottom component lies among the states that lead to it, so those are set aside.

use kron::md::Set;

use crate::chain::Chain;
use crate::error::Result;

/// The bottom components among some states.
#[derive(Clone)]
pub(crate) struct Bottoms {
    /// The components of one state each. There may be any number of them.
    pub absorbing: Set,
    pub components: Vec<Set>,
}

impl Chain {
    /// The bottom components in `region`, which no step may leave.
    pub(crate) fn bottoms(&self, region: &Set) -> Result<Bottoms> {
        let absorbing = region.difference(&self.steps.map(kron::md::Relation::off_diagonal)?.sources(region)?)?;
        let mut remaining = region.difference(&self.backward(&absorbing, region)?)?;
        let (mut components, mut candidates) = (Vec::new(), self.initial.intersection(&remaining)?);
        for round in 0.. {
            let Some(start) = pick(if candidates.is_empty() { &remaining } else { &candidates }, round) else { break };
            let start = self.forest().set_of([start])?;
            let (reached, leading) = (self.forward(&start, &remaining)?, self.backward(&start, &remaining)?);
            candidates = reached.difference(&leading)?;
            if candidates.is_empty() {
                components.push(reached);
            }
            remaining = remaining.difference(&leading)?;
        }
        Ok(Bottoms { absorbing, components })
    }
}

/// A state from anywhere in the set, which on average halves a long sequence of transient components.
fn pick(set: &Set, round: u64) -> Option<Vec<u32>> {
    let share = u128::from((round + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    set.offsets()
        .map_or_else(|_| set.first(), |states| states.state_at(((share * u128::from(states.len())) >> 64) as u64))
}
