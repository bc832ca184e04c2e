//! Typed expressions over a model's variables, and over questions about its chain.
//!
//! An expression is a shared graph, checked and folded as it is built. Building never fails, so that
//! operators can be chained: a mistake yields an invalid expression, which is reported where it is used.

mod operators;
mod query;
mod range;
mod rewrite;
mod value;

use std::ops::RangeInclusive;
use std::sync::Arc;

use ctmc::internal::Map;
pub(crate) use query::Query;
pub use query::{Filter, PathExpr, RewardQuery};
pub(crate) use rewrite::{Rewriter, Spellings, substitution};
pub(crate) use value::{Fault, Outcome};
pub use value::{Op, Type, Value};

use crate::error::{Error, Origin, Result};

/// The deepest nesting of an expression.
#[doc(hidden)]
pub const MAX_DEPTH: usize = 2000;

/// A variable of a [`Model`](crate::Model), or a place of a [`Net`](crate::Net).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub(crate) index: u32,
    pub(crate) ty: Type,
}

impl Var {
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }
}

/// An expression. It is cheap to clone. Numbers, Booleans and variables convert into it.
#[derive(Clone, Debug)]
pub struct Expr(pub(crate) Arc<Node>);

#[derive(Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub ty: Type,
    pub depth: usize,
    /// Whether one state decides it, without a look at the chain.
    pub is_local: bool,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Constant(Outcome),
    Variable(Var),
    Apply(Op, Vec<Expr>),
    Query(Query),
    Invalid(String),
}

