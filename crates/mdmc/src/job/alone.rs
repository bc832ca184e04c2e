//! A job of one process.

use std::process::ExitCode;

use md_core::Result;
use md_core::kron::internal::Team;
use md_core::prelude::Source;

use super::Alarm;

#[derive(Clone)]
pub struct Job {
    pub team: Team,
    pub on_this_machine: usize,
}

pub fn run(main: impl FnOnce(&Job) -> ExitCode) -> ExitCode {
    main(&Job { team: Team::default(), on_this_machine: 1 })
}

impl Job {
    pub fn source(&self, read: impl FnOnce() -> Result<Source>) -> Result<Source> {
        read()
    }

    pub fn raise(&self, _: Alarm) {}

    pub fn alarm(&self) -> Option<Alarm> {
        None
    }

    pub fn end_after_panic(&self) {}
}
