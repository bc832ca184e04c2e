//! The union and the intersection of many sets.

use std::borrow::Borrow;
use std::cmp::Reverse;

use super::set::Set;
use crate::error::Result;
use crate::forest::{Access, Forest};
use crate::hash::Map;
use crate::table::{Level, NodeId, Table};

/// A set that keeps less than this share of the states prunes so much that it pays to have it from the start.
const TIGHT_SHARE: f64 = 1.0 / 16.0;
/// The most passes over the growing result. Of more sets than this, neighbours are first gathered into one.
const MAX_PASSES: usize = 1024;

impl Forest {
    /// The states in any of the sets.
    ///
    /// Sets that start on nearby levels are joined in rounds, so that most unions are of small sets.
    pub fn union_of(&self, sets: impl IntoIterator<Item = impl Borrow<Set>>) -> Result<Set> {
        let mut sets = self.sorted(sets, |table, node| Reverse(table.next_decision(node, Level(0)).level))?;
        while sets.len() > 1 {
            let mut pairs = std::mem::take(&mut sets).into_iter();
            while let Some(first) = pairs.next() {
                sets.push(match pairs.next() {
                    Some(second) => first.union(&second)?,
                    None => first,
                });
            }
        }
        Ok(sets.pop().unwrap_or_else(|| self.empty_set()))
    }

    /// The states in all of the sets.
    ///
    /// Those that rule out most states come first, and then the others by the number of levels that they span. That keeps
    /// the diagrams on the way small for most systems of constraints. If you know a better order, fold with
    /// [`Set::intersection`].
    pub fn intersection_of(&self, sets: impl IntoIterator<Item = impl Borrow<Set>>) -> Result<Set> {
        let sets = self.sorted(sets, |table, node| {
            let Outline { share, bottom } = Outline::of(table, node);
            let top = table.next_decision(node, Level(0)).level;
            (share >= TIGHT_SHARE, bottom.0.saturating_sub(top.0), Reverse(top))
        })?;
        let mut result = self.full_set()?;
        for neighbours in sets.chunks(sets.len().div_ceil(MAX_PASSES).max(1)) {
            let gathered = neighbours[1..].iter().try_fold(neighbours[0].clone(), |all, set| all.intersection(set))?;
            result = result.intersection(&gathered)?;
        }
        Ok(result)
    }

    fn sorted<K: Ord>(
        &self,
        sets: impl IntoIterator<Item = impl Borrow<Set>>,
        mut key: impl FnMut(&Table, NodeId) -> K,
    ) -> Result<Vec<Set>> {
        self.budget().check()?;
        let mut sets = Vec::from_iter(sets.into_iter().map(|set| set.borrow().clone()));
        for set in &sets {
            set.0.node_in(self)?;
        }
        let table = self.lock();
        sets.sort_by_cached_key(|set| key(&table, set.0.node()));
        Ok(sets)
    }
}

#[derive(Clone, Copy)]
struct Outline {
    /// Of all tuples below the node, roughly how many it has.
    share: f64,
    /// The last level on which it decides anything, or else the top one.
    bottom: Level,
}

impl Outline {
    fn of(table: &Table, root: NodeId) -> Self {
        let terminal = |share| Self { share, bottom: Level(0) };
        let mut known = Map::from_iter([(NodeId::ZERO, terminal(0.0)), (NodeId::ONE, terminal(1.0))]);
        for node in table.bottom_up(&[root]) {
            let level = table.level(node);
            let decides = table.only_child(node, level).is_none();
            let mut outline = Self { share: 0.0, bottom: if decides { level } else { Level(0) } };
            for child in table.children(node) {
                outline.share += known[&child].share / f64::from(table.sizes()[level.index()]);
                outline.bottom = outline.bottom.max(known[&child].bottom);
            }
            known.insert(node, outline);
        }
        known[&root]
    }
}
