//! The parts of a property that have an exact value: filters over what single states decide.
//!
//! The checker computes with intervals of `f64`. So these are worked out first, as fractions and integers of any size,
//! and stand in the property as constants. `filter(max, pow(2,53)+x) > pow(2,53)` then needs no checker at all.

use ctmc::internal::CheckerExt;
use ctmc::kron::md::{BigUint, Set};
use ctmc::{Formula, Satisfaction};
use num_bigint::BigInt;

use super::built::Built;
use crate::compile::Histogram;
use crate::error::{Error, Result};
use crate::event::Command;
use crate::expr::{Expr, Filter, Kind, Linear, Outcome, Query, Real, Rewriter, Type};

/// The most conditions on the chain, such as `"deadlock"` or `E [ F goal ]`, by which an integer is told apart.
const MAX_SPLITS: usize = 8;

impl Built {
    /// The property, with each filter that has an exact value replaced by that value.
    pub(super) fn settle(&mut self, property: &Expr) -> Result<Expr> {
        let mut failure = None;
        let rule = |expr: &Expr| match &expr.0.kind {
            Kind::Query(Query::Filter(filter, operand, among)) if failure.is_none() => {
                self.exact_filter(*filter, operand, among, expr.ty()).unwrap_or_else(|error| {
                    failure = Some(error);
                    None
                })
            }
            _ => None,
        };
        let settled = Rewriter::of_queries_bottom_up(rule).apply(property);
        failure.map_or(Ok(settled), Err)
    }

    fn exact_filter(&mut self, filter: Filter, operand: &Expr, among: &Expr, ty: Type) -> Result<Option<Expr>> {
        match filter {
            Filter::ForAll | Filter::Exists | Filter::Range => return Ok(None),
            Filter::Count => {
                let counted = self.decided(&(among.clone() & operand))?;
                return counted.map(|states| Ok(constant(whole(&states.try_count()?), ty))).transpose();
            }
            _ if !may_be_exact(operand) => return Ok(None),
            Filter::ArgMin | Filter::ArgMax => {
                let end = if filter == Filter::ArgMin { Filter::Min } else { Filter::Max };
                let extreme = self.exact_filter(end, operand, among, operand.ty())?;
                return Ok(extreme.map(|extreme| among.clone() & operand.clone().equals(extreme)));
            }
            _ => {}
        }
        let Some(mut states) = self.decided(among)? else { return Ok(None) };
        if filter == Filter::First {
            states = self.first(&Formula::States(states))?;
        }
        // The checker says what is wrong with these.
        if states.is_empty() || (filter == Filter::State && states.try_count()? != BigUint::from(1u8)) {
            return Ok(None);
        }
        if let (Filter::Max | Filter::Min, Some(sum)) = (filter, Linear::of(operand)) {
            self.space.flat().check(&mut Command::new(operand.clone().less(0), 1.0), "a rate")?;
            let (sum, sign) = if filter == Filter::Max { (sum, 1) } else { (sum.negated(), -1) };
            let greatest = self.propositions.greatest(&sum, &states)?;
            return Ok(greatest.map(|greatest| constant(BigInt::from(sign * greatest).into(), ty)));
        }
        let Some(values) = self.exact_values(operand, &states, MAX_SPLITS)? else { return Ok(None) };
        if let (Type::Bool, [(only, _)]) = (ty, &values[..]) {
            return Ok(Some(Expr::known(only.clone(), ty)));
        }
        let numbers = values.iter().filter_map(|(value, states)| Some((value.real().ok()?, whole(states))));
        let sum = || numbers.clone().fold(Real::ZERO, |sum, (value, states)| sum.plus(&value.times(&states)));
        let result = match filter {
            Filter::Sum => Some(sum()),
            Filter::Average => Some(sum().divided_by(&whole(&states.try_count()?))),
            Filter::Max => numbers.map(|(value, _)| value).reduce(|a, b| a.max(&b)),
            _ => numbers.map(|(value, _)| value).reduce(|a, b| a.min(&b)),
        };
        Ok(result.map(|result| constant(result, ty)))
    }

