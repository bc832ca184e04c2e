//! The answers at one point, and a table of them.

use std::io::Write;

use formats::{Property, Result};
use mdd::BigUint;
use model::{Answer, Value};

use crate::export::Table;

/// What was found for one value of each constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The constants that have a range, with their values here.
    pub constants: Vec<(String, Value)>,
    /// The number of states.
    pub states: BigUint,
    /// Each property with its answer, or with the limit that was met instead.
    pub answers: Vec<(Property, Result<Answer>)>,
}

/// Writes a row for each point: its constants, its states, and each property's value, `lower`, `upper` and `status`.
/// Where the answers have exact fractions, the column `exact` follows.
pub fn write_csv(points: &[Point], writer: impl Write) -> Result<()> {
    let Some(first) = points.first() else { return Ok(()) };
    let has_fractions = points
        .iter()
        .flat_map(|point| &point.answers)
        .flat_map(|(_, answer)| answer)
        .any(|answer| answer.exact().is_some());
    let suffixes =
        Vec::from_iter(["", " lower", " upper", " status"].into_iter().chain(has_fractions.then_some(" exact")));
    let columns = |(property, _): &(Property, _)| {
        Vec::from_iter(suffixes.iter().map(|suffix| format!("{}{suffix}", property.title())))
    };
    let names = first.constants.iter().map(|constant| constant.0.clone()).chain(["states".into()]);
    let mut table = Table::new(writer, names.chain(first.answers.iter().flat_map(columns)))?;
    for Point { constants, states, answers } in points {
        let cells = |(_, answer): &(_, Result<Answer>)| {
            let answer = answer.as_ref().unwrap_or(&Answer::Undecided(None));
            let (lower, upper) =
                answer.bounds().map(|bounds| (Value::Real(bounds.lower), Value::Real(bounds.upper))).unzip();
            let digits = if let Answer::Number(estimate) = answer { estimate.integer.as_ref() } else { None };
            let [value, lower, upper] = [answer.value(), lower, upper]
                .map(|cell| digits.map(ToString::to_string).or(cell.map(|cell| cell.to_string())).unwrap_or_default());
            let fraction = has_fractions.then(|| answer.exact().map(ToString::to_string).unwrap_or_default());
            [value, lower, upper, answer.status().into()].into_iter().chain(fraction)
        };
        let known = constants.iter().map(|constant| constant.1.to_string()).chain([states.to_string()]);
        table.row(known.chain(answers.iter().flat_map(cells)))?;
    }
    table.finish()
}
