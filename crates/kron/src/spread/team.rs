//! Keeping ranks in step, also when one of them fails.
//!
//! Whatever ranks do together starts with a *round*, in which each tells all others a few words of the same shape. A rank that
//! fails leaves its work, and says so in the round that ends the innermost [`Team::together`]. The others hear it in whichever
//! round they reach next. From then on they communicate no more, their limits count as met, and they leave for the same place.
//! So all come out of `together` with the same verdict, and can go on from there.

use std::any::Any;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use md::Error;
use md::internal::{Budget, Peers};
use md::mdd::Limits;

use crate::pieces::Merge;

/// Fewer states than this take 2 MB a vector, and are solved by one rank with every method that it has.
const LEAST_SPREAD: u64 = 1 << 18;

/// The words of a round: a status, the place in the program, a length, and as much of a message as most rounds have.
const HEADER: usize = 3;
const ROUND_WORDS: usize = HEADER + 5;
const GOING_ON: u64 = 0;
const FAILED: u64 = 1;
const FAILED_FOR_GOOD: u64 = 2;

/// The longest text of an error that travels.
const ERROR_BYTES: usize = 1000;

/// Messages between ranks. Calls come one at a time, from any thread.
#[doc(hidden)]
pub trait Transport: Send + Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Fills `all` with each rank's `own`, which are equally long.
    fn all_gather(&self, own: &[u64], all: &mut [u64]);

    /// Sends to and receives from some ranks. While that is under way, `meanwhile` is called until it has no more to do.
    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut() -> bool,
    );
}

/// An error of which other ranks can be told.
#[doc(hidden)]
pub trait Failure: From<Error> + std::fmt::Display {
    /// The error of the lowest layer, if it is one.
    fn of_diagrams(&self) -> Option<&Error>;

    fn is_limit(&self) -> bool;
}

impl Failure for Error {
    fn of_diagrams(&self) -> Option<&Error> {
        Some(self)
    }

    fn is_limit(&self) -> bool {
        Error::is_limit(self)
    }
}

/// The ranks that share some work. The default is this process alone.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Team(Option<Arc<Shared>>);

struct Shared {
    transport: Box<dyn Transport>,
    least_spread: u64,
    /// It is held for as long as a round and its messages take.
    state: Mutex<State>,
    has_failed: AtomicBool,
    /// Whether this rank works on its own for now.
    is_solo: AtomicBool,
    most_received: AtomicU64,
}

#[derive(Default)]
struct State {
    /// What a round has told of, until its `together` ends.
    failure: Option<Told>,
    /// The error with which all ranks left the last `together` that failed.
    agreed: Option<Error>,
}

#[derive(Clone)]
struct Told {
    error: Error,
    by: usize,
    is_for_good: bool,
}

