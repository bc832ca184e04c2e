//! The integers of a symmetric net. No token is one: they count tokens, and are compared.

use model::internal::{ExprExt, Op};
use model::{Expr, Value};

use super::sorts::Signature;
use super::values::{Extent, Number, Term};
use crate::error::Read;
use crate::note::{Difference, DifferenceKind};
use crate::xml::Element;

impl Signature<'_> {
    /// A number, or the number that a colour of a range is.
    pub fn number(&self, term: &Term) -> Option<Number> {
        match term {
            Term::Number(number) => Some(number.clone()),
            Term::Colours(colours) if colours.len() == 1 => {
                let (least, most) = self.ends_of_range(colours[0].class())?;
                Some(Number::new(colours[0].position() + least, Extent { least, most }))
            }
            _ => None,
        }
    }

    fn numbers(&self, owner: Element, operands: &[Term]) -> Read<Vec<Number>> {
        let numbers: Option<Vec<_>> = operands.iter().map(|operand| self.number(operand)).collect();
        numbers.map_or_else(|| owner.mistake(format!("expected numbers in <{}>", owner.name())), Ok)
    }

    /// `<addition>`, `<subtraction>` or `<mult>`, from the left.
    pub fn arithmetic(&self, element: Element, operands: &[Term]) -> Read<Number> {
        let numbers = self.numbers(element, operands)?;
        let extent = |operation: fn(i64, i64) -> i64| {
            numbers[1..].iter().fold(numbers[0].extent, |so_far, number| so_far.combined(number.extent, operation))
        };
        let values = Vec::from_iter(numbers.iter().map(|number| number.value.clone()));
        Ok(match element.name() {
            "addition" => Number::new(Expr::sum(values), extent(i64::saturating_add)),
            "mult" => Number::new(Expr::apply(Op::Multiply, values), extent(i64::saturating_mul)),
            _ => Number::new(values[0].clone() - Expr::sum(&values[1..]), extent(i64::saturating_sub)),
        })
    }

    /// `<div>` or `<mod>` of two operands. The remainder is never negative.
    pub fn division(&mut self, element: Element, operands: &[Term]) -> Read<Number> {
        let numbers = self.numbers(element, operands)?;
        let has_negative = numbers.iter().any(Number::may_be_negative);
        let (dividend, divisor) = (&numbers[0].value, &numbers[1].value);
        let remainder = dividend.clone() % divisor;
        if has_negative && remainder.constant() != Ok(Value::Int(0)) {
            self.differences.push(Difference { kind: DifferenceKind::NegativeDivision, at: element.at() });
        }
        if element.name() == "mod" {
            let extent =
                if has_negative { Extent::NATURAL } else { Extent { least: 0, most: numbers[1].extent.most - 1 } };
            return Ok(Number::new(remainder, extent));
        }
        let extent = if has_negative { Extent::ANY } else { Extent { least: 0, ..numbers[0].extent } };
        Ok(Number::new(Expr::apply(Op::WholeDivide, vec![dividend.clone() - remainder, divisor.clone()]), extent))
    }
}
