//! Intervals, with arithmetic that rounds outwards.

use std::fmt;

use kron::internal::Span;
use num_rational::BigRational;
use num_traits::ToPrimitive;

pub(crate) const ROUNDING: f64 = Span::ROUNDING;

/// Below this size, the rounding error of a product may itself be too small for an `f64`.
const LEAST_CHECKED_PRODUCT: f64 = 1e-290;

/// Every whole number below this size is an `f64`.
pub(crate) const WHOLE_NUMBERS: f64 = (1u64 << 53) as f64;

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

    /// Each end moved outwards by `distance`.
    pub(crate) fn padded(self, distance: f64) -> Self {
        self.plus(Self { lower: -distance, upper: distance })
    }

    /// The narrowest interval around the nearest `f64` that holds a fraction, which need not be in lowest terms.
    pub(crate) fn of_fraction(fraction: &BigRational) -> Self {
        let nearest = fraction.to_f64().unwrap_or(f64::NAN);
        let is_equal = |float: BigRational| float.numer() * fraction.denom() == fraction.numer() * float.denom();
        if BigRational::from_float(nearest).is_some_and(is_equal) {
            Self::exact(nearest)
        } else {
            Self::rounded_to(nearest)
        }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// What two intervals that hold the same value say together. An end that is not a number says nothing.
    pub(crate) fn meet(self, other: Self) -> Self {
        Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// Holds every number whose nearest `f64` is `value`. One that underflowed to a zero has that zero's sign.
    pub(crate) fn rounded_to(value: f64) -> Self {
        if value.is_nan() {
            Self::ANYTHING
        } else if value != 0.0 {
            Self { lower: value.next_down(), upper: value.next_up() }
        } else if value.is_sign_positive() {
            Self { lower: 0.0, upper: f64::MIN_POSITIVE }
        } else {
            Self { lower: -f64::MIN_POSITIVE, upper: 0.0 }
        }
    }

    /// Holds the true value of a function of the system's library, which errs by up to two units in the last place.
    pub(crate) fn from_library(value: f64) -> Self {
        Self::rounded_to(value).widened(0.0)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        sum(self.lower, other.lower).hull(sum(self.upper, other.upper))
    }

    pub(crate) fn negated(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }

    pub(crate) fn times(self, other: Self) -> Self {
        self.corners(other, product)
    }

    pub(crate) fn divided_by(self, other: Self) -> Self {
        if other.may_be_zero() { Self::ANYTHING } else { self.corners(other, quotient) }
    }

    pub(crate) fn to_the_power(self, exponent: Self) -> Self {
        if (self.lower < 0.0 && !exponent.is_exact()) || (self.may_be_zero() && exponent.lower < 0.0) {
            return Self::ANYTHING;
        }
        let corners = self.corners(exponent, power);
        // An even power is least at zero, which is no corner.
        if self.may_be_zero() { corners.hull(Self::exact(0.0).corners(exponent, power)) } else { corners }
    }

    /// The natural logarithm.
    pub(crate) fn ln(self) -> Self {
        let ln = |end: f64| result(end.ln(), end == 1.0 || end == 0.0, Self::from_library);
        ln(self.lower).hull(ln(self.upper))
    }

    fn may_be_zero(self) -> bool {
        self.contains(0.0) && !self.is_exact()
    }

    /// The range of a function that is monotone in each argument over the two intervals.
    fn corners(self, other: Self, function: fn(f64, f64) -> Interval) -> Self {
        let along = |end: f64| function(end, other.lower).hull(function(end, other.upper));
        if self.is_exact() { along(self.lower) } else { along(self.lower).hull(along(self.upper)) }
    }
}

/// A result that was not rounded stays exact, so that counts can be added and compared.
fn result(value: f64, is_exact: bool, enclose: fn(f64) -> Interval) -> Interval {
    if is_exact && !value.is_nan() { Interval::exact(value) } else { enclose(value) }
}

fn sum(a: f64, b: f64) -> Interval {
    let value = a + b;
    // Subtracting the larger term is exact, so it shows any rounding.
    let is_exact = a.is_infinite() || b.is_infinite() || (value - a == b && value - b == a);
    result(value, is_exact, Interval::rounded_to)
}

fn product(a: f64, b: f64) -> Interval {
    let value = a * b;
    let is_exact = is_zero_or_infinite(a) || is_zero_or_infinite(b) || is_exact_product(a, b, value);
    result(value, is_exact, Interval::rounded_to)
}

fn quotient(a: f64, b: f64) -> Interval {
    let value = a / b;
    let is_exact = is_zero_or_infinite(a) || is_zero_or_infinite(b) || is_exact_product(value, b, a);
    result(value, is_exact, Interval::rounded_to)
}

fn power(base: f64, exponent: f64) -> Interval {
    let value = base.powf(exponent);
    let is_whole = base.fract() == 0.0 && exponent.fract() == 0.0 && exponent > 0.0 && value.abs() < WHOLE_NUMBERS;
    let is_exact = is_whole || base == 1.0 || is_zero_or_infinite(base) || is_zero_or_infinite(exponent);
    result(value, is_exact, Interval::from_library)
}

fn is_zero_or_infinite(value: f64) -> bool {
    value == 0.0 || value.is_infinite()
}

fn is_exact_product(a: f64, b: f64, product: f64) -> bool {
    product.abs() >= LEAST_CHECKED_PRODUCT && a.mul_add(b, -product) == 0.0
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lower, self.upper)
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use proptest::prelude::*;

    use super::*;

    fn operand() -> impl Strategy<Value = f64> {
        use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
        let tenths = (1..100).prop_map(|tenths| f64::from(tenths) / 10.0);
        prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL, tenths, Just(1.0), Just(10.0)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(9), failure_persistence: None, cases: 1000, ..ProptestConfig::default() })]

        #[test]
        fn results_hold_the_exact_fraction(a in operand(), b in operand()) {
            let (x, y) = (BigRational::from_float(a).unwrap(), BigRational::from_float(b).unwrap());
            for (found, expected) in [(sum(a, b), &x + &y), (product(a, b), &x * &y), (quotient(a, b), &x / &y)] {
                prop_assert!(found.lower == f64::NEG_INFINITY || BigRational::from_float(found.lower).unwrap() <= expected);
                prop_assert!(found.upper == f64::INFINITY || BigRational::from_float(found.upper).unwrap() >= expected);
            }
        }
    }

    #[test]
    fn what_is_not_rounded_stays_exact() {
        let results = [sum(0.5, 2.0), product(3.0, 0.25), quotient(6.0, 4.0), power(3.0, 4.0)];
        assert_eq!(results, [2.5, 0.75, 1.5, 81.0].map(Interval::exact));
    }
}
