//! From numbers over variables to quantities over sets, each for its scope as in `formulas`.

use std::sync::Arc;

use ctmc::internal::{CheckerExt, Special};
use ctmc::kron::md::Set;
use ctmc::{Arithmetic, Comparison, Formula, Interval, Path, Quantity, Reduction, Reward, Window};

use super::balance::{Earnings, binary};
use super::built::Built;
use super::fractions;
use crate::error::{Error, Result};
use crate::expr::{Expr, Filter, Kind, Op, Query, Real, RewardQuery, Rewards, Type, Value};

/// Every whole number below this size is an `f64`.
const WHOLE_NUMBERS: i64 = 1 << 53;

impl Built {
    pub(super) fn quantity(&mut self, expr: &Expr, scope: &Set) -> Result<Quantity> {
        let (op, operands) = match &expr.0.kind {
            Kind::Query(query) => return self.numeric_query(query),
            Kind::Constant(outcome) if !scope.is_empty() => {
                return Ok(constant(&outcome.real().map_err(|fault| Error::invalid(fault.to_string(), None))?));
            }
            Kind::Apply(op, operands) if !expr.0.is_local => (*op, operands),
            _ => return self.function(expr, scope),
        };
        if let (Op::If, [condition, yes, no]) = (op, &operands[..]) {
            let condition = self.formula(condition, scope)?;
            let yes_scope = self.narrowed(scope, &condition, yes)?;
            let no_scope = self.narrowed(scope, &!condition.clone(), no)?;
            return Ok(choice(condition, self.quantity(yes, &yes_scope)?, self.quantity(no, &no_scope)?));
        }
        let is_whole = operands[0].ty() == Type::Int;
        let operands = operands.iter().map(|operand| self.quantity(operand, scope)).collect::<Result<Vec<_>>>()?;
        let first = operands[0].clone();
        let floor = |x| Quantity::Floor(Box::new(x));
        let negated = |x| binary(Quantity::Constant(0.0), Arithmetic::Subtract, x);
        Ok(match op {
            Op::ToReal => first,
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
            other => {
                return Err(Error::invalid(format!("{other:?} cannot be applied to an operator of a property"), None));
            }
        })
    }

    /// A number that one state decides. Where it is not whole, its bounds cover its rounding to an `f64`.
    fn function(&mut self, expr: &Expr, scope: &Set) -> Result<Quantity> {
        let scope = self.checker.with_stand_ins(scope)?;
        let values = self.histogram(expr, &scope)?;
        if let [(only, _)] = &values[..]
            && let Ok(only) = only.real()
        {
            return Ok(constant(&only));
        }
        let parts =
            self.space.with_workshop(expr.0.depth, |workshop| workshop.signed(expr.clone(), &scope, "value"))?;
        let rounded = Earnings::of_states(parts, fractions::function(&self.space, expr)).quantity(Quantity::Function);
        let numbers = values.iter().filter_map(|(value, _)| value.real().ok()).filter(|number| !number.is_dust());
        let inexact = numbers.map(|number| number.bounds()).filter(|x| !x.is_exact());
        let error = inexact.clone().map(|x| (x.upper - x.lower) / x.midpoint().abs()).fold(0.0, f64::max);
        if inexact.count() == 0 {
            return Ok(rounded);
        }
        let factor = Interval { lower: (1.0 - error).next_down(), upper: (1.0 + error).next_up() };
        let widened = binary(rounded.clone(), Arithmetic::Multiply, Quantity::Special(Special::Within(factor)));
        let widened =
            Quantity::Special(Special::InTwoForms { rounded: Box::new(widened), exact: Box::new(rounded.clone()) });
        let is_small = expr.clone().max(-expr.clone()).less(WHOLE_NUMBERS);
        Ok(match self.select(is_small & expr.clone().floor().equals(expr), &scope) {
            Ok(whole) => choice(Formula::States(whole), rounded, widened),
            Err(Error::Fault { .. }) => widened,
            Err(error) => return Err(error),
        })
    }

