//! The numbering of a set's states, which lays a vector out over them.
//!
//! Each edge carries the number of states below the edges before it, so a state's index is the sum along
//! its path, and the states below one node are always contiguous.

use std::ops::Range;
use std::sync::Arc;

use super::snapshot::Snapshot;
use crate::context::Context;
use crate::error::{Error, Result, Step};
use crate::forest::Access;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Kind, NodeId};

/// The states of a [`Set`], numbered from 0 in lexicographic order. It is cheap to clone.
///
/// The levels are compared in the forest's [order](crate::Forest::order), which is [held](crate::Forest::set_order) while
/// offsets live.
#[derive(Clone, Debug)]
pub struct Offsets(Arc<Table>);

#[derive(Debug)]
struct Table {
    set: Set,
    snapshot: Snapshot,
    counts: Vec<u64>,
    offsets: Vec<u64>,
}

impl Set {
    /// Numbers the states. Fails if there are 2^64 or more.
    pub fn offsets(&self) -> Result<Offsets> {
        let snapshot = Snapshot::watched(self, &mut Watch::new(self.forest().budget())?)?;
        let mut counts = vec![0u64, 1];
        let mut offsets = Vec::new();
        for node in snapshot.inner_nodes() {
            let mut total = 0u64;
            for branch in snapshot.branches(node) {
                offsets.push(total);
                let sum = total.checked_add(counts[branch.child as usize]);
                total = sum.ok_or(Error::TooLarge { what: "a vector cannot have 2^64 states or more" })?;
            }
            counts.push(total);
        }
        Ok(Offsets(Arc::new(Table { set: self.clone(), snapshot, counts, offsets })))
    }
}

impl Offsets {
    /// The set that is numbered.
    pub fn set(&self) -> &Set {
        &self.0.set
    }

    /// The number of states.
    pub fn len(&self) -> u64 {
        self.count(self.snapshot().root())
    }

    /// Whether there is no state.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The index of `state`, if the set has it.
    pub fn index_of(&self, state: &[u32]) -> Option<u64> {
        let mut node = self.snapshot().root();
        let mut index = 0;
        for &value in &*self.snapshot().order().path(state)? {
            let (child, offset) = self.descend(node, value)?;
            node = child;
            index += offset;
        }
        (node == 1).then_some(index)
    }

    /// The state with this index, if there are that many.
    pub fn state_at(&self, mut index: u64) -> Option<Vec<u32>> {
        if index >= self.len() {
            return None;
        }
        let mut node = self.snapshot().root();
        let mut path = Vec::new();
        while node > 1 {
            let offsets = self.edge_offsets(node);
            let position = offsets.partition_point(|&offset| offset <= index) - 1;
            let branch = self.snapshot().branches(node)[position];
            path.push(branch.value);
            node = branch.child;
            index -= offsets[position];
        }
        Some(self.snapshot().order().state(path))
    }

    /// The states whose index `keep` accepts. It must not call into the forest.
    pub fn select(&self, keep: impl Fn(u64) -> bool + Sync) -> Result<Set> {
        self.set().forest().make(|context| self.select_below(context, self.snapshot().root(), 0, &keep)).map(Set)
    }

    fn select_below(&self, context: &mut Context, node: u32, base: u64, keep: &impl Fn(u64) -> bool) -> Step<NodeId> {
        if node <= 1 {
            return Ok(if node == 1 && keep(base) { NodeId::ONE } else { NodeId::ZERO });
        }
        context.check_stack()?;
        let mark = context.begin();
        for (branch, offset) in self.snapshot().branches(node).iter().zip(self.edge_offsets(node)) {
            let child = self.select_below(context, branch.child, base + offset, keep)?;
            context.push_edge(branch.value, child);
        }
        context.finish(Kind::Set, self.snapshot().level(node), mark)
    }

    fn slice_below(&self, context: &mut Context, node: u32, base: u64, range: &Range<u64>) -> Step<NodeId> {
        let end = base + self.count(node);
        if end <= range.start || range.end <= base {
            return Ok(NodeId::ZERO);
        } else if range.start <= base && end <= range.end {
            return Ok(self.snapshot().id(node));
        }
        context.check_stack()?;
        let mark = context.begin();
        for (branch, offset) in self.snapshot().branches(node).iter().zip(self.edge_offsets(node)) {
            let child = self.slice_below(context, branch.child, base + offset, range)?;
            context.push_edge(branch.value, child);
        }
        context.finish(Kind::Set, self.snapshot().level(node), mark)
    }
}

/// The diagram inside [`Offsets`], for the crates that walk it.
#[doc(hidden)]
pub trait OffsetDiagram {
    /// The states whose indices lie in `range`. It takes time by the number of levels, not of states.
    fn slice(&self, range: Range<u64>) -> Result<Set>;

    /// Calls `visit(index here, index in other, length)` for runs of the states that both sets have, in
    /// ascending order. This moves the entries of a vector from one numbering to another.
    fn for_each_common_run(&self, other: &Self, visit: impl FnMut(u64, u64, u64)) -> Result<()>;

    fn snapshot(&self) -> &Snapshot;

    /// The number of states below a node of the snapshot.
    fn count(&self, node: u32) -> u64;

    fn edge_offsets(&self, node: u32) -> &[u64];

    /// The child of a node of the snapshot at `value`, and its offset within that node.
    fn descend(&self, node: u32, value: u32) -> Option<(u32, u64)>;
}

impl OffsetDiagram for Offsets {
    fn slice(&self, range: Range<u64>) -> Result<Set> {
        self.set().forest().make(|context| self.slice_below(context, self.snapshot().root(), 0, &range)).map(Set)
    }

    fn for_each_common_run(&self, other: &Self, mut visit: impl FnMut(u64, u64, u64)) -> Result<()> {
        other.set().0.node_in(self.set().forest())?;
        let mut pending = vec![(self.snapshot().root(), 0, other.snapshot().root(), 0)];
        while let Some((here, base, there, other_base)) = pending.pop() {
            if self.snapshot().id(here) == other.snapshot().id(there) {
                if here != 0 {
                    visit(base, other_base, self.count(here));
                }
                continue;
            }
            for (branch, offset) in self.snapshot().branches(here).iter().zip(self.edge_offsets(here)).rev() {
                if let Some((child, other_offset)) = other.descend(there, branch.value) {
                    pending.push((branch.child, base + offset, child, other_base + other_offset));
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn snapshot(&self) -> &Snapshot {
        &self.0.snapshot
    }

    #[inline]
    fn count(&self, node: u32) -> u64 {
        self.0.counts[node as usize]
    }

    #[inline]
    fn edge_offsets(&self, node: u32) -> &[u64] {
        &self.0.offsets[self.snapshot().span(node)]
    }

    #[inline]
    fn descend(&self, node: u32, value: u32) -> Option<(u32, u64)> {
        let position = self.snapshot().position(node, value)?;
        Some((self.snapshot().branches(node)[position].child, self.edge_offsets(node)[position]))
    }
}
