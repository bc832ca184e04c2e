//! Powers, logarithms and trigonometry. Each is exact where its result is a fraction, as in `log(1000, 10)`.

use std::cmp::Ordering;
use std::f64::consts::PI;

use ctmc::Interval;

use super::{Fraction, Operation, Real, Stage};

/// The largest denominator of a logarithm that is recognised as a fraction.
const MAX_LOG_DENOMINATOR: i64 = 64;

/// The sine of a multiple of 30 or of 45 degrees is known. So angles are counted in steps of 15, of which a right angle has these.
const RIGHT_ANGLE: i64 = 6;

/// An angle is checked for being a whole number of steps if its `f64` is this near to one.
const NEAR_A_STEP: f64 = 1e-6;

/// A function of one real number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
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

    pub(crate) fn of(self, x: &Real) -> Real {
        let (argument, value) = self.rational_point();
        if *x == argument {
            return value;
        }
        let is_beyond_one = || Real::ONE.is_below(x) || x.is_below(&Real::ONE.negated());
        match self {
            Self::Atan if matches!(x, Real::Infinite(_)) => Self::Asin.of(&x.nearest().signum().into()),
            _ if !x.is_finite() => self.of_float(x.nearest()).into(),
            Self::Asin | Self::Acos if is_beyond_one() => Real::NotANumber,
            Self::Exp => Operation::Exp.of(&[x]),
            Self::Sin => steps_in(x).and_then(known_sine).unwrap_or_else(|| Operation::Sin.of(&[x])),
            Self::Cos => {
                let known = steps_in(x).and_then(|steps| known_sine(steps + RIGHT_ANGLE));
                known.unwrap_or_else(|| Operation::Cos.of(&[x]))
            }
            Self::Tan => Self::Sin.of(x).divided_by(&Self::Cos.of(x)),
            Self::Asin => Operation::Asin.of(&[x]),
            Self::Acos => Operation::Acos.of(&[x]),
            Self::Atan => Operation::Atan.of(&[x]),
        }
    }
}

/// The number of steps of 15 degrees in an angle that is written as a multiple of π, which is `4 * atan(1)`.
fn steps_in(angle: &Real) -> Option<i64> {
    let step = || Function::Atan.of(&Real::ONE).divided_by(&3.into());
    let steps = angle.enclosure()?.bracket(Stage::FIRST)?.lower.nearest() / PI * (2 * RIGHT_ANGLE) as f64;
    let whole = i64::from(steps.round() as i32);
    ((steps - whole as f64).abs() < NEAR_A_STEP && *angle == step().times(&whole.into())).then_some(whole)
}

/// The sine of so many steps of 15 degrees, where its square is a number of quarters.
fn known_sine(steps: i64) -> Option<Real> {
    let half_turn = 2 * RIGHT_ANGLE;
    let within = steps.rem_euclid(half_turn);
    let quarters: i64 = match within.min(half_turn - within) {
        0 => 0,
        2 => 1,
        3 => 2,
        4 => 3,
        RIGHT_ANGLE => 4,
        _ => return None,
    };
    let size = Real::from(quarters).power(&Real::HALF).times(&Real::HALF);
    Some(if steps.div_euclid(half_turn) % 2 == 0 { size } else { size.negated() })
}

impl Real {
    pub fn power(&self, exponent: &Self) -> Self {
        if !self.is_finite() || !exponent.is_finite() || *self == Self::ZERO {
            return self.singular(exponent, f64::powf);
        }
        if let (Self::Exact(base), Self::Exact(exponent)) = (self, exponent)
            && let Some(power) = base.power(exponent)
        {
            return power.into();
        }
        if *exponent == Self::ZERO || *self == Self::ONE {
            return Self::ONE;
        }
        if let Some(whole) = exponent.to_i64() {
            let power = Operation::Power(whole.unsigned_abs()).of(&[self]);
            return if whole < 0 { Self::ONE.divided_by(&power) } else { power };
        }
        if self.is_below(&Self::ZERO)
            && let Ok(floor) = exponent.floor()
            && let Ok(order) = floor.compare(exponent)
        {
            let Some(whole) = floor.to_integer().filter(|_| order == Some(Ordering::Equal)) else {
                return Self::NotANumber;
            };
            let size = self.negated().power(&floor);
            return if whole.bit(0) { size.negated() } else { size };
        }
        Function::Exp.of(&self.ln().times(exponent))
    }

    pub fn logarithm(&self, base: &Self) -> Self {
        let is_regular = |x: &Self| x.is_finite() && *x != Self::ZERO && !x.is_below(&Self::ZERO);
        if !is_regular(self) || !is_regular(base) || *base == Self::ONE {
            return self.singular(base, |x, base| x.ln() / base.ln());
        }
        if *self == Self::ONE {
            return Self::ZERO;
        }
        let quotient = self.ln().divided_by(&base.ln());
        if let (Self::Exact(power), Self::Exact(base)) = (self, base)
            && let Some(exponent) = simple_fraction(quotient.bounds())
            && base.power(&exponent).as_ref() == Some(power)
        {
            return Self::Exact(exponent);
        }
        quotient
    }

    fn is_below(&self, other: &Self) -> bool {
        self.compare(other) == Ok(Some(Ordering::Less))
    }

    /// The natural logarithm of a finite number.
    fn ln(&self) -> Self {
        let exponent = self.enclosure().and_then(|enclosure| enclosure.argument_of(Operation::Exp));
        exponent.cloned().unwrap_or_else(|| Operation::Ln.of(&[self]))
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
