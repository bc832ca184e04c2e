//! The team itself: who is in it, and how its ranks succeed or fail together.

use std::any::Any;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use md::Error;
use md::internal::Budget;
use md::mdd::Limits;

use super::failure::Failure;
use super::rounds::{FAILED, FAILED_FOR_GOOD, Shared};
use super::transport::Transport;

/// Fewer states than this take 2 MB a vector, and are solved by one rank with every method that it has.
const LEAST_SPREAD: u64 = 1 << 18;

/// The ranks that share some work. The default is this process alone.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Team(pub(super) Option<Arc<Shared>>);

impl std::fmt::Debug for Team {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.size())
    }
}

impl Team {
    pub fn new(transport: Box<dyn Transport>) -> Self {
        Self::spreading_from(LEAST_SPREAD, transport)
    }

    /// A team that spreads any vector of at least `least_spread` elements.
    pub fn spreading_from(least_spread: u64, transport: Box<dyn Transport>) -> Self {
        Self((transport.size() > 1).then(|| Arc::new(Shared::new(transport, least_spread))))
    }

    /// The team that works under `budget`.
    pub fn of(budget: &Budget) -> Self {
        let shared =
            budget.peers().and_then(|peers| (peers.clone() as Arc<dyn Any + Send + Sync>).downcast::<Shared>().ok());
        Self(shared.filter(|shared| !shared.is_solo.load(Relaxed)))
    }

    /// Work under the result is this team's.
    pub fn limits(&self, limits: Limits) -> Limits {
        match &self.0 {
            Some(shared) => Budget::among(limits, shared.clone()),
            None => limits,
        }
    }

    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.transport.rank())
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |shared| shared.transport.size())
    }

    /// The least length of a vector that is spread.
    pub fn least_spread(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |shared| shared.least_spread)
    }

    /// Whether there are several ranks, and they have not been told to spread short vectors too.
    pub(crate) fn spreads_by_default(&self) -> bool {
        self.least_spread() == LEAST_SPREAD
    }

    /// The most bytes that this rank has received for one product.
    pub fn most_received(&self) -> u64 {
        self.0.as_ref().map_or(0, |shared| shared.most_received.load(Relaxed))
    }

    pub(crate) fn count_product(&self, received: u64) {
        if let Some(shared) = &self.0 {
            shared.most_received.fetch_max(received, Relaxed);
        }
    }

    /// Runs `work` on every rank. If it fails on one, it fails on all.
    #[track_caller]
    pub fn together<T, E: Failure>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let Some(shared) = &self.0 else { return work() };
        self.gather(&[]);
        if let Some(told) = &shared.state().failure {
            return Err(told.error.clone().into());
        }
        let outcome = work();
        let state = &mut *shared.state();
        let was_told = state.failure.is_some();
        match &outcome {
            _ if was_told => {}
            Ok(_) => drop(shared.round(state, Location::caller(), &[])),
            Err(error) => shared.fail(state, FAILED, error),
        }
        let Some(told) = state.failure.clone() else { return outcome };
        if !told.is_for_good {
            state.failure = None;
            shared.has_failed.store(false, Relaxed);
        }
        state.agreed = Some(told.error.clone());
        if outcome.is_err() && !was_told && told.by == self.rank() { outcome } else { Err(told.error.into()) }
    }

    /// Whether all ranks have just met `error` at the same place, so that all can try something else.
    pub fn has_agreed_on(&self, error: &impl Failure) -> bool {
        self.0.as_ref().is_none_or(|shared| {
            let state = shared.state();
            state.failure.is_none() && state.agreed.is_some() && state.agreed.as_ref() == error.of_diagrams()
        })
    }

    /// Runs `work` on the first rank, as if there were no others. Those wait, and get `None`.
    #[track_caller]
    pub fn on_first<T, E: Failure>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<Option<T>, E> {
        let Some(shared) = &self.0 else { return work().map(Some) };
        self.together(|| {
            shared.is_solo.store(true, Relaxed);
            let outcome = (self.rank() == 0).then(work).transpose();
            shared.is_solo.store(false, Relaxed);
            outcome
        })
    }

    /// Ends the team for good, from another thread than the one that works. That one communicates no more.
    pub fn abandon(&self, error: &Error) {
        let Some(shared) = &self.0 else { return };
        let state = &mut *shared.state();
        // A rank that has been told of a failure is in step again, and the others' next round is this one.
        if state.failure.as_ref().is_none_or(|told| !told.is_for_good) {
            shared.fail(state, FAILED_FOR_GOOD, error);
        }
    }
}
