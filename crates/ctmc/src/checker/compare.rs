//! Comparisons and arithmetic on quantities.

use kron::md::Set;

use super::state::Checker;
use crate::chain::values::Values;
use crate::error::Result;
use crate::logic::{Arithmetic, Comparison, Formula, Quantity, Satisfaction};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;

/// The relative precisions at which a threshold is tried, one after the other.
const PRECISIONS: [f64; 3] = [1e-7, 1e-10, 1e-13];
/// A solver stops once it is clear of a threshold. The operands of arithmetic have none, so they get this round first.
const COARSE_PRECISION: f64 = 1e-3;

/// Two quantities, and how they are compared.
#[derive(Clone, Copy)]
pub(super) struct Compared<'a> {
    pub left: &'a Quantity,
    pub comparison: Comparison,
    pub right: &'a Quantity,
}

impl Checker {
    pub(super) fn compare(&mut self, compared: Compared, focus: &Set, goal: Goal) -> Result<Satisfaction> {
        let fell_short_before = std::mem::take(&mut self.numerics.fell_short);
        let found = self.compare_intervals(compared, focus, goal);
        self.numerics.fell_short = fell_short_before;
        let (sure, open) = match &found {
            Ok(found) if !found.is_decided() => (found.sure.clone(), found.possible.difference(&found.sure)?),
            Err(error) if self.can_recover_from(error) => (self.chain.forest().empty_set(), focus.clone()),
            _ => return found,
        };
        match self.try_exactly(|this, goal| this.compare_exactly(compared, &open, goal))? {
            Some(holding) => Ok(Satisfaction::decided(sure.union(&holding)?)),
            None => found,
        }
    }

    fn compare_intervals(&mut self, compared: Compared, focus: &Set, goal: Goal) -> Result<Satisfaction> {
        let Compared { left, comparison, right } = compared;
        let forest = self.chain.forest().clone();
        let mut sure = forest.empty_set();
        let mut open = focus.clone();
        let coarse = (left.is_compound() || right.is_compound()).then_some(COARSE_PRECISION);
        for relative in coarse.into_iter().chain(PRECISIONS) {
            let is_last = PRECISIONS.last() == Some(&relative);
            let goal_against = |own: &Quantity, other: &Quantity| {
                let threshold = other.as_constant().map(Interval::midpoint);
                let absolute = relative * threshold.map_or(goal.absolute, f64::abs).min(1e100);
                let qualitative = other.as_constant().is_some_and(|threshold| own.is_decided_on_the_graph(threshold));
                // A solver that stops just clear of the threshold can lose that to its inputs' errors.
                Goal { relative, absolute, threshold: threshold.filter(|_| !is_last), qualitative, is_exact: false }
            };
            let lefts = self.evaluate(left, &open, goal_against(left, right))?;
            let rights = self.evaluate(right, &open, goal_against(right, left))?;
            let truths = lefts.zip(&rights, |left, right| {
                let verdict = comparison.decide(left, right);
                Interval { lower: f64::from(verdict == Some(true)), upper: f64::from(verdict != Some(false)) }
            })?;
            sure = sure.union(&truths.select(&forest, |truth| truth.lower == 1.0)?)?;
            open = truths.select(&forest, |truth| !truth.is_exact())?;
            if open.is_empty() || self.numerics.fell_short {
                break;
            }
        }
        Ok(Satisfaction { possible: sure.union(&open)?, sure })
    }

    /// The states of `focus` in which a comparison holds.
    fn compare_exactly(&mut self, compared: Compared, focus: &Set, goal: Goal) -> Result<Set> {
        let lefts = self.evaluate(compared.left, focus, goal)?;
        let rights = self.evaluate(compared.right, focus, goal)?;
        self.where_exactly(&lefts, compared.comparison, &rights)
    }

    pub(super) fn arithmetic(
        &mut self,
        left: &Quantity,
        operation: Arithmetic,
        right: &Quantity,
        focus: &Set,
        goal: Goal,
    ) -> Result<Values> {
        let goal = goal.for_operand().scaled(0.4);
        let lefts = self.evaluate(left, focus, goal)?;
        let rights = self.evaluate(right, focus, goal)?;
        if goal.is_exact {
            return self.exact_arithmetic(&lefts, operation, &rights);
        }
        lefts.zip(&rights, |left, right| operation.apply(left, right))
    }

    pub(super) fn floor(&mut self, operand: &Quantity, focus: &Set, goal: Goal) -> Result<Values> {
        let floor = |value: Interval, _| Interval { lower: value.lower.floor(), upper: value.upper.floor() };
        let values = self.evaluate(operand, focus, goal.for_operand())?;
        let zeros = Values::exact(focus, 0.0);
        if goal.is_exact {
            return self.numerics.exact_solver()?.zip(&values, &zeros, &|value, _, _| Ok(value.floor()));
        }
        values.zip(&zeros, floor)
    }

    pub(super) fn choose(
        &mut self,
        condition: &Formula,
        yes: &Quantity,
        no: &Quantity,
        focus: &Set,
        goal: Goal,
    ) -> Result<Values> {
        let Satisfaction { sure, possible } = self.satisfy(condition, focus, goal)?;
        let yes = self.evaluate(yes, &possible, goal.for_operand())?;
        let no = self.evaluate(no, &focus.difference(&sure)?, goal.for_operand())?;
        Ok(yes.restrict(&sure)?.and(no.restrict(&focus.difference(&possible)?)?).and(yes.zip(&no, Interval::hull)?))
    }
}
