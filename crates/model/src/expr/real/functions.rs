//! Powers, logarithms and trigonometry. Each is exact where its result is a fraction, as in `log(1000, 10)`.

use std::cmp::Ordering;

use ctmc::{Arithmetic, Interval};

use super::{Fraction, Real};

/// The largest denominator of a logarithm that is recognised as a fraction.
const MAX_LOG_DENOMINATOR: i64 = 64;

/// A function of one real number.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Exp,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
}

impl Function {
    fn of_float(self, x: f64) -> f64 {
        match self {
            Self::Exp => x.exp(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
        }
    }

    /// The one fraction at which the function's value is a fraction too, and that value.
    fn rational_point(self) -> (Real, Real) {
        match self {
            Self::Exp | Self::Cos => (Real::ZERO, Real::ONE),
            Self::Sin | Self::Tan | Self::Asin | Self::Atan => (Real::ZERO, Real::ZERO),
            Self::Acos => (Real::ONE, Real::ZERO),
        }
    }

    fn of_bounds(self, x: Interval) -> Interval {
        let [first, last] = [x.lower, x.upper].map(|end| Interval::from_library(self.of_float(end)));
        let width = (x.upper - x.lower).next_up();
        match self {
            // Their slope is at most 1.
            Self::Sin | Self::Cos => Arithmetic::Add.apply(first, Interval { lower: -width, upper: width }),
            // The tangent falls only across a pole, and its poles are more than 1 apart.
            Self::Tan if width > 1.0 || first.lower > last.upper => Interval::ANYTHING,
            _ => first.hull(last),
        }
    }

    pub(crate) fn of(self, x: &Real) -> Real {
        let (argument, value) = self.rational_point();
        let bounds = x.bounds();
        if *x == argument {
            value
        } else if *x == Real::NotANumber || [bounds.lower, bounds.upper].iter().all(|&end| self.of_float(end).is_nan())
        {
            Real::NotANumber
        } else if self == Self::Exp && !x.is_finite() {
            x.nearest().exp().into()
        } else {
            Real::enclosed(self.of_bounds(bounds), (self, x))
        }
    }
}

impl Real {
    pub fn power(&self, exponent: &Self) -> Self {
        if !self.is_finite() || !exponent.is_finite() || *self == Self::ZERO {
            return self.stand_in().powf(exponent.stand_in()).into();
        }
        if let (Self::Exact(base), Self::Exact(exponent)) = (self, exponent)
            && let Some(power) = base.power(exponent)
        {
            return power.into();
        }
        if *exponent == Self::ZERO || *self == Self::ONE {
            return Self::ONE;
        }
        if self.is_below(&Self::ZERO) {
            let Some(whole) = exponent.to_integer() else { return Self::NotANumber };
            let size = self.negated().power(exponent);
            return if whole.bit(0) { size.negated() } else { size };
        }
        let mut bounds = Arithmetic::Power.apply(self.bounds(), exponent.bounds());
        if self.bounds().lower > 0.0 {
            // A large exponent magnifies the rounding of a base near 1. It does not magnify that of its logarithm.
            bounds = bounds.meet(Function::Exp.of_bounds(Arithmetic::Multiply.apply(self.ln(), exponent.bounds())));
        }
        Self::enclosed(bounds, ("power", self, exponent))
    }

    pub fn logarithm(&self, base: &Self) -> Self {
        let is_regular = |x: &Self| x.is_finite() && *x != Self::ZERO && !x.is_below(&Self::ZERO);
        if !is_regular(self) || !is_regular(base) || *base == Self::ONE {
            return (self.stand_in().ln() / base.stand_in().ln()).into();
        }
        if *self == Self::ONE {
            return Self::ZERO;
        }
        let bounds = Arithmetic::Divide.apply(self.ln(), base.ln());
        if let (Self::Exact(power), Self::Exact(base)) = (self, base)
            && let Some(exponent) = simple_fraction(bounds)
            && base.power(&exponent).as_ref() == Some(power)
        {
            return Self::Exact(exponent);
        }
        Self::enclosed(bounds, ("logarithm", self, base))
    }

    fn is_below(&self, other: &Self) -> bool {
        self.compare(other) == Ok(Some(Ordering::Less))
    }

    /// Bounds on the natural logarithm of a finite number.
    fn ln(&self) -> Interval {
        let (bounds, function): (_, fn(f64) -> f64) = if (0.5..2.0).contains(&self.nearest()) {
            (self.plus(&Self::ONE.negated()).bounds(), f64::ln_1p)
        } else {
            (self.bounds(), f64::ln)
        };
        Interval::from_library(function(bounds.lower)).hull(Interval::from_library(function(bounds.upper)))
    }
}

/// The fraction within `bounds` that has the least denominator, if that is small.
fn simple_fraction(bounds: Interval) -> Option<Fraction> {
    (1..=MAX_LOG_DENOMINATOR).find_map(|denominator| {
        let numerator = (bounds.midpoint() * denominator as f64).round();
        if !bounds.contains(numerator / denominator as f64) {
            return None;
        }
        Some(Fraction::from(numerator as i64).times(&Fraction::from(denominator).reciprocal()?))
    })
}
