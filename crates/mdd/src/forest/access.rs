//! Running an operation. The forest may give it up and run it again: on a larger stack, after a collection, or after
//! reordering.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{MappedMutexGuard, MutexGuard};

use super::policy::Policy;
use super::rearrange::{MatrixMover, Rearranger};
use super::root::Root;
use super::shared::{Forest, Locked};
use crate::context::Context;
use crate::error::{Result, Step, Stop};
use crate::limits::{Budget, with_stack};
use crate::table::{Domain, NodeId, Order, Table};

/// The wait for the lock between two looks at the limits.
const LONGEST_WAIT: Duration = Duration::from_millis(2);

/// The inside of a forest, for the crates that build on it.
#[doc(hidden)]
pub trait Access: Sized {
    fn with_budget(sizes: &[u32], budget: Budget) -> Result<Self>;

    fn budget(&self) -> &Budget;

    fn lock(&self) -> MappedMutexGuard<'_, Table>;

    /// The order, which stays as it is for as long as the result lives.
    fn hold_order(&self) -> Arc<Order>;

    /// Runs one operation under the lock. The forest may reorder before or during it. So unless the caller holds the order, the
    /// closure must capture no `Level` and no inner node's id.
    fn run<T: Send>(&self, operation: impl FnMut(&mut Context) -> Step<T> + Send) -> Result<T>;

    /// [`Self::run`] for an operation that yields a node.
    fn make(&self, operation: impl FnMut(&mut Context) -> Step<NodeId> + Send) -> Result<Root>;

    /// Whoever makes a matrix first says how matrices are moved to another order.
    fn expect_matrices(&self, mover: MatrixMover);

    /// Collects at every opportunity, so that tests find a node that an operation forgot to hold.
    fn collect_always(&self);

    /// Takes random orders before and within operations, so that tests find one that depends on the order.
    fn reorder_at_random(&self, seed: u64);
}

impl Access for Forest {
    fn with_budget(sizes: &[u32], budget: Budget) -> Result<Self> {
        Ok(Self::over(Domain::new(sizes, Order::natural(sizes.len()))?, budget))
    }

    fn budget(&self) -> &Budget {
        &self.0.budget
    }

    fn lock(&self) -> MappedMutexGuard<'_, Table> {
        self.table()
    }

    fn hold_order(&self) -> Arc<Order> {
        self.table().order().clone()
    }

    fn run<T: Send>(&self, mut operation: impl FnMut(&mut Context) -> Step<T> + Send) -> Result<T> {
        self.run_on_any_stack(&mut operation)
    }

    fn make(&self, mut operation: impl FnMut(&mut Context) -> Step<NodeId> + Send) -> Result<Root> {
        self.run(|context| operation(context).map(|node| Root::new(self, context, node)))
    }

    fn expect_matrices(&self, mover: MatrixMover) {
        self.0.matrix_mover.get_or_init(|| mover);
    }

    fn collect_always(&self) {
        let mut table = self.table();
        table.schedule.collect_always = true;
        table.schedule.plan(0, self.budget());
    }

    fn reorder_at_random(&self, seed: u64) {
        self.0.locked.lock().policy = Policy::at_random(seed);
    }
}

impl Forest {
    pub(super) fn rearranger(&self) -> Rearranger<'_> {
        Rearranger { budget: self.budget(), matrix_mover: self.0.matrix_mover.get().copied() }
    }

    /// The table, for work that must not wait past its limits while another thread has it.
    pub(crate) fn table_within_limits(&self) -> Result<MappedMutexGuard<'_, Table>> {
        Ok(MutexGuard::map(self.lock_within_limits()?, |locked| &mut locked.table))
    }

    #[inline]
    fn lock_within_limits(&self) -> Result<MutexGuard<'_, Locked>> {
        loop {
            self.budget().check()?;
            if let Some(locked) = self.0.locked.try_lock_for(LONGEST_WAIT) {
                return Ok(locked);
            }
        }
    }

    fn run_on_any_stack<T: Send>(&self, operation: &mut (impl FnMut(&mut Context) -> Step<T> + Send)) -> Result<T> {
        match self.run_on_this_stack(operation)? {
            Some(result) => Ok(result),
            None => with_stack(self.levels(), || self.run_on_any_stack(operation))?,
        }
    }

    /// `None` if the stack is too small.
    fn run_on_this_stack<T>(&self, operation: &mut impl FnMut(&mut Context) -> Step<T>) -> Result<Option<T>> {
        let budget = self.budget();
        let Locked { table, policy } = &mut *self.lock_within_limits()?;
        let bytes = table.node_bytes();
        table.schedule.follow_cap(bytes, budget);
        if table.wants_collection(0) {
            table.collect(&[], budget);
        }
        let mut max_nodes = policy.before_operation(table, self.rearranger())?;
        let mut may_have_garbage = true;
        loop {
            let start = table.now();
            let collections = table.schedule.collections;
            let bytes = table.node_bytes();
            let outcome = operation(&mut Context::new(table, budget, max_nodes));
            let has_collected = table.schedule.collections > collections;
            match outcome {
                Ok(result) => return Ok(Some(result)),
                Err(Stop::Depth) => return Ok(None),
                Err(Stop::Growth) => {
                    let unfinished = if has_collected { Vec::new() } else { table.made_since(start).collect() };
                    max_nodes = policy.within_operation(table, self.rearranger(), &unfinished, max_nodes)?;
                }
                Err(Stop::Memory) => {
                    table.collect(&[], budget);
                    if !may_have_garbage || has_collected || table.node_bytes() >= bytes {
                        return Err(budget.error(Stop::Memory));
                    }
                    may_have_garbage = false;
                }
                Err(stop) => return Err(budget.error(stop)),
            }
        }
    }
}
