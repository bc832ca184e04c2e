//! Comparisons and arithmetic, and what they make of intervals.

use crate::numbers::interval::Interval;

/// How two numbers are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Power,
    /// Of the first number, to the base of the second.
    Logarithm,
}

impl Comparison {
    pub(crate) fn decide(self, left: Interval, right: Interval) -> Option<bool> {
        let verdict = |holds: bool, fails: bool| (holds || fails).then_some(holds);
        match self {
            Self::Less => verdict(left.upper < right.lower, left.lower >= right.upper),
            Self::Equal => {
                verdict(left.is_exact() && left == right, left.upper < right.lower || right.upper < left.lower)
            }
            Self::Greater => Self::Less.decide(right, left),
            Self::AtMost => Self::Greater.decide(left, right).map(|holds| !holds),
            Self::AtLeast => Self::Less.decide(left, right).map(|holds| !holds),
            Self::Unequal => Self::Equal.decide(left, right).map(|holds| !holds),
        }
    }
}

impl Arithmetic {
    /// Holds the result for any two numbers of these intervals.
    pub(crate) fn apply(self, left: Interval, right: Interval) -> Interval {
        match self {
            Self::Add => left.plus(right),
            Self::Subtract => left.plus(right.negated()),
            Self::Multiply => left.times(right),
            Self::Divide => left.divided_by(right),
            Self::Min => Interval { lower: left.lower.min(right.lower), upper: left.upper.min(right.upper) },
            Self::Max => Interval { lower: left.lower.max(right.lower), upper: left.upper.max(right.upper) },
            Self::Power => left.to_the_power(right),
            Self::Logarithm => left.ln().divided_by(right.ln()),
        }
    }
}
