//! Reading within the limits.
//!
//! A reader tells its `Meter` of the work that it does and of the memory that it comes to hold, before it allocates much. The
//! bytes are estimates: a text, its tokens and trees, and the parts of the model. They count until the call returns.
//!
//! A limit unwinds the reader as a mistake does. Readers try some texts in two ways, and reword mistakes, so the meter
//! remembers the limit, and that is the call's error whatever the reader has made of it.

use std::cell::{Cell, OnceCell, RefCell};

use model::ctmc::kron::md::mdd::Limits;
use model::internal::{Budget, Footprint, Team, unfold, with_stack};
use model::{ColouredNet, Command, Event, Expr, Net};

use crate::error::{At, Error, Mistake, Read, Result, mistake};

/// The depth of stack that reading needs, in the units of `with_stack`. It bounds how deeply a text may be nested.
pub(crate) const STACK_DEPTH: usize = 6000;

/// An allocator's own bytes for each block, and what it rounds a short one up by.
pub(crate) const BLOCK_BYTES: usize = 24;
/// A node of an expression, with a short list of operands.
pub(crate) const NODE_BYTES: usize = model::internal::NODE_BYTES + 2 * size_of::<Expr>();
/// A command in a growing list, with room for its first updates.
pub(crate) const COMMAND_BYTES: usize = slot_bytes::<Command>() + 4 * UPDATE_BYTES;
/// A variable and its new value.
pub(crate) const UPDATE_BYTES: usize = 2 * size_of::<Expr>();
/// An event in a model, without its commands. The shortest list has room for four parts, or four commands.
pub(crate) const EVENT_BYTES: usize = slot_bytes::<Event>() + 4 * size_of::<Vec<Command>>() + 2 * size_of::<Command>();
/// What an arc adds to its transition: a condition, an update, and their operands.
pub(crate) const ARC_BYTES: usize = 5 * NODE_BYTES;
/// An item of a reward structure, without its expressions.
pub(crate) const REWARD_BYTES: usize = slot_bytes::<Command>();

/// A growing list or table has room for up to twice its items.
pub(crate) const fn slot_bytes<T>() -> usize {
    2 * size_of::<T>()
}

/// A copy of a name, as the key of a table with small values.
pub(crate) fn entry_bytes(name: &str) -> usize {
    slot_bytes::<(String, usize)>() + BLOCK_BYTES + name.len()
}

/// A variable of a model, with its entry among the model's names.
pub(crate) fn variable_bytes(name: &str) -> usize {
    3 * entry_bytes(name) + NODE_BYTES
}

/// A transition of a net, without its arcs, and with its entries among the names of the model and of the reader.
pub(crate) fn transition_bytes(name: &str) -> usize {
    EVENT_BYTES + COMMAND_BYTES + 4 * NODE_BYTES + 4 * entry_bytes(name)
}

/// The digits of a number as an exact fraction, which an exponent can make far longer than the text.
pub(crate) fn number_bytes(written: &str) -> usize {
    let exponent = written.rsplit_once(['e', 'E']).and_then(|(_, exponent)| exponent.parse::<i16>().ok());
    written.len() + exponent.map_or(0, |exponent| exponent.unsigned_abs().into())
}

/// A colour of a class, which lists its name and finds it by that.
pub(crate) fn colour_bytes(letters: usize) -> usize {
    2 * (entry_bytes("") + letters)
}

pub(crate) struct Meter {
    budget: Budget,
    footprint: RefCell<Footprint>,
    held: Cell<usize>,
    /// The first limit that was met.
    limit: OnceCell<Error>,
}

/// How much was held at some point.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

impl Meter {
    /// Runs a reader on a stack that is deep enough, and fails if it meets a limit.
    ///
    /// Where ranks share the limits, they all fail then. A mistake is part of `T`, so that each rank keeps its place in the text.
    pub fn read<T: Send>(limits: &Limits, read: impl FnOnce(&Self) -> T + Send) -> Result<T> {
        let team = Team::of(&Budget::new(limits.clone()));
        team.together(|| with_stack(STACK_DEPTH, || Self::run(limits, |meter| Ok(read(meter))))?)
    }

    /// Runs work that does not recurse, on this thread and this rank alone.
    pub fn run<T>(limits: &Limits, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let budget = Budget::new(limits.clone());
        let footprint = RefCell::new(Footprint::new(&budget)?);
        let meter = Self { budget, footprint, held: Cell::new(0), limit: OnceCell::new() };
        let outcome = work(&meter);
        meter.limit.into_inner().map_or(outcome, Err)
    }

    /// Counts work, in steps that each take about as long as reading a token.
    #[inline]
    pub fn work(&self, steps: usize) -> Read<()> {
        self.heed(self.footprint.borrow_mut().work(steps))
    }

    /// Counts bytes, and the work of filling them. A large number is checked at once.
    #[inline]
    pub fn hold(&self, bytes: usize) -> Read<()> {
        self.held.set(self.held.get().saturating_add(bytes));
        self.heed(self.footprint.borrow_mut().hold(bytes))
    }

    /// Counts an expression that the model has built, whose size the reader could not foresee. It is never released.
    pub fn keep(&self, expr: Expr) -> Read<Expr> {
        self.heed(self.footprint.borrow_mut().hold_expr(&expr))?;
        Ok(expr)
    }

    pub fn release(&self, bytes: usize) {
        self.held.set(self.held.get().saturating_sub(bytes));
        self.footprint.borrow_mut().release(bytes);
    }

    pub fn mark(&self) -> Mark {
        Mark(self.held.get())
    }

    /// Releases all that has been held since `mark`.
    pub fn release_since(&self, mark: Mark) {
        self.release(self.held.get().saturating_sub(mark.0));
    }

    /// Looks at the clock and the switch now, as around work that cannot be interrupted.
    pub fn check(&self) -> Read<()> {
        self.heed(self.budget.check().map_err(Into::into))
    }

    /// The limit, if one has been met, and else what `locate` makes of `mistake`. Finding a place may read the text again.
    pub fn error(&self, mistake: Mistake, locate: impl FnOnce(Mistake) -> Error) -> Error {
        self.limit.get().cloned().unwrap_or_else(|| locate(mistake))
    }

    /// Tells how many bytes of a file have come, unless reading is to stop.
    pub fn report_bytes(&self, done: usize, total: Option<u64>) -> Read<()> {
        self.check()?;
        self.budget.report("bytes", done as u64, total);
        Ok(())
    }

    /// A mistake in the net that has no place of its own is `at` this one.
    pub fn unfold(&self, net: &ColouredNet, at: u32) -> Read<Net> {
        match unfold(net, &self.budget) {
            Err(error) if error.is_limit() => self.stop(error),
            unfolded => unfolded.at(at),
        }
    }

    #[inline]
    fn heed(&self, counted: model::Result<()>) -> Read<()> {
        counted.or_else(|limit| self.stop(limit))
    }

    #[cold]
    fn stop<T>(&self, limit: model::Error) -> Read<T> {
        mistake(0, self.limit.get_or_init(|| limit.into()).message())
    }
}
