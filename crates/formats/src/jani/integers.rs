//! Where real numbers stand for integers.
//!
//! JANI gives `/` and `pow` a real result, and Storm an integer one if both operands are integers. `1e10` is an integer to
//! JANI, and real to Storm. All of these are computed as exact real numbers. They may stand where an integer must, and are at
//! fault there if they are not whole. Nothing is truncated.

use model::internal::{ExprExt, Op};
use model::{Expr, Type};

use super::context::Context;
use super::names::{Domain, Names};
use crate::constant::as_whole;
use crate::error::Read;
use crate::json::{Json, Kind};

/// A sum or a product of integers is computed as a real number if its constants come to more than this. That is slower, and
/// cannot overflow.
const LARGE: f64 = u32::MAX as f64;

/// It is real if it has a point or an exponent, or does not fit 64 bits.
pub(super) fn number(json: &Json, digits: &str) -> Read<Expr> {
    if let Ok(integer) = digits.parse::<i64>() {
        return Ok(integer.into());
    }
    let Some(size) = Expr::decimal(digits.trim_start_matches('-')) else {
        return json.mistake("this number has too many digits");
    };
    Ok(if digits.starts_with('-') { -size } else { size })
}

/// Whether JANI or Storm takes an expression for an integer.
pub(super) fn is_integer(names: &Names, json: &Json, context: Context) -> bool {
    let are_integers = |members: &[&str]| {
        members.iter().filter_map(|member| json.get(member)).all(|own| is_integer(names, own, context))
    };
    match (&json.kind, json.op()) {
        (Kind::Number(digits), _) => number(json, digits).is_ok_and(|number| as_whole(&number).is_some()),
        (Kind::Text(name), _) => match context.arguments.and_then(|arguments| arguments.get(&**name)) {
            Some(argument) => argument.declared == Type::Int,
            None => match names.variable(context.instance, name) {
                Some(variable) => names.type_of(variable) == Type::Int,
                None => names.constants.get(&**name).is_some_and(declares_an_integer),
            },
        },
        (_, Some("floor" | "ceil" | "trc" | "sgn")) => true,
        (_, Some("+" | "-" | "*" | "/" | "%" | "pow" | "min" | "max" | "abs")) => {
            are_integers(&["left", "right", "exp"])
        }
        (_, Some("ite")) => are_integers(&["then", "else"]),
        (_, Some("call")) => {
            let name = json.get("function").and_then(|name| name.text().ok());
            let function = name.and_then(|name| names.function(context.instance, name));
            function.is_some_and(|(declaration, _)| declares_an_integer(declaration))
        }
        _ => false,
    }
}

fn declares_an_integer(declaration: &Json) -> bool {
    declaration.need("type").and_then(Domain::of).is_ok_and(|domain| domain.ty == Type::Int)
}

/// A real number as an integer, which is at fault wherever the number is not whole.
pub(super) fn to_integer(real: Expr) -> Expr {
    Expr::apply(Op::ToInteger, vec![real])
}

/// An operand, as an integer if it is a whole constant and `other` is an integer. So `x = 2.0` becomes `x = 2`, by which
/// guards are indexed.
pub(super) fn beside(operand: &Expr, other: &Expr) -> Expr {
    let is_mixed = operand.ty() == Type::Real && other.ty() == Type::Int;
    let integer = if is_mixed { as_whole(operand) } else { None };
    integer.filter(|integer| integer.constant().is_ok()).unwrap_or_else(|| operand.clone())
}

/// `%` of integers or of real numbers. It is never negative.
pub(super) fn remainder(dividend: Expr, divisor: Expr) -> Expr {
    let divisor = beside(&divisor, &dividend);
    if dividend.ty() == Type::Int && divisor.ty() == Type::Int {
        return Expr::apply(Op::Modulo, vec![dividend, divisor]);
    }
    let divisor = divisor.expect(Type::Real);
    let size = divisor.clone().max(-divisor);
    let times = (dividend.clone() / &size).floor();
    dividend - size * times
}

/// `op`, which is `+` or `*`, applied to `operands` so that large constants do not overflow.
pub(super) fn sum_or_product(op: Op, operands: Vec<Expr>) -> Expr {
    let constants = operands.iter().filter(|operand| operand.ty() == Type::Int).filter_map(|own| own.constant().ok());
    let sizes = constants.map(|constant| constant.as_real().abs().max(1.0));
    let size: f64 = if op == Op::Multiply { sizes.product() } else { sizes.sum() };
    if size > LARGE {
        Expr::apply(op, operands.into_iter().map(|operand| operand.expect(Type::Real)).collect())
    } else {
        Expr::apply(op, operands)
    }
}
