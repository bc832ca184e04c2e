//! Real numbers that mean what was written: `1 - 0.7 - 0.3` is 0.
//!
//! A number is an exact `fraction` for as long as it can be. One that is irrational, or too large a fraction, is an
//! `enclosure`: a `bracket` between two `end`s that holds it, with as many digits as its use needs, and a `recipe` that shows
//! which other numbers it equals. A comparison that these leave open is a fault, and is never guessed.

mod bracket;
mod enclosure;
mod end;
mod fraction;
mod functions;
mod recipe;
mod rounding;
mod series;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use bracket::Bracket;
use ctmc::Interval;
use enclosure::{Enclosure, Operation, Stage};
use fraction::{Fraction, MAX_BITS};
pub use functions::Function;
use num_bigint::BigInt;
use recipe::Recipe;
pub(crate) use rounding::DUST;

use super::Fault;

/// About as many steps of its computation as this are kept alive by one enclosed number alone.
const STEPS_PER_ENCLOSURE: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Real {
    Exact(Fraction),
    Enclosed(Arc<Enclosure>),
    /// What a division by zero gives. The ordering is the sign.
    Infinite(Ordering),
    NotANumber,
}

impl Real {
    pub const ZERO: Self = Self::Exact(Fraction::ZERO);
    pub const ONE: Self = Self::Exact(Fraction::ONE);
    pub const HALF: Self = Self::Exact(Fraction::HALF);

    /// The value of a decimal such as `1.5e-3`. `None` if it is malformed or beyond the limit of a fraction.
    pub fn from_decimal(text: &str) -> Option<Self> {
        Fraction::from_decimal(text).filter(|fraction| fraction.bits() <= MAX_BITS).map(Self::Exact)
    }

    fn enclosure(&self) -> Option<&Enclosure> {
        if let Self::Enclosed(enclosure) = self { Some(enclosure) } else { None }
    }

    fn recipe(&self) -> Recipe {
        match self {
            Self::Exact(fraction) => Recipe::of_fraction(fraction),
            Self::Enclosed(enclosure) => enclosure.recipe,
            Self::Infinite(_) | Self::NotANumber => Recipe::opaque(self),
        }
    }

