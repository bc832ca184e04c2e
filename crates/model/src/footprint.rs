//! Estimates of the memory that the parts of a model hold, for calls that make many of them under a limit.
//!
//! What expressions share counts once, so an estimate takes no longer than it took to build its subject.

use std::sync::Arc;

use ctmc::internal::{Budget, Map, Reservation, Watch};

use crate::error::Result;
use crate::event::{Command, Event};
use crate::expr::{Expr, Kind, Node, Var};
use crate::model::Variable;

/// An allocator's own bytes for each block.
const BLOCK_BYTES: usize = 16;
/// A node of an expression, with its reference counts.
pub const NODE_BYTES: usize = size_of::<Node>() + 2 * size_of::<usize>() + BLOCK_BYTES;
/// Filling this many bytes counts as a step, so that the limits are looked at long before a megabyte has gone unseen.
const BYTES_PER_STEP: usize = 64;

/// A growing list or table has room for up to twice its items.
pub(crate) const fn slot_bytes<T>() -> usize {
    2 * size_of::<T>()
}

/// A block of so many items, such as the letters of a name.
pub(crate) const fn block_bytes<T>(items: usize) -> usize {
    items.saturating_mul(size_of::<T>()).saturating_add(BLOCK_BYTES)
}

/// Counts the work and the memory of building a model against the limits.
pub struct Footprint {
    watch: Watch,
    /// The addresses of the shared operations that have been counted.
    counted: Map<usize, ()>,
}

impl Footprint {
    /// Fails if time is up already.
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self { watch: Watch::new(budget)?, counted: Map::default() })
    }

    /// Counts work that holds nothing more.
    #[inline]
    pub fn work(&mut self, steps: usize) -> Result<()> {
        Ok(self.watch.count(steps, 0)?)
    }

    /// Counts bytes, best before they are allocated.
    #[inline]
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        Ok(self.watch.count(1 + bytes / BYTES_PER_STEP, bytes)?)
    }

    /// Counts bytes that are no longer held.
    pub fn release(&mut self, bytes: usize) {
        self.watch.release(bytes);
    }

    /// Counts an expression that stays alive.
    pub fn hold_expr(&mut self, expr: &Expr) -> Result<()> {
        let bytes = self.bytes_of(expr);
        self.hold(bytes)
    }

    /// Counts an event that stays alive, and its entry among the names.
    pub fn hold_event(&mut self, event: &Event) -> Result<()> {
        let mut bytes = slot_bytes::<Event>() + block_bytes::<Vec<Command>>(event.parts.capacity());
        if let Some(name) = &event.name {
            bytes += 2 * block_bytes::<u8>(name.len()) + slot_bytes::<(String, Vec<usize>)>() + block_bytes::<usize>(4);
        }
        for part in &event.parts {
            bytes += block_bytes::<Command>(part.capacity());
        }
        self.hold(bytes)?;
        event.commands().try_for_each(|command| self.hold_command(command))
    }

    /// Counts what a command that stays alive points to.
    pub(crate) fn hold_command(&mut self, command: &Command) -> Result<()> {
        let expressions: usize = command.expressions().map(|expr| self.bytes_of(expr)).sum();
        self.hold(block_bytes::<(Var, Expr)>(command.updates.capacity()) + expressions)
    }

    /// Counts a variable, and its entries in a few lists.
    pub(crate) fn hold_variable(&mut self, variable: &Variable) -> Result<()> {
        self.hold(slot_bytes::<Variable>() + block_bytes::<u8>(variable.name.len()) + 4 * slot_bytes::<Var>())
    }

    /// What has been counted keeps counting for as long as the result lives.
    pub(crate) fn finish(self) -> Result<Reservation> {
        Ok(self.watch.finish()?)
    }

    fn bytes_of(&mut self, expr: &Expr) -> usize {
        let Kind::Apply(_, operands) = &expr.0.kind else {
            // Each owner of a leaf pays its share, which saves remembering the leaves.
            return NODE_BYTES / Arc::strong_count(&expr.0);
        };
        let mut bytes = NODE_BYTES + block_bytes::<Expr>(operands.capacity());
        if expr.is_shared() {
            if self.counted.insert(expr.address(), ()).is_some() {
                return 0;
            }
            bytes += slot_bytes::<usize>();
        }
        bytes + operands.iter().map(|operand| self.bytes_of(operand)).sum::<usize>()
    }
}