impl Expr {
    pub(crate) fn leaf(kind: Kind, ty: Type) -> Self {
        Self(Arc::new(Node { kind, ty, depth: 1, is_local: true }))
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
            None => Self(Arc::new(Node { kind, ty, depth, is_local })),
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

    /// The value of an expression that does not depend on the state.
    pub fn constant(&self) -> Result<Value> {
        match &self.0.kind {
            Kind::Constant(outcome) => outcome.0.map_err(|fault| Error::invalid(fault.to_string(), None)),
            Kind::Invalid(what) => Err(Error::invalid(what, None)),
            _ => Err(Error::invalid("expected a constant, but this depends on the state", None)),
        }
    }

    /// The expression as one of type `ty`, or an invalid one. An integer can stand for a real number.
    #[doc(hidden)]
    pub fn expect(self, ty: Type) -> Self {
        match (self.ty(), ty) {
            (found, _) if found == ty || self.problem().is_some() => self,
            (Type::Int, Type::Real) => Self::fold(Op::ToReal, vec![self], Type::Real),
            (found, Type::Real) => Self::invalid(format!("expected a number, found {found}")),
            (found, _) => Self::invalid(format!("expected {ty}, found {found}")),
        }
    }

    /// Checks the types of the operands, and applies `op` to them.
    #[doc(hidden)]
    pub fn apply(op: Op, operands: Vec<Self>) -> Self {
        let (least, most) = match op {
            Op::And | Op::Or if operands.is_empty() => return Self::from(op == Op::And),
            _ if op.is_chain() => (1, usize::MAX),
            Op::If => (3, 3),
            Op::Not | Op::Negate | Op::Floor | Op::Ceil | Op::Round | Op::ToReal | Op::Total(_) => (1, 1),
            _ => (2, 2),
        };
        if !(least..=most).contains(&operands.len()) {
            return Self::invalid(format!(
                "expected {least} operand{}, found {}",
                if least == 1 { "" } else { "s" },
                operands.len()
            ));
        }
        let compared = &operands[usize::from(op == Op::If)..];
        let numeric = if compared.iter().all(|operand| operand.ty() == Type::Int) { Type::Int } else { Type::Real };
        let alike = if compared[0].ty() == Type::Bool { Type::Bool } else { numeric };
        let (wanted, result) = match op {
            Op::Not | Op::And | Op::Or => (Type::Bool, Type::Bool),
            Op::Negate | Op::Add | Op::Multiply | Op::Min | Op::Max | Op::Power | Op::Total(_) => (numeric, numeric),
            Op::Divide | Op::Log | Op::ToReal => (Type::Real, Type::Real),
            Op::Less | Op::AtMost => (numeric, Type::Bool),
            Op::Equal => (alike, Type::Bool),
            Op::If => (alike, alike),
            Op::Floor | Op::Ceil | Op::Round => (numeric, Type::Int),
            Op::Modulo => (Type::Int, Type::Int),
        };
        let convert = |(position, operand): (usize, Self)| {
            operand.expect(if op == Op::If && position == 0 { Type::Bool } else { wanted })
        };
        Self::fold(op, operands.into_iter().enumerate().map(convert).collect(), result)
    }

    fn fold(op: Op, mut operands: Vec<Self>, ty: Type) -> Self {
        let constants: Vec<_> = operands.iter().map_while(Self::outcome).collect();
        if matches!(op, Op::Total(_)) && !operands[0].0.is_local {
            return Self::invalid("a sum over replicas cannot hold an operator of a property");
        } else if constants.len() == operands.len() && !matches!(op, Op::Total(_)) {
            return Self::leaf(Kind::Constant(op.evaluate(&constants)), ty);
        }
        if operands.iter().all(|operand| operand.problem().is_none()) {
            match (op, constants.first()) {
                _ if op.is_chain() && operands.len() == 1 => return operands.swap_remove(0),
                (Op::If, Some(Outcome(Ok(Value::Bool(holds))))) => {
                    return operands.swap_remove(if *holds { 1 } else { 2 });
                }
                _ => {}
            }
        }
        Self::over(&Vec::from_iter(&operands), Kind::Apply(op, operands.clone()), ty)
    }

    pub(crate) fn outcome(&self) -> Option<Outcome> {
        if let Kind::Constant(outcome) = self.0.kind { Some(outcome) } else { None }
    }

    /// A condition that is an error wherever it matters.
    pub(crate) fn negative_multiplicity() -> Self {
        Self::leaf(Kind::Constant(Outcome(Err(Fault::NegativeMultiplicity))), Type::Bool)
    }

    pub(crate) fn variable(&self) -> Option<Var> {
        if let Kind::Variable(variable) = self.0.kind { Some(variable) } else { None }
    }

    /// The constant `c`, if this is `variable + c`.
    pub(crate) fn increment_of(&self, variable: Var) -> Option<i64> {
        match &self.0.kind {
            Kind::Variable(own) if *own == variable => Some(0),
            Kind::Apply(Op::Add, operands) if operands.len() == 2 && self.ty() == Type::Int => {
                let other = operands.iter().position(|operand| operand.variable() == Some(variable))? ^ 1;
                operands[other].outcome()?.0.ok().map(Value::stored)
            }
            _ => None,
        }
    }

    /// Splits a condition into the bounds that it sets on single variables, and the other conjuncts.
    pub(crate) fn bounds(&self) -> (Vec<(Var, RangeInclusive<i64>)>, Vec<&Self>) {
        let (mut pending, mut bounds, mut others, mut seen) = (vec![self], Vec::new(), Vec::new(), Map::default());
        while let Some(conjunct) = pending.pop() {
            match &conjunct.0.kind {
                _ if conjunct.outcome() == Some(Outcome::TRUE) => {}
                Kind::Apply(Op::And, operands) if seen.insert(conjunct.address(), ()).is_none() => {
                    pending.extend(operands)
                }
                Kind::Apply(Op::And, _) => {}
                _ => conjunct.bound().map_or_else(|| others.push(conjunct), |bound| bounds.push(bound)),
            }
        }
        (bounds, others)
    }

    fn bound(&self) -> Option<(Var, RangeInclusive<i64>)> {
        let Kind::Apply(op @ (Op::Less | Op::AtMost | Op::Equal), operands) = &self.0.kind else { return None };
        let side = operands.iter().position(|operand| operand.variable().is_some())?;
        let (limit, gap) = (operands[side ^ 1].outcome()?.0.ok()?.stored(), i64::from(*op == Op::Less));
        let range = match (op, side) {
            (Op::Equal, _) => limit..=limit,
            (_, 0) => i64::MIN..=limit.checked_sub(gap)?,
            _ => limit.checked_add(gap)?..=i64::MAX,
        };
        Some((operands[side].variable()?, range))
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

    /// Appends the variables that it reads outside any query, each at least once.
    pub(crate) fn collect_variables(&self, found: &mut Vec<Var>) {
        let (mut pending, mut seen) = (vec![self], Map::default());
        while let Some(expr) = pending.pop() {
            match &expr.0.kind {
                Kind::Variable(variable) => found.push(*variable),
                Kind::Apply(_, operands)
                    if Arc::strong_count(&expr.0) == 1 || seen.insert(expr.address(), ()).is_none() =>
                {
                    pending.extend(operands);
                }
                _ => {}
            }
        }
    }

    /// The value of a local expression, given what each variable stores.
    pub(crate) fn evaluate(&self, state: &[i64]) -> Outcome {
        self.evaluate_shared(state, &mut Map::default())
    }

    fn evaluate_shared(&self, state: &[i64], known: &mut Map<usize, Outcome>) -> Outcome {
        match &self.0.kind {
            Kind::Constant(outcome) => *outcome,
            Kind::Variable(variable) => Outcome(Ok(Value::from_stored(variable.ty, state[variable.index()]))),
            Kind::Apply(op, operands) => known.get(&self.address()).copied().unwrap_or_else(|| {
                let outcome =
                    op.evaluate(&Vec::from_iter(operands.iter().map(|operand| operand.evaluate_shared(state, known))));
                known.insert(self.address(), outcome);
                outcome
            }),
            Kind::Query(_) | Kind::Invalid(_) => Outcome(Err(Fault::Illegal)),
        }
    }
}