impl Peers for Shared {
    fn have_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }
}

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
        Self((transport.size() > 1).then(|| {
            Arc::new(Shared {
                transport,
                least_spread,
                state: Mutex::default(),
                has_failed: false.into(),
                is_solo: false.into(),
                most_received: 0.into(),
            })
        }))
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
            Some(shared) => limits.among(shared.clone()),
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
    pub fn spreads_by_default(&self) -> bool {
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

    /// The words of all ranks, which each give equally many. After a failure there are only this rank's.
    #[track_caller]
    pub fn gather(&self, own: &[u64]) -> Vec<u64> {
        let place = Location::caller();
        self.0.as_ref().and_then(|shared| shared.round(&mut shared.state(), place, own)).unwrap_or_else(|| own.to_vec())
    }

    /// The results of all ranks, merged in their order.
    #[track_caller]
    pub fn merge<R: Merge>(&self, mut own: R) -> R {
        if self.is_alone() {
            return own;
        }
        let mut words = Vec::new();
        own.for_each_number(&mut |number| words.push(number.to_bits()));
        if words.is_empty() {
            return own;
        }
        let read = |mut words: &[u64]| {
            let mut result = own.clone();
            result.for_each_number(&mut |number| {
                *number = words.split_off_first().map_or(f64::NAN, |&bits| f64::from_bits(bits))
            });
            result
        };
        self.gather(&words).chunks(words.len()).map(read).reduce(R::merge).unwrap_or(own)
    }

    #[track_caller]
    fn reduce(&self, own: f64, function: impl Fn(f64, f64) -> f64) -> f64 {
        if self.is_alone() {
            return own;
        }
        self.gather(&[own.to_bits()]).into_iter().map(f64::from_bits).reduce(function).unwrap_or(own)
    }

    #[track_caller]
    pub fn max(&self, own: f64) -> f64 {
        self.reduce(own, f64::max)
    }

    #[track_caller]
    pub fn min(&self, own: f64) -> f64 {
        self.reduce(own, f64::min)
    }

    #[track_caller]
    pub fn sum(&self, own: f64) -> f64 {
        self.reduce(own, |sum, term| sum + term)
    }

    #[track_caller]
    pub fn all(&self, own: bool) -> bool {
        self.min(own.into()) > 0.0
    }

    /// Fails unless every rank has the same `fingerprint` of what it is about to work on.
    #[track_caller]
    pub fn expect_alike(&self, fingerprint: u64) -> md::Result<()> {
        if self.gather(&[fingerprint]).iter().all(|&other| other == fingerprint) {
            return Ok(());
        }
        let what = "the ranks have built different diagrams; give all the same input and flags, and enough memory";
        Err(Error::AmongRanks { what: what.into(), is_limit: true })
    }

    /// [`Transport::exchange`], once all ranks are known to take part. After a failure only `meanwhile` is done.
    #[track_caller]
    pub fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut() -> bool,
    ) {
        if let Some(shared) = &self.0 {
            let state = &mut *shared.state();
            if shared.round(state, Location::caller(), &[]).is_some() {
                return shared.transport.exchange(sends, receives, meanwhile);
            }
        }
        while meanwhile() {}
    }

    /// Overwrites `bytes` with those of the rank `from`.
    #[track_caller]
    pub fn broadcast(&self, from: usize, bytes: &mut [u8]) {
        if self.rank() == from {
            let others = (0..self.size()).filter(|&rank| rank != from);
            self.exchange(&Vec::from_iter(others.map(|rank| (rank, &*bytes))), &mut [], &mut || false);
        } else {
            self.exchange(&[], &mut [(from, bytes)], &mut || false);
        }
    }

    /// The first rank's `bytes`.
    #[track_caller]
    pub fn bytes_of_first(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.resize(self.gather(&[bytes.len() as u64])[0] as usize, 0);
        self.broadcast(0, &mut bytes);
        bytes
    }

    /// Sends each rank its message, and gives the one from each.
    #[track_caller]
    pub fn all_to_all(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let lengths = self.gather(&Vec::from_iter(messages.iter().map(|message| message.len() as u64)));
        let mut received = Vec::from_iter(lengths.chunks(self.size()).map(|sent| vec![0; sent[self.rank()] as usize]));
        let is_needed = |rank: usize, message: &[u8]| rank != self.rank() && !message.is_empty();
        let sends =
            Vec::from_iter(messages.iter().copied().enumerate().filter(|&(rank, message)| is_needed(rank, message)));
        let receives = received.iter_mut().map(Vec::as_mut_slice).enumerate();
        self.exchange(
            &sends,
            &mut Vec::from_iter(receives.filter(|(rank, message)| is_needed(*rank, message))),
            &mut || false,
        );
        received.resize(self.size(), Vec::new());
        received[self.rank()] = messages[self.rank()].to_vec();
        received
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn all_gather(&self, own: &[u64]) -> Vec<u64> {
        let mut all = vec![0; own.len() * self.transport.size()];
        self.transport.all_gather(own, &mut all);
        all
    }

    /// `None` if a rank has failed.
    fn round(&self, state: &mut State, place: &Location, own: &[u64]) -> Option<Vec<u64>> {
        if state.failure.is_some() {
            return None;
        }
        let mut words = vec![GOING_ON, place.line().into(), own.len() as u64];
        words.extend(own);
        words.resize(ROUND_WORDS, 0);
        let all = self.all_gather(&words);
        if all.chunks(ROUND_WORDS).any(|other| other[0] != GOING_ON) {
            self.hear_failure(state, &all, &[]);
            None
        } else if all.chunks(ROUND_WORDS).any(|other| other[..HEADER] != words[..HEADER]) {
            let what = "the ranks are out of step; give all the same input and flags, and enough memory".into();
            self.note(
                state,
                Told { error: Error::AmongRanks { what, is_limit: true }, by: usize::MAX, is_for_good: true },
            );
            None
        } else if HEADER + own.len() <= ROUND_WORDS {
            Some(all.chunks(ROUND_WORDS).flat_map(|other| &other[HEADER..][..own.len()]).copied().collect())
        } else {
            Some(self.all_gather(own))
        }
    }

    fn fail(&self, state: &mut State, status: u64, error: &impl Failure) {
        let mut words = [0; ROUND_WORDS];
        words[0] = status;
        self.hear_failure(state, &self.all_gather(&words), &encode(error));
    }

    /// The gravest failure counts, and of those the first.
    fn hear_failure(&self, state: &mut State, round: &[u64], own: &[u64]) {
        let statuses = round.iter().step_by(ROUND_WORDS).enumerate();
        let (by, &status) = statuses.rev().max_by_key(|&(_, status)| status).unwrap_or((0, &FAILED));
        let mut own = own.to_vec();
        own.resize(ERROR_WORDS, 0);
        let error = decode(&self.all_gather(&own)[by * ERROR_WORDS..][..ERROR_WORDS]);
        self.note(state, Told { error, by, is_for_good: status == FAILED_FOR_GOOD });
    }

    fn note(&self, state: &mut State, told: Told) {
        state.failure = Some(told);
        self.has_failed.store(true, Relaxed);
    }
}

/// An error travels as its kind, two numbers, and a text.
const ERROR_WORDS: usize = 3 + ERROR_BYTES.div_ceil(8);
const OUT_OF_MEMORY: u64 = 0;
const OUT_OF_TIME: u64 = 1;
const CANCELLED: u64 = 2;
const OTHER: u64 = 3;

fn encode(error: &impl Failure) -> Vec<u64> {
    match error.of_diagrams() {
        Some(&Error::MemoryLimit { limit, needed }) => vec![OUT_OF_MEMORY, limit, needed],
        Some(Error::TimeLimit) => vec![OUT_OF_TIME],
        Some(Error::Cancelled) => vec![CANCELLED],
        _ => {
            let mut text = error.to_string().into_bytes();
            text.truncate(ERROR_BYTES);
            let mut words = vec![OTHER, error.is_limit().into(), text.len() as u64];
            words.resize(ERROR_WORDS, 0);
            bytemuck::cast_slice_mut(&mut words[3..])[..text.len()].copy_from_slice(&text);
            words
        }
    }
}

fn decode(words: &[u64]) -> Error {
    match words[0] {
        OUT_OF_MEMORY => Error::MemoryLimit { limit: words[1], needed: words[2] },
        OUT_OF_TIME => Error::TimeLimit,
        CANCELLED => Error::Cancelled,
        _ => {
            let text = &bytemuck::cast_slice(&words[3..])[..words[2] as usize];
            Error::AmongRanks { what: String::from_utf8_lossy(text).into(), is_limit: words[1] == 1 }
        }
    }
}
