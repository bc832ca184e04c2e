//! The command. All that it does is public in `md-core`.

mod arguments;
mod export;
mod failure;
mod machine;
mod questions;
mod report;
mod shown;

use std::process::ExitCode;
use std::sync::Arc;

use arguments::{Arguments, Task};
use clap::Parser;
use machine::Machine;
use report::Report;

fn main() -> ExitCode {
    let task = Arguments::parse().task;
    let (work, is_json) = match &task {
        Task::States(task) => (&task.work, task.output.json),
        Task::Check(task) => (&task.work, task.output.json),
        Task::Export(task) => (&task.work, false),
    };
    let machine = Machine::new(work);
    let report = Arc::new(Report::new(machine.bar.clone(), is_json));
    let (limits, shared) = (machine.limits.clone(), report.clone());
    let outcome = machine.supervise(move || match &task {
        Task::States(task) => questions::states(task, limits, &shared),
        Task::Check(task) => questions::check(task, limits, &shared),
        Task::Export(task) => export::export(task, limits),
    });
    let written = report.finish_line();
    match outcome.and_then(|is_complete| written.map(|()| is_complete)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => failure::INCOMPLETE.into(),
        Err(error) => failure::report(&error),
    }
}
