//! Fractions in lowest terms. Most of those in a model are small, and need no allocation.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ctmc::Interval;
use ctmc::internal::rounded_to;
use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{One, Signed, ToPrimitive, Zero};

/// The most bits in a numerator or a denominator. An operation on two such fractions takes about a millisecond, and
/// every `f64` fits.
pub(super) const MAX_BITS: u64 = 4096;

/// The parts of a small fraction have at most this many bits. Each is then an `f64`, and their products fit an `i128`.
const SMALL_BITS: u64 = 53;

/// A number is `Small` whenever it can be, so equal numbers are stored alike. The denominator is positive.
#[derive(Clone, Debug)]
pub(crate) enum Fraction {
    Small { numerator: i64, denominator: i64 },
    Large(Arc<BigRational>),
}

impl Fraction {
    pub const ZERO: Self = Self::Small { numerator: 0, denominator: 1 };
    pub const ONE: Self = Self::Small { numerator: 1, denominator: 1 };
    pub const HALF: Self = Self::Small { numerator: 1, denominator: 2 };

    /// The value of a decimal such as `-1.5e-3`. `None` if it is malformed, or too large by its digits alone.
    pub fn from_decimal(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
        let exponent = i64::from(exponent.parse::<i32>().ok()?) - decimals.len() as i64;
        if digits.len() as u64 > MAX_BITS || exponent.unsigned_abs() > MAX_BITS || digits.contains('_') {
            return None;
        }
        let digits: BigInt = format!("{whole}{decimals}").parse().ok()?;
        let scale = BigInt::from(10).pow(exponent.unsigned_abs() as u32);
        Some(if exponent < 0 { BigRational::new(digits, scale).into() } else { (digits * scale).into() })
    }

    fn from_wide(ratio: Ratio<i128>) -> Self {
        let (numerator, denominator) = ratio.into_raw();
        if numerator.abs().max(denominator) >> SMALL_BITS == 0 {
            Self::Small { numerator: numerator as i64, denominator: denominator as i64 }
        } else {
            Self::Large(Arc::new(BigRational::new_raw(numerator.into(), denominator.into())))
        }
    }

    fn small(&self) -> Option<(i128, i128)> {
        match *self {
            Self::Small { numerator, denominator } => Some((numerator.into(), denominator.into())),
            Self::Large(_) => None,
        }
    }

    pub fn large(&self) -> BigRational {
        match self {
            Self::Small { numerator, denominator } => BigRational::new_raw((*numerator).into(), (*denominator).into()),
            Self::Large(ratio) => (**ratio).clone(),
        }
    }

