//! The limits, for work that knows how much it holds in all rather than how much it adds.

use crate::error::Result;
use crate::limits::Watch;

pub(super) struct Meter {
    watch: Watch,
    /// The most bytes that were needed since the last [`Self::settle`]. The watch counts these.
    held: usize,
}

impl Meter {
    pub fn new(watch: Watch) -> Self {
        Self { watch, held: 0 }
    }

    /// Counts `steps` of work that is about to be done, and for which `bytes` are needed in all.
    #[inline]
    pub fn allow(&mut self, steps: usize, bytes: usize) -> Result<()> {
        if bytes > self.held {
            self.grow(bytes)?;
        }
        self.watch.count(steps, 0)
    }

    #[cold]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        let more = bytes - self.held;
        let outcome = self.watch.count(0, more).and_then(|()| self.watch.look());
        match outcome {
            Ok(()) => self.held = bytes,
            Err(_) => self.watch.release(more),
        }
        outcome
    }

    /// Counts `bytes` for good, on top of all else.
    pub fn set_aside(&mut self, bytes: usize) -> Result<()> {
        self.watch.count(0, bytes)?;
        self.watch.look()
    }

    /// Gives back all but `bytes`, and checks the limits.
    pub fn settle(&mut self, bytes: usize) -> Result<()> {
        self.watch.release(self.held.saturating_sub(bytes));
        self.held = self.held.min(bytes);
        self.grow(bytes)
    }
}

/// The bytes that a vector has allocated.
pub(super) fn allocated<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}
