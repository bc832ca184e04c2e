//! From conditions over variables to formulas over sets.
//!
//! A part of a property that one state decides becomes a set as a whole. Each part is lowered for a *scope*, the states
//! in which the checker can ask for it. Only there must it have a value: `q>0 & mod(6,q)=0` is no error where `q` is 0.

use ctmc::internal::CheckerExt;
use ctmc::kron::md::Set;
use ctmc::{Comparison, Formula, Path};

use super::built::Built;
use super::propositions::is_harmless;
use crate::error::{Error, Result};
use crate::event::Command;
use crate::expr::{Expr, Filter, Kind, Op, PathExpr, Query, Type};

impl Built {
    pub(super) fn formula_everywhere(&mut self, expr: &Expr) -> Result<Formula> {
        self.formula(expr, &self.states.clone())
    }

    /// The states in which a whole property is asked for.
    pub(super) fn initial_scope(&self) -> Result<Set> {
        Ok(self.checker.with_stand_ins(self.space.initial_states())?)
    }

    pub(super) fn formula(&mut self, expr: &Expr, scope: &Set) -> Result<Formula> {
        let (op, operands) = match &expr.0.kind {
            Kind::Query(query) => return self.boolean_query(query),
            Kind::Apply(op, operands) if !expr.0.is_local => (*op, operands),
            _ if self.space.flat().is_net && is_harmless(expr) => {
                self.space.flat().check(&mut Command::new(expr, 1.0), "a rate")?;
                return Ok(self.propositions.formula(expr));
            }
            _ => return Ok(Formula::States(self.set(expr, scope)?)),
        };
        let choice = |condition: Formula, yes, no| {
            Formula::Or(vec![Formula::And(vec![condition.clone(), yes]), Formula::And(vec![!condition, no])])
        };
        Ok(match (op, &operands[..]) {
            (Op::Not, [operand]) => !self.formula(operand, scope)?,
            (Op::If, [condition, yes, no]) => {
                let condition = self.formula(condition, scope)?;
                let yes_scope = self.narrowed(scope, &condition, yes)?;
                let no_scope = self.narrowed(scope, &!condition.clone(), no)?;
                choice(condition, self.formula(yes, &yes_scope)?, self.formula(no, &no_scope)?)
            }
            (Op::Equal, [a, b]) if a.ty() == Type::Bool => {
                let right = self.formula(b, scope)?;
                choice(self.formula(a, scope)?, right.clone(), !right)
            }
            (Op::Less | Op::AtMost | Op::Equal, [a, b]) => {
                let comparison = match op {
                    Op::Less => Comparison::Less,
                    Op::AtMost => Comparison::AtMost,
                    _ => Comparison::Equal,
                };
                Formula::Compare(Box::new(self.quantity(a, scope)?), comparison, Box::new(self.quantity(b, scope)?))
            }
            _ => self.junction(op, operands, scope)?,
        })
    }

    /// An `&` or an `|`. Each operand is needed only where the earlier ones leave the result open.
    fn junction(&mut self, op: Op, operands: &[Expr], scope: &Set) -> Result<Formula> {
        let join = if op == Op::And { Formula::And } else { Formula::Or };
        let (local, mut others): (Vec<_>, Vec<_>) = operands.iter().cloned().partition(|operand| operand.0.is_local);
        // The conditions of one state are cheap, and spare the others some states. They come first unless they need
        // the others to shield them from a fault.
        let local = Expr::apply(op, local);
        if others.iter().all(is_harmless) {
            others.sort_by_key(|operand| operand.0.depth);
        }
        let mut formulas = Vec::new();
        match self.formula(&local, scope) {
            Err(Error::Fault { .. }) => others.push(local),
            formula => formulas.push(formula?),
        }
        for operand in &others {
            let earlier = join(formulas.clone());
            let is_open = if op == Op::And { earlier } else { !earlier };
            let scope = self.narrowed(scope, &is_open, operand)?;
            formulas.push(self.formula(operand, &scope)?);
        }
        Ok(join(formulas))
    }

