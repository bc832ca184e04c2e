//! Strongly connected components, found on sets (Xie and Beerel 2000).
//!
//! The component of a state is what it reaches and is reached from. It is a bottom one exactly if all that the state
//! reaches leads back to it. Either way, no other bottom component lies among the states that lead to it.

use mdd::internal::Root;
use mdd::{BigUint, Result, Set};

use super::steps::Steps;
use crate::handles::Relation;

/// Strongly connected components.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Components {
    /// The states that are a component by themselves, with or without a self-loop. There may be any number of them.
    pub singles: Set,
    /// The components of two states or more.
    pub larger: Vec<Set>,
}

impl Relation {
    /// The strongly connected components of the graph on `states`. Pairs that enter or leave that set are ignored.
    ///
    /// It takes a search for each larger component, and a step for each state of the longest chain of single ones.
    pub fn components(&self, states: &Set) -> Result<Components> {
        Steps::of(self).components(states)
    }

    /// Those of [`Self::components`] from which no pair leads to another.
    pub fn bottom_components(&self, states: &Set) -> Result<Components> {
        Steps::of(self).bottom_components(states, None)
    }
}

impl Steps {
    fn components(&self, region: &Set) -> Result<Components> {
        Root::of(region).node_in(self.forest())?;
        let moves = self.map(Relation::off_diagonal)?;
        let mut found = Components { singles: self.forest().empty_set(), larger: Vec::new() };
        let mut pivots = Pivots::default();
        // Each of these holds whole components.
        let mut pending = vec![region.clone()];
        while let Some(part) = pending.pop() {
            let core = moves.trim(&part)?;
            found.singles = found.singles.union(&part.difference(&core)?)?;
            let Some(pivot) = pivots.pick(&core)? else { continue };
            let reached = moves.reachable(&pivot, Some(&core))?;
            let component = moves.reversed()?.reachable(&pivot, Some(&reached))?;
            pending.push(core.difference(&reached)?);
            pending.push(reached.difference(&component)?);
            if component == pivot {
                found.singles = found.singles.union(&pivot)?;
            } else {
                found.larger.push(component);
            }
        }
        Ok(found)
    }

    /// Drops states without a successor or without a predecessor until there are none. They lie on no cycle.
    fn trim(&self, region: &Set) -> Result<Set> {
        let mut forward = self.events()?;
        let mut backward = self.reversed()?.events()?;
        let mut kept = region.clone();
        while !kept.is_empty() {
            let entered = forward.image(&kept, Some(&kept))?;
            let passed = backward.image(&entered, Some(&entered))?;
            if passed == kept {
                break;
            }
            kept = passed;
        }
        Ok(kept)
    }

    /// It saves searches to know an `origin`: a set from which the steps reach exactly `region`.
    pub fn bottom_components(&self, region: &Set, origin: Option<&Set>) -> Result<Components> {
        let leading_to = |targets: &Set, within: &Set| {
            if targets.is_empty() || targets == within {
                return Ok(targets.clone());
            }
            self.reversed()?.reachable(targets, Some(within))
        };
        let moves = self.map(Relation::off_diagonal)?;
        let moving = match origin {
            Some(_) => moves.sources(region)?,
            None => moves.reversed()?.image(region, Some(region))?,
        };
        let mut found = Components { singles: region.difference(&moving)?, larger: Vec::new() };
        let mut remaining = region.difference(&leading_to(&found.singles, region)?)?;
        let mut candidates = origin.unwrap_or(region).intersection(&remaining)?;
        let mut pivots = Pivots::default();
        while let Some(pivot) = pivots.pick(if candidates.is_empty() { &remaining } else { &candidates })? {
            let reaches_all = origin == Some(&pivot) && remaining == *region;
            let reached = if reaches_all { region.clone() } else { self.reachable(&pivot, Some(&remaining))? };
            let leading = leading_to(&pivot, &remaining)?;
            candidates = reached.difference(&leading)?;
            if candidates.is_empty() {
                found.larger.push(reached);
            }
            remaining = remaining.difference(&leading)?;
        }
        Ok(found)
    }
}

/// Picks states from anywhere in their sets, which on average halves a long sequence of components.
#[derive(Default)]
struct Pivots {
    /// A place in the order of the states, out of 2^64.
    share: u64,
}

impl Pivots {
    /// 2^64 over the golden ratio, whose multiples spread most evenly.
    const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

    fn pick(&mut self, set: &Set) -> Result<Option<Set>> {
        self.share = self.share.wrapping_add(Self::STEP);
        let ranks = set.ranks()?;
        let index: BigUint = (ranks.count() * self.share) >> u64::BITS;
        ranks.state_at(&index).map(|state| set.forest().set_of([state])).transpose()
    }
}
