//! What the shape of a formula tells, before any of it is evaluated.

use super::formula::{Formula, Path, Quantity, Special};
use crate::numbers::interval::Interval;

impl Formula {
    /// Whether a comparison is met before any path operator.
    pub(crate) fn compares(&self) -> bool {
        match self {
            Self::Compare(..) => true,
            Self::Not(operand) => operand.compares(),
            Self::And(operands) | Self::Or(operands) => operands.iter().any(Self::compares),
            _ => false,
        }
    }

    /// Whether it holds no threshold, and so is decided in every state.
    pub(crate) fn is_qualitative(&self) -> bool {
        match self {
            Self::Constant(_) | Self::States(_) | Self::Deferred(_) => true,
            Self::Not(operand) | Self::Everywhere(operand) => operand.is_qualitative(),
            Self::And(operands) | Self::Or(operands) => operands.iter().all(Self::is_qualitative),
            Self::Exists(path) | Self::ForAll(path) => path.is_qualitative(),
            Self::Compare(..) | Self::Minimal(..) => false,
        }
    }
}

impl Path {
    pub(crate) fn is_qualitative(&self) -> bool {
        self.before.iter().chain([&self.target]).all(Formula::is_qualitative)
    }
}

impl Quantity {
    /// What is known of a quantity that is a number alone.
    pub(crate) fn as_constant(&self) -> Option<Interval> {
        match self {
            Self::Constant(value) => Some(Interval::exact(*value)),
            Self::Special(Special::Within(bounds)) => Some(*bounds),
            Self::Special(Special::Fraction(value)) => Some(Interval::of_fraction(value)),
            _ => None,
        }
    }

    pub(crate) fn is_compound(&self) -> bool {
        matches!(self, Self::Arithmetic(..) | Self::If(..) | Self::Special(Special::InTwoForms { .. }))
    }

    pub(crate) fn is_decided_on_the_graph(&self, threshold: Interval) -> bool {
        match self {
            Self::Probability(_) | Self::LongRun(_) => threshold.upper <= 0.0 || threshold.lower >= 1.0,
            Self::RewardAt(..) | Self::RewardUpTo(..) | Self::RewardUntil(..) | Self::RewardRate(_) => {
                threshold.upper <= 0.0 || threshold.lower == f64::INFINITY
            }
            _ => false,
        }
    }
}
