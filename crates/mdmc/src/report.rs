//! Results as text, printed as they come; as a table with a row for each point of a sweep; or as a line of JSON
//! for each point.

use std::collections::{HashSet, VecDeque};
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;
use md_core::Result;
use md_core::model::internal::ModelExt;
use md_core::model::{StateValues, Trace};
use md_core::prelude::{Answer, ModelFile, Property, Value};
use serde_json::{Map, Value as Json, json};

use crate::shown;

/// The least width of a column of numbers.
const WIDTH: usize = 14;

/// It is shared, so that what is known can be printed while the work is stuck.
pub struct Report {
    bar: ProgressBar,
    style: Style,
    line: Mutex<Line>,
    /// The notes on reading that have been shown. `None` on a rank that shows none.
    noted: Option<Mutex<HashSet<String>>>,
    is_cut_short: AtomicBool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Text,
    Json,
    Silent,
}

/// The point that is being reported.
#[derive(Default)]
struct Line {
    fields: Map<String, Json>,
    /// In a table: each column's title, width and cell, and the text that follows the row.
    row: Option<Vec<(String, usize, String)>>,
    notes: Vec<String>,
    has_titles: bool,
    shows_fractions: bool,
    /// The properties whose results are still to be shown, with the answers that wait for an earlier one.
    awaited: VecDeque<(Property, Option<Answer>)>,
}

impl Report {
    pub fn new(bar: ProgressBar, style: Style, is_first_rank: bool) -> Self {
        Self {
            bar,
            style,
            line: Mutex::default(),
            noted: is_first_rank.then(Mutex::default),
            is_cut_short: false.into(),
        }
    }

