//! An allowance for work that may be given up, such as listing the local states of a component.
//!
//! Such work stops with `None` both when its allowance is used up and at a limit. [`Meter::finish`] tells which it was.

use ctmc::internal::{Budget, Reservation};

use crate::error::{Error, Result};
use crate::footprint::Footprint;

/// Counts work in nodes of expressions.
pub(crate) struct Meter {
    footprint: Footprint,
    left: usize,
    limit: Option<Error>,
}

impl Meter {
    pub fn new(budget: &Budget, allowed: usize) -> Result<Self> {
        Ok(Self { footprint: Footprint::new(budget)?, left: allowed, limit: None })
    }

    pub fn has_room(&self) -> bool {
        self.left > 0
    }

    pub fn spend(&mut self, work: usize) {
        self.left = self.left.saturating_sub(work);
        self.count(|footprint| footprint.work(work));
    }

    /// Counts something against the limits. `None` if it meets one.
    pub fn count(&mut self, count: impl FnOnce(&mut Footprint) -> Result<()>) -> Option<()> {
        if self.limit.is_none() {
            self.limit = count(&mut self.footprint).err();
        }
        if self.limit.is_some() {
            self.left = 0;
            return None;
        }
        Some(())
    }

    pub fn release(&mut self, bytes: usize) {
        self.footprint.release(bytes);
    }

    /// Fails if a limit was met. Else gives the memory that has been counted.
    pub fn finish(self) -> Result<Reservation> {
        match self.limit {
            Some(limit) => Err(limit),
            None => self.footprint.finish(),
        }
    }
}
