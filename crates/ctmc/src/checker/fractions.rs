//! Exact answers: where they are asked for, and where intervals cannot decide or are too wide.
//!
//! Under a goal that is exact, the operators walk a formula as ever, and hand their problems to the solvers for fractions.

use kron::md::{self, Set};
use num_rational::BigRational;

use super::state::Checker;
use crate::chain::values::Values;
use crate::error::{Error, Result};
use crate::exact::{Number, Operation};
use crate::logic::{Arithmetic, Comparison, Estimate, Quantity, Reduction};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::ranks;

impl Checker {
    /// Whether fractions may answer where floating point has failed so. Ranks may have got unequally far by then.
    pub(super) fn can_recover_from(&self, error: &Error) -> bool {
        error.is_beyond_floating_point() && ranks::is_alone(self.chain.forest())
    }

    /// `None` if the result is no fraction, or the fractions are out of reach.
    pub(super) fn try_exactly<T>(&mut self, work: impl FnOnce(&mut Self, Goal) -> Result<T>) -> Result<Option<T>> {
        match work(self, self.goal()?.exact()) {
            Err(Error::NoFraction { .. } | Error::Diagram(md::Error::TooLarge { .. })) => Ok(None),
            // What the intervals have found is still worth giving.
            Err(Error::Diagram(md::Error::MemoryLimit { .. } | md::Error::TimeLimit | md::Error::Cancelled))
                if ranks::is_alone(self.chain.forest()) =>
            {
                self.was_cut_short = true;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// The narrowest intervals around the exact values.
    pub(super) fn rounded_fractions(&mut self, quantity: &Quantity, focus: &Set, goal: Goal) -> Result<Values> {
        let values = self.evaluate(quantity, focus, goal)?;
        self.numerics.exact_solver()?.rounded(&values)
    }

    pub(super) fn exact_estimate(&mut self, quantity: &Quantity, goal: Goal) -> Result<Estimate> {
        let values = self.evaluate(quantity, &self.chain.initial.clone(), goal.exact())?;
        let mut solver = self.numerics.exact_solver()?;
        let least = solver.reduce(&values, Number::Infinite(f64::INFINITY), &Number::min)?;
        let greatest = solver.reduce(&values, Number::Infinite(f64::NEG_INFINITY), &Number::max)?;
        let is_range = least.order(&greatest, solver.effort())?.is_ne();
        let exact: Option<BigRational> = match &least {
            Number::Finite(fraction) if !is_range => Some(solver.effort().lowest_terms(fraction)?),
            _ => None,
        };
        Ok(Estimate { is_range, exact, ..Estimate::new(least.bounds().hull(greatest.bounds()), true) })
    }

    pub(super) fn where_exactly(&self, lefts: &Values, comparison: Comparison, rights: &Values) -> Result<Set> {
        let mut solver = self.numerics.exact_solver()?;
        let truths = solver.zip(lefts, rights, &|left, right, effort| {
            let sign = Interval::exact(f64::from(left.order(right, effort)? as i8));
            Ok(Number::whole(u8::from(comparison.decide(sign, Interval::exact(0.0)) == Some(true))))
        })?;
        solver.positive(&truths)
    }

    /// The states among `candidates` in which `quantity` is least.
    pub(super) fn minimal_exactly(&mut self, quantity: &Quantity, candidates: &Set, goal: Goal) -> Result<Set> {
        let values = self.evaluate(quantity, candidates, goal)?;
        let least = self.numerics.exact_solver()?.reduce(&values, Number::Infinite(f64::INFINITY), &Number::min)?;
        self.where_exactly(&values, Comparison::Equal, &least.over(candidates))
    }

    pub(super) fn exact_arithmetic(&self, lefts: &Values, operation: Arithmetic, rights: &Values) -> Result<Values> {
        let operation: Operation = match operation {
            Arithmetic::Add => &Number::plus,
            Arithmetic::Subtract => &Number::minus,
            Arithmetic::Multiply => &Number::times,
            Arithmetic::Divide => &Number::divided_by,
            Arithmetic::Min => &Number::min,
            Arithmetic::Max => &Number::max,
            Arithmetic::Power => &Number::to_the_power,
            Arithmetic::Logarithm => return Err(Error::NoFraction { why: "the property takes a logarithm" }),
        };
        self.numerics.exact_solver()?.zip(lefts, rights, operation)
    }

    /// One number from the `values` of the `states`. Only a sum may be over no state.
    pub(super) fn exact_reduction(&self, reduction: Reduction, values: &Values, states: &Set) -> Result<Number> {
        let mut solver = self.numerics.exact_solver()?;
        match reduction {
            Reduction::Min | Reduction::Single => solver.reduce(values, Number::Infinite(f64::INFINITY), &Number::min),
            Reduction::Max => solver.reduce(values, Number::Infinite(f64::NEG_INFINITY), &Number::max),
            Reduction::Sum => solver.sum(values),
            Reduction::Average => solver.sum(values)?.divided_by(&Number::whole(states.count()), solver.effort()),
        }
    }
}
