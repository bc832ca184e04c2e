//! The exponential function and the logarithm of a bracket. The first stage of a number has a series in 128-bit integers.
//!
//! Each power needs a logarithm and an exponential, and a model may have one power for each state. This series is far
//! quicker than that of `dashu`, and the logarithm is one Newton step with it.

use dashu_float::Repr;
use num_modular::udouble;

use super::bracket::Bracket;
use super::end::Side::{Lower, Upper};
use super::end::{End, MAX_EXPONENT, Precision};

/// The most digits for which the series is used.
pub(super) const PRECISION: Precision = Precision(112);

/// The binary digits after the point. Two are left before it.
const FRACTION_BITS: u32 = 126;

/// Below 3/4, the terms after these add up to less than two units.
const TERMS: u128 = 30;

/// The units by which the sum may fall short: the terms left out, and three for cutting the argument, and two for each
/// step, which the later steps shrink to five in all.
const SHORTFALL: u128 = 16;

/// The first 128 binary digits of the logarithm of 2.
const LN_2: u128 = 0xb172_17f7_d1cf_79ab_c9e3_b398_03f2_f6af;

/// The share of `ln 2` that the reduced argument keeps at least, so that rounding cannot make it negative.
const MARGIN: f64 = 0.01;

fn scaled(integer: u128, exponent: isize) -> End {
    End(Repr::new(integer.into(), exponent))
}

/// Holds `exp(x)`. The size of `x` must be below the largest exponent of an end.
fn exp(x: &End) -> Bracket {
    let doublings = (x.nearest() / std::f64::consts::LN_2 - MARGIN).floor() as isize;
    let ln_2 = Bracket { lower: scaled(LN_2, -128), upper: scaled(LN_2 + 1, -128) };
    let reduction = ln_2.times(&Bracket::exactly(End(Repr::new((-doublings).into(), 0))), PRECISION);
    let rest = Bracket::exactly(x.clone()).plus(&reduction, PRECISION);
    let [lower, upper] = [&rest.lower, &rest.upper].map(|end| sum_of_terms(end.in_units(FRACTION_BITS)));
    let exponent = doublings - FRACTION_BITS as isize;
    Bracket {
        lower: scaled(lower, exponent).within_range(Lower),
        upper: scaled(upper + SHORTFALL, exponent).within_range(Upper),
    }
}

/// The Taylor series by Horner's rule, with every step rounded down.
fn sum_of_terms(x: u128) -> u128 {
    let one = 1 << FRACTION_BITS;
    (1..=TERMS).rev().fold(one, |sum, term| one + (udouble::widening_mul(sum, x) >> FRACTION_BITS).lo / term)
}

/// Holds the logarithm of each number in `x`, which is positive. `None` if an `f64` gives no first guess.
fn ln(x: &Bracket) -> Option<Bracket> {
    let guess = Some(x.lower.nearest()).filter(|lower| lower.is_normal())?.ln();
    let guess = End(Repr::<2>::try_from(guess).ok()?);
    // However bad the guess, the logarithm of this ratio lies between `1 - 1/ratio` and `ratio - 1`.
    let ratio = x.times(&exp(&guess.negated()), PRECISION);
    let correction = Bracket {
        lower: End::ONE.plus(&ratio.lower.reciprocal(Upper, PRECISION).negated(), Lower, PRECISION),
        upper: ratio.upper.plus(&End::ONE.negated(), Upper, PRECISION),
    };
    Some(Bracket::exactly(guess).plus(&correction, PRECISION))
}

impl Bracket {
    pub fn exp(&self, precision: Precision) -> Self {
        let at = |end: &End| {
            let is_moderate = end.is_smaller_than(MAX_EXPONENT.ilog2() as isize);
            if is_moderate && precision == PRECISION {
                exp(end)
            } else if is_moderate {
                Self::around(precision.context().exp(&end.0, None), precision)
            } else if *end < End::ZERO {
                Self { lower: End::ZERO, upper: End::power_of_two(-MAX_EXPONENT) }
            } else {
                Self { lower: End::power_of_two(MAX_EXPONENT), upper: End::infinite(Upper) }
            }
        };
        let first = at(&self.lower);
        let width = self.width(precision);
        if width > End::ONE {
            return Self { lower: first.lower, upper: at(&self.upper).upper };
        }
        // Up to 1, `exp(w)` is at most `1 + 2w`. That spares a second series.
        let growth = End::ONE.plus(&width.plus(&width, Upper, precision), Upper, precision);
        Self { lower: first.lower, upper: first.upper.times(&growth, Upper, precision) }
    }

    pub fn ln(&self, precision: Precision) -> Option<Self> {
        if self.lower <= End::ZERO {
            return None;
        }
        if precision == PRECISION
            && let Some(bracket) = ln(self)
        {
            return Some(bracket);
        }
        let first = Self::around(precision.context().ln(&self.lower.0, None), precision);
        // The slope is steepest at the lower end.
        let rise = self.width(precision).times(&self.lower.reciprocal(Upper, precision), Upper, precision);
        Some(Self { lower: first.lower, upper: first.upper.plus(&rise, Upper, precision) })
    }
}
