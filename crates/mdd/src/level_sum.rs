//! Sums over the levels of the states of one set: their extremes, and where they stay within a bound.
//!
//! Each node knows the least and the greatest sum below it. A search for the states under a bound stops wherever those decide,
//! so it visits little more than the levels that have a weight.

use crate::budget::Watch;
use crate::error::{Result, Step};
use crate::forest::Access;
use crate::hash::Map;
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, Level, NodeId, Store};

/// A set, prepared for any number of sums.
#[doc(hidden)]
pub struct LevelSums {
    set: Set,
    snapshot: Snapshot,
}

#[derive(Clone, Copy)]
struct Extremes {
    least: i128,
    greatest: i128,
}

struct Search<'a, W> {
    snapshot: &'a Snapshot,
    weight: &'a W,
    extremes: &'a [Extremes],
    results: Map<(u32, i128), NodeId>,
}

impl LevelSums {
    pub fn of(set: &Set) -> Result<Self> {
        Ok(Self { snapshot: Snapshot::watched(set, &mut Watch::new(set.forest().budget())?)?, set: set.clone() })
    }

    pub fn set(&self) -> &Set {
        &self.set
    }

    fn extremes(&self, weight: &impl Fn(Level, u32) -> i128) -> Vec<Extremes> {
        let mut extremes = vec![Extremes { least: 0, greatest: 0 }; 2];
        for node in self.snapshot.inner_nodes() {
            let level = self.snapshot.level(node);
            let mut own = Extremes { least: i128::MAX, greatest: i128::MIN };
            for branch in self.snapshot.branches(node) {
                let weight = weight(level, branch.value);
                let below = extremes[branch.child as usize];
                own.least = own.least.min(below.least + weight);
                own.greatest = own.greatest.max(below.greatest + weight);
            }
            extremes.push(own);
        }
        extremes
    }

    /// The greatest sum of the weights of a state's values, if there is any state. No sum may overflow.
    pub fn greatest(&self, weight: impl Fn(Level, u32) -> i128) -> Option<i128> {
        (!self.set.is_empty()).then(|| self.extremes(&weight)[self.snapshot.root() as usize].greatest)
    }

    /// The states whose sum is at most `bound`.
    pub fn at_most(&self, weight: impl Fn(Level, u32) -> i128 + Sync, bound: i128) -> Result<Set> {
        let extremes = self.extremes(&weight);
        let search = |store: &mut Store| {
            let mut search =
                Search { snapshot: &self.snapshot, weight: &weight, extremes: &extremes, results: Map::default() };
            search.at_most(store, self.snapshot.root(), bound)
        };
        self.set.forest().make(search).map(Set)
    }
}

impl<W: Fn(Level, u32) -> i128> Search<'_, W> {
    fn at_most(&mut self, store: &mut Store, node: u32, bound: i128) -> Step<NodeId> {
        let Extremes { least, greatest } = self.extremes[node as usize];
        if greatest <= bound {
            return Ok(self.snapshot.id(node));
        } else if least > bound {
            return Ok(NodeId::ZERO);
        } else if let Some(&known) = self.results.get(&(node, bound)) {
            return Ok(known);
        }
        let level = self.snapshot.level(node);
        let branches = self.snapshot.branches(node);
        store.charge(branches.len())?;
        let mark = store.begin();
        for branch in branches {
            let child = self.at_most(store, branch.child, bound - (self.weight)(level, branch.value))?;
            store.push_edge(branch.value, child);
        }
        let result = store.finish(Kind::Set, level, mark)?;
        self.results.insert((node, bound), result);
        store.set_side_bytes(self.results.allocation_size());
        Ok(result)
    }
}