    /// The states in which a condition holds, unless it stays undecided in some.
    fn decided(&mut self, condition: &Expr) -> Result<Option<Set>> {
        let formula = self.formula_everywhere(condition)?;
        let satisfaction = self.checker.satisfying(&formula)?;
        Ok(satisfaction.is_decided().then_some(satisfaction.sure))
    }

    /// The value of an integer, if that is exact and the same in all initial states.
    pub(super) fn initial_integer(&mut self, number: &Expr) -> Result<Option<BigInt>> {
        // This comes before any work on sets, which would lose an answer that was found just before a limit.
        if number.ty() != Type::Int || !may_be_exact(number) {
            return Ok(None);
        }
        let initial = self.space.initial_states().clone();
        if number.outcome().is_none() && !initial.is_subset(&self.checker.visible())? {
            return Ok(None);
        }
        let values = self.exact_values(number, &initial, MAX_SPLITS)?.unwrap_or_default();
        let only = values.first().filter(|first| values.iter().all(|other| other.0 == first.0));
        Ok(only.and_then(|(value, _)| value.real().ok()?.to_integer()))
    }

    /// `None` if a value is at fault, a condition stays undecided, or there are more conditions than `splits`.
    fn exact_values(&mut self, expr: &Expr, states: &Set, splits: usize) -> Result<Option<Histogram>> {
        if expr.0.is_local {
            let values = self.histogram(expr, states)?;
            return Ok(values.iter().all(|(value, _)| value.fault().is_none()).then_some(values));
        }
        let Some(condition) = first_condition(expr).filter(|_| splits > 0) else { return Ok(None) };
        let formula = match self.formula(&condition, states) {
            // The condition may stand in a branch that those states do not take.
            Err(Error::Fault { .. }) => return Ok(None),
            formula => formula?,
        };
        let Satisfaction { sure, possible, .. } = self.checker.satisfying_among(&formula, states)?;
        if sure != possible {
            return Ok(None);
        }
        let mut values = Histogram::new();
        for (holds, states) in [(false, states.difference(&sure)?), (true, sure)] {
            if !states.is_empty() {
                let decide = |part: &Expr| (part.address() == condition.address()).then(|| Expr::from(holds));
                let case = Rewriter::outside_queries(decide).apply(expr);
                let Some(own) = self.exact_values(&case, &states, splits - 1)? else { return Ok(None) };
                values.extend(own);
            }
        }
        Ok(Some(values))
    }

    pub(super) fn histogram(&self, local: &Expr, states: &Set) -> Result<Histogram> {
        self.space.flat().check(&mut Command::new(local.clone().equals(local), 1.0), "a rate")?;
        self.space.with_workshop(local.0.depth, |workshop| Ok(workshop.compiler.histogram(local, states)?))
    }
}

/// Whether single states decide it, or it is an integer that depends on the chain through conditions alone.
fn may_be_exact(expr: &Expr) -> bool {
    let mut has_quantity = false;
    expr.visit(|part| {
        has_quantity |= part.ty() != Type::Bool && matches!(part.0.kind, Kind::Query(_));
        !part.0.is_local && part.ty() != Type::Bool
    });
    expr.0.is_local || (expr.ty() == Type::Int && !has_quantity)
}

/// The first condition in a number that single states do not decide.
fn first_condition(number: &Expr) -> Option<Expr> {
    match &number.0.kind {
        _ if number.ty() == Type::Bool => Some(number.clone()),
        Kind::Apply(_, operands) => first_condition(operands.iter().find(|operand| !operand.0.is_local)?),
        _ => None,
    }
}

fn whole(count: &BigUint) -> Real {
    BigInt::from(count.clone()).into()
}

fn constant(number: Real, ty: Type) -> Expr {
    match number.to_i64() {
        Some(small) if ty == Type::Int => Expr::from(small),
        _ => Expr::known(Outcome::Real(number), ty),
    }
}
