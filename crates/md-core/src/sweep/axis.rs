//! The values of one constant.

use std::str::FromStr;

use formats::internal::constants_between;
use formats::{Constant, Error, Result};
use model::Value;

pub(super) const MAX_POINTS: usize = 100_000;

/// A constant and the values that it takes. It is read from `N=5`, `r=1/3600`, `N=2:16` or, with a step, `T=0:0.5:10`.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(super) name: String,
    pub(super) values: Vec<Constant>,
    pub(super) is_range: bool,
}

impl Axis {
    /// A constant that takes each of `values` in turn.
    pub fn new(name: impl Into<String>, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self {
            name: name.into(),
            values: values.into_iter().map(|value| value.into().into()).collect(),
            is_range: true,
        }
    }

    /// The same with exact values, such as `0.1` or `1/3600`.
    pub fn of_constants(name: impl Into<String>, values: impl IntoIterator<Item = Constant>) -> Self {
        Self { name: name.into(), values: values.into_iter().collect(), is_range: true }
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, values) = text.split_once('=').ok_or(Error::new("expected NAME=VALUE"))?;
        let name = name.trim().into();
        let parts = values.split(':').map(str::parse).collect::<Result<Vec<Constant>>>()?;
        let values = match &parts[..] {
            [_] => return Ok(Self { name, values: parts, is_range: false }),
            [first, last] => constants_between(first, &Value::Int(1).into(), last, MAX_POINTS),
            [first, step, last] => constants_between(first, step, last, MAX_POINTS),
            _ => return Err(Error::new("expected a number, true, false, FIRST:LAST or FIRST:STEP:LAST after =")),
        };
        let problem =
            || Error::new(format!("a range needs numbers, a step towards its end, and at most {MAX_POINTS} values"));
        Ok(Self { name, values: values.ok_or_else(problem)?, is_range: true })
    }
}
