//! Looking at a budget now and then, for work that is done outside a forest's table.

use super::account::Reservation;
use super::budget::Budget;
use crate::error::Result;

/// Counts the steps and the bytes of one piece of work.
#[doc(hidden)]
pub struct Watch {
    budget: Budget,
    reservation: Reservation,
    bytes: usize,
    steps: u64,
    next_look: u64,
}

impl Watch {
    /// Steps between two looks at the clock and the memory cap.
    const INTERVAL: u64 = 1 << 12;
    /// This many bytes at once are looked at before they are allocated, however few the steps.
    const MANY_BYTES: usize = 1 << 16;

    /// Fails if time is up already.
    pub fn new(budget: &Budget) -> Result<Self> {
        budget.check()?;
        let reservation = budget.empty_reservation();
        Ok(Self { budget: budget.clone(), reservation, bytes: 0, steps: 0, next_look: Self::INTERVAL })
    }

    /// Counts `steps` of work that came to hold `bytes` more.
    #[inline]
    pub fn count(&mut self, steps: usize, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.steps += steps as u64;
        if self.steps >= self.next_look || bytes >= Self::MANY_BYTES { self.look() } else { Ok(()) }
    }

    /// Counts bytes that the work no longer holds.
    pub fn release(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_sub(bytes);
    }

    /// Ends the work. What it holds counts for as long as the reservation lives.
    pub fn finish(mut self) -> Result<Reservation> {
        self.reservation.resize(self.bytes as u64)?;
        Ok(self.reservation)
    }

    /// Checks the limits now.
    #[cold]
    pub fn look(&mut self) -> Result<()> {
        self.next_look = self.steps + Self::INTERVAL;
        self.budget.check()?;
        self.budget.report("steps", self.steps, None);
        self.reservation.resize(self.bytes as u64)
    }
}
