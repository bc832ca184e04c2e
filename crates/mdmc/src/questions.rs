//! `mdmc states` and `mdmc check`, for one value of each constant or for a sweep. Each tells whether every answer
//! is complete.

use std::io::{ErrorKind, Write};

use md_core::formats::SavedMeasures;
use md_core::formats::internal::{is_jani, source_text};
use md_core::model::{self, Analysis};
use md_core::prelude::{Answer, Limits, ModelFile, Options, Property, Settings, Source, Study};
use md_core::sweep::{self, Point, Sweep};
use md_core::{Error, Result, ctmc};

use crate::arguments::{Check, Output, States, source};
use crate::destination::write_to;
use crate::job::Job;
use crate::report::Report;

const NOTHING: &str = "there is no property to check; give a file of them, or --prop";

/// Reads everything before any work starts, so that a slip in a property costs no time.
pub fn read(
    constants: &Sweep,
    model: Source,
    properties: &[Source],
    report: &Report,
) -> Result<(ModelFile, Vec<Property>)> {
    let options = constants.fixed().ok_or(Error::new("this needs one value of each constant, not a range"))?;
    let file = ModelFile::read_with(model, &options)?;
    let properties = file.properties_with(properties, &options)?;
    report.reading_notes(&file, &properties);
    Ok((file, properties))
}

/// Whether a constant has a range, or a table is asked for.
fn is_sweep(constants: &Sweep, output: &Output) -> Result<bool> {
    match constants.fixed() {
        Some(_) if output.plot.is_some() => {
            Err(Error::new("--plot needs a constant with a range, as in --const T=0:10:100"))
        }
        fixed => Ok(fixed.is_none() || output.csv.is_some()),
    }
}

pub fn states(task: &States, job: &Job, limits: Limits, report: &Report) -> Result<bool> {
    let settings = task.work.settings(limits.clone());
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
        if task.behaviour {
            let behaviour = study.analysis().behaviour().map_err(|error| study.file().locate(error))?;
            let verdicts = [
                ("has_deadlock", Some(behaviour.has_deadlock)),
                ("safe", behaviour.safe),
                ("quasi_live", Some(behaviour.quasi_live)),
                ("live", Some(behaviour.live)),
                ("has_constant_place", behaviour.has_constant_place),
                ("reversible", Some(behaviour.reversible)),
            ];
            for (field, verdict) in verdicts {
                verdict.map_or(Ok(()), |verdict| report.verdict(field, verdict))?;
            }
        }
        if let Some(ranks) = task.ranks {
            let forecast = study.analysis().forecast(ranks as usize).map_err(|error| study.file().locate(error))?;
            report.count("rows_per_rank", forecast.rows)?;
            report.count("bytes_per_rank", forecast.memory)?;
            report.count("bytes_received_per_product", forecast.received)?;
        }
        Ok(())
    };
    let constants = task.input.sweep(&limits)?;
    let is_sweep = is_sweep(&constants, &task.output)?;
    let model = source(&task.input.model, job, &limits)?;
    if is_sweep {
        let run =
            Run { job, model: &model, output: &task.output, properties: &[], settings, options: Options::default() };
        return run.sweep(&constants, report, |study, _| more(study));
    }
    let mut study = Study::with(read(&constants, model, &[], report)?.0, &settings, Options::default())?;
    report.count("states", study.space().states().try_count()?)?;
    more(&mut study).map(|()| true)
}

pub fn check(task: &Check, job: &Job, limits: Limits, report: &Report) -> Result<bool> {
    let file = task.property_file.as_deref().map(|path| source(path, job, &limits)).transpose()?;
    let constants = task.input.sweep(&limits)?;
    let model = source(&task.input.model, job, &limits)?;
    let sources = property_sources(task, &model, file)?;
    let runs = if sources.is_empty() {
        saved_runs(task, job, &model, &constants, &limits)?
    } else {
        vec![(constants, sources)]
    };
    let mut shown = Shown { report, wants_trace: task.trace, is_complete: true, limit: None, no_fractions: Vec::new() };
    let mut options = task.numerics.options();
    options.exact = task.exact;
    if task.exact {
        report.show_fractions();
    }
    for (constants, properties) in runs {
        let settings = task.work.settings(limits.clone());
        let run = Run { job, model: &model, output: &task.output, properties: &properties, settings, options };
        if is_sweep(&constants, &task.output)? {
            run.sweep(&constants, report, |study, point| {
                point.answers.first().ok_or(Error::new(NOTHING))?;
                for (property, answer) in &point.answers {
                    if shown.add(property, answer.clone())? && shown.wants_evidence(property) {
                        // A study does not lend its file and its analysis at once.
                        let file = study.file().clone();
                        shown.explain(&file, study.analysis(), property)?;
                    }
                }
                Ok(())
            })?;
        } else {
            run.once(&constants, &mut shown)?;
        }
        report.finish_table()?;
    }
    // The last one is the command's own error, and decides its status.
    let mut failures = Vec::from_iter(shown.limit.into_iter().chain(shown.no_fractions));
    let last = failures.pop();
    failures.iter().for_each(|failure| report.say_once(failure));
    last.map_or(Ok(shown.is_complete), Err)
}

/// A JANI model brings its own properties, unless others take their place.
fn property_sources(task: &Check, model: &Source, file: Option<Source>) -> Result<Vec<Source>> {
    let wants_own = is_jani(model) && (task.prop.is_empty() || !task.select.is_empty());
    let file = match file.or_else(|| wants_own.then(|| model.clone())) {
        file if task.select.is_empty() => file,
        Some(file) => Some(file.select(&task.select)),
        None => return Err(Error::new("--select needs a file of properties, or a JANI model")),
    };
    Ok(file.into_iter().chain(task.prop.iter().map(|text| Source::new("--prop", text))).collect())
}