    /// The size of the numerator or the denominator, whichever is longer.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small { numerator, denominator } => u64::from(numerator.abs().max(*denominator).ilog2()) + 1,
            Self::Large(ratio) => ratio.numer().bits().max(ratio.denom().bits()),
        }
    }

    pub fn sign(&self) -> Ordering {
        match self {
            Self::Small { numerator, .. } => numerator.cmp(&0),
            Self::Large(ratio) => ratio.numer().cmp(&BigInt::ZERO),
        }
    }

    pub fn to_integer(&self) -> Option<BigInt> {
        let (numerator, denominator) = self.large().into_raw();
        denominator.is_one().then_some(numerator)
    }

    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Self::Small { numerator, denominator } => (*denominator == 1).then_some(*numerator),
            Self::Large(_) => self.to_integer()?.to_i64(),
        }
    }

    /// The nearest `f64`.
    pub fn nearest(&self) -> f64 {
        match self {
            Self::Small { numerator, denominator } => *numerator as f64 / *denominator as f64,
            Self::Large(ratio) => ratio.to_f64().unwrap_or(f64::NAN),
        }
    }

    pub fn bounds(&self) -> Interval {
        let nearest = self.nearest();
        let is_exact = match self {
            Self::Small { denominator, .. } => denominator.count_ones() == 1,
            Self::Large(_) => BigRational::from_float(nearest).is_some_and(|float| Self::from(float) == *self),
        };
        if is_exact { Interval { lower: nearest, upper: nearest } } else { rounded_to(nearest) }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Small { numerator, denominator } => Self::Small { numerator: -numerator, denominator: *denominator },
            Self::Large(ratio) => Self::Large(Arc::new(-&**ratio)),
        }
    }

    /// `None` for zero.
    pub fn reciprocal(&self) -> Option<Self> {
        match *self {
            Self::Small { numerator: 0, .. } => None,
            Self::Small { numerator, denominator } => {
                Some(Self::Small { numerator: denominator * numerator.signum(), denominator: numerator.abs() })
            }
            Self::Large(ref ratio) => Some(Self::Large(Arc::new(ratio.recip()))),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match self.small().zip(other.small()) {
            Some(((a, 1), (c, d))) | Some(((c, d), (a, 1))) => Self::from_wide(Ratio::new_raw(a * d + c, d)),
            Some(((a, b), (c, d))) => Self::from_wide(Ratio::new(a * d + c * b, b * d)),
            None => (self.large() + other.large()).into(),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match self.small().zip(other.small()) {
            Some(((1, 1), _)) => other.clone(),
            Some(((a, 1), (c, 1))) => Self::from_wide(Ratio::from_integer(a * c)),
            Some(((a, b), (c, d))) => Self::from_wide(Ratio::new(a * c, b * d)),
            None => (self.large() * other.large()).into(),
        }
    }

    pub fn floor(&self) -> Self {
        match self {
            Self::Small { numerator, denominator } => numerator.div_euclid(*denominator).into(),
            Self::Large(ratio) => ratio.floor().into(),
        }
    }

    /// The power, if it is a fraction and not far beyond [`MAX_BITS`].
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let (power, degree) = exponent.large().into_raw();
        let root = self.root(degree.to_u32()?)?;
        let root = if power.is_negative() { root.reciprocal()? } else { root };
        let times = if root.bits() == 1 && !power.is_zero() {
            // To -1, 0 and 1, only the parity of the exponent matters.
            2 - u32::from(power.bit(0))
        } else {
            power.abs().to_u32().filter(|&times| (root.bits() - 1) * u64::from(times) <= MAX_BITS)?
        };
        let (numerator, denominator) = root.large().into_raw();
        Some(BigRational::new_raw(numerator.pow(times), denominator.pow(times)).into())
    }

    /// The root of this degree, if it is a fraction. A negative number has the first root only.
    fn root(&self, degree: u32) -> Option<Self> {
        if degree == 1 || *self == Self::ZERO || *self == Self::ONE {
            return Some(self.clone());
        }
        if self.sign().is_lt() || u64::from(degree) > self.bits() {
            return None;
        }
        let whole_root = |number: &BigInt| Some(number.nth_root(degree)).filter(|root| root.pow(degree) == *number);
        let ratio = self.large();
        Some(BigRational::new_raw(whole_root(ratio.numer())?, whole_root(ratio.denom())?).into())
    }
}

impl From<i64> for Fraction {
    fn from(value: i64) -> Self {
        Self::from_wide(Ratio::from_integer(value.into()))
    }
}

impl From<BigInt> for Fraction {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl From<BigRational> for Fraction {
    fn from(ratio: BigRational) -> Self {
        match ratio.numer().to_i64().zip(ratio.denom().to_i64()) {
            Some((numerator, denominator)) => Self::from_wide(Ratio::new_raw(numerator.into(), denominator.into())),
            None => Self::Large(Arc::new(ratio)),
        }
    }
}

// `Ratio` compares and hashes by continued fractions, since it does not count on lowest terms. That is far slower.
impl PartialEq for Fraction {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Large(a), Self::Large(b)) => a.numer() == b.numer() && a.denom() == b.denom(),
            _ => self.small() == other.small(),
        }
    }
}

impl Eq for Fraction {}

impl Hash for Fraction {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Small { numerator, denominator } => (numerator, denominator).hash(state),
            Self::Large(ratio) => (ratio.numer(), ratio.denom()).hash(state),
        }
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        if let Some(((a, b), (c, d))) = self.small().zip(other.small()) {
            return (a * d).cmp(&(c * b));
        }
        let (left, right) = (self.large(), other.large());
        (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
