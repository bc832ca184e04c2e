//! The rounds in which each rank tells all others where it is, or that it has failed. After a failure a rank takes part in none.

use std::panic::Location;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use md::Error;
use md::internal::Peers;

use super::failure::{ERROR_WORDS, Failure, decode, encode};
use super::transport::Transport;

/// The words of a round: a status, the place in the program, a length, and as much of a message as most rounds have.
const HEADER: usize = 3;
const ROUND_WORDS: usize = HEADER + 5;
const GOING_ON: u64 = 0;
pub(super) const FAILED: u64 = 1;
pub(super) const FAILED_FOR_GOOD: u64 = 2;

/// What the clones of one team share.
pub(super) struct Shared {
    pub transport: Box<dyn Transport>,
    pub least_spread: u64,
    /// It is held for as long as a round and its messages take.
    state: Mutex<State>,
    pub has_failed: AtomicBool,
    /// Whether this rank works on its own for now.
    pub is_solo: AtomicBool,
    pub most_received: AtomicU64,
}

#[derive(Default)]
pub(super) struct State {
    /// What a round has told of, until its `together` ends.
    pub failure: Option<Told>,
    /// The error with which all ranks left the last `together` that failed.
    pub agreed: Option<Error>,
}

#[derive(Clone)]
pub(super) struct Told {
    pub error: Error,
    pub by: usize,
    pub is_for_good: bool,
}

impl Peers for Shared {
    fn have_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }
}

impl Shared {
    pub fn new(transport: Box<dyn Transport>, least_spread: u64) -> Self {
        Self {
            transport,
            least_spread,
            state: Mutex::default(),
            has_failed: false.into(),
            is_solo: false.into(),
            most_received: 0.into(),
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn all_gather(&self, own: &[u64]) -> Vec<u64> {
        let mut all = vec![0; own.len() * self.transport.size()];
        self.transport.all_gather(own, &mut all);
        all
    }

    /// `None` if a rank has failed.
    pub fn round(&self, state: &mut State, place: &Location, own: &[u64]) -> Option<Vec<u64>> {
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

    pub fn fail(&self, state: &mut State, status: u64, error: &impl Failure) {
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
