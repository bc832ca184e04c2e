//! From expressions over variables to formulas over sets.
//!
//! A part of a property that one state decides becomes a set, or a function of the state, as a whole.

use ctmc::kron::md::Set;
use ctmc::{Arithmetic, Comparison, Formula, Path, Quantity, Reduction};

use super::Built;
use crate::error::{Error, Result};
use crate::event::Command;
use crate::expr::{Expr, Filter, Kind, Op, PathExpr, Query, RewardQuery, Type, Value};
use crate::rewards::Rewards;

impl Built {
    pub(super) fn formula(&mut self, expr: &Expr) -> Result<Formula> {
        let both = |a: Formula, b: Formula| Formula::And(vec![a, b]);
        let choice =
            |condition: Formula, yes, no| Formula::Or(vec![both(condition.clone(), yes), both(!condition, no)]);
        Ok(match &expr.0.kind {
            Kind::Query(query) => self.boolean_query(query)?,
            Kind::Apply(op, operands) if !expr.0.is_local => match (op, &operands[..]) {
                (Op::Not, [operand]) => !self.formula(operand)?,
                (Op::If, [condition, yes, no]) => {
                    choice(self.formula(condition)?, self.formula(yes)?, self.formula(no)?)
                }
                (Op::Equal, [a, b]) if a.ty() == Type::Bool => {
                    choice(self.formula(a)?, self.formula(b)?, !self.formula(b)?)
                }
                (Op::Less | Op::AtMost | Op::Equal, [a, b]) => {
                    let comparison = match op {
                        Op::Less => Comparison::Less,
                        Op::AtMost => Comparison::AtMost,
                        _ => Comparison::Equal,
                    };
                    Formula::Compare(self.boxed(a)?, comparison, self.boxed(b)?)
                }
                _ => {
                    // The conditions of one state come first: they are cheap, and spare the others some states.
                    let (local, others): (Vec<_>, Vec<_>) =
                        operands.iter().cloned().partition(|operand| operand.0.is_local);
                    let operands = [Expr::apply(*op, local)]
                        .iter()
                        .chain(&others)
                        .map(|operand| self.formula(operand))
                        .collect::<Result<_>>()?;
                    if *op == Op::And { Formula::And(operands) } else { Formula::Or(operands) }
                }
            },
            _ => Formula::States(self.set(expr)?),
        })
    }

    fn set(&mut self, condition: &Expr) -> Result<Set> {
        if let Some((_, known)) = self.sets.get(&condition.address()) {
            return Ok(known.clone());
        }
        let set = self.select(condition.clone(), &self.states)?;
        self.sets.insert(condition.address(), (condition.clone(), set.clone()));
        Ok(set)
    }

    fn select(&self, condition: Expr, among: &Set) -> Result<Set> {
        let mut command = Command::new(condition, 1.0);
        self.space.flat().check(&mut command, "a rate")?;
        self.space.with_workshop(command.guard.0.depth, |workshop| workshop.select(&command, among))
    }

    fn boolean_query(&mut self, query: &Query) -> Result<Formula> {
        let implies = |a: Formula, b: Formula| Formula::Everywhere(Box::new(Formula::Or(vec![!a, b])));
        Ok(match query {
            Query::Initial => Formula::States(self.space.initial_states().clone()),
            Query::Deadlock => Formula::States(self.checker.chain().deadlocks()?),
            Query::Exists(path) => Formula::Exists(Box::new(self.path(path)?)),
            Query::ForAll(path) => Formula::ForAll(Box::new(self.path(path)?)),
            Query::Filter(Filter::ForAll, operand, among) => implies(self.formula(among)?, self.formula(operand)?),
            Query::Filter(Filter::Exists, operand, among) => !implies(self.formula(among)?, !self.formula(operand)?),
            Query::Filter(Filter::ArgMin, operand, among) => {
                Formula::Minimal(self.boxed(operand)?, Box::new(self.formula(among)?))
            }
            Query::Filter(Filter::ArgMax, operand, among) => {
                Formula::Minimal(self.boxed(&-operand.clone())?, Box::new(self.formula(among)?))
            }
            Query::Filter(filter, operand, among) => {
                let value = Expr::filter(*filter, operand.clone().then_else(1, 0), among);
                self.quantity(&value)?.compared(Comparison::Greater, 0.5)
            }
            _ => return Err(Error::invalid("expected a Boolean, found a number", None)),
        })
    }

    fn path(&mut self, path: &PathExpr) -> Result<Path> {
        Ok(match path {
            PathExpr::Next(window, target) => Path::next(*window, self.formula(target)?),
            PathExpr::Eventually(window, target) => Path::eventually(*window, self.formula(target)?),
            PathExpr::Globally(window, invariant) => Path::globally(*window, self.formula(invariant)?),
            PathExpr::Until(a, window, b) => Path::until(self.formula(a)?, *window, self.formula(b)?),
            PathExpr::WeakUntil(a, window, b) => Path::weak_until(self.formula(a)?, *window, self.formula(b)?),
            PathExpr::Release(a, window, b) => Path::release(self.formula(a)?, *window, self.formula(b)?),
            PathExpr::Not(path) => !self.path(path)?,
        })
    }

    fn boxed(&mut self, expr: &Expr) -> Result<Box<Quantity>> {
        self.quantity(expr).map(Box::new)
    }

