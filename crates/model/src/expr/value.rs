//! Values, and what each operator makes of them.
//!
//! Evaluation never fails: overflow and the like give a *fault*, which spreads to every result that depends
//! on it. `false & fault` is false in either order, so the variable order cannot change what a model means.

use std::fmt;
use std::hash::{Hash, Hasher};

/// The type of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// True or false.
    Bool,
    /// A 64-bit integer. Overflow is an error.
    Int,
    /// An `f64`.
    Real,
}

/// The value of an expression.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Real(f64),
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Overflow,
    Modulus,
    NegativePower,
    NotWhole,
    NegativeMultiplicity,
    /// An update or a rate that the model does not allow.
    Illegal,
}

/// A value or a fault. Two are equal if their bits are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome(pub Result<Value, Fault>);

/// An operator. Its operands have the types that [`Expr::apply`](super::Expr::apply) gives them.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    And,
    Or,
    Negate,
    Add,
    Multiply,
    Divide,
    Min,
    Max,
    Less,
    AtMost,
    Equal,
    If,
    Floor,
    Ceil,
    Round,
    Power,
    Modulo,
    Log,
    ToReal,
    /// The sum over all copies of a scope. It is gone before anything is evaluated.
    Total(u32),
}

impl Value {
    /// The type of the value.
    pub fn ty(self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Int(_) => Type::Int,
            Self::Real(_) => Type::Real,
        }
    }

    /// The value as a real number. True is 1.
    pub fn as_real(self) -> f64 {
        match self {
            Self::Bool(value) => f64::from(value),
            Self::Int(value) => value as f64,
            Self::Real(value) => value,
        }
    }

    /// What a variable stores for this value.
    pub(crate) fn stored(self) -> i64 {
        if let Self::Int(value) = self { value } else { self.as_real() as i64 }
    }

    pub(crate) fn from_stored(ty: Type, stored: i64) -> Self {
        if ty == Type::Bool { Self::Bool(stored != 0) } else { Self::Int(stored) }
    }
}

impl Outcome {
    pub const TRUE: Self = Self(Ok(Value::Bool(true)));
    pub const FALSE: Self = Self(Ok(Value::Bool(false)));

    pub fn bits(self) -> (u8, u64) {
        match self.0 {
            Ok(Value::Bool(value)) => (0, value.into()),
            Ok(Value::Int(value)) => (1, value as u64),
            Ok(Value::Real(value)) => (2, value.to_bits()),
            Err(fault) => (3, fault as u64),
        }
    }
}

impl PartialEq for Outcome {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Outcome {}

impl Hash for Outcome {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

impl Op {
    /// Whether it takes any number of operands, which it combines from the left.
    pub(crate) fn is_chain(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Add | Self::Multiply | Self::Min | Self::Max)
    }

    /// The operand that decides the result alone.
    pub(crate) fn dominant(self) -> Option<Outcome> {
        match self {
            Self::And => Some(Outcome::FALSE),
            Self::Or => Some(Outcome::TRUE),
            _ => None,
        }
    }

    pub(crate) fn evaluate(self, operands: &[Outcome]) -> Outcome {
        match (self, operands) {
            (Self::If, &[condition, yes, no]) => {
                Outcome(condition.0.and_then(|_| if condition == Outcome::TRUE { yes.0 } else { no.0 }))
            }
            (_, &[operand]) if !self.is_chain() => Outcome(operand.0.and_then(|value| self.unary(value))),
            _ => operands.iter().copied().reduce(|a, b| self.combine(a, b)).unwrap_or(Outcome(Err(Fault::Illegal))),
        }
    }

    pub(crate) fn combine(self, a: Outcome, b: Outcome) -> Outcome {
        match self.dominant() {
            Some(dominant) if a == dominant || b == dominant => dominant,
            _ => Outcome(a.0.and_then(|a| self.binary(a, b.0?))),
        }
    }

    fn unary(self, value: Value) -> Result<Value, Fault> {
        let whole = |real: f64| if real.abs() < 9.2e18 { Ok(Value::Int(real as i64)) } else { Err(Fault::NotWhole) };
        match (self, value) {
            (Self::Not, Value::Bool(value)) => Ok(Value::Bool(!value)),
            (Self::Negate, Value::Int(value)) => value.checked_neg().map(Value::Int).ok_or(Fault::Overflow),
            (Self::Negate, Value::Real(value)) => Ok(Value::Real(-value)),
            (Self::Floor, Value::Real(value)) => whole(value.floor()),
            (Self::Ceil, Value::Real(value)) => whole(value.ceil()),
            (Self::Round, Value::Real(value)) => whole(value.floor() + f64::from(value - value.floor() >= 0.5)),
            (Self::ToReal, _) => Ok(Value::Real(value.as_real())),
            _ => Ok(value),
        }
    }

    fn binary(self, a: Value, b: Value) -> Result<Value, Fault> {
        let int = |value: Option<i64>| value.map(Value::Int).ok_or(Fault::Overflow);
        if let (Value::Int(a), Value::Int(b)) = (a, b) {
            return match self {
                Self::Add => int(a.checked_add(b)),
                Self::Multiply => int(a.checked_mul(b)),
                Self::Min => int(Some(a.min(b))),
                Self::Max => int(Some(a.max(b))),
                Self::Power if b < 0 => Err(Fault::NegativePower),
                // Only the parity of a large exponent matters to the bases that do not overflow.
                Self::Power => int(a.checked_pow(if b > 64 { 64 + (b % 2) as u32 } else { b as u32 })),
                Self::Modulo if b == 0 => Err(Fault::Modulus),
                Self::Modulo => int(a.checked_rem_euclid(b)),
                Self::Less => Ok(Value::Bool(a < b)),
                Self::AtMost => Ok(Value::Bool(a <= b)),
                _ => Ok(Value::Bool(a == b)),
            };
        }
        let (x, y) = (a.as_real(), b.as_real());
        Ok(match self {
            // Neither operand is the dominant one.
            Self::And | Self::Or => a,
            Self::Add => Value::Real(x + y),
            Self::Multiply => Value::Real(x * y),
            Self::Divide => Value::Real(x / y),
            Self::Min | Self::Max if x.is_nan() || y.is_nan() => Value::Real(f64::NAN),
            Self::Min => Value::Real(x.min(y)),
            Self::Max => Value::Real(x.max(y)),
            Self::Power => Value::Real(x.powf(y)),
            Self::Log => Value::Real(x.ln() / y.ln()),
            Self::Less => Value::Bool(x < y),
            Self::AtMost => Value::Bool(x <= y),
            _ => Value::Bool(x == y),
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "a Boolean",
            Self::Int => "an integer",
            Self::Real => "a real number",
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:?}"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "integer overflow",
            Self::Modulus => "a remainder of a division by zero",
            Self::NegativePower => "a negative power of an integer",
            Self::NotWhole => "rounding of a number that is too large or not finite",
            Self::NegativeMultiplicity => "an arc's multiplicity that is negative",
            Self::Illegal => "an illegal value",
        })
    }
}
