//! Results as text, printed as they come, or as one JSON object at the end.

use std::fmt::Display;
use std::io::{self, Write};

use md_core::prelude::{Answer, Interval, Property, Value};
use serde_json::{Map, Value as Json, json};

use crate::machine::Machine;

pub struct Report<'a> {
    machine: &'a Machine,
    json: Option<Map<String, Json>>,
}

impl<'a> Report<'a> {
    pub fn new(machine: &'a Machine, is_json: bool) -> Self {
        Self { machine, json: is_json.then(Map::new) }
    }

    pub fn count(&mut self, field: &str, count: impl Display) -> io::Result<()> {
        match &mut self.json {
            Some(fields) => drop(fields.insert(field.into(), count.to_string().into())),
            None => self.print(format!("{}: {count}", field.replace('_', " ")))?,
        }
        Ok(())
    }

    /// Without an answer, a limit was met before the property was.
    pub fn result(&mut self, property: &Property, answer: Option<&Answer>) -> io::Result<()> {
        if self.json.is_none() {
            let name = property.name().map(|name| format!("\"{name}\": ")).unwrap_or_default();
            return self.print(format!(
                "{name}{}\n  {}",
                property.text(),
                answer.map_or("no answer".into(), Answer::to_string)
            ));
        }
        let bounds = answer.and_then(Answer::bounds);
        let (mut lower, mut upper) =
            bounds.map(|bounds| (number(bounds.lower), number(bounds.upper))).unwrap_or_default();
        let (value, status) = match answer {
            Some(Answer::Truth(holds)) => (json!(holds), "ok"),
            Some(Answer::Number(estimate)) => {
                let is_known = !estimate.is_range && (estimate.is_precise || estimate.bounds.midpoint().is_finite());
                let mut value = if is_known { number(estimate.bounds.midpoint()) } else { Json::Null };
                if let Some(count) = estimate.count.as_ref().and_then(|count| count.to_string().parse::<Json>().ok()) {
                    (lower, upper, value) = (count.clone(), count.clone(), count);
                }
                (value, if estimate.is_precise { "ok" } else { "imprecise" })
            }
            _ => (Json::Null, "undecided"),
        };
        let (name, text) = (property.name(), property.text());
        let result =
            json!({"name": name, "property": text, "value": value, "lower": lower, "upper": upper, "status": status});
        self.results().into_iter().for_each(|results| results.push(result.clone()));
        Ok(())
    }

    /// The values of the last property in some states.
    pub fn listing(&mut self, names: &[&str], rows: &[(Vec<Value>, Interval)]) -> io::Result<()> {
        let describe = |state: &[Value]| {
            Vec::from_iter(names.iter().zip(state).map(|(name, value)| format!("{name}={value}"))).join(", ")
        };
        let Some(result) = self.results().and_then(|results| results.last_mut()) else {
            return rows.iter().try_for_each(|(state, value)| self.print(format!("  ({}): {value}", describe(state))));
        };
        let row = |(state, value): &(Vec<Value>, Interval)| json!({"state": describe(state), "lower": number(value.lower), "upper": number(value.upper)});
        result["listing"] = rows.iter().map(row).collect();
        Ok(())
    }

    /// The list of results, if the report is JSON.
    pub fn results(&mut self) -> Option<&mut Vec<Json>> {
        self.json.as_mut()?.entry("results").or_insert(json!([])).as_array_mut()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.json.take().filter(|fields| !fields.is_empty()).map_or(Ok(()), |fields| self.print(Json::Object(fields)))
    }

    fn print(&self, line: impl Display) -> io::Result<()> {
        self.machine.quietly(|| writeln!(io::stdout(), "{line}"))
    }
}

fn number(value: f64) -> Json {
    match value {
        f64::INFINITY => json!("Infinity"),
        f64::NEG_INFINITY => json!("-Infinity"),
        _ => json!(value),
    }
}
