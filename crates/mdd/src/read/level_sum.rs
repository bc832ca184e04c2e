//! Sums over the levels of the states of one set: their extremes, and where they stay within a bound.
//!
//! Each node knows the least and the greatest sum below it. A search for the states under a bound stops wherever those decide,
//! so it visits little more than the levels that have a weight.

use super::snapshot::Snapshot;
use crate::context::{Context, Memo, Operation};
use crate::error::{Result, Step};
use crate::forest::Access;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Kind, Level, NodeId};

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
        let search = Search { snapshot: &self.snapshot, weight: &weight, extremes: &extremes };
        self.set.forest().make_set(|context| search.run(context, (self.snapshot.root(), bound)))
    }
}

impl<W: Fn(Level, u32) -> i128> Operation for Search<'_, W> {
    /// A node of the snapshot, and what is left of the bound.
    type Call = (u32, i128);
    type Output = NodeId;
    type Memo = Memo<Self::Call, NodeId>;

    fn base_case(&self, _: &mut Context, &(node, bound): &Self::Call) -> Step<Option<NodeId>> {
        let Extremes { least, greatest } = self.extremes[node as usize];
        Ok(if greatest <= bound { Some(self.snapshot.id(node)) } else { (least > bound).then_some(NodeId::ZERO) })
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, (node, bound): Self::Call) -> Step<NodeId> {
        let level = self.snapshot.level(node);
        let branches = self.snapshot.branches(node);
        context.charge(branches.len())?;
        let mark = context.begin();
        for branch in branches {
            let child = self.apply(context, memo, (branch.child, bound - (self.weight)(level, branch.value)))?;
            context.push_edge(branch.value, child);
        }
        context.finish(Kind::Set, level, mark)
    }
}
