//! Making expressions. Types are checked and constants are folded at once, so an expression that is not invalid is well typed.

use std::sync::{Arc, OnceLock};

use super::op::Op;
use super::tree::{Expr, Kind, MAX_DEPTH, Node};
use super::value::{Fault, Outcome, Type, Value};
use crate::error::{Error, Origin, Result};

impl Expr {
    pub(crate) fn leaf(kind: Kind, ty: Type) -> Self {
        Self(Arc::new(Node { kind, ty, depth: 1, is_local: true, variables: OnceLock::new() }))
    }

    pub(crate) fn known(outcome: Outcome, ty: Type) -> Self {
        Self::leaf(Kind::Constant(outcome), ty)
    }

    pub(crate) fn invalid(what: impl Into<String>) -> Self {
        Self::leaf(Kind::Invalid(what.into()), Type::Bool)
    }

    /// A node over `operands`, unless one of them is invalid or too deep.
    pub(crate) fn over(operands: &[&Self], kind: Kind, ty: Type) -> Self {
        let depth = 1 + operands.iter().map(|operand| operand.0.depth).max().unwrap_or(0);
        let is_local = !matches!(kind, Kind::Query(_)) && operands.iter().all(|operand| operand.0.is_local);
        match operands.iter().find(|operand| operand.problem().is_some()) {
            Some(&invalid) => invalid.clone(),
            None if depth > MAX_DEPTH => Self::invalid(format!("an expression is nested more than {MAX_DEPTH} deep")),
            None => Self(Arc::new(Node { kind, ty, depth, is_local, variables: OnceLock::new() })),
        }
    }

    /// The type of the expression.
    pub fn ty(&self) -> Type {
        self.0.ty
    }

    /// What is wrong with the expression, if anything.
    pub fn problem(&self) -> Option<&str> {
        if let Kind::Invalid(what) = &self.0.kind { Some(what) } else { None }
    }

    /// The value of an expression that does not depend on the state. A real number is rounded to the nearest `f64`.
    pub fn constant(&self) -> Result<Value> {
        let invalid = |fault: Fault| Error::invalid(fault.to_string(), None);
        match &self.0.kind {
            Kind::Constant(Outcome::Real(real)) if self.ty() == Type::Real => Ok(Value::Real(real.nearest())),
            Kind::Constant(outcome) => Ok(Value::from_stored(self.ty(), outcome.stored().map_err(invalid)?)),
            Kind::Invalid(what) => Err(Error::invalid(what, None)),
            _ => Err(Error::invalid("expected a constant, but this depends on the state", None)),
        }
    }

    /// The expression as one of type `ty`, or an invalid one. An integer can stand for a real number.
    pub(crate) fn expect(self, ty: Type) -> Self {
        match (self.ty(), ty) {
            (found, _) if found == ty || self.problem().is_some() => self,
            (Type::Int, Type::Real) => Self::fold(Op::ToReal, vec![self], Type::Real),
            (found, Type::Real) => Self::invalid(format!("expected a number, found {found}")),
            (found, _) => Self::invalid(format!("expected {ty}, found {found}")),
        }
    }

    /// Checks the types of the operands, and applies `op` to them.
    pub(crate) fn apply(op: Op, operands: Vec<Self>) -> Self {
        if matches!(op, Op::And | Op::Or) && operands.is_empty() {
            return Self::from(op == Op::And);
        }
        let arity = op.arity();
        if operands.len() < arity || (operands.len() > arity && !op.is_chain()) {
            let plural = if arity == 1 { "" } else { "s" };
            return Self::invalid(format!("expected {arity} operand{plural}, found {}", operands.len()));
        }
        let conditions = usize::from(op == Op::If);
        let signature = op.signature(&Vec::from_iter(operands[conditions..].iter().map(Self::ty)));
        let convert = |(position, operand): (usize, Self)| {
            operand.expect(if position < conditions { Type::Bool } else { signature.operands })
        };
        Self::fold(op, operands.into_iter().enumerate().map(convert).collect(), signature.result)
    }

    pub(super) fn fold(op: Op, mut operands: Vec<Self>, ty: Type) -> Self {
        if let Op::Total(_) = op {
            if !operands[0].0.is_local {
                return Self::invalid("a sum over replicas cannot hold an operator of a property");
            }
        } else if let Some(constants) =
            operands.iter().map(|operand| operand.outcome().cloned()).collect::<Option<Vec<_>>>()
        {
            return Self::known(op.evaluate(&constants), ty);
        }
        if operands.iter().all(|operand| operand.problem().is_none()) {
            if op.is_chain() && operands.len() == 1 {
                return operands.swap_remove(0);
            }
            if let (Op::If, Some(&Outcome::Bool(holds))) = (op, operands[0].outcome()) {
                return operands.swap_remove(if holds { 1 } else { 2 });
            }
        }
        Self::over(&Vec::from_iter(&operands), Kind::Apply(op, operands.clone()), ty)
    }

    pub(crate) fn outcome(&self) -> Option<&Outcome> {
        if let Kind::Constant(outcome) = &self.0.kind { Some(outcome) } else { None }
    }

    /// A condition that is an error wherever it matters.
    pub(crate) fn negative_multiplicity() -> Self {
        Self::known(Outcome::Fault(Fault::NegativeMultiplicity), Type::Bool)
    }

    /// Whether the node may be met again on another way.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// What tells this node from all others while it lives.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The expression, as part of a model: valid, of type `ty`, and decided by one state.
    pub(crate) fn checked(self, ty: Type, what: &str, origin: Option<Origin>) -> Result<Self> {
        let expr = self.expect(ty);
        match expr.problem() {
            Some(problem) => Err(Error::invalid(format!("in {what}: {problem}"), origin)),
            None if !expr.0.is_local => {
                Err(Error::invalid(format!("{what} cannot hold an operator of a property"), origin))
            }
            None => Ok(expr),
        }
    }
}
