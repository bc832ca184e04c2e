//! The range of a number, from the ranges of its variables.

use std::ops::RangeInclusive;

use ctmc::internal::{Map, interval_of};
use ctmc::{Arithmetic, Interval};

use super::{Expr, Kind, Op, Outcome, Real, Type, Var};

/// Rates in this range can be multiplied with a few others without leaving the range of an `f64`.
const MODERATE: RangeInclusive<f64> = 1e-100..=1e100;

/// Integers up to this size are exact as an `f64`, and far from overflow.
const LARGEST_INTEGER: f64 = (1u64 << 52) as f64;

/// The values that each variable can have.
type Ranges<'a> = &'a dyn Fn(Var) -> RangeInclusive<i64>;

impl Expr {
    /// Whether the number is sure to be positive and finite, and free of faults, with each variable in its range.
    pub(crate) fn is_positive(&self, ranges: Ranges) -> bool {
        self.range(ranges).is_some_and(|ends| MODERATE.contains(&ends.lower) && MODERATE.contains(&ends.upper))
    }

    /// `None` if there may be a fault, or nothing is known.
    pub(crate) fn range(&self, ranges: Ranges) -> Option<Interval> {
        self.ends(ranges, &mut Map::default())
    }

    fn ends(&self, ranges: Ranges, known: &mut Map<usize, Option<Interval>>) -> Option<Interval> {
        if let Some(&ends) = known.get(&self.address()) {
            return ends;
        }
        let ends = match &self.0.kind {
            Kind::Constant(Outcome::Real(Real::NotANumber)) => None,
            Kind::Constant(outcome) => outcome.real().ok().map(|real| real.bounds()),
            Kind::Variable(variable) => {
                let range = ranges(*variable);
                Some(Interval { lower: *range.start() as f64, upper: *range.end() as f64 })
            }
            Kind::Apply(op, operands) => {
                let ends = operands.iter().map(|operand| operand.ends(ranges, known)).collect::<Option<Vec<_>>>();
                ends.and_then(|ends| apply(*op, self.ty(), &ends))
            }
            Kind::Query(_) | Kind::Invalid(_) => None,
        };
        let ends = ends.and_then(|ends| fitting(ends, self.ty()));
        known.insert(self.address(), ends);
        ends
    }
}

/// The ends, if integers between them are far from overflow, and reals are finite.
fn fitting(ends: Interval, ty: Type) -> Option<Interval> {
    let limit = if ty == Type::Real { f64::MAX } else { LARGEST_INTEGER };
    (ends.lower >= -limit && ends.upper <= limit).then_some(ends)
}

fn apply(op: Op, ty: Type, operands: &[Interval]) -> Option<Interval> {
    let combined = |operation: Arithmetic| {
        operands[1..].iter().try_fold(operands[0], |all, &next| fitting(interval_of(all, operation, next), ty))
    };
    match (op, operands) {
        (Op::Not | Op::And | Op::Or | Op::Less | Op::AtMost | Op::Equal, _) => {
            Some(Interval { lower: 0.0, upper: 1.0 })
        }
        (Op::If, &[_, yes, no]) => Some(Interval { lower: yes.lower.min(no.lower), upper: yes.upper.max(no.upper) }),
        (Op::ToReal, &[only]) => Some(only),
        (Op::Negate, &[only]) => Some(Interval { lower: -only.upper, upper: -only.lower }),
        (Op::Floor | Op::Ceil | Op::Round, &[only]) => {
            Some(Interval { lower: only.lower.floor(), upper: only.upper.ceil() })
        }
        (Op::WholeDivide, &[_, divisor]) if !divisor.contains(0.0) => {
            combined(Arithmetic::Divide).map(|ends| Interval { lower: ends.lower.floor(), upper: ends.upper.ceil() })
        }
        (Op::Add, _) => combined(Arithmetic::Add),
        (Op::Multiply, _) => combined(Arithmetic::Multiply),
        (Op::Min, _) => combined(Arithmetic::Min),
        (Op::Max, _) => combined(Arithmetic::Max),
        (Op::Divide, &[_, divisor]) if !divisor.contains(0.0) => combined(Arithmetic::Divide),
        _ => None,
    }
}