    pub(super) fn quantity(&mut self, expr: &Expr) -> Result<Quantity> {
        let (op, operands) = match &expr.0.kind {
            Kind::Query(query) => return self.numeric_query(query),
            Kind::Constant(_) => return Ok(Quantity::Constant(expr.constant()?.as_real())),
            Kind::Apply(op, operands) if !expr.0.is_local => (*op, operands),
            _ => return self.function(expr),
        };
        if let (Op::If, [condition, yes, no]) = (op, &operands[..]) {
            return Ok(Quantity::If(Box::new(self.formula(condition)?), self.boxed(yes)?, self.boxed(no)?));
        }
        let operands = operands.iter().map(|operand| self.quantity(operand)).collect::<Result<Vec<_>>>()?;
        let (first, is_whole) =
            (operands[0].clone(), matches!(&expr.0.kind, Kind::Apply(_, given) if given[0].ty() == Type::Int));
        let (floor, negated) =
            (|x| Quantity::Floor(Box::new(x)), |x| binary(Quantity::Constant(0.0), Arithmetic::Subtract, x));
        Ok(match op {
            Op::Negate => negated(first),
            Op::Floor | Op::Ceil | Op::Round if is_whole => first,
            Op::Floor => floor(first),
            Op::Ceil => negated(floor(negated(first))),
            Op::Round => floor(binary(first, Arithmetic::Add, Quantity::Constant(0.5))),
            Op::Modulo => {
                let size = binary(operands[1].clone(), Arithmetic::Max, negated(operands[1].clone()));
                let times = floor(binary(first.clone(), Arithmetic::Divide, size.clone()));
                binary(first, Arithmetic::Subtract, binary(size, Arithmetic::Multiply, times))
            }
            Op::Add => balanced(&operands, Arithmetic::Add),
            Op::Multiply => balanced(&operands, Arithmetic::Multiply),
            Op::Divide => balanced(&operands, Arithmetic::Divide),
            Op::Min => balanced(&operands, Arithmetic::Min),
            Op::Max => balanced(&operands, Arithmetic::Max),
            Op::Power => balanced(&operands, Arithmetic::Power),
            Op::Log => balanced(&operands, Arithmetic::Logarithm),
            _ => first,
        })
    }

    /// A number that one state decides, as its positive part less its negative part.
    fn function(&mut self, expr: &Expr) -> Result<Quantity> {
        let part = |value: Expr| {
            self.compile_reward(&Rewards::new().state(true, value.max(0)), &self.states).map(Quantity::Function)
        };
        let positive = part(expr.clone())?;
        Ok(match self.select(expr.clone().less(0), &self.states)?.is_empty() {
            true => positive,
            false => binary(positive, Arithmetic::Subtract, part(-expr.clone())?),
        })
    }

    fn numeric_query(&mut self, query: &Query) -> Result<Quantity> {
        if !matches!(query, Query::Filter(..)) {
            self.space.model().require_rates()?;
        }
        Ok(match query {
            Query::Probability(path) => Quantity::probability(self.path(path)?),
            Query::LongRun(condition) => Quantity::long_run(self.formula(condition)?),
            Query::Reward(rewards, RewardQuery::At(time)) => Quantity::RewardAt(self.reward(rewards)?, *time),
            Query::Reward(rewards, RewardQuery::UpTo(time)) => Quantity::RewardUpTo(self.reward(rewards)?, *time),
            Query::Reward(rewards, RewardQuery::Until(target)) => {
                Quantity::RewardUntil(self.reward(rewards)?, Box::new(self.formula(target)?))
            }
            Query::Reward(rewards, RewardQuery::LongRun) => Quantity::RewardRate(self.reward(rewards)?),
            Query::Filter(Filter::Count, operand, among) => {
                Quantity::Count(Box::new(Formula::And(vec![self.formula(among)?, self.formula(operand)?])))
            }
            Query::Filter(filter, operand, among) => {
                let among = self.formula(among)?;
                let (reduction, among) = match filter {
                    Filter::Min => (Reduction::Min, among),
                    Filter::Max => (Reduction::Max, among),
                    Filter::Sum => (Reduction::Sum, among),
                    Filter::Average => (Reduction::Average, among),
                    Filter::State => (Reduction::Single, among),
                    Filter::First => (Reduction::Single, Formula::States(self.first(&among)?)),
                    _ => return Err(Error::invalid("a range cannot be part of a larger property", None)),
                };
                Quantity::Filter(reduction, self.boxed(operand)?, Box::new(among))
            }
            _ => return Err(Error::invalid("expected a number, found a Boolean", None)),
        })
    }

    /// The least state in which `among` holds, by the order in which the variables were declared.
    fn first(&mut self, among: &Formula) -> Result<Set> {
        let satisfaction = self.checker.satisfying(among)?;
        let mut states = satisfaction.possible;
        for variable in self.space.flat().vars() {
            let least = self.space.with_workshop(0, |workshop| {
                let encoding = &workshop.compiler.encoding;
                let (level, position) = encoding.place(variable);
                let values = states.local_values().into_iter().nth(level.index()).unwrap_or_default();
                Ok(values.into_iter().map(|value| encoding.decode(level, value)[position]).min())
            })?;
            if let Some(least) = least {
                states = self.select(variable.equals(Value::from_stored(variable.ty, least)), &states)?;
            }
        }
        match states.is_subset(&satisfaction.sure)? {
            true => Ok(states),
            false => {
                Err(Error::invalid("an undecided threshold leaves open which state is the first of the filter", None))
            }
        }
    }
}

fn binary(left: Quantity, operation: Arithmetic, right: Quantity) -> Quantity {
    Quantity::Arithmetic(Box::new(left), operation, Box::new(right))
}

/// At least one operand, combined as a tree that is no deeper than it must be.
fn balanced(operands: &[Quantity], operation: Arithmetic) -> Quantity {
    match operands.split_at(operands.len() / 2) {
        ([], only) => only[0].clone(),
        (left, right) => binary(balanced(left, operation), operation, balanced(right, operation)),
    }
}
