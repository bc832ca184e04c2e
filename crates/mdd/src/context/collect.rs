//! Collection inside a long operation, at a point where it can name the nodes that it still needs.

use std::hash::Hash;

use super::memo::Memo;
use super::state::Context;
use crate::error::Step;
use crate::table::{NodeId, Valued};

/// The work between two looks at whether to collect.
const LOOK_INTERVAL: u64 = 1 << 10;
/// A memo is shrunk once it has this many places for each result.
const MOST_PLACES_PER_RESULT: usize = 4;

/// A call or a result that names nodes.
#[doc(hidden)]
pub trait HasNodes {
    fn nodes(&self) -> impl Iterator<Item = NodeId>;
}

impl HasNodes for NodeId {
    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::once(*self)
    }
}

impl HasNodes for Valued {
    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.node.nodes()
    }
}

fn is_live(item: &impl HasNodes, live: &[bool]) -> bool {
    item.nodes().all(|node| live[node.index()])
}

impl Context<'_> {
    /// Whether it is time for [`Self::collect`].
    #[inline]
    pub fn wants_collection(&mut self) -> bool {
        if self.work() < self.next_look {
            return false;
        }
        self.next_look = self.work() + if self.schedule.collect_always { 0 } else { LOOK_INTERVAL };
        self.table.wants_collection(self.memo_bytes)
    }

    /// Frees the nodes that neither a handle nor `held` leads to. No scratch node may be open. `memos` stay valid, and any
    /// other memo must have been dropped.
    #[cold]
    pub fn collect<Call: Eq + Hash + HasNodes, Output: Copy + HasNodes>(
        &mut self,
        held: impl IntoIterator<Item = NodeId>,
        memos: &mut [Memo<Call, Output>],
    ) -> Step<()> {
        let mut live = self.table.mark_handles();
        self.mark(&mut live, held);
        let is_tight = self.is_tight(self.memo_bytes, self.budget);
        if !is_tight {
            // A call on live nodes may well come again, so its result stays too.
            let entries = memos.iter().flat_map(|memo| &memo.entries).filter(|(call, _)| is_live(call, &live));
            let kept = Vec::from_iter(entries.flat_map(|(_, output)| output.nodes()));
            self.mark(&mut live, kept);
        }
        for memo in memos.iter_mut() {
            memo.entries.retain(|(call, output)| is_live(call, &live) && is_live(output, &live));
            if is_tight || MOST_PLACES_PER_RESULT * memo.entries.len() < memo.entries.capacity() {
                memo.shrink(self);
            }
        }
        self.memo_bytes = memos.iter().map(|memo| memo.entries.allocation_size()).sum();
        self.table.sweep(&live, self.memo_bytes, self.budget)
    }
}
