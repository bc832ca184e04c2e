//! The numbering of a set's states, which lays a vector out over them.
//!
//! Each edge carries the number of states below the edges before it, so a state's index is the sum along
//! its path, and the states below one node are always contiguous.

use std::ops::Range;
use std::sync::Arc;

use crate::budget::Watch;
use crate::error::{Error, Result, Step};
use crate::forest::Access;
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, NodeId, Store};

/// The states of a [`Set`], numbered from 0 in lexicographic order. It is cheap to clone.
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
        let (mut counts, mut offsets) = (vec![0u64, 1], Vec::new());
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
        let (mut node, mut index) = (self.snapshot().root(), 0);
        for &value in state {
            let (child, offset) = self.descend(node, value)?;
            (node, index) = (child, index + offset);
        }
        (node == 1).then_some(index)
    }

    /// The state with this index, if there are that many.
    pub fn state_at(&self, mut index: u64) -> Option<Vec<u32>> {
        if index >= self.len() {
            return None;
        }
        let (mut node, mut state) = (self.snapshot().root(), Vec::new());
        while node > 1 {
            let offsets = self.edge_offsets(node);
            let position = offsets.partition_point(|&offset| offset <= index) - 1;
            let branch = self.snapshot().branches(node)[position];
            state.push(branch.value);
            (node, index) = (branch.child, index - offsets[position]);
        }
        Some(state)
    }

    /// The states whose index `keep` accepts. It must not call into the forest.
    pub fn select(&self, keep: impl Fn(u64) -> bool + Sync) -> Result<Set> {
        self.set().forest().make(|store| self.select_below(store, self.snapshot().root(), 0, &keep)).map(Set)
    }

    fn select_below(&self, store: &mut Store, node: u32, base: u64, keep: &impl Fn(u64) -> bool) -> Step<NodeId> {
        if node <= 1 {
            return Ok(if node == 1 && keep(base) { NodeId::ONE } else { NodeId::ZERO });
        }
        let mark = store.begin();
        for (branch, offset) in self.snapshot().branches(node).iter().zip(self.edge_offsets(node)) {
            let child = self.select_below(store, branch.child, base + offset, keep)?;
            store.push_edge(branch.value, child);
        }
        store.finish(Kind::Set, self.snapshot().level(node), mark)
    }

    /// The states whose indices lie in `range`. It takes time by the number of levels, not of states.
    #[doc(hidden)]
    pub fn slice(&self, range: Range<u64>) -> Result<Set> {
        self.set().forest().make(|store| self.slice_below(store, self.snapshot().root(), 0, &range)).map(Set)
    }

    fn slice_below(&self, store: &mut Store, node: u32, base: u64, range: &Range<u64>) -> Step<NodeId> {
        let end = base + self.count(node);
        if end <= range.start || range.end <= base {
            return Ok(NodeId::ZERO);
        } else if range.start <= base && end <= range.end {
            return Ok(self.snapshot().id(node));
        }
        let mark = store.begin();
        for (branch, offset) in self.snapshot().branches(node).iter().zip(self.edge_offsets(node)) {
            let child = self.slice_below(store, branch.child, base + offset, range)?;
            store.push_edge(branch.value, child);
        }
        store.finish(Kind::Set, self.snapshot().level(node), mark)
    }

    /// Calls `visit(index here, index in other, length)` for runs of the states that both sets have, in
    /// ascending order. This moves the entries of a vector from one numbering to another.
    #[doc(hidden)]
    pub fn for_each_common_run(&self, other: &Self, mut visit: impl FnMut(u64, u64, u64)) -> Result<()> {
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

    #[doc(hidden)]
    #[inline]
    pub fn snapshot(&self) -> &Snapshot {
        &self.0.snapshot
    }

    /// The number of states below a node of the snapshot.
    #[doc(hidden)]
    #[inline]
    pub fn count(&self, node: u32) -> u64 {
        self.0.counts[node as usize]
    }

    #[doc(hidden)]
    #[inline]
    pub fn edge_offsets(&self, node: u32) -> &[u64] {
        &self.0.offsets[self.snapshot().span(node)]
    }

    /// The child of a node of the snapshot at `value`, and its offset within that node.
    #[doc(hidden)]
    #[inline]
    pub fn descend(&self, node: u32, value: u32) -> Option<(u32, u64)> {
        let position = self.snapshot().position(node, value)?;
        Some((self.snapshot().branches(node)[position].child, self.edge_offsets(node)[position]))
    }
}
