//! A job of MPI ranks. Without `mpirun` there is one.
//!
//! The library talks over a communicator of its own, so every message on the world's is an alarm.

use std::process::ExitCode;

use md_core::internal::{in_turn, team_of};
use md_core::kron::internal::Team;
use md_core::prelude::Source;
use md_core::ranks::mpi::topology::SimpleCommunicator;
use md_core::ranks::mpi::traits::{Communicator, Destination, Source as _};
use md_core::ranks::{Ranks, mpi};
use md_core::{Error, Result};

use super::Alarm;
use crate::failure;

/// What Rust exits with after a panic.
const PANICKED: i32 = 101;

#[derive(Clone)]
pub struct Job {
    pub team: Team,
    pub on_this_machine: usize,
    ranks: Ranks,
}

/// Only the first rank has a status of its own, since launchers differ in how they combine several.
pub fn run(main: impl FnOnce(&Job) -> ExitCode) -> ExitCode {
    let Some((universe, _)) = mpi::initialize_with_threading(mpi::Threading::Serialized) else {
        return failure::report(&Error::new("MPI could not be started"));
    };
    let status = match Ranks::new(&universe.world()) {
        Ok(ranks) => {
            let job = Job { team: team_of(&ranks).clone(), on_this_machine: ranks.on_this_machine(), ranks };
            let status = main(&job);
            while job.alarm().is_some() {}
            if job.ranks.is_first() { status } else { ExitCode::SUCCESS }
        }
        Err(error) => failure::report(&error),
    };
    // Work that was left behind may still free its communicator.
    in_turn(|| drop(universe));
    status
}

impl Job {
    pub fn source(&self, read: impl FnOnce() -> Result<Source>) -> Result<Source> {
        self.ranks.source(read)
    }

    /// Tells the other ranks.
    pub fn raise(&self, alarm: Alarm) {
        let word = alarm as u8;
        let others = (0..self.team.size()).filter(|&rank| rank != self.team.rank());
        mpi::request::scope(|scope| {
            let send = |rank| SimpleCommunicator::world().process_at_rank(rank as i32).immediate_send(scope, &word);
            let mut pending = in_turn(|| Vec::from_iter(others.map(send)));
            // MPI's own waiting would keep the turn from the thread that works.
            while !pending.is_empty() {
                pending = in_turn(|| pending.into_iter().filter_map(|request| request.test().err()).collect());
                std::thread::yield_now();
            }
        });
    }

    /// What another rank has raised.
    pub fn alarm(&self) -> Option<Alarm> {
        let word: u8 = in_turn(|| {
            let (message, _) = SimpleCommunicator::world().any_process().immediate_matched_probe()?;
            Some(message.matched_receive().0)
        })?;
        Some(if word == Alarm::Timeout as u8 { Alarm::Timeout } else { Alarm::Signal })
    }

    /// The others would wait for this rank for ever.
    pub fn end_after_panic(&self) {
        if self.ranks.count() > 1 {
            in_turn(|| SimpleCommunicator::world().abort(PANICKED));
        }
    }
}
