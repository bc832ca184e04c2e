//! The same questions for many values of some constants.
//!
//! ```
//! use md_core::prelude::*;
//! use md_core::sweep::Sweep;
//!
//! let model = Source::new("decay.sm", "ctmc const int N; module m n : [0..N] init N; [] n>0 -> n : (n'=n-1); endmodule");
//! let sweep = Sweep::new(["N=1:3".parse()?, "T=0:0.5:2".parse()?])?;
//! let mut points = Vec::new();
//! let properties = [Source::new("property", "P=? [ F<=T n=0 ]")];
//! sweep.run(&model, &properties, &Settings::default(), Options::default(), |_, point| {
//!     points.push(point);
//!     Ok(())
//! })?;
//! assert_eq!(points.len(), 15);
//! assert!(points[14].answers[0].1.as_ref().unwrap().bounds().unwrap().contains((1.0 - (-2f64).exp()).powi(3)));
//! # Ok::<(), md_core::Error>(())
//! ```

use std::io::Write;
use std::str::FromStr;

use ctmc::Options;
use formats::{Error, ModelFile, Property, Result, Source};
use mdd::BigUint;
use model::{Answer, Settings, Value};

use crate::Study;
use crate::export::Table;

const MAX_POINTS: usize = 100_000;

/// A constant and the values that it takes. It is read from `N=5`, `N=2:16` or, with a step, `T=0:0.5:10`.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    name: String,
    values: Vec<Value>,
    is_range: bool,
}

impl Axis {
    /// A constant that takes each of `values` in turn.
    pub fn new(name: impl Into<String>, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self { name: name.into(), values: values.into_iter().map(Into::into).collect(), is_range: true }
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, values) = text.split_once('=').ok_or(Error::new("expected NAME=VALUE"))?;
        let value = |text: &str| {
            let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real);
            text.parse().map(Value::Int).or(text.parse().map(Value::Bool)).ok().or_else(real)
        };
        let parts = values.split(':').map(|part| value(part.trim())).collect::<Option<Vec<_>>>();
        let values = match parts.as_deref() {
            Some(&[only]) => return Ok(Self { is_range: false, ..Self::new(name.trim(), [only]) }),
            Some(&[first, last]) => range(first, Value::Int(1), last),
            Some(&[first, step, last]) => range(first, step, last),
            _ => return Err(Error::new("expected a number, true, false, FIRST:LAST or FIRST:STEP:LAST after =")),
        };
        let problem =
            || Error::new(format!("a range needs numbers, a step towards its end, and at most {MAX_POINTS} values"));
        Ok(Self::new(name.trim(), values.ok_or_else(problem)?))
    }
}

fn range(first: Value, step: Value, last: Value) -> Option<Vec<Value>> {
    if let (Value::Int(first), Value::Int(step), Value::Int(last)) = (first, step, last) {
        let [first, step, last] = [first, step, last].map(i128::from);
        let steps = (last - first)
            .checked_div(step)
            .filter(|&steps| (last - first).signum() * step >= 0 && steps < MAX_POINTS as i128)?;
        return Some((0..=steps).map(|k| Value::Int((first + k * step) as i64)).collect());
    }
    let [Some(first), Some(step), Some(last)] =
        [first, step, last].map(|end| (end.ty() != model::Type::Bool).then(|| end.as_real()))
    else {
        return None;
    };
    let steps = Some((last - first) / step + 1e-9).filter(|steps| (0.0..MAX_POINTS as f64).contains(steps))?;
    // Rounding to the digits that the range was given in makes 0:0.1:1 pass through 0.3 itself.
    let digits = |number: f64| number.to_string().split_once('.').map_or(0, |parts| parts.1.len());
    let digits = digits(first).max(digits(step));
    (0..=steps as u32)
        .map(|k| format!("{:.digits$}", first + f64::from(k) * step).parse().ok().map(Value::Real))
        .collect()
}

/// Every combination of the values of some constants.
#[derive(Clone, Debug)]
pub struct Sweep {
    axes: Vec<Axis>,
}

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

type Constants<'a> = Vec<(&'a str, Value)>;

fn combinations<'a>(axes: &[&'a Axis]) -> Vec<Constants<'a>> {
    axes.iter().fold(vec![Vec::new()], |all, axis| {
        all.iter()
            .flat_map(|before| {
                axis.values.iter().map(move |&value| [&before[..], &[(axis.name.as_str(), value)]].concat())
            })
            .collect()
    })
}

