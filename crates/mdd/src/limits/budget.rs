//! All that a piece of work must obey: the limits of its forest and of the running call, the account, and a pacer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::account::{Account, Reservation};
use super::bounds::{Limits, Progress};
use super::pacer::Pacer;
use super::peers::Peers;
use super::scope::Scope;
use crate::error::{Error, Result, Step, Stop};

/// Clones share the account.
#[derive(Clone)]
#[doc(hidden)]
pub struct Budget {
    limits: Arc<Limits>,
    account: Arc<Account>,
    pacer: Option<Pacer>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { account: Account::new(limits.memory), limits: Arc::new(limits), pacer: None }
    }

    /// `limits`, for work that is done in step with `peers`.
    pub fn among(limits: Limits, peers: Arc<dyn Peers>) -> Limits {
        let mut limits = limits;
        limits.peers = Some(peers);
        limits
    }

    pub fn peers(&self) -> Option<&Arc<dyn Peers>> {
        self.limits.peers.as_ref()
    }

    /// The same limits and account, for a forest whose work `pacer` governs.
    pub fn paced(&self, pacer: impl Fn(u64) -> bool + Send + Sync + 'static) -> Self {
        Self { pacer: Some(Pacer(Arc::new(pacer))), ..self.clone() }
    }

    pub(crate) fn pace(&self, work: u64) -> Step<()> {
        self.pacer.as_ref().map_or(Ok(()), |pacer| pacer.pace(work))
    }

    /// The time until the first deadline, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        let first = Scope::current().limits().chain([&*self.limits]).filter_map(|limits| limits.deadline).min();
        first.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Fails if time is up or the work was cancelled.
    #[inline]
    pub fn poll(&self) -> Step<()> {
        self.limits.poll()?;
        Scope::current().limits().try_for_each(Limits::poll)
    }

    /// [`Self::poll`], for callers outside a recursion.
    pub fn check(&self) -> Result<()> {
        self.poll().map_err(|stop| self.error(stop))
    }

    pub fn report(&self, unit: &'static str, done: u64, total: Option<u64>) {
        for limits in Scope::current().limits().chain([&*self.limits]) {
            limits.report(Progress { unit, done, total });
        }
    }

    /// The cap on memory that holds now.
    pub(crate) fn cap(&self) -> u64 {
        self.account.cap()
    }

    /// The bytes that can still be reserved.
    pub fn available(&self) -> u64 {
        self.account.available()
    }

    /// Counts `bytes` against the cap until the reservation is dropped.
    pub fn reserve(&self, bytes: u64) -> Result<Reservation> {
        let mut reservation = self.empty_reservation();
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    pub fn empty_reservation(&self) -> Reservation {
        Reservation::empty(&self.account)
    }

    pub fn error(&self, stop: Stop) -> Error {
        match stop {
            Stop::Memory | Stop::Growth => {
                let limit = self.cap();
                Error::MemoryLimit { limit, needed: limit.saturating_add(1) }
            }
            Stop::Time => Error::TimeLimit,
            Stop::Cancelled => Error::Cancelled,
            Stop::Capacity => Error::TooLarge { what: "a forest holds at most 16 GB of edges" },
            Stop::Value => Error::TooLarge { what: "a level holds at most 2^30 values" },
            Stop::NotFinite => Error::NotFinite,
            Stop::Overflow => Error::Overflow,
            Stop::Underflow => Error::BeyondFloatingPoint,
            Stop::Depth => Error::TooLarge { what: "the system has no stack for this many levels" },
        }
    }
}
