//! `mdmc states` and `mdmc check`, for one value of each constant or for a sweep. Each tells whether every answer
//! is complete.

use std::io::ErrorKind;

use md_core::prelude::{Answer, Limits, ModelFile, Options, Property, Settings, Source, Study};
use md_core::sweep::{self, Point, Sweep};
use md_core::{Error, Result};

use crate::arguments::{Check, Input, Output, States, source};
use crate::destination::write_to;
use crate::job::Job;
use crate::report::Report;

/// Reads everything before any work starts, so that a slip in a property costs no time.
pub fn read(input: &Input, job: &Job, properties: &[Source]) -> Result<(ModelFile, Vec<Property>)> {
    let options = input.sweep()?.fixed().ok_or(Error::new("this needs one value of each constant, not a range"))?;
    let file = ModelFile::read_with(source(&input.model, job)?, &options)?;
    let properties = file.properties_with(properties, &options)?;
    Ok((file, properties))
}

/// The sweep, if a constant has a range or a table is asked for.
fn sweep_of(input: &Input, output: &Output) -> Result<Option<Sweep>> {
    let sweep = input.sweep()?;
    match sweep.fixed() {
        Some(_) if output.plot.is_some() => {
            Err(Error::new("--plot needs a constant with a range, as in --const T=0:10:100"))
        }
        Some(_) if output.csv.is_none() => Ok(None),
        _ => Ok(Some(sweep)),
    }
}

pub fn states(task: &States, job: &Job, limits: Limits, report: &Report) -> Result<bool> {
    let settings = task.work.settings(limits);
    let more = |study: &mut Study| {
        let (space, locate) = (study.space(), |error| study.file().locate(error));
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
        if let Some(ranks) = task.ranks {
            let forecast = study.analysis().forecast(ranks as usize).map_err(|error| study.file().locate(error))?;
            report.count("rows_per_rank", forecast.rows)?;
            report.count("bytes_per_rank", forecast.memory)?;
            report.count("bytes_received_per_product", forecast.received)?;
        }
        Ok(())
    };
    if let Some(sweep) = sweep_of(&task.input, &task.output)? {
        let run = Run {
            job,
            input: &task.input,
            output: &task.output,
            properties: &[],
            settings,
            options: Options::default(),
        };
        return run.sweep(&sweep, report, |study, _| more(study));
    }
    let mut study = Study::with(read(&task.input, job, &[])?.0, &settings, Options::default())?;
    report.count("states", study.space().count())?;
    more(&mut study).map(|()| true)
}

pub fn check(task: &Check, job: &Job, limits: Limits, report: &Report) -> Result<bool> {
    let mut sources = Vec::from_iter(task.property_file.as_deref().map(|path| source(path, job)).transpose()?);
    sources.extend(task.prop.iter().map(|text| Source::new("--prop", text)));
    let settings = task.work.settings(limits);
    let options = task.numerics.options();
    let nothing = Error::new("there is no property to check");
    let mut is_complete = true;
    let mut limit = None;
    let mut show = |study: &mut Study, property: &Property, answer: Result<Answer>| {
        let answer = match answer {
            // A later property may need less.
            Err(error) if error.is_limit() => {
                limit.get_or_insert(error);
                None
            }
            answer => Some(answer?),
        };
        report.result(property, answer.as_ref())?;
        is_complete &= answer.as_ref().is_some_and(Answer::is_complete);
        answer.map_or(Ok(()), |_| explain(study, property, task.trace, report))
    };
    if let Some(sweep) = sweep_of(&task.input, &task.output)? {
        let run = Run { job, input: &task.input, output: &task.output, properties: &sources, settings, options };
        run.sweep(&sweep, report, |study, point| {
            point.answers.first().ok_or(nothing.clone())?;
            point.answers.iter().try_for_each(|(property, answer)| show(study, property, answer.clone()))
        })?;
    } else {
        let (file, properties) = read(&task.input, job, &sources)?;
        properties.first().ok_or(nothing)?;
        let mut study = Study::with(file, &settings, options)?;
        report.count("states", study.space().count())?;
        for property in &properties {
            let answer = study.answer(property);
            show(&mut study, property, answer)?;
        }
    }
    limit.map_or(Ok(is_complete), Err)
}

/// Shows what a `print` filter asks for, and a firing sequence.
fn explain(study: &mut Study, property: &Property, wants_trace: bool, report: &Report) -> Result<()> {
    if let Some(listing) = property.listing() {
        let values = study.analysis().values(property.expr(), &listing.among);
        report.listing(&values.map_err(|error| study.file().locate_in(property, error))?, listing.shows_zeros)?;
    }
    let trace = if wants_trace { study.analysis().trace(property.expr()) } else { Ok(None) };
    trace
        .map_err(|error| study.file().locate_in(property, error))?
        .map_or(Ok(()), |trace| report.trace(&trace, study.file()))
}

struct Run<'a> {
    job: &'a Job,
    input: &'a Input,
    output: &'a Output,
    properties: &'a [Source],
    settings: Settings,
    options: Options,
}

impl Run<'_> {
    /// Reports each point, with what `more` adds. The files get the points that were found before any limit.
    fn sweep(
        &self,
        sweep: &Sweep,
        report: &Report,
        mut more: impl FnMut(&mut Study, &Point) -> Result<()>,
    ) -> Result<bool> {
        let mut points = Vec::new();
        let outcome = sweep.run(
            &source(&self.input.model, self.job)?,
            self.properties,
            &self.settings,
            self.options,
            |study, point| {
                report.start_point(&point.constants);
                report.count("states", &point.states)?;
                more(study, &point)?;
                points.push(point);
                // A reader who has seen enough of the table still wants the files.
                let wants_files = self.output.csv.is_some() || self.output.plot.is_some();
                report.finish_line().or_else(|error| {
                    if wants_files && error.io_kind() == Some(ErrorKind::BrokenPipe) { Ok(()) } else { Err(error) }
                })
            },
        );
        if !points.is_empty() && outcome.as_ref().err().is_none_or(Error::is_limit) {
            if let Some(path) = &self.output.csv {
                write_to(path, self.job, |file| sweep::write_csv(&points, file))?;
            }
            if let Some(path) = &self.output.plot {
                write_to(path, self.job, |file| sweep::write_svg(&points, file))?;
            }
        }
        outcome.map(|()| true)
    }
}
