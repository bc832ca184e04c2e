//! The range of a number, from the ranges of its variables.

use std::ops::RangeInclusive;

use ctmc::internal::Map;

use super::{Expr, Kind, Op, Type, Var};

/// The least and the greatest value. Rounding is monotone, so the computed ends hold the computed values.
type Ends = (f64, f64);

impl Expr {
    /// Whether the number is sure to be positive and finite, and free of faults, with each variable in its range.
    pub(crate) fn is_positive(&self, range: &dyn Fn(Var) -> RangeInclusive<i64>) -> bool {
        self.range(range).is_some_and(|(least, greatest)| least > 1e-100 && greatest < 1e100)
    }

    /// `None` if there may be a fault, or nothing is known.
    pub(crate) fn range(&self, range: &dyn Fn(Var) -> RangeInclusive<i64>) -> Option<Ends> {
        self.ends(range, &mut Map::default())
    }

    fn ends(&self, range: &dyn Fn(Var) -> RangeInclusive<i64>, known: &mut Map<usize, Option<Ends>>) -> Option<Ends> {
        if let Some(&ends) = known.get(&self.address()) {
            return ends;
        }
        let ends = match &self.0.kind {
            Kind::Constant(outcome) => outcome.0.ok().map(|value| (value.as_real(), value.as_real())),
            Kind::Variable(variable) => Some((*range(*variable).start() as f64, *range(*variable).end() as f64)),
            Kind::Apply(op, operands) => {
                let operands = operands.iter().map(|operand| operand.ends(range, known)).collect::<Option<Vec<_>>>();
                operands.and_then(|operands| apply(*op, self.ty(), &operands))
            }
            _ => None,
        };
        let ends = ends.and_then(|ends| fitting(ends, self.ty()));
        known.insert(self.address(), ends);
        ends
    }
}

/// The ends, if integers between them are exact and far from overflow, and reals are finite.
fn fitting(ends: Ends, ty: Type) -> Option<Ends> {
    let limit = if ty == Type::Real { f64::MAX } else { 2f64.powi(52) };
    (ends.0 >= -limit && ends.1 <= limit).then_some(ends)
}

fn apply(op: Op, ty: Type, operands: &[Ends]) -> Option<Ends> {
    let corners = |function: fn(f64, f64) -> f64| {
        operands[1..].iter().try_fold(operands[0], |a, b| {
            let values = [function(a.0, b.0), function(a.0, b.1), function(a.1, b.0), function(a.1, b.1)];
            fitting((values.into_iter().reduce(f64::min)?, values.into_iter().reduce(f64::max)?), ty)
        })
    };
    match (op, operands) {
        (Op::Not | Op::And | Op::Or | Op::Less | Op::AtMost | Op::Equal, _) => Some((0.0, 1.0)),
        (Op::If, &[_, yes, no]) => Some((yes.0.min(no.0), yes.1.max(no.1))),
        (Op::ToReal, &[only]) => Some(only),
        (Op::Negate, &[only]) => Some((-only.1, -only.0)),
        (Op::Floor | Op::Ceil | Op::Round, &[only]) => Some((only.0.floor(), only.1.ceil())),
        (Op::Add, _) => corners(|a, b| a + b),
        (Op::Multiply, _) => corners(|a, b| a * b),
        (Op::Min, _) => corners(f64::min),
        (Op::Max, _) => corners(f64::max),
        (Op::Divide, &[_, divisor]) if divisor.0 > 0.0 || divisor.1 < 0.0 => corners(|a, b| a / b),
        _ => None,
    }
}
