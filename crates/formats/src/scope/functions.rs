//! The built-in functions of PRISM, which start with a small letter, and of GreatSPN, which start with a capital.

use model::internal::Op;
use model::{Expr, Type};

use super::Scope;
use crate::error::{At, Read, mistake};
use crate::syntax::Tree;

impl Scope<'_> {
    pub(super) fn apply(&self, op: Op, operands: Vec<Expr>) -> Expr {
        let is_whole =
            op == Op::Divide && self.whole_division && operands.iter().all(|operand| operand.ty() == Type::Int);
        let result = Expr::apply(op, operands);
        if is_whole { result.clone().less(0).then_else(-(-result.clone()).floor(), result.floor()) } else { result }
    }

    pub(super) fn call(&mut self, name: &str, tree: &Tree) -> Read<Expr> {
        if matches!(name, "count" | "sum") {
            return self.over_replicas(name, tree);
        }
        let (at, operands) = (tree.at, self.operands(tree)?);
        let op = match (name, &operands[..]) {
            ("min" | "Min", _) => Op::Min,
            ("max" | "Max", _) => Op::Max,
            ("floor" | "Floor", _) => Op::Floor,
            ("ceil" | "Ceil", _) => Op::Ceil,
            ("round" | "Round", _) => Op::Round,
            ("pow" | "Pow", _) => Op::Power,
            ("mod" | "Mod", _) => Op::Modulo,
            ("log", _) => Op::Log,
            ("If", _) => Op::If,
            ("Fract", _) => Op::Divide,
            ("Abs", [x]) => return Ok(x.clone().max(-x.clone())),
            ("Sqrt", [x]) => return Ok(Expr::apply(Op::Power, vec![x.clone(), 0.5.into()])),
            ("Exp", [x]) => return Ok(Expr::apply(Op::Power, vec![std::f64::consts::E.into(), x.clone()])),
            ("a probability", [bound]) => {
                return match bound.constant().map(model::Value::as_real) {
                    Ok(value) if !(0.0..=1.0).contains(&value) => mistake(at, format!("{value} is not a probability")),
                    _ => Ok(bound.clone()),
                };
            }
            _ => return of_constants(at, name, &operands),
        };
        Ok(self.apply(op, operands))
    }
}

/// The functions that are read only where they do not depend on the marking.
fn of_constants(at: u32, name: &str, operands: &[Expr]) -> Read<Expr> {
    let number = |operand: &Expr, ty| match operand.clone().expect(ty).constant() {
        Ok(value) => Ok(value.as_real()),
        Err(error) => mistake(at, format!("in {name}, which is supported for constants only: {error}")),
    };
    let function = match (name, operands) {
        ("Sin", [_]) => f64::sin,
        ("Cos", [_]) => f64::cos,
        ("Tan", [_]) => f64::tan,
        ("Arcsin", [_]) => f64::asin,
        ("Arccos", [_]) => f64::acos,
        ("Arctan", [_]) => f64::atan,
        ("Factorial", [n]) => {
            let factors = (1..=number(n, Type::Int)?.min(21.0) as i64).map(Expr::from);
            return Ok(factors.fold(Expr::from(1), |product, factor| product * factor).constant().at(at)?.into());
        }
        ("Binomial", [n, k]) => {
            let (n, k) = (number(n, Type::Int)? as i128, number(k, Type::Int)? as i128);
            let start = i64::from((0..=n).contains(&k));
            let value =
                (0..k.min(n - k)).try_fold(start, |ways, i| i64::try_from(i128::from(ways) * (n - i) / (i + 1)));
            return value.map(Expr::from).or_else(|_| mistake(at, "integer overflow"));
        }
        _ => return mistake(at, format!("there is no function {name} of {} operands", operands.len())),
    };
    Ok(function(number(&operands[0], Type::Real)?).into())
}