    fn numeric_query(&mut self, query: &Query) -> Result<Quantity> {
        if !matches!(query, Query::Filter(..)) {
            self.space.model().require_rates()?;
        }
        Ok(match query {
            Query::Probability(path) => Quantity::probability(self.path(path)?),
            Query::LongRun(condition) => Quantity::long_run(self.formula_everywhere(condition)?),
            Query::Reward(rewards, query) => self.expected(rewards, query)?,
            Query::RewardAtGoal(rewards, goal) => {
                let at_goal = |reward, goal| Quantity::Special(Special::RewardAtGoal(reward, goal));
                self.expected_with_goal(rewards, goal, at_goal)?
            }
            Query::Filter(Filter::Count, operand, among) => {
                let (among, scope) = self.filtered(among)?;
                Quantity::Count(Box::new(Formula::And(vec![among, self.formula(operand, &scope)?])))
            }
            Query::Filter(filter, operand, among) => {
                let (mut among, mut scope) = self.filtered(among)?;
                let reduction = match filter {
                    Filter::Min => Reduction::Min,
                    Filter::Max => Reduction::Max,
                    Filter::Sum => Reduction::Sum,
                    Filter::Average => Reduction::Average,
                    Filter::State => Reduction::Single,
                    Filter::First => {
                        scope = self.first(&among)?;
                        among = Formula::States(scope.clone());
                        Reduction::Single
                    }
                    _ => return Err(Error::invalid("a range cannot be part of a larger property", None)),
                };
                Quantity::Filter(reduction, Box::new(self.quantity(operand, &scope)?), Box::new(among))
            }
            _ => return Err(Error::invalid("expected a number, found a Boolean", None)),
        })
    }

    fn expected(&mut self, rewards: &Arc<Rewards>, query: &RewardQuery) -> Result<Quantity> {
        let earnings = self.earnings(rewards)?;
        Ok(match *query {
            RewardQuery::At(time) => earnings.quantity(|reward| Quantity::RewardAt(reward, time)),
            // Where gain and loss are both infinite, the one that grows faster wins.
            RewardQuery::UpTo(f64::INFINITY) if !earnings.is_plain() => {
                let balance = earnings.quantity(|reward| Quantity::RewardUpTo(reward, f64::INFINITY));
                let rate_is = |comparison| earnings.quantity(Quantity::RewardRate).compared(comparison, 0.0);
                let unless_rising = choice(rate_is(Comparison::Less), Quantity::Constant(f64::NEG_INFINITY), balance);
                choice(rate_is(Comparison::Greater), Quantity::Constant(f64::INFINITY), unless_rising)
            }
            RewardQuery::UpTo(time) => earnings.quantity(|reward| Quantity::RewardUpTo(reward, time)),
            RewardQuery::Until(ref goal) => self.expected_with_goal(rewards, goal, Quantity::RewardUntil)?,
            RewardQuery::LongRun => earnings.quantity(Quantity::RewardRate),
        })
    }

    /// The value of an `operator` that is infinite where `goal` may never be reached, whatever the sign of the reward.
    fn expected_with_goal(
        &mut self,
        rewards: &Arc<Rewards>,
        goal: &Expr,
        operator: fn(Reward, Box<Formula>) -> Quantity,
    ) -> Result<Quantity> {
        let earnings = self.earnings(rewards)?;
        let goal = self.formula_everywhere(goal)?;
        let balance = earnings.quantity(|reward| operator(reward, Box::new(goal.clone())));
        if earnings.is_plain() {
            return Ok(balance);
        }
        let reached = Quantity::probability(Path::eventually(Window::ALWAYS, goal));
        Ok(choice(reached.compared(Comparison::AtLeast, 1.0), balance, Quantity::Constant(f64::INFINITY)))
    }

    /// The least state in which `among` holds, by the order in which the variables were declared.
    pub(super) fn first(&mut self, among: &Formula) -> Result<Set> {
        let satisfaction = self.checker.satisfying(among)?;
        let mut states = satisfaction.possible;
        for variable in self.space.flat().vars() {
            let least = self.space.with_workshop(0, |workshop| {
                let encoding = &workshop.compiler.encoding;
                let level = encoding.place(variable).0;
                let values = states.local_values().into_iter().nth(level.index()).unwrap_or_default();
                Ok(values.into_iter().map(|value| encoding.stored(variable, value)).min())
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

fn constant(number: &Real) -> Quantity {
    let bounds = number.bounds();
    if bounds.is_exact() || *number == Real::NotANumber {
        Quantity::Constant(number.nearest())
    } else {
        Quantity::Special(number.to_fraction().map_or(Special::Within(bounds), Special::Fraction))
    }
}

fn choice(condition: Formula, yes: Quantity, no: Quantity) -> Quantity {
    Quantity::If(Box::new(condition), Box::new(yes), Box::new(no))
}

/// At least one operand, combined as a tree that is no deeper than it must be.
fn balanced(operands: &[Quantity], operation: Arithmetic) -> Quantity {
    match operands.split_at(operands.len() / 2) {
        ([], only) => only[0].clone(),
        (left, right) => binary(balanced(left, operation), operation, balanced(right, operation)),
    }
}
