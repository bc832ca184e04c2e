//! The answer to a property, and how it is shown.

use std::fmt;

use ctmc::{BigRational, Estimate, Interval};

use crate::expr::Value;

/// The answer to a property, for the initial states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// Whether a condition holds in every initial state.
    Truth(bool),
    /// A threshold lies within the narrowest interval that could be found. Where the property is one comparison
    /// with a constant, that interval comes with it.
    Undecided(Option<Interval>),
    /// A number.
    Number(Estimate),
}

impl Answer {
    /// The interval that holds a number's true value.
    pub fn bounds(&self) -> Option<Interval> {
        match self {
            Self::Truth(_) => None,
            Self::Undecided(bounds) => *bounds,
            Self::Number(estimate) => Some(estimate.bounds),
        }
    }

    /// The truth value, or the middle of a number's interval. An undecided answer, a range of values and a fraction beyond
    /// floating point have none.
    pub fn value(&self) -> Option<Value> {
        match self {
            Self::Truth(holds) => Some((*holds).into()),
            Self::Number(Estimate { bounds, is_precise, is_range: false, exact, .. }) => {
                let may_be_infinite = *is_precise && exact.is_none();
                Some(bounds.midpoint()).filter(|middle| may_be_infinite || middle.is_finite()).map(Into::into)
            }
            _ => None,
        }
    }

    /// A finite number in lowest terms, if [`ctmc::Options::exact`] has asked for it.
    ///
    /// ```
    /// use model::{Command, Expr, Model, ctmc::Options};
    ///
    /// let mut lamp = Model::new();
    /// let is_on = lamp.boolean("is_on", false)?;
    /// lamp.command(Command::new(!is_on, 3.0).set(is_on, true))?;
    /// lamp.command(Command::new(is_on, 4.0).set(is_on, false))?;
    ///
    /// let mut options = Options::default();
    /// options.exact = true;
    /// let answer = lamp.explore(&Default::default())?.analyse(options).check(&Expr::long_run(is_on))?;
    /// assert_eq!(answer.exact().unwrap().to_string(), "3/7");
    /// # Ok::<(), model::Error>(())
    /// ```
    pub fn exact(&self) -> Option<&BigRational> {
        if let Self::Number(estimate) = self { estimate.exact.as_ref() } else { None }
    }

    /// `"ok"`, `"imprecise"` or `"undecided"`.
    pub fn status(&self) -> &'static str {
        match self {
            Self::Undecided(_) => "undecided",
            _ if self.is_complete() => "ok",
            _ => "imprecise",
        }
    }

    /// Whether the answer is decided, and as precise as was asked.
    pub fn is_complete(&self) -> bool {
        matches!(self, Self::Truth(_) | Self::Number(Estimate { is_precise: true, .. }))
    }
}

/// A number is shown with the digits that its bounds support, and only if it is as precise as was asked.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truth(holds) => write!(f, "{holds}"),
            Self::Undecided(None) => write!(f, "undecided"),
            Self::Undecided(Some(bounds)) => write!(f, "undecided: the value lies in {bounds}"),
            Self::Number(Estimate { integer: Some(integer), .. }) => write!(f, "{integer} (exact)"),
            Self::Number(Estimate { exact: Some(fraction), bounds, .. })
                if fraction.is_integer() || !bounds.midpoint().is_normal() =>
            {
                write!(f, "{fraction} (exact)")
            }
            Self::Number(Estimate { exact: Some(fraction), bounds, .. }) => {
                write!(f, "{fraction} (exact), about {:?}", bounds.midpoint())
            }
            Self::Number(Estimate { bounds, is_precise: false, .. }) => {
                write!(f, "imprecise: the value lies in {bounds}")
            }
            Self::Number(Estimate { bounds, is_range: true, .. }) => write!(f, "the values range over {bounds}"),
            Self::Number(Estimate { bounds, .. }) if bounds.lower == f64::INFINITY => write!(f, "Infinity"),
            Self::Number(Estimate { bounds, .. }) if bounds.upper == f64::NEG_INFINITY => write!(f, "-Infinity"),
            Self::Number(Estimate { bounds, .. }) if bounds.is_exact() => write!(f, "{:?} (exact)", bounds.lower),
            Self::Number(Estimate { bounds, .. }) => {
                let middle = bounds.midpoint();
                let digits = (middle.abs() / (bounds.upper - bounds.lower)).log10().ceil().clamp(0.0, 15.0) as usize;
                write!(f, "{:?} in {bounds}", format!("{middle:.digits$e}").parse().unwrap_or(middle))
            }
        }
    }
}
