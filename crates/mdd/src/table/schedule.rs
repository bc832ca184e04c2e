//! When to collect, and what has been done so far.

use crate::limits::Budget;

/// Garbage below this size is not worth a collection, unless the cap is near.
const TOLERATED_BYTES: usize = 48 << 20;

#[derive(Clone, Copy, Default)]
pub(crate) struct Schedule {
    /// The bytes of nodes and memos at which to collect, and the memory cap under which that was planned.
    pub collect_at: usize,
    cap: u64,
    /// The bytes that the last collection left.
    held: usize,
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
        self.held = held;
        self.plan_with_garbage(0, budget);
    }

    /// Plans it again if the running call has another cap. The nodes now take `bytes`.
    #[inline]
    pub fn follow_cap(&mut self, bytes: usize, budget: &Budget) {
        if self.cap != budget.cap() {
            self.plan_with_garbage(bytes.saturating_sub(self.held), budget);
        }
    }

    fn plan_with_garbage(&mut self, garbage: usize, budget: &Budget) {
        let room = usize::try_from(budget.available()).unwrap_or(usize::MAX).saturating_add(garbage) / 2;
        self.collect_at = if self.collect_always { 0 } else { self.held + self.held.max(TOLERATED_BYTES).min(room) };
        self.cap = budget.cap();
    }
}