    /// `None` unless the digits of this stage show that the number is finite.
    fn bracket(&self, stage: Stage) -> Option<Cow<'_, Bracket>> {
        match self {
            Self::Exact(fraction) => Some(Cow::Owned(Bracket::of_fraction(fraction, stage.precision()))),
            _ => self.enclosure()?.bracket(stage).map(Cow::Borrowed),
        }
    }

    fn is_doubtful(&self) -> bool {
        self.enclosure().is_some_and(|enclosure| enclosure.is_doubtful)
    }

    pub fn is_finite(&self) -> bool {
        matches!(self, Self::Exact(_) | Self::Enclosed(_))
    }

    /// Whether the number is finite, and sure to be above zero.
    pub fn is_positive(&self) -> bool {
        self.is_finite() && self.compare(&Self::ZERO) == Ok(Some(Ordering::Greater))
    }

    /// Holds the number, also where that is too small or too large for an `f64`. The ends are at most two steps apart,
    /// unless even the most digits cancel.
    pub fn bounds(&self) -> Interval {
        match self {
            Self::Exact(fraction) => fraction.bounds(),
            Self::Enclosed(enclosure) => enclosure.bounds(),
            Self::Infinite(_) => Interval { lower: self.nearest(), upper: self.nearest() },
            Self::NotANumber => Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY },
        }
    }

    /// The nearest `f64`, as far as that is known.
    pub fn nearest(&self) -> f64 {
        match self {
            Self::Exact(fraction) => fraction.nearest(),
            Self::Enclosed(enclosure) => enclosure.nearest(),
            Self::Infinite(sign) => f64::from(*sign as i8) * f64::INFINITY,
            Self::NotANumber => f64::NAN,
        }
    }

    pub fn to_integer(&self) -> Option<BigInt> {
        if let Self::Exact(fraction) = self { fraction.to_integer() } else { None }
    }

    pub fn to_fraction(&self) -> Option<num_rational::BigRational> {
        if let Self::Exact(fraction) = self { Some(fraction.large()) } else { None }
    }

    pub fn to_i64(&self) -> Option<i64> {
        if let Self::Exact(fraction) = self { fraction.to_i64() } else { None }
    }

    /// The bytes that the number holds outside itself.
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Exact(large @ Fraction::Large(_)) => {
                size_of::<num_rational::BigRational>() + large.bits() as usize / 4
            }
            Self::Enclosed(_) => STEPS_PER_ENCLOSURE * (size_of::<Enclosure>() + size_of::<Bracket>()),
            _ => 0,
        }
    }

    /// `None` if either is not a number.
    pub fn compare(&self, other: &Self) -> Result<Option<Ordering>, Fault> {
        if let (Self::Exact(a), Self::Exact(b)) = (self, other) {
            return Ok(Some(a.cmp(b)));
        }
        if self.is_doubtful() || other.is_doubtful() {
            return Err(Fault::Undecided);
        }
        if !self.is_finite() || !other.is_finite() {
            let rank = |number: &Self| if number.is_finite() { 0.0 } else { number.nearest() };
            return Ok(rank(self).partial_cmp(&rank(other)));
        }
        for (left, right) in Stage::all().filter_map(|stage| self.bracket(stage).zip(other.bracket(stage))) {
            if left.is_below(&right) {
                return Ok(Some(Ordering::Less));
            } else if right.is_below(&left) {
                return Ok(Some(Ordering::Greater));
            } else if self.recipe() == other.recipe() {
                return Ok(Some(Ordering::Equal));
            }
        }
        Err(Fault::Undecided)
    }

    /// An `f64` that behaves like this number beside one that is not finite.
    fn stand_in(&self) -> f64 {
        if !self.is_finite() || *self == Self::ZERO {
            return self.nearest();
        }
        let nearest = self.nearest();
        nearest.abs().clamp(f64::MIN_POSITIVE, f64::MAX).copysign(nearest)
    }

    /// The result of an operation that meets an infinity or a pole. It hangs on the signs, and is doubtful if one is open.
    fn singular(&self, other: &Self, operation: fn(f64, f64) -> f64) -> Self {
        match [self, other].into_iter().find(|operand| operand.compare(&Self::ZERO).is_err()) {
            Some(maybe_zero) => Operation::Reciprocal.of(&[maybe_zero]),
            None => operation(self.stand_in(), other.stand_in()).into(),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Exact(fraction) => Self::Exact(fraction.negated()),
            Self::Enclosed(_) => Operation::Negate.of(&[self]),
            Self::Infinite(sign) => Self::Infinite(sign.reverse()),
            Self::NotANumber => Self::NotANumber,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.plus(b).into(),
            _ if !self.is_finite() || !other.is_finite() => self.singular(other, |a, b| a + b),
            _ if *self == Self::ZERO => other.clone(),
            _ if *other == Self::ZERO => self.clone(),
            _ => Operation::Add.of(&[self, other]),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.times(b).into(),
            _ if !self.is_finite() || !other.is_finite() => self.singular(other, |a, b| a * b),
            _ if *self == Self::ONE => other.clone(),
            _ if *other == Self::ONE => self.clone(),
            _ => Operation::Multiply.of(&[self, other]),
        }
    }

    pub fn divided_by(&self, other: &Self) -> Self {
        match other {
            Self::Exact(divisor) => match divisor.reciprocal() {
                Some(reciprocal) => self.times(&Self::Exact(reciprocal)),
                None => self.singular(other, |a, b| a / b),
            },
            _ if !self.is_finite() || !other.is_finite() => self.singular(other, |a, b| a / b),
            _ => self.times(&Operation::Reciprocal.of(&[other])),
        }
    }

    pub fn min(&self, other: &Self) -> Self {
        match self.compare(other) {
            Ok(None) => Self::NotANumber,
            Ok(Some(Ordering::Greater)) => other.clone(),
            Ok(Some(_)) => self.clone(),
            Err(_) => Operation::Min.of(&[self, other]),
        }
    }

    pub fn max(&self, other: &Self) -> Self {
        self.negated().min(&other.negated()).negated()
    }

    /// The largest whole number that is not above this one.
    pub fn floor(&self) -> Result<Self, Fault> {
        match self {
            Self::Exact(fraction) => Ok(Self::Exact(fraction.floor())),
            Self::Enclosed(enclosure) => {
                let is_moderate = |bracket: &&Bracket| {
                    [&bracket.lower, &bracket.upper].iter().all(|end| end.is_smaller_than(MAX_BITS as isize))
                };
                for bracket in Stage::all().filter_map(|stage| enclosure.bracket(stage)).filter(is_moderate) {
                    let whole = Fraction::from(bracket.upper.floor());
                    if whole == bracket.lower.floor().into() || enclosure.is_known_to_be(&whole) {
                        return Ok(whole.into());
                    }
                }
                Err(Fault::Undecided)
            }
            Self::Infinite(_) | Self::NotANumber => Err(Fault::NotWhole),
        }
    }
}

impl From<Fraction> for Real {
    fn from(fraction: Fraction) -> Self {
        let is_too_long = fraction.bits() > MAX_BITS;
        let exact = Self::Exact(fraction);
        if is_too_long { Operation::Approximate.of(&[&exact]) } else { exact }
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Self {
        Self::Exact(value.into())
    }
}

impl From<BigInt> for Real {
    fn from(value: BigInt) -> Self {
        Fraction::from(value).into()
    }
}

/// A finite `f64` stands for the shortest decimal that reads as it, which is what a program would have written.
impl From<f64> for Real {
    fn from(value: f64) -> Self {
        if value.is_infinite() {
            Self::Infinite(value.total_cmp(&0.0))
        } else if value.fract() == 0.0 && value.abs() <= f64::from(i32::MAX) {
            Self::from(value as i64)
        } else {
            Self::from_decimal(&format!("{value:e}")).unwrap_or(Self::NotANumber)
        }
    }
}
