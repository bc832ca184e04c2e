//! Mark-and-sweep collection.
//!
//! Handles are the roots. Collection runs between operations, and inside a long one wherever that
//! operation can name the nodes that it holds. Any other operation that meets the memory cap is run
//! again after a collection.

use super::header::Header;
use super::ids::NodeId;
use super::nodes::Table;
use crate::error::{Step, Stop};
use crate::limits::Budget;

/// With less room than this share of the table, work would only alternate with collections.
const LEAST_ROOM: u64 = 8;

impl Table {
    /// Whether enough has been allocated since the last collection to run another.
    #[inline]
    pub(crate) fn wants_collection(&self, memo_bytes: usize) -> bool {
        self.node_bytes() + memo_bytes >= self.schedule.collect_at
    }

    /// Whether the cap is so near that remembered results should be let go.
    pub(crate) fn is_tight(&self, memo_bytes: usize, budget: &Budget) -> bool {
        self.schedule.collect_always || budget.available() < (self.bytes() + memo_bytes) as u64
    }

    /// For each id, whether a handle leads to its node.
    pub(crate) fn mark_handles(&mut self) -> Vec<bool> {
        self.roots.forget_dropped();
        let mut live = vec![false; self.headers.len()];
        live[..2].fill(true);
        self.mark(&mut live, self.roots.nodes());
        live
    }

    /// Marks every node below `roots`.
    pub(crate) fn mark(&self, live: &mut [bool], roots: impl IntoIterator<Item = NodeId>) {
        let mut pending = Vec::new();
        for root in roots {
            if !std::mem::replace(&mut live[root.index()], true) {
                pending.push(root);
            }
        }
        while let Some(node) = pending.pop() {
            for child in self.children(node) {
                if !std::mem::replace(&mut live[child.index()], true) {
                    pending.push(child);
                }
            }
        }
    }

    /// Frees every node that is not marked. Fails if too little room is left.
    pub(crate) fn sweep(&mut self, live: &[bool], memo_bytes: usize, budget: &Budget) -> Step<()> {
        self.schedule.peak_nodes = self.schedule.peak_nodes.max(self.nodes());
        self.schedule.collections += 1;
        self.cache.sweep(live);
        let end = live.iter().rposition(|&live| live).map_or(0, |last| last + 1);
        self.headers.truncate(end);
        self.free.refill((2..end as u32).map(NodeId).filter(|id| !live[id.index()]));
        let mut survivors = Vec::new();
        for (id, header) in self.headers.iter_mut().enumerate().skip(2) {
            if !live[id] {
                *header = Header::FREE;
            } else if !header.is_pair() {
                survivors.push((header.range().start as u32, NodeId(id as u32)));
            }
        }
        self.compact(survivors);
        self.rebuild_unique_table();
        if self.is_tight(memo_bytes, budget) {
            self.words.shrink_to_fit();
            self.headers.shrink_to_fit();
            self.shrink_unique_table();
        }
        self.account(0)?;
        self.schedule.plan(self.node_bytes() + memo_bytes, budget);
        if budget.available() < (self.bytes() + memo_bytes) as u64 / LEAST_ROOM { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Closes the gaps in the arena. Each node comes with the start of its words.
    fn compact(&mut self, mut survivors: Vec<(u32, NodeId)>) {
        survivors.sort_unstable();
        let mut used = 0;
        for (_, node) in survivors {
            let header = &mut self.headers[node.index()];
            let words = header.range();
            header.body[0] = used as u32;
            self.words.copy_within(words.clone(), used);
            used += words.len();
        }
        self.words.truncate(used);
    }

    /// A collection between operations, which keeps `held` as well as the handles.
    pub(crate) fn collect(&mut self, held: &[NodeId], budget: &Budget) {
        let mut live = self.mark_handles();
        self.mark(&mut live, held.iter().copied());
        // Between operations a full forest is no error: the next allocation reports it.
        let _ = self.sweep(&live, 0, budget);
    }
}
