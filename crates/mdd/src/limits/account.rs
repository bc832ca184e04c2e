//! Counting bytes against a cap.
//!
//! One account serves a forest and everything computed from it: nodes, caches, plans and vectors.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::scope::Scope;
use crate::error::{Error, Result};

#[derive(Debug)]
pub(super) struct Account {
    used: AtomicU64,
    cap: u64,
}

impl Account {
    pub fn new(cap: Option<u64>) -> Arc<Self> {
        Arc::new(Self { used: AtomicU64::new(0), cap: cap.unwrap_or(u64::MAX) })
    }

    /// The account's own cap, or a lower one of the running call.
    pub fn cap(&self) -> u64 {
        Scope::current().limits().filter_map(|limits| limits.memory).fold(self.cap, u64::min)
    }

    pub fn available(&self) -> u64 {
        self.cap().saturating_sub(self.used.load(Relaxed))
    }
}

/// Bytes that count against a cap while this lives.
#[derive(Debug)]
#[doc(hidden)]
pub struct Reservation {
    account: Arc<Account>,
    bytes: u64,
}

impl Reservation {
    pub(super) fn empty(account: &Arc<Account>) -> Self {
        Self { account: account.clone(), bytes: 0 }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Changes the size. Shrinking always succeeds; growth past the cap changes nothing.
    pub fn resize(&mut self, bytes: u64) -> Result<()> {
        let limit = self.account.cap();
        let needed = |used: u64| (used - self.bytes).saturating_add(bytes);
        let fits = |used| bytes <= self.bytes || needed(used) < limit;
        let updated = self.account.used.fetch_update(Relaxed, Relaxed, |used| fits(used).then(|| needed(used)));
        updated.map_err(|used| Error::MemoryLimit { limit, needed: needed(used) })?;
        self.bytes = bytes;
        Ok(())
    }

    /// Changes the size even past the cap. The running operation then fails at its next look at the limits, unless a
    /// collection makes room first.
    pub fn overdraw(&mut self, bytes: usize) {
        let before = std::mem::replace(&mut self.bytes, bytes as u64);
        self.account.used.fetch_add(self.bytes.wrapping_sub(before), Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.used.fetch_sub(self.bytes, Relaxed);
    }
}
