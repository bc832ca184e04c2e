//! The state of one operation, and its looks at the limits.

use std::ops::Deref;

use crate::error::{Step, Stop};
use crate::limits::{Budget, stack};
use crate::table::{Level, Table};

/// Work between two looks at the clock and the memory cap, in edges visited.
const POLL_INTERVAL: u64 = 1 << 14;
/// Fewer bytes than this are left to the regular look at the cap.
const MANY_BYTES: usize = 1 << 19;

/// One operation on a table, which it reads as its own.
#[doc(hidden)]
pub struct Context<'t> {
    pub(crate) table: &'t mut Table,
    pub(super) budget: &'t Budget,
    /// The nodes under construction, innermost last.
    pub(super) scratch: Vec<u32>,
    /// The address below which a recursion must move to a larger stack.
    stack_floor: usize,
    /// With this many nodes in the table, the operation gives way to a reordering.
    max_nodes: usize,
    /// What the operation's memos have grown by. A collection shrinks those too.
    pub(super) memo_bytes: usize,
    work: u64,
    next_poll: u64,
    /// The work at which a collection is next considered.
    pub(super) next_look: u64,
}

impl<'t> Context<'t> {
    #[inline]
    pub(crate) fn new(table: &'t mut Table, budget: &'t Budget, max_nodes: usize) -> Self {
        table.cache.begin_operation();
        Self {
            budget,
            scratch: Vec::new(),
            stack_floor: stack::floor(table.sizes().len()),
            max_nodes,
            memo_bytes: 0,
            work: table.schedule.work,
            next_poll: table.schedule.next_poll,
            next_look: 0,
            table,
        }
    }

    pub fn budget(&self) -> &'t Budget {
        self.budget
    }

    /// Makes `value` a value of `level`.
    #[inline]
    pub fn admit(&mut self, level: Level, value: u32) -> Step<()> {
        self.table.domain.admit(level, value)
    }

    /// Each level of a recursion calls this, unless it is an [`Operation`](super::Operation), which does so by itself.
    #[inline]
    pub fn check_stack(&self) -> Step<()> {
        if stack::is_below(self.stack_floor) { Err(Stop::Depth) } else { Ok(()) }
    }

    /// Fails if allocating this many bytes would pass the memory cap.
    #[inline]
    pub fn expect_bytes(&self, bytes: usize) -> Step<()> {
        if bytes >= MANY_BYTES && bytes as u64 > self.budget.available() { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Counts work, and now and then looks at the limits.
    #[inline]
    pub fn charge(&mut self, work: usize) -> Step<()> {
        self.work += work as u64;
        if self.work >= self.next_poll { self.poll() } else { Ok(()) }
    }

    /// The work done in this forest so far.
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }

    #[cold]
    fn poll(&mut self) -> Step<()> {
        self.budget.poll()?;
        self.budget.pace(self.work + POLL_INTERVAL - self.next_poll)?;
        let nodes = self.table.nodes();
        self.table.cache.fit(nodes, self.budget.available());
        self.table.account(size_of_val(&self.scratch[..]))?;
        if self.budget.available() == 0 {
            return Err(Stop::Memory);
        }
        self.budget.report("nodes", nodes as u64, None);
        self.next_poll = self.work + POLL_INTERVAL;
        if nodes >= self.max_nodes { Err(Stop::Growth) } else { Ok(()) }
    }
}

impl Deref for Context<'_> {
    type Target = Table;

    #[inline(always)]
    fn deref(&self) -> &Table {
        self.table
    }
}

impl Drop for Context<'_> {
    #[inline]
    fn drop(&mut self) {
        self.table.schedule.work = self.work;
        self.table.schedule.next_poll = self.next_poll;
    }
}
