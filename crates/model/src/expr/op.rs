//! The operators, and what each makes of values.
//!
//! Evaluation never fails: overflow and the like give a *fault*, which spreads to every result that depends
//! on it. `false & fault` is false in either order, so the variable order cannot change what a model means.

use std::cmp::Ordering;

use super::{Fault, Function, Outcome, Real, Type};

/// An operator. Its operands have the types that `Expr::apply` gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "most names say it all")]
pub enum Op {
    Not,
    And,
    Or,
    Negate,
    Add,
    Multiply,
    Divide,
    /// The quotient of two integers, rounded towards zero.
    WholeDivide,
    Min,
    Max,
    Less,
    AtMost,
    Equal,
    If,
    Floor,
    Ceil,
    /// To the nearest integer, and upwards from a half.
    Round,
    /// The same number as an integer. It is a fault if the number is not whole.
    ToInteger,
    Power,
    /// The remainder that is never negative.
    Modulo,
    /// The remainder that has the sign of the dividend.
    Remainder,
    /// Of the first operand, to the base of the second.
    Log,
    Factorial,
    Binomial,
    Function(Function),
    ToReal,
    /// The larger of a reward and zero, or zero for dust.
    PositivePart,
    /// 1 for a reward that is not zero but too small for floating point, and else 0.
    Dust,
    /// The sum over all copies of a scope. It is gone before anything is evaluated.
    Total(u32),
}

/// The types in one use of an operator. The condition of an `If` stands outside it.
pub(super) struct Signature {
    pub operands: Type,
    pub result: Type,
}

