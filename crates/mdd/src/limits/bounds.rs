//! The limits that a user sets: memory, time and cancellation, and progress reports.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::peers::Peers;
use crate::error::{Step, Stop};

/// A switch that stops running work from another thread. Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes running and later operations fail with [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Lets operations run again.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }
}

/// A report from a long call.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being counted, such as `"nodes"` or `"uniformization steps"`.
    pub unit: &'static str,
    /// How many there are so far.
    pub done: u64,
    /// How many there will be, where that is known.
    pub total: Option<u64>,
}

type Callback = Arc<dyn Fn(Progress) + Send + Sync>;

/// Bounds on work. The default has none.
///
/// Given to [`Forest::with_limits`](crate::Forest::with_limits), they hold for good, for the forest and everything computed
/// from it. With [`Self::scope`] they hold for one call.
#[derive(Clone, Default)]
pub struct Limits {
    pub(super) memory: Option<u64>,
    pub(super) deadline: Option<Instant>,
    cancel: Cancel,
    progress: Option<Callback>,
    pub(super) peers: Option<Arc<dyn Peers>>,
}

impl Limits {
    /// Caps the bytes of nodes, caches, plans and vectors together.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Stops all work once `time` has passed from now.
    pub fn timeout(self, time: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(time), ..self }
    }

    /// Stops work when `cancel` is switched.
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Calls `report` now and then during long calls. It may run while the forest is locked, so it must
    /// not call into the forest.
    pub fn progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Fails if the work was cancelled, here or by a peer, or if time is up.
    pub(super) fn poll(&self) -> Step<()> {
        if self.cancel.0.load(Relaxed) || self.peers.as_ref().is_some_and(|peers| peers.have_failed()) {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    pub(super) fn report(&self, progress: Progress) {
        if let Some(report) = &self.progress {
            report(progress);
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits").field("memory", &self.memory).field("deadline", &self.deadline).finish_non_exhaustive()
    }
}
