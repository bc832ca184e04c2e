//! What the user says about how a model is read.

use std::str::FromStr;

use model::internal::with_stack;
use model::{Expr, Type, Value};

use crate::error::{Error, Result};
use crate::scope::Scope;
use crate::syntax::{Dialect, Parser, STACK_DEPTH};

/// How a model is read.
///
/// ```
/// use formats::{ModelFile, ReadOptions, Source};
///
/// let text = "ctmc const double rate; module m done : bool; [] !done -> rate : (done'=true); endmodule";
/// let options = ReadOptions::default().constant("rate", "1/3600".parse()?);
/// let file = ModelFile::read_with(Source::new("hourly.sm", text), &options)?;
/// assert_eq!(file.property("3600*rate = 1")?.expr().constant()?, true.into());
/// # Ok::<(), formats::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The constants and templates that the text leaves open. Some may be for the properties alone.
    pub constants: Vec<(String, Constant)>,
    /// The name of the net to read, in a file that has several.
    pub net: Option<String>,
    /// Whether a net loses its rates, its priorities and the difference between timed and immediate transitions.
    pub untimed: bool,
}

impl ReadOptions {
    /// Sets one more constant.
    pub fn constant(mut self, name: impl Into<String>, value: Constant) -> Self {
        self.constants.push((name.into(), value));
        self
    }

    pub(crate) fn of_values(constants: &[(&str, Value)]) -> Self {
        constants.iter().fold(Self::default(), |options, &(name, value)| options.constant(name, value.into()))
    }
}

/// The exact value of a constant. It is read from text such as `5`, `true`, `0.1` or `1/3600`.
#[derive(Clone, Debug)]
pub struct Constant(Expr);

impl Constant {
    /// The value, with a real number rounded to the nearest `f64`.
    pub fn value(&self) -> Value {
        self.0.constant().unwrap_or(Value::Real(f64::NAN))
    }

    pub(crate) fn expr(&self) -> &Expr {
        &self.0
    }

    /// The numbers from this one towards `last`, `step` apart. `None` if there are none, or more than `most`.
    #[doc(hidden)]
    pub fn range(&self, step: &Self, last: &Self, most: usize) -> Option<Vec<Self>> {
        let is_whole = [self, step, last].iter().all(|number| number.0.ty() == Type::Int);
        let [first, step, last] = [self, step, last].map(|number| number.0.clone().expect(Type::Real));
        let Ok(Value::Int(steps @ 0..)) = ((last - &first) / &step).floor().constant() else { return None };
        let value = |steps: i64| {
            let real = first.clone() + step.clone() * steps;
            Self(if is_whole { real.floor() } else { real })
        };
        (steps < most as i64).then(|| (0..=steps).map(value).collect())
    }
}

impl From<Value> for Constant {
    fn from(value: Value) -> Self {
        Self(value.into())
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.0.ty() == other.0.ty() && self.0.clone().equals(&other.0).constant() == Ok(Value::Bool(true))
    }
}

impl FromStr for Constant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(Self(integer.into()));
        }
        let expr = with_stack(STACK_DEPTH, || {
            let tree = Parser::whole_expression(text.strip_prefix('+').unwrap_or(text), 0, Dialect::Model)?;
            Scope::new(Dialect::Model, &[]).resolve(&tree)
        })?;
        match expr {
            Ok(expr) if expr.constant().is_ok_and(|value| value.as_real().is_finite()) => Ok(Self(expr)),
            _ => Err(Error::new(format!("expected a number such as 5, 0.1 or 1/3600, true or false, found {text}"))),
        }
    }
}
