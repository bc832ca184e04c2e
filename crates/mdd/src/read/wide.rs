//! Non-negative numbers with the digits of an `f64` and an exponent that never runs out.
//!
//! Weighted counts, and the elimination of a chain's states, multiply numbers along whole paths. On a long path those
//! pass 1e-308, and only their ratios are of ordinary size.

use std::ops::{Add, Div, Mul};

/// 2^256, and its square root.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);
const ROOT: f64 = f64::from_bits((1023 + 128) << 52);

/// `digits * BASE^exponent`, with `digits` between `1/ROOT` and `ROOT`, or zero.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Wide {
    digits: f64,
    exponent: i32,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0.0, exponent: i32::MIN / 4 };

    /// `value` must be finite and not negative.
    #[inline]
    pub fn new(value: f64) -> Self {
        Self::normal(value, 0)
    }

    #[inline]
    fn normal(mut digits: f64, mut exponent: i32) -> Self {
        if digits == 0.0 {
            return Self::ZERO;
        }
        if !digits.is_finite() {
            return Self { digits, exponent: 0 };
        }
        while digits >= ROOT {
            digits /= BASE;
            exponent += 1;
        }
        while digits < ROOT.recip() {
            digits *= BASE;
            exponent -= 1;
        }
        Self { digits, exponent }
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    /// The nearest `f64`, which may be zero or infinite.
    pub fn to_f64(self) -> f64 {
        let factor = if self.exponent < 0 { BASE.recip() } else { BASE };
        (0..self.exponent.abs().min(6)).fold(self.digits, |value, _| value * factor)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match large.exponent - small.exponent {
            0 => Self::normal(large.digits + small.digits, large.exponent),
            1 => Self::normal(large.digits + small.digits / BASE, large.exponent),
            _ => large,
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normal(self.digits * other.digits, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::normal(self.digits / other.digits, self.exponent - other.exponent)
    }
}