/// The measures that a project has saved, with their constants.
fn saved_runs(
    task: &Check,
    job: &Job,
    model: &Source,
    constants: &Sweep,
    limits: &Limits,
) -> Result<Vec<(Sweep, Vec<Source>)>> {
    let mut runs = Vec::new();
    for measures in SavedMeasures::of_with(model, &task.input.reading(limits))? {
        for formula in measures.passed_over.iter().filter(|_| job.team.rank() == 0) {
            let _ = writeln!(std::io::stderr(), "passed over, since its language is not supported: {formula}");
        }
        if !measures.properties.is_empty() {
            runs.push((constants.clone().with_saved(&measures)?, measures.properties));
        }
    }
    match runs.len() {
        0 if source_text(model).trim().is_empty() => Err(Error::new(format!("{} is empty", model.name()))),
        0 => Err(Error::new(NOTHING)),
        2.. if task.output.csv.is_some() || task.output.plot.is_some() => {
            Err(Error::new("the project's measures have different assignments, which do not fit one table or plot"))
        }
        _ => Ok(runs),
    }
}

/// The answers so far.
struct Shown<'a> {
    report: &'a Report,
    wants_trace: bool,
    is_complete: bool,
    /// The first limit that was met. A later property may need less.
    limit: Option<Error>,
    /// Why some answers are no fractions, each reason once for each property.
    no_fractions: Vec<Error>,
}

impl Shown<'_> {
    /// Tells whether there is an answer.
    fn add(&mut self, property: &Property, answer: Result<Answer>) -> Result<bool> {
        let answer = match answer {
            Err(error) if error.is_limit() => {
                self.limit.get_or_insert(error);
                None
            }
            Err(error) if matches!(error.model_error(), Some(model::Error::Chain(ctmc::Error::NoFraction { .. }))) => {
                if !self.no_fractions.contains(&error) {
                    self.no_fractions.push(error);
                }
                None
            }
            answer => Some(answer?),
        };
        self.report.result(property, answer.as_ref())?;
        self.is_complete &= answer.as_ref().is_some_and(Answer::is_complete);
        Ok(answer.is_some())
    }

    fn wants_evidence(&self, property: &Property) -> bool {
        self.wants_trace || property.listing().is_some()
    }

    /// Shows what a `print` filter asks for, and only then seeks a firing sequence, which may use up the time.
    fn explain(&mut self, file: &ModelFile, analysis: &mut Analysis, property: &Property) -> Result<()> {
        let locate = |error| file.locate_in(property, error);
        let mut show = || {
            if let Some(listing) = property.listing() {
                let values = analysis.values(property.expr(), &listing.among).map_err(locate)?;
                self.report.listing(&values, listing.shows_zeros)?;
            }
            let trace = if self.wants_trace { analysis.trace(property.expr()).map_err(locate)? } else { None };
            trace.map_or(Ok(()), |trace| self.report.trace(&trace, file))
        };
        match show() {
            Err(error) if error.is_limit() => _ = self.limit.get_or_insert(error),
            shown => shown?,
        }
        Ok(())
    }
}

struct Run<'a> {
    job: &'a Job,
    model: &'a Source,
    output: &'a Output,
    properties: &'a [Source],
    settings: Settings,
    options: Options,
}

impl Run<'_> {
    /// Answers come in any order, and are shown in that of the properties.
    fn once(&self, constants: &Sweep, shown: &mut Shown) -> Result<()> {
        let (file, properties) = read(constants, self.model.clone(), self.properties, shown.report)?;
        properties.first().ok_or(Error::new(NOTHING))?;
        let mut study = Study::with(file, &self.settings, self.options)?;
        shown.report.count("states", study.space().states().try_count()?)?;
        shown.report.await_results(&properties);
        let mut outcomes = vec![None; properties.len()];
        let mut next = 0;
        study.answer_all(&properties, |file, analysis, position, outcome| {
            if let Ok(answer) = &outcome {
                shown.report.hold(position - next, answer);
            }
            outcomes[position] = Some(outcome);
            while let Some(outcome) = outcomes.get_mut(next).and_then(Option::take) {
                let property = &properties[next];
                if shown.add(property, outcome)? {
                    shown.explain(file, analysis, property)?;
                }
                next += 1;
            }
            Ok(())
        })
    }

    /// Reports each point, with what `more` adds. The files get the points that were found before any limit.
    fn sweep(
        &self,
        sweep: &Sweep,
        report: &Report,
        mut more: impl FnMut(&mut Study, &Point) -> Result<()>,
    ) -> Result<bool> {
        let mut points = Vec::new();
        let outcome = sweep.run(self.model, self.properties, &self.settings, self.options, |study, point| {
            report.reading_notes(study.file(), point.answers.iter().map(|(property, _)| property));
            report.start_point(&point.constants);
            report.count("states", &point.states)?;
            more(study, &point)?;
            points.push(point);
            // A reader who has seen enough of the table still wants the files.
            let wants_files = self.output.csv.is_some() || self.output.plot.is_some();
            report.finish_line().or_else(|error| {
                if wants_files && error.io_kind() == Some(ErrorKind::BrokenPipe) { Ok(()) } else { Err(error) }
            })
        });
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
