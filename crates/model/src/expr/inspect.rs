//! Reading an expression: the variables that it uses, the bounds that it sets, and its value in one state.

use std::ops::RangeInclusive;

use ctmc::internal::Map;

use super::{Expr, Fault, Kind, Op, Outcome, Type, Var};

/// A node with this many operands remembers its variables, since many commands may share one long formula.
const MANY_OPERANDS: usize = 32;

impl Expr {
    pub(crate) fn variable(&self) -> Option<Var> {
        if let Kind::Variable(variable) = self.0.kind { Some(variable) } else { None }
    }

    /// What a variable would store for this expression, if it is a constant.
    pub(crate) fn stored(&self) -> Option<i64> {
        self.outcome()?.stored().ok()
    }

    /// Whether it is the real constant 0.
    pub(crate) fn is_zero(&self) -> bool {
        self.outcome() == Some(&Outcome::REAL_ZERO)
    }

    /// The value of a constant that can be a rate.
    pub(crate) fn constant_rate(&self) -> Option<f64> {
        self.outcome()?.real().ok()?.to_rate().ok()
    }

    /// The constant `c`, if this is `variable + c`.
    pub(crate) fn increment_of(&self, variable: Var) -> Option<i64> {
        match &self.0.kind {
            Kind::Variable(own) if *own == variable => Some(0),
            Kind::Apply(Op::Add, operands) if self.ty() == Type::Int => match &operands[..] {
                [a, b] if a.variable() == Some(variable) => b.stored(),
                [a, b] if b.variable() == Some(variable) => a.stored(),
                _ => None,
            },
            _ => None,
        }
    }

    /// Splits a condition into the bounds that it sets on single variables, and the other conjuncts.
    pub(crate) fn bounds(&self) -> (Vec<(Var, RangeInclusive<i64>)>, Vec<&Self>) {
        let mut bounds = Vec::new();
        let mut others = Vec::new();
        let mut seen = Map::default();
        let mut pending = vec![self];
        while let Some(conjunct) = pending.pop() {
            if let Kind::Apply(Op::And, operands) = &conjunct.0.kind {
                if seen.insert(conjunct.address(), ()).is_none() {
                    pending.extend(operands);
                }
            } else if let Some(bound) = conjunct.bound() {
                bounds.push(bound);
            } else if conjunct.outcome() != Some(&Outcome::TRUE) {
                others.push(conjunct);
            }
        }
        (bounds, others)
    }

    fn bound(&self) -> Option<(Var, RangeInclusive<i64>)> {
        let Kind::Apply(op, operands) = &self.0.kind else { return None };
        let [left, right] = &operands[..] else { return None };
        match (left.variable(), right.variable()) {
            (Some(variable), _) => Some((variable, op.left_operands(right.stored()?)?)),
            (_, Some(variable)) => Some((variable, op.right_operands(left.stored()?)?)),
            _ => None,
        }
    }

    /// Whether it reads a variable outside any query.
    pub(crate) fn reads_variables(&self) -> bool {
        let mut found = Vec::new();
        self.collect_variables(&mut found);
        !found.is_empty()
    }

    /// Appends the variables that it reads outside any query, each at least once.
    pub(crate) fn collect_variables(&self, found: &mut Vec<Var>) {
        let mut seen = Map::default();
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            match &expr.0.kind {
                Kind::Variable(variable) => found.push(*variable),
                Kind::Apply(..) if expr.is_shared() && seen.insert(expr.address(), ()).is_some() => {}
                Kind::Apply(_, operands) if operands.len() >= MANY_OPERANDS => {
                    found.extend(expr.0.variables.get_or_init(|| distinct_variables(operands)));
                }
                Kind::Apply(_, operands) => pending.extend(operands),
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
            Kind::Constant(outcome) => outcome.clone(),
            Kind::Variable(variable) => Outcome::from_stored(variable.ty, state[variable.index()]),
            Kind::Apply(op, operands) => {
                if let Some(outcome) = known.get(&self.address()) {
                    return outcome.clone();
                }
                let operands = Vec::from_iter(operands.iter().map(|operand| operand.evaluate_shared(state, known)));
                let outcome = op.evaluate(&operands);
                known.insert(self.address(), outcome.clone());
                outcome
            }
            Kind::Query(_) | Kind::Invalid(_) => Outcome::Fault(Fault::Illegal),
        }
    }
}

fn distinct_variables(expressions: &[Expr]) -> Box<[Var]> {
    let mut found = Vec::new();
    for expr in expressions {
        expr.collect_variables(&mut found);
    }
    found.sort_unstable_by_key(|variable| (variable.index, variable.ty as u8));
    found.dedup();
    found.into()
}

impl Op {
    /// For a comparison, the integers on its left that make it true beside `right`.
    pub(crate) fn left_operands(self, right: i64) -> Option<RangeInclusive<i64>> {
        match self {
            Self::Equal => Some(right..=right),
            Self::AtMost => Some(i64::MIN..=right),
            Self::Less => Some(i64::MIN..=right.checked_sub(1)?),
            _ => None,
        }
    }

    /// For a comparison, the integers on its right that make it true beside `left`.
    pub(crate) fn right_operands(self, left: i64) -> Option<RangeInclusive<i64>> {
        match self {
            Self::Equal => Some(left..=left),
            Self::AtMost => Some(left..=i64::MAX),
            Self::Less => Some(left.checked_add(1)?..=i64::MAX),
            _ => None,
        }
    }
}
