//! The command. All that it does is public in `md-core`.

mod arguments;
mod destination;
mod export;
mod failure;
mod machine;
mod memory;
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
    let style = match task.style() {
        Ok(style) => style,
        Err(error) => return failure::report(&error),
    };
    let machine = Machine::new(match &task {
        Task::States(task) => &task.work,
        Task::Check(task) => &task.work,
        Task::Export(task) => &task.work,
    });
    let report = Arc::new(Report::new(machine.bar.clone(), style));
    let limits = machine.limits.clone();
    let shared = report.clone();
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
