//! Recursion as deep as a forest has levels, whatever stack the caller has.
//!
//! A deep recursion moves to a thread whose stack is sized for it. Untouched stack costs address space
//! only, and nested calls stay on that thread.
//!
//! Starting a thread costs as much as a thousand steps. So a forest's operations, which are often that small, start on
//! the caller's stack, watch how much of it they take, and move only if that is too much.

use std::cell::Cell;
use std::thread;

use super::scope::Scope;
use crate::error::{Error, Result};

/// The depth that any thread is trusted with.
const SHALLOW: usize = 128;
/// Generous for the few frames that one level of any recursion takes, in an unoptimised build too.
const BYTES_PER_LEVEL: usize = 8 << 10;
/// What a recursion that watches its stack may take of the caller's.
const BORROWED_BYTES: usize = 128 << 10;

thread_local! {
    /// The depth that this thread's stack was sized for.
    static ROOM: Cell<usize> = const { Cell::new(SHALLOW) };
}

/// Runs `work`, which recurses at most `depth` levels deep.
pub fn with_stack<T: Send>(depth: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    if depth <= ROOM.get() {
        return Ok(work());
    }
    let limits = Scope::current();
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(depth.saturating_mul(BYTES_PER_LEVEL).saturating_add(8 << 20));
        let spawned = builder.spawn_scoped(scope, || {
            ROOM.set(depth);
            limits.enter(work)
        });
        let thread = spawned.map_err(|_| Error::TooLarge { what: "the system has no stack for this many levels" })?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// An address at the top of the stack, which grows downwards.
#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    (&raw const marker).addr()
}

/// The lowest address of the caller's stack that a recursion of at most `depth` levels may use.
pub(crate) fn floor(depth: usize) -> usize {
    if depth <= ROOM.get() { 0 } else { position().saturating_sub(BORROWED_BYTES) }
}

/// Whether the stack has grown past `floor`.
#[inline(always)]
pub(crate) fn is_below(floor: usize) -> bool {
    position() < floor
}