impl Op {
    /// Whether it takes any number of operands, which it combines from the left.
    pub(crate) fn is_chain(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Add | Self::Multiply | Self::Min | Self::Max)
    }

    /// The number of its operands, or for a chain the least.
    pub(super) fn arity(self) -> usize {
        match self {
            Self::If => 3,
            Self::Divide | Self::WholeDivide | Self::Modulo | Self::Remainder => 2,
            Self::Less | Self::AtMost | Self::Equal | Self::Power | Self::Log | Self::Binomial => 2,
            _ => 1,
        }
    }

    /// The signature for operands of these types, of which there is at least one.
    pub(super) fn signature(self, given: &[Type]) -> Signature {
        let numeric = if given.iter().all(|&ty| ty == Type::Int) { Type::Int } else { Type::Real };
        let alike = if given[0] == Type::Bool { Type::Bool } else { numeric };
        let (operands, result) = match self {
            Self::Not | Self::And | Self::Or => (Type::Bool, Type::Bool),
            Self::Negate | Self::Add | Self::Multiply | Self::Min | Self::Max => (numeric, numeric),
            Self::Power | Self::Remainder | Self::Total(_) => (numeric, numeric),
            Self::Divide | Self::Log | Self::Function(_) | Self::ToReal | Self::PositivePart | Self::Dust => {
                (Type::Real, Type::Real)
            }
            Self::WholeDivide | Self::Modulo | Self::Factorial | Self::Binomial => (Type::Int, Type::Int),
            Self::Less | Self::AtMost => (numeric, Type::Bool),
            Self::Equal => (alike, Type::Bool),
            Self::If => (alike, alike),
            Self::Floor | Self::Ceil | Self::Round | Self::ToInteger => (numeric, Type::Int),
        };
        Signature { operands, result }
    }

    /// The operand that decides the result alone.
    pub(crate) fn dominant(self) -> Option<bool> {
        match self {
            Self::And => Some(false),
            Self::Or => Some(true),
            _ => None,
        }
    }

    /// The operand of type `ty` that changes nothing.
    pub(crate) fn neutral(self, ty: Type) -> Option<Outcome> {
        match (self, ty) {
            (Self::And, _) => Some(Outcome::TRUE),
            (Self::Or, _) => Some(Outcome::FALSE),
            (Self::Add, Type::Int) => Some(Outcome::Int(0)),
            (Self::Add, Type::Real) => Some(Outcome::REAL_ZERO),
            (Self::Multiply, Type::Real) => Some(Outcome::Real(Real::ONE)),
            _ => None,
        }
    }

    pub(crate) fn evaluate(self, operands: &[Outcome]) -> Outcome {
        match (self, operands) {
            (Self::If, [Outcome::Bool(holds), yes, no]) => if *holds { yes } else { no }.clone(),
            (Self::If, [fault, ..]) => fault.clone(),
            (_, [operand]) if !self.is_chain() => self.unary(operand).unwrap_or_else(Outcome::Fault),
            (_, [first, rest @ ..]) => rest.iter().fold(first.clone(), |all, next| self.combine(&all, next)),
            (_, []) => Outcome::Fault(Fault::Illegal),
        }
    }

    pub(crate) fn combine(self, a: &Outcome, b: &Outcome) -> Outcome {
        let result = match (a, b) {
            (Outcome::Int(a), Outcome::Int(b)) => self.of_integers(*a, *b),
            (Outcome::Bool(value), _) | (_, Outcome::Bool(value)) if Some(*value) == self.dominant() => {
                Ok(Outcome::Bool(*value))
            }
            (Outcome::Bool(a), Outcome::Bool(b)) => Ok(Outcome::Bool(if self == Self::Equal { a == b } else { *b })),
            _ => a.real().and_then(|a| self.of_reals(&a, &b.real()?)),
        };
        result.unwrap_or_else(Outcome::Fault)
    }

    fn unary(self, operand: &Outcome) -> Result<Outcome, Fault> {
        Ok(match (self, operand) {
            (_, Outcome::Fault(fault)) => return Err(*fault),
            (Self::Not, _) => Outcome::Bool(*operand == Outcome::FALSE),
            (Self::Negate, Outcome::Int(value)) => Outcome::Int(value.checked_neg().ok_or(Fault::Overflow)?),
            (Self::Negate, Outcome::Real(value)) => Outcome::Real(value.negated()),
            (Self::Floor, Outcome::Real(value)) => whole(value.floor()?),
            (Self::Ceil, Outcome::Real(value)) => whole(value.negated().floor()?.negated()),
            (Self::Round, Outcome::Real(value)) => whole(value.plus(&Real::HALF).floor()?),
            (Self::ToInteger, Outcome::Real(value)) if value.floor()? == *value => whole(value.clone()),
            (Self::ToInteger, Outcome::Real(_)) => return Err(Fault::Fractional),
            (Self::Factorial, _) => Outcome::Int(factorial(operand.stored()?)?),
            (Self::Function(function), _) => Outcome::Real(function.of(&operand.real()?)),
            (Self::ToReal, _) => Outcome::Real(operand.real()?),
            (Self::PositivePart, _) => Outcome::Real(operand.real()?.positive_part()),
            (Self::Dust, _) => Outcome::Real(i64::from(operand.real()?.is_dust()).into()),
            _ => operand.clone(),
        })
    }

    fn of_integers(self, a: i64, b: i64) -> Result<Outcome, Fault> {
        let result = match self {
            Self::Less => return Ok(Outcome::Bool(a < b)),
            Self::AtMost => return Ok(Outcome::Bool(a <= b)),
            Self::Equal => return Ok(Outcome::Bool(a == b)),
            Self::Add => a.checked_add(b),
            Self::Multiply => a.checked_mul(b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Power if b < 0 => return Err(Fault::NegativePower),
            // Only the parity of a large exponent matters to the bases that do not overflow.
            Self::Power => a.checked_pow(if b > 64 { 64 + (b % 2) as u32 } else { b as u32 }),
            Self::WholeDivide | Self::Modulo | Self::Remainder if b == 0 => return Err(Fault::DivisionByZero),
            Self::WholeDivide => a.checked_div(b),
            Self::Modulo => Some(a.wrapping_rem_euclid(b)),
            Self::Remainder => Some(a.wrapping_rem(b)),
            Self::Binomial => binomial(a, b),
            _ => return Err(Fault::Illegal),
        };
        result.map(Outcome::Int).ok_or(Fault::Overflow)
    }

    fn of_reals(self, a: &Real, b: &Real) -> Result<Outcome, Fault> {
        let size = |x: &Real| x.max(&x.negated());
        let less_multiple = |divisor: &Real, times: Real| a.plus(&divisor.times(&times).negated());
        Ok(Outcome::Real(match self {
            Self::Less => return Ok(Outcome::Bool(a.compare(b)?.is_some_and(Ordering::is_lt))),
            Self::AtMost => return Ok(Outcome::Bool(a.compare(b)?.is_some_and(Ordering::is_le))),
            Self::Equal => return Ok(Outcome::Bool(a.compare(b)?.is_some_and(Ordering::is_eq))),
            Self::Add => a.plus(b),
            Self::Multiply => a.times(b),
            Self::Divide => a.divided_by(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Power => a.power(b),
            Self::Log => a.logarithm(b),
            Self::WholeDivide | Self::Modulo | Self::Remainder if *b == Real::ZERO => {
                return Err(Fault::DivisionByZero);
            }
            Self::WholeDivide => truncated(&a.divided_by(b))?,
            Self::Modulo => less_multiple(&size(b), a.divided_by(&size(b)).floor()?),
            Self::Remainder => less_multiple(b, truncated(&a.divided_by(b))?),
            _ => return Err(Fault::Overflow),
        }))
    }
}

fn whole(number: Real) -> Outcome {
    number.to_i64().map_or(Outcome::Real(number), Outcome::Int)
}

/// Rounded towards zero.
fn truncated(number: &Real) -> Result<Real, Fault> {
    if number.bounds().lower < 0.0 { Ok(number.negated().floor()?.negated()) } else { number.floor() }
}

fn factorial(n: i64) -> Result<i64, Fault> {
    if n < 0 {
        return Err(Fault::NegativeFactorial);
    }
    (1..=n).try_fold(1, i64::checked_mul).ok_or(Fault::Overflow)
}

/// `None` on overflow.
fn binomial(n: i64, k: i64) -> Option<i64> {
    if !(0..=n).contains(&k) {
        return Some(0);
    }
    let next = |ways: i64, i: i64| i64::try_from(i128::from(ways) * i128::from(n - i) / i128::from(i + 1)).ok();
    (0..k.min(n - k)).try_fold(1, next)
}
