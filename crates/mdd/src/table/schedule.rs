//! When to collect, and what has been done so far.

use crate::limits::Budget;

/// Garbage below this size is not worth a collection, unless the cap is near.
const TOLERATED_BYTES: usize = 48 << 20;

#[derive(Clone, Copy, Default)]
pub(crate) struct Schedule {
    /// The bytes of nodes and memos at which to collect, and the memory cap under which that was planned.
    pub collect_at: usize,
    pub cap: u64,
    /// For tests, which so find a node that an operation forgot to hold.
    pub collect_always: bool,
    pub collections: u64,
    pub reorderings: u64,
    /// The most nodes at the start of any collection.
    pub peak_nodes: usize,
    /// In edges visited. Unlike time, it is the same in every run.
    pub work: u64,
    /// The work at which the limits are next looked at.
    pub next_poll: u64,
}

impl Schedule {
    /// Plans the next collection, for when the `held` bytes have doubled or half of the room is gone.
    pub fn plan(&mut self, held: usize, budget: &Budget) {
        let room = usize::try_from(budget.available() / 2).unwrap_or(usize::MAX);
        self.collect_at = if self.collect_always { 0 } else { held + held.max(TOLERATED_BYTES).min(room) };
        self.cap = budget.cap();
    }
}