    /// Says on standard error where another tool reads these otherwise. A sweep reads them many times, and hears it once.
    pub fn reading_notes<'a>(&self, file: &'a ModelFile, properties: impl IntoIterator<Item = &'a Property>) {
        let notes = file.notes().iter().chain(properties.into_iter().flat_map(Property::notes));
        notes.for_each(|note| self.say_once(note));
    }

    /// On standard error, and on the first rank alone.
    pub fn say_once(&self, text: impl Display) {
        let Some(noted) = &self.noted else { return };
        if noted.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_string()) {
            // A closed standard error is no reason to withhold the answers.
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{text}"));
        }
    }

    fn is_json(&self) -> bool {
        self.style == Style::Json
    }

    /// From now on each result in JSON has the field `exact`.
    pub fn show_fractions(&self) {
        self.line().shows_fractions = true;
    }

    pub fn start_point(&self, constants: &[(String, Value)]) {
        let pairs = || constants.iter().map(|(name, value)| (name.as_str(), *value));
        match self.is_json() {
            true => drop(self.line().fields.insert("constants".into(), shown::object(pairs()))),
            false => {
                self.line().row =
                    Some(pairs().map(|(name, value)| (name.into(), WIDTH / 2, value.to_string())).collect())
            }
        }
    }

    pub fn count(&self, field: &str, count: impl Display) -> Result<()> {
        self.field(field, count.to_string(), count.to_string().into())
    }

    pub fn verdict(&self, field: &str, holds: bool) -> Result<()> {
        self.field(field, holds.to_string(), holds.into())
    }

    fn field(&self, field: &str, text: String, json: Json) -> Result<()> {
        let title = field.replace('_', " ");
        if self.is_json() {
            self.line().fields.insert(field.into(), json);
        } else if !self.add_cell(&title, text.clone()) {
            self.print(format!("{title}: {text}"))?;
        }
        Ok(())
    }

    pub fn await_results(&self, properties: &[Property]) {
        self.line().awaited = properties.iter().map(|property| (property.clone(), None)).collect();
    }

    /// Keeps the answer of a property that has so many before it, in case the work never gets to show it.
    pub fn hold(&self, ahead: usize, answer: &Answer) {
        if let Some((_, held)) = self.line().awaited.get_mut(ahead) {
            *held = Some(answer.clone());
        }
    }

    pub fn result(&self, property: &Property, answer: Option<&Answer>) -> Result<()> {
        let mut line = self.line();
        line.awaited.pop_front();
        if self.is_json() {
            let mut result = shown::result(property, answer);
            if line.shows_fractions {
                result["exact"] = shown::fraction(answer);
            }
            if let Json::Array(results) = line.fields.entry("results").or_insert(json!([])) {
                results.push(result);
            }
            return Ok(());
        }
        drop(line);
        if !self.add_cell(property.title(), shown::cell(answer)) {
            let name = property.name().map(|name| format!("\"{name}\": ")).unwrap_or_default();
            self.print(format!(
                "{name}{}\n  {}",
                property.text(),
                answer.map_or("no answer".into(), Answer::to_string)
            ))?;
        }
        Ok(())
    }

    /// The values of the last property in some states.
    pub fn listing(&self, values: &StateValues, shows_zeros: bool) -> Result<()> {
        let mut rows = Vec::new();
        values.for_each(|state, bounds| {
            let pairs = values.variable_names().zip(state.iter().copied());
            match self.is_json() {
                _ if !shows_zeros && bounds.is_exact() && bounds.lower == 0.0 => {}
                true => {
                    let [lower, upper] = [bounds.lower, bounds.upper].map(|end| shown::value(end.into()));
                    rows.push(json!({"state": shown::object(pairs), "lower": lower, "upper": upper}));
                }
                false => return self.note(format!("  ({}): {bounds}", shown::assignments(pairs))),
            }
            Ok(())
        })?;
        self.add_to_result("listing", rows);
        Ok(())
    }

    /// The text shows what each firing changes, and leaves out the empty places of a net's first marking.
    pub fn trace(&self, trace: &Trace, file: &ModelFile) -> Result<()> {
        let pairs = |state: &[Value]| trace.variables.iter().map(String::as_str).zip(state.to_vec());
        let mut rows = vec![json!({"event": null, "line": null, "state": shown::object(pairs(&trace.start))})];
        let marked = pairs(&trace.start).filter(|pair| !file.model().is_net() || pair.1 != Value::Int(0));
        self.note(format!("  start: {}", shown::assignments(marked)))?;
        let mut before = &trace.start;
        for (number, step) in (1..).zip(&trace.steps) {
            let line = step.origin.map(|origin| file.location(origin).line);
            let name = step.event.clone().or(line.map(|line| format!("line {line}"))).unwrap_or_default();
            let changed = pairs(&step.state).zip(before).filter(|(now, earlier)| now.1 != **earlier).map(|pair| pair.0);
            self.note(format!("  {number}. {name}: {}", shown::assignments(changed)))?;
            rows.extend(
                self.is_json()
                    .then(|| json!({"event": step.event, "line": line, "state": shown::object(pairs(&step.state))})),
            );
            before = &step.state;
        }
        self.add_to_result("trace", rows);
        Ok(())
    }

    /// Prints what has been gathered for the current point.
    pub fn finish_line(&self) -> Result<()> {
        let awaited = std::mem::take(&mut self.line().awaited);
        if awaited.iter().any(|(_, answer)| answer.is_some()) {
            awaited.iter().try_for_each(|(property, answer)| self.result(property, answer.as_ref()))?;
        }
        let line = &mut *self.line();
        if !line.fields.is_empty() {
            self.print(Json::Object(std::mem::take(&mut line.fields)))?;
        }
        let Some(row) = line.row.take() else { return Ok(()) };
        for is_titles in [true, false].into_iter().skip(std::mem::replace(&mut line.has_titles, true).into()) {
            let cells = row.iter().map(|(title, least, cell)| {
                format!("{:1$}  ", if is_titles { title } else { cell }, title.chars().count().max(*least))
            });
            self.print(String::from_iter(cells).trim_end())?;
        }
        line.notes.drain(..).try_for_each(|note| self.print(note))
    }

    /// Prints what is known without waiting for the work, and nothing after that. Tells whether anything was waiting. A sweep
    /// is left alone: it hands over whole points, and each is printed at once.
    pub fn cut_short(&self) -> Result<bool> {
        let known = Self::new(self.bar.clone(), self.style, false);
        {
            let line = &mut *self.line();
            let is_sweep = line.row.is_some() || line.fields.contains_key("constants");
            let has_unprinted = !line.fields.is_empty() || line.awaited.iter().any(|(_, answer)| answer.is_some());
            if is_sweep || !has_unprinted {
                return Ok(false);
            }
            self.is_cut_short.store(true, Relaxed);
            std::mem::swap(line, &mut known.line());
        }
        let awaited = std::mem::take(&mut known.line().awaited);
        awaited.iter().try_for_each(|(property, answer)| known.result(property, answer.as_ref()))?;
        known.finish_line().map(|()| true)
    }

    /// What comes next has titles of its own.
    pub fn finish_table(&self) -> Result<()> {
        self.finish_line()?;
        self.line().has_titles = false;
        Ok(())
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells whether there is a table.
    fn add_cell(&self, title: &str, cell: String) -> bool {
        self.line().row.as_mut().map(|row| row.push((title.into(), WIDTH, cell))).is_some()
    }

    fn add_to_result(&self, field: &str, rows: Vec<Json>) {
        if let Some(result) =
            self.line().fields.get_mut("results").and_then(Json::as_array_mut).and_then(|all| all.last_mut())
        {
            result[field] = rows.into();
        }
    }

    /// A line of text under the last result.
    fn note(&self, text: String) -> Result<()> {
        let is_table = self.line().row.is_some();
        if is_table {
            self.line().notes.push(text);
        } else if !self.is_json() {
            self.print(text)?;
        }
        Ok(())
    }

    fn print(&self, line: impl Display) -> Result<()> {
        if self.style == Style::Silent || self.is_cut_short.load(Relaxed) {
            return Ok(());
        }
        let print = || writeln!(io::stdout(), "{line}");
        Ok(if self.bar.message().is_empty() { print() } else { self.bar.suspend(print) }?)
    }
}
