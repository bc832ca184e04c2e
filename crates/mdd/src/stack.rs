//! Recursion as deep as a forest has levels, whatever stack the caller has.
//!
//! A deep recursion moves to a thread whose stack is sized for it. Untouched stack costs address space
//! only, and nested calls stay on that thread.

use std::cell::Cell;
use std::thread;

use crate::error::{Error, Result};

/// The depth that any thread is trusted with.
const SHALLOW: usize = 128;
/// Generous for the few frames that one level of any recursion takes, in an unoptimised build too.
const BYTES_PER_LEVEL: usize = 8 << 10;

thread_local! {
    /// The depth that this thread's stack was sized for.
    static ROOM: Cell<usize> = const { Cell::new(SHALLOW) };
}

/// Runs `work`, which recurses at most `depth` levels deep.
pub fn with_stack<T: Send>(depth: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    if depth <= ROOM.get() {
        return Ok(work());
    }
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(depth.saturating_mul(BYTES_PER_LEVEL).saturating_add(8 << 20));
        let spawned = builder.spawn_scoped(scope, || {
            ROOM.set(depth);
            work()
        });
        let thread = spawned.map_err(|_| Error::TooLarge { what: "the system has no stack for this many levels" })?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
