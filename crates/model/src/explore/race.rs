//! Trying several variable orders at once, since no score tells for sure which is good.
//!
//! Each entrant has a clock that counts its work, faster for the less promising ones. Those whose clocks are
//! earliest run, and the one that finishes at the earliest reading wins. Work is the same in every run, so the
//! winner does not depend on timing or on the number of threads.

// Unlike those of parking_lot, these list their waiters in no global table, which a fork would leave pointing to dead threads.
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use ctmc::internal::{Budget, Scope, with_threads};

use crate::error::{Error, Result};

/// The work that the favourite may do alone, about a fifth of a second. A bad favourite delays the answer by that much, and a good
/// one that needs no more is spared the memory and the threads of its rivals.
const HEAD_START: u64 = 1 << 24;
/// An entrant that runs may get this far ahead of one that waits.
const SLICE: u64 = 1 << 20;

/// One who takes part.
pub(super) struct Entrant<E> {
    pub input: E,
    /// The work after which it gives up.
    pub allowance: u64,
}

struct Track {
    allowances: Vec<u64>,
    clocks: Mutex<Clocks>,
    changed: Condvar,
    threads: usize,
}

struct Clocks {
    /// `None` once an entrant is out of the race.
    readings: Vec<Option<u64>>,
    /// The earliest finish so far, and whose it is.
    finish: Option<(u64, usize)>,
}

impl Track {
    fn clocks(&self) -> MutexGuard<'_, Clocks> {
        self.clocks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds work to an entrant's clock, and waits for its turn. Tells whether it can still win.
    fn pace(&self, entrant: usize, work: u64) -> bool {
        let mut clocks = self.clocks();
        let Some(before) = clocks.readings[entrant] else { return true };
        let handicap = 1 + entrant as u64;
        let now = before + work * handicap;
        if now.saturating_sub(HEAD_START) / handicap > self.allowances[entrant] {
            return false;
        }
        clocks.readings[entrant] = Some(now);
        if now / SLICE != before / SLICE {
            self.changed.notify_all();
        }
        loop {
            if clocks.finish.is_some_and(|finish| finish < (now, entrant)) {
                return false;
            }
            let others = clocks
                .readings
                .iter()
                .enumerate()
                .filter_map(|(other, reading)| Some((reading.as_ref()? / SLICE, other)));
            let ahead = others.filter(|&other| other < (now / SLICE, entrant)).count();
            let has_started = entrant == 0 || clocks.readings[0].is_none_or(|favourite| favourite >= HEAD_START);
            if ahead < self.threads && has_started {
                return true;
            }
            clocks = self.changed.wait(clocks).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn leave(&self, entrant: usize, has_finished: bool) {
        let mut clocks = self.clocks();
        if let (Some(reading), true) = (clocks.readings[entrant].take(), has_finished) {
            clocks.finish = Some(clocks.finish.unwrap_or((u64::MAX, 0)).min((reading, entrant)));
        }
        self.changed.notify_all();
    }
}

/// Takes an entrant out of the race, also if it panics.
struct Entry<'a> {
    track: &'a Track,
    entrant: usize,
    has_finished: bool,
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        self.track.leave(self.entrant, self.has_finished);
    }
}

/// The outcome of `work` for the entrant that needs least of it. One that meets a limit drops out.
pub(super) fn run<E: Send, T: Send>(
    entrants: Vec<Entrant<E>>,
    budget: &Budget,
    work: impl Fn(E, Budget) -> Result<T> + Sync,
) -> Result<T> {
    let readings = (0..entrants.len()).map(|entrant| Some(if entrant == 0 { 0 } else { HEAD_START })).collect();
    let clocks = Mutex::new(Clocks { readings, finish: None });
    let allowances = entrants.iter().map(|entrant| entrant.allowance).collect();
    let threads = with_threads(rayon::current_num_threads);
    let track = Arc::new(Track { allowances, clocks, changed: Condvar::new(), threads });
    let run_one = |entrant: usize, input: E| {
        let mut entry = Entry { track: &track, entrant, has_finished: false };
        if !track.pace(entrant, 0) {
            return None;
        }
        let pacer = track.clone();
        let outcome = work(input, budget.paced(move |work| pacer.pace(entrant, work)));
        entry.has_finished = !outcome.as_ref().is_err_and(Error::is_limit);
        Some(outcome)
    };
    let limits = &Scope::current();
    let mut outcomes = std::thread::scope(|scope| {
        let mut entrants = entrants.into_iter().map(|entrant| entrant.input).enumerate();
        let favourite = entrants.next();
        let others: Vec<_> =
            entrants.map(|(entrant, input)| scope.spawn(move || limits.enter(|| run_one(entrant, input)))).collect();
        let first = favourite.and_then(|(entrant, input)| run_one(entrant, input));
        let joined =
            others.into_iter().map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        Vec::from_iter([first].into_iter().chain(joined))
    });
    let names_a_variable = outcomes.iter().position(|outcome| matches!(outcome, Some(Err(Error::Growing { .. }))));
    let winner = track.clocks().finish.map(|(_, winner)| winner).or(names_a_variable).unwrap_or(0);
    outcomes.swap_remove(winner).unwrap_or_else(|| Err(Error::invalid("there is no variable order to try", None)))
}
