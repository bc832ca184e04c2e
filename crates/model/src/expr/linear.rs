//! Integer expressions that are a weighted sum of variables.

use super::{Expr, Kind, Op, Type, Var};

/// Larger weights are left to the general evaluation. With these, no sum over a model's variables overflows 128 bits.
const MAX_WEIGHT: i128 = 1 << 32;
/// Likewise for more terms than this, which shared sums of sums could multiply.
const MAX_TERMS: usize = 1 << 22;

/// `constant + Σ weight × variable`. A variable may come several times.
#[derive(Default)]
pub(crate) struct Linear {
    pub terms: Vec<(Var, i128)>,
    pub constant: i128,
}

impl Linear {
    pub fn of(expr: &Expr) -> Option<Self> {
        Self::of_sum([(expr, 1)])
    }

    pub fn of_difference(left: &Expr, right: &Expr) -> Option<Self> {
        Self::of_sum([(left, 1), (right, -1)])
    }

    fn of_sum<const N: usize>(terms: [(&Expr, i128); N]) -> Option<Self> {
        let mut sum = Self::default();
        let mut pending = terms.to_vec();
        let mut visited = 0;
        while let Some((expr, weight)) = pending.pop() {
            visited += 1;
            if expr.ty() != Type::Int || weight.abs() > MAX_WEIGHT || visited > MAX_TERMS {
                return None;
            }
            match &expr.0.kind {
                Kind::Variable(variable) => sum.terms.push((*variable, weight)),
                Kind::Constant(_) => sum.constant += weight * i128::from(expr.stored()?),
                Kind::Apply(Op::Add, operands) => pending.extend(operands.iter().map(|operand| (operand, weight))),
                Kind::Apply(Op::Negate, operands) => pending.push((&operands[0], -weight)),
                Kind::Apply(Op::Multiply, operands) => {
                    let [a, b] = &operands[..] else { return None };
                    let (factor, rest) =
                        a.stored().map(|factor| (factor, b)).or(b.stored().map(|factor| (factor, a)))?;
                    pending.push((rest, weight * i128::from(factor)));
                }
                _ => return None,
            }
        }
        Some(sum)
    }

    pub fn negated(self) -> Self {
        Self {
            terms: self.terms.into_iter().map(|(variable, weight)| (variable, -weight)).collect(),
            constant: -self.constant,
        }
    }
}
