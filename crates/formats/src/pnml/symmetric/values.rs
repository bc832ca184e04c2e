//! What a term of a symmetric net can come to.

use model::{Bag, Colour, Expr, Value};

use crate::meter::{NODE_BYTES, slot_bytes};

#[derive(Clone)]
pub(super) enum Term {
    /// One token.
    Colours(Vec<Colour>),
    Bag(Bag),
    Truth(Expr),
    Number(Number),
}

impl Term {
    /// What it holds beside its operands. A colour may come to be a bag of its own.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Colours(colours) => colours.len() * (slot_bytes::<Colour>() + NODE_BYTES),
            Self::Bag(bag) => 2 * NODE_BYTES + bag.domain().map_or(0, size_of_val),
            Self::Truth(_) | Self::Number(_) => 2 * NODE_BYTES,
        }
    }
}

#[derive(Clone)]
pub(super) struct Number {
    pub value: Expr,
    pub extent: Extent,
}

/// Bounds on a number under every binding. They tell whether it can be negative.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub least: i64,
    pub most: i64,
}

impl Extent {
    pub const NATURAL: Self = Self { least: 0, most: i64::MAX };
    pub const ANY: Self = Self { least: i64::MIN, most: i64::MAX };

    /// For an operation that has its extremes at the ends of its operands.
    pub fn combined(self, other: Self, operation: fn(i64, i64) -> i64) -> Self {
        let mut corners = [
            operation(self.least, other.least),
            operation(self.least, other.most),
            operation(self.most, other.least),
            operation(self.most, other.most),
        ];
        corners.sort_unstable();
        Self { least: corners[0], most: corners[3] }
    }
}

impl Number {
    /// A constant is known by its value, and for any other number `extent` says what its form allows.
    pub fn new(value: Expr, extent: Extent) -> Self {
        match value.constant() {
            Ok(Value::Int(known)) => Self { value, extent: Extent { least: known, most: known } },
            _ => Self { value, extent },
        }
    }

    /// A constant, or a number of tokens.
    pub fn plain(value: impl Into<Expr>) -> Self {
        Self::new(value.into(), Extent::NATURAL)
    }

    pub fn may_be_negative(&self) -> bool {
        self.extent.least < 0
    }
}