impl Sweep {
    /// Fails if a constant is given twice or has no value, or if there are more than 100,000 points.
    pub fn new(axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        let axes = Vec::from_iter(axes);
        if let Some((_, again)) =
            axes.iter().enumerate().find(|(at, axis)| axes[..*at].iter().any(|other| other.name == axis.name))
        {
            return Err(Error::new(format!("the constant {} is given twice", again.name)));
        }
        match axes.iter().fold(1usize, |points, axis| points.saturating_mul(axis.values.len())) {
            1..=MAX_POINTS => Ok(Self { axes }),
            _ => Err(Error::new(format!("a sweep has from 1 to {MAX_POINTS} points"))),
        }
    }

    /// The value of each constant, unless one has a range.
    pub fn single(&self) -> Option<Vec<(&str, Value)>> {
        self.axes.iter().map(|axis| (!axis.is_range).then(|| (axis.name.as_str(), axis.values[0]))).collect()
    }

    /// Hands each point to `visit`, with the study of its model. The constants that the model needs vary slowest,
    /// and it is explored once for each combination of those. Points in time share one pass of uniformization.
    pub fn run(
        &self,
        model: &Source,
        properties: &[Source],
        settings: &Settings,
        options: Options,
        mut visit: impl FnMut(&mut Study, Point) -> Result<()>,
    ) -> Result<()> {
        let first = |left_out: Option<&str>| {
            let kept = self.axes.iter().filter(|axis| Some(axis.name.as_str()) != left_out);
            Vec::from_iter(kept.map(|axis| (axis.name.as_str(), axis.values[0])))
        };
        ModelFile::read(model.clone(), &first(None))?.properties(properties, &first(None))?;
        let is_needed =
            |axis: &&Axis| !axis.is_range || ModelFile::read(model.clone(), &first(Some(&axis.name))).is_err();
        let (outer, inner): (Vec<_>, Vec<_>) = self.axes.iter().partition(is_needed);
        for of_model in combinations(&outer) {
            let (file, mut points) = (ModelFile::read(model.clone(), &of_model)?, Vec::new());
            for of_properties in combinations(&inner) {
                let all = [&of_model[..], &of_properties].concat();
                let value = |axis: &Axis| {
                    all.iter()
                        .find(|given| axis.is_range && given.0 == axis.name)
                        .map(|given| (axis.name.clone(), given.1))
                };
                points.push((
                    Vec::from_iter(self.axes.iter().filter_map(value)),
                    file.properties(properties, &all)?,
                    Vec::new(),
                ));
            }
            let mut study = Study::with(file, settings, options)?;
            // One property at a time, so that its pass is still there for the next point.
            for number in 0..points[0].1.len() {
                for (_, properties, answers) in &mut points {
                    answers.push(match study.answer(&properties[number]) {
                        Err(error) if !error.is_limit() => return Err(error),
                        answer => answer,
                    });
                }
            }
            let states = study.space().count();
            for (constants, properties, answers) in points {
                visit(
                    &mut study,
                    Point { constants, states: states.clone(), answers: properties.into_iter().zip(answers).collect() },
                )?;
            }
        }
        Ok(())
    }
}

/// Writes a row for each point: its constants, its states, and each property's value, `lower`, `upper` and `status`.
pub fn write_csv(points: &[Point], writer: impl Write) -> Result<()> {
    let Some(first) = points.first() else { return Ok(()) };
    let columns = |(property, _): &(Property, _)| {
        ["", " lower", " upper", " status"].map(|suffix| format!("{}{suffix}", property.title()))
    };
    let names = first.constants.iter().map(|constant| constant.0.clone()).chain(["states".into()]);
    let mut table = Table::new(writer, names.chain(first.answers.iter().flat_map(columns)))?;
    for Point { constants, states, answers } in points {
        let cells = |(_, answer): &(_, Result<Answer>)| {
            let answer = answer.as_ref().unwrap_or(&Answer::Undecided(None));
            let (lower, upper) =
                answer.bounds().map(|bounds| (Value::Real(bounds.lower), Value::Real(bounds.upper))).unzip();
            let [value, lower, upper] =
                [answer.value(), lower, upper].map(|cell| cell.map(|cell| cell.to_string()).unwrap_or_default());
            [value, lower, upper, answer.status().into()]
        };
        let known = constants.iter().map(|constant| constant.1.to_string()).chain([states.to_string()]);
        table.row(known.chain(answers.iter().flat_map(cells)))?;
    }
    table.finish()
}

#[cfg(feature = "plot")]
pub use crate::plot::write_svg;
