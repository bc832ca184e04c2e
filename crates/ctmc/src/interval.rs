//! Intervals, with arithmetic that rounds outwards.

use std::fmt;

/// The largest relative error of one rounding.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// Two numbers that enclose a true value. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// No more than the true value.
    pub lower: f64,
    /// No less than the true value.
    pub upper: f64,
}

impl Interval {
    pub(crate) const ANYTHING: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub(crate) const fn exact(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// A non-negative `value` that is known up to a relative error.
    pub(crate) fn around(value: f64, error: f64) -> Self {
        Self::exact(value).widened(error)
    }

    /// The middle of the interval, or its infinite end.
    pub fn midpoint(self) -> f64 {
        if self.is_exact() { self.lower } else { self.lower.midpoint(self.upper) }
    }

    /// Whether `value` lies in the interval, ends included.
    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    /// Whether the ends are equal.
    pub fn is_exact(self) -> bool {
        self.lower == self.upper
    }

    /// Each end moved outwards by a share of its size.
    pub(crate) fn widened(self, error: f64) -> Self {
        let margin = |end: f64| if end.is_finite() && end != 0.0 { end.abs() * (error + 4.0 * ROUNDING) } else { 0.0 };
        Self { lower: self.lower - margin(self.lower), upper: self.upper + margin(self.upper) }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// What two intervals that hold the same value say together. An end that is not a number says nothing.
    pub(crate) fn meet(self, other: Self) -> Self {
        Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self::of_corners(&[self.lower + other.lower, self.upper + other.upper], self.is_exact() && other.is_exact())
    }

    pub(crate) fn negated(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }

    /// The range of a function that is monotone in each argument over the two intervals.
    pub(crate) fn corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let corners = [self.lower, self.upper].map(|a| [other.lower, other.upper].map(|b| function(a, b)));
        Self::of_corners(corners.as_flattened(), self.is_exact() && other.is_exact())
    }

    /// Whole numbers that come from exact operands stay exact, so that counts can be added and compared.
    fn of_corners(corners: &[f64], from_exact: bool) -> Self {
        if corners.iter().any(|corner| corner.is_nan()) {
            return Self::ANYTHING;
        }
        let hull = corners.iter().fold(Self::exact(corners[0]), |hull, &corner| hull.hull(Self::exact(corner)));
        let is_whole = hull.lower.fract() == 0.0 && hull.lower.abs() < 2f64.powi(53);
        if from_exact && is_whole { hull } else { hull.widened(0.0) }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lower, self.upper)
    }
}
