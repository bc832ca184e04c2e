//! The command. All that it does is public in `md-core`.

mod arguments;
mod failure;
mod machine;
mod report;

use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Check, Input, States, Task};
use clap::Parser;
use failure::{Failure, INCOMPLETE};
use machine::Machine;
use md_core::prelude::{ModelFile, Options, Property, Source, Study};
use report::Report;

fn main() -> ExitCode {
    let task = Arguments::parse().task;
    let (work, is_json) = match &task {
        Task::States(task) => (&task.work, task.json),
        Task::Check(task) => (&task.work, task.json),
    };
    let machine = Machine::new(work);
    let mut report = Report::new(&machine, is_json);
    let outcome = match &task {
        Task::States(task) => states(task, &machine, &mut report),
        Task::Check(task) => check(task, &machine, &mut report),
    };
    let written = report.finish();
    drop(machine);
    match outcome.and_then(|is_complete| Ok(written.map(|()| is_complete)?)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => INCOMPLETE.into(),
        Err(failure) => failure.report(),
    }
}

fn source(path: &Path) -> md_core::Result<Source> {
    if path == Path::new("-") { Source::from_reader("stdin", std::io::stdin()) } else { Source::load(path) }
}

/// Reads everything before any work starts, so that a slip in a property costs no time.
fn read(input: &Input, properties: &[Source]) -> md_core::Result<(ModelFile, Vec<Property>)> {
    let constants = Vec::from_iter(input.constants.iter().map(|(name, value)| (name.as_str(), *value)));
    let file = ModelFile::read(source(&input.model)?, &constants)?;
    let properties = file.properties(properties, &constants)?;
    Ok((file, properties))
}

fn states(task: &States, machine: &Machine, report: &mut Report) -> Result<bool, Failure> {
    let study =
        Study::with(read(&task.input, &[])?.0, &task.work.settings(machine.limits.clone()), Options::default())?;
    let (space, locate) = (study.space(), |error| study.file().locate(error));
    report.count("states", space.count())?;
    if task.arcs {
        report.count("arcs", space.arcs().map_err(locate)?)?;
    }
    if task.details {
        let details = space.details().map_err(locate)?;
        report.count("deadlocks", details.deadlocks)?;
        report.count("firings", details.firings)?;
        details.max_tokens_in_place.map_or(Ok(()), |most| report.count("max_tokens_in_place", most))?;
        details.max_tokens_per_marking.map_or(Ok(()), |most| report.count("max_tokens_per_marking", most))?;
    }
    Ok(true)
}

/// Tells whether every answer is complete.
fn check(task: &Check, machine: &Machine, report: &mut Report) -> Result<bool, Failure> {
    let mut sources = Vec::from_iter(task.property_file.as_deref().map(source).transpose()?);
    sources.extend(task.prop.iter().map(|text| Source::new("--prop", text)));
    let (file, properties) = read(&task.input, &sources)?;
    if properties.is_empty() {
        return Err(md_core::Error::new("there is no property to check").into());
    }
    let mut study = Study::with(file, &task.work.settings(machine.limits.clone()), task.numerics.options())?;
    report.count("states", study.space().count())?;
    let (mut is_complete, mut limit) = (true, None);
    for property in &properties {
        let answer = match study.answer(property) {
            // A later property may need less.
            Err(error) if error.is_limit() => (limit.get_or_insert(error), None).1,
            other => Some(other?),
        };
        report.result(property, answer.as_ref())?;
        is_complete &= answer.as_ref().is_some_and(|answer| answer.is_complete());
        if let (Some(listing), Some(_)) = (property.listing(), answer) {
            let rows = study.analysis().list(property.expr(), &listing.among);
            let mut rows = rows.map_err(|error| study.file().locate_in(property, error))?;
            rows.retain(|(_, value)| listing.shows_zeros || !value.is_exact() || value.lower != 0.0);
            report.listing(&Vec::from_iter(study.space().variable_names()), &rows)?;
        }
    }
    limit.map_or(Ok(is_complete), |limit| Err(limit.into()))
}