    /// The scope of `expr`, which is asked for where `condition` may hold. That is only worked out if it can matter.
    pub(super) fn narrowed(&mut self, scope: &Set, condition: &Formula, expr: &Expr) -> Result<Set> {
        Ok(if expr.reads_variables() && !(self.space.flat().is_net && is_harmless(expr)) {
            self.checker.satisfying_among(condition, scope)?.possible
        } else {
            scope.clone()
        })
    }

    /// The formula of a filter's states, and the scope of its operand.
    pub(super) fn filtered(&mut self, among: &Expr) -> Result<(Formula, Set)> {
        let among = self.formula_everywhere(among)?;
        let mut scope = self.checker.satisfying(&among)?.possible;
        if scope.is_empty() {
            // The filter may name a vanishing initial state that formulas do not see.
            scope = self.checker.satisfying_among(&among, self.space.initial_states())?.possible;
        }
        Ok((among, scope))
    }

    fn set(&mut self, condition: &Expr, scope: &Set) -> Result<Set> {
        if let Some((_, known)) = self.sets.get(&condition.address()) {
            return Ok(known.clone());
        }
        let set = self.select(condition.clone(), scope)?;
        if *scope == self.states {
            self.sets.insert(condition.address(), (condition.clone(), set.clone()));
        }
        Ok(set)
    }

    pub(super) fn select(&self, condition: Expr, among: &Set) -> Result<Set> {
        let mut command = Command::new(condition, 1.0);
        self.space.flat().check(&mut command, "a rate")?;
        let depth = command.guard.0.depth;
        self.space.with_workshop(depth, |workshop| workshop.select(&[command], among))
    }

    fn boolean_query(&mut self, query: &Query) -> Result<Formula> {
        let implies = |a: Formula, b: Formula| Formula::Everywhere(Box::new(Formula::Or(vec![!a, b])));
        Ok(match query {
            Query::Initial => Formula::States(self.space.initial_states().clone()),
            Query::Deadlock => Formula::States(self.checker.chain().deadlocks()?),
            Query::Exists(path) => Formula::Exists(Box::new(self.path(path)?)),
            Query::ForAll(path) => Formula::ForAll(Box::new(self.path(path)?)),
            Query::Filter(filter @ (Filter::State | Filter::First), operand, among) => {
                let value = Expr::filter(*filter, operand.clone().then_else(1, 0), among);
                self.quantity(&value, &self.states.clone())?.compared(Comparison::Greater, 0.5)
            }
            Query::Filter(filter, operand, among) => {
                let (among, scope) = self.filtered(among)?;
                match filter {
                    Filter::ForAll => implies(among, self.formula(operand, &scope)?),
                    Filter::Exists => !implies(among, !self.formula(operand, &scope)?),
                    Filter::ArgMin => Formula::Minimal(Box::new(self.quantity(operand, &scope)?), Box::new(among)),
                    _ => Formula::Minimal(Box::new(self.quantity(&-operand.clone(), &scope)?), Box::new(among)),
                }
            }
            _ => return Err(Error::invalid("expected a Boolean, found a number", None)),
        })
    }

    pub(super) fn path(&mut self, path: &PathExpr) -> Result<Path> {
        let mut formula = |expr| self.formula_everywhere(expr);
        Ok(match path {
            PathExpr::Next(window, target) => Path::next(*window, formula(target)?),
            PathExpr::Eventually(window, target) => Path::eventually(*window, formula(target)?),
            PathExpr::Globally(window, invariant) => Path::globally(*window, formula(invariant)?),
            PathExpr::Until(a, window, b) => Path::until(formula(a)?, *window, formula(b)?),
            PathExpr::WeakUntil(a, window, b) => Path::weak_until(formula(a)?, *window, formula(b)?),
            PathExpr::Release(a, window, b) => Path::release(formula(a)?, *window, formula(b)?),
            PathExpr::Not(path) => !self.path(path)?,
        })
    }
}
