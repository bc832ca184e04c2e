//! Mark-and-sweep collection.
//!
//! Handles are the roots. Collection runs between operations, and inside a long one wherever that
//! operation can name the nodes that it holds. Any other operation that meets the memory cap is run
//! again after a collection.

use crate::error::{Step, Stop};
use crate::store::{Header, NodeId, Store};

/// Garbage below this size is not worth a collection, unless the cap is near.
const TOLERATED_BYTES: usize = 48 << 20;

impl Store {
    /// Whether enough has been allocated since the last collection to run another.
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.node_bytes() >= self.collect_at
    }

    /// The work that a long operation may do between two calls of [`Self::wants_collection`].
    #[inline]
    pub fn collection_interval(&self) -> u64 {
        if self.collect_always { 0 } else { 1 << 10 }
    }

    /// The collections so far. A table of node ids is stale once this changes.
    pub fn collections(&self) -> u64 {
        self.collections
    }

    /// Whether the cap is so near that cached results should be let go.
    pub fn is_tight(&self) -> bool {
        self.collect_always || self.budget.available() < self.bytes() as u64
    }

    /// For each id, whether a handle leads to its node.
    pub fn mark_handles(&mut self) -> Vec<bool> {
        self.roots.retain(|root| root.strong_count() > 0);
        let mut live = vec![false; self.headers.len()];
        live[..2].fill(true);
        self.mark(&mut live, self.roots.iter().filter_map(|root| root.upgrade().map(|node| *node)));
        live
    }

    /// Marks every node below `roots`.
    pub fn mark(&self, live: &mut [bool], roots: impl IntoIterator<Item = NodeId>) {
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

    /// Frees every node that is not marked. Fails if so little room is left that work would only
    /// alternate with collections.
    pub fn sweep(&mut self, live: &[bool]) -> Step<()> {
        self.peak_nodes = self.peak_nodes.max(self.nodes());
        self.cache.sweep(live);
        let end = live.iter().rposition(|&live| live).map_or(0, |last| last + 1);
        self.headers.truncate(end);
        self.free.clear();
        let mut survivors = Vec::new();
        for id in (2..end).rev() {
            if !live[id] {
                self.headers[id] = Header::FREE;
                self.free.push(NodeId(id as u32));
            } else if !self.headers[id].is_pair() {
                survivors.push((self.headers[id].range().start as u32, id as u32));
            }
        }
        survivors.sort_unstable();
        let mut used = 0;
        for (_, id) in survivors {
            let header = &mut self.headers[id as usize];
            let words = header.range();
            header.body[0] = used as u32;
            self.words.copy_within(words.clone(), used);
            used += words.len();
        }
        self.words.truncate(used);
        self.rebuild_unique_table();
        if self.is_tight() {
            self.words.shrink_to_fit();
            self.headers.shrink_to_fit();
            self.shrink_unique_table();
        }
        self.collections += 1;
        self.account()?;
        self.schedule_collection();
        if self.budget.available() < self.bytes() as u64 / 8 { Err(Stop::Memory) } else { Ok(()) }
    }

    /// A collection inside an operation that needs no more than the handles and `held`.
    pub(crate) fn collect_if_due(&mut self, held: impl IntoIterator<Item = NodeId>) -> Step<()> {
        if !self.wants_collection() {
            return Ok(());
        }
        let mut live = self.mark_handles();
        self.mark(&mut live, held);
        self.sweep(&live)
    }

    pub(crate) fn collect(&mut self) {
        let live = self.mark_handles();
        // Between operations a full forest is no error: the next allocation reports it.
        let _ = self.sweep(&live);
    }

    pub(crate) fn schedule_collection(&mut self) {
        let held = self.node_bytes();
        let room = usize::try_from(self.budget.available() / 2).unwrap_or(usize::MAX);
        self.collect_at = if self.collect_always { 0 } else { held + held.max(TOLERATED_BYTES).min(room) };
    }
}
