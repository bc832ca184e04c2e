//! Intervals with any number of digits. Each operation gives an interval that holds all its results.
//!
//! A function gives `None` where some number of the interval lies outside its domain.

use ctmc::Interval;
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use num_bigint::BigInt;

use super::end::Side::{Lower, Upper};
use super::end::{End, Nearest, Precision};
use super::fraction::Fraction;

/// Holds finite numbers only. An end is infinite where they have outgrown the exponent.
#[derive(Clone, Debug)]
pub(super) struct Bracket {
    pub lower: End,
    pub upper: End,
}

impl Bracket {
    pub fn of_fraction(fraction: &Fraction, precision: Precision) -> Self {
        let converted = |part: &BigInt| IBig::from_le_bytes(&part.to_signed_bytes_le());
        let (numerator, denominator) = match fraction {
            Fraction::Small { numerator, denominator } => (IBig::from(*numerator), IBig::from(*denominator)),
            Fraction::Large(ratio) => (converted(ratio.numer()), converted(ratio.denom())),
        };
        let quotient = precision.context().div_int(&numerator, &denominator.unsigned_abs());
        Self { lower: End::beside(&quotient, Lower, precision), upper: End::beside(&quotient, Upper, precision) }
    }

    pub fn exactly(end: End) -> Self {
        Self { lower: end.clone(), upper: end }
    }

    /// Holds the true value of a function.
    pub fn around(value: Nearest, precision: Precision) -> Self {
        Self {
            lower: End::beside_rounded(&value, Lower, precision),
            upper: End::beside_rounded(&value, Upper, precision),
        }
    }

    /// From minus `radius` to `radius`.
    fn up_to(radius: End) -> Self {
        Self { lower: radius.negated(), upper: radius }
    }

    pub fn bounds(&self) -> Interval {
        Interval { lower: self.lower.to_f64(Lower), upper: self.upper.to_f64(Upper) }
    }

    pub fn is_below(&self, other: &Self) -> bool {
        self.upper < other.lower
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        !self.is_below(other) && !other.is_below(self)
    }

    pub fn width(&self, precision: Precision) -> End {
        self.upper.plus(&self.lower.negated(), Upper, precision)
    }

    pub fn negated(&self) -> Self {
        Self { lower: self.upper.negated(), upper: self.lower.negated() }
    }

    pub fn min(&self, other: &Self) -> Self {
        Self { lower: (&self.lower).min(&other.lower).clone(), upper: (&self.upper).min(&other.upper).clone() }
    }

    pub fn plus(&self, other: &Self, precision: Precision) -> Self {
        Self {
            lower: self.lower.plus(&other.lower, Lower, precision),
            upper: self.upper.plus(&other.upper, Upper, precision),
        }
    }

    pub fn times(&self, other: &Self, precision: Precision) -> Self {
        let product = |a: &End, b: &End, side| a.times(b, side, precision);
        if self.lower >= End::ZERO && other.lower >= End::ZERO {
            return Self {
                lower: product(&self.lower, &other.lower, Lower),
                upper: product(&self.upper, &other.upper, Upper),
            };
        }
        let corners = |side| {
            [&self.lower, &self.upper]
                .into_iter()
                .flat_map(move |a| [&other.lower, &other.upper].map(|b| product(a, b, side)))
        };
        Self {
            lower: corners(Lower).fold(End::infinite(Upper), End::min),
            upper: corners(Upper).fold(End::infinite(Lower), End::max),
        }
    }

    /// By squaring.
    pub fn power(&self, exponent: u64, precision: Precision) -> Self {
        let mut power = Self::exactly(End::ONE);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.times(&power, precision);
            if exponent >> bit & 1 == 1 {
                power = power.times(self, precision);
            }
        }
        power
    }

    pub fn reciprocal(&self, precision: Precision) -> Option<Self> {
        if self.lower <= End::ZERO && self.upper >= End::ZERO {
            return None;
        }
        Some(Self { lower: self.upper.reciprocal(Lower, precision), upper: self.lower.reciprocal(Upper, precision) })
    }

    pub fn sin(&self, precision: Precision) -> Self {
        self.wave(precision, |end| precision.context().sin(&end.0, None))
    }

    pub fn cos(&self, precision: Precision) -> Self {
        self.wave(precision, |end| precision.context().cos(&end.0, None))
    }

    /// A function whose size and slope are at most 1.
    fn wave(&self, precision: Precision, function: impl Fn(&End) -> Nearest) -> Self {
        let width = self.width(precision);
        // A vast angle would need as many digits of π as it has itself.
        if width > End::ONE || !self.lower.is_smaller_than(precision.0 as isize) {
            return Self::up_to(End::ONE);
        }
        Self::around(function(&self.lower), precision).plus(&Self::up_to(width), precision)
    }

    pub fn asin(&self, precision: Precision) -> Option<Self> {
        self.is_within_one().then(|| self.monotone(precision, |end| precision.context().asin(&end.0, None)))
    }

    pub fn acos(&self, precision: Precision) -> Option<Self> {
        self.is_within_one().then(|| self.monotone(precision, |end| precision.context().acos(&end.0, None)))
    }

    pub fn atan(&self, precision: Precision) -> Self {
        self.monotone(precision, |end| precision.context().atan(&end.0, None))
    }

    fn is_within_one(&self) -> bool {
        self.lower >= End::ONE.negated() && self.upper <= End::ONE
    }

    fn monotone(&self, precision: Precision, function: impl Fn(&End) -> Nearest) -> Self {
        let first = Self::around(function(&self.lower), precision);
        if self.lower == self.upper {
            return first;
        }
        let last = Self::around(function(&self.upper), precision);
        Self { lower: first.lower.min(last.lower), upper: first.upper.max(last.upper) }
    }
}
