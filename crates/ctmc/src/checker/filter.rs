//! Filters: one number from the values of many states.

use kron::md::{BigUint, Set};
use num_traits::ToPrimitive;

use super::state::Checker;
use crate::chain::values::{Piece, Values};
use crate::error::{Error, Result};
use crate::logic::{Arithmetic, Formula, Quantity, Reduction, Satisfaction};
use crate::numbers::bounds::Bounds;
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING, WHOLE_NUMBERS};

impl Checker {
    pub(super) fn filter(
        &mut self,
        reduction: Reduction,
        quantity: &Quantity,
        among: &Formula,
        focus: &Set,
        goal: Goal,
    ) -> Result<Values> {
        let mut selected = self.everywhere(among, goal)?;
        if selected.possible.is_empty() && self.ignores_vanishing() {
            // A filter can still name a vanishing initial state, which stands for a distribution.
            selected = self.satisfy(among, &self.chain.initial.clone(), goal)?;
        }
        if reduction == Reduction::Single && selected.sure.count() > BigUint::from(1u8) {
            return Err(Error::invalid(format!(
                "the filter must hold in one state, but holds in {}",
                selected.sure.count()
            )));
        } else if reduction != Reduction::Sum && selected.possible.is_empty() {
            return Err(Error::invalid("the filter holds in no state"));
        }
        if goal.is_exact {
            let states = selected.exactly()?;
            let values = self.evaluate(quantity, states, goal)?;
            return Ok(self.exact_reduction(reduction, &values, states)?.over(focus));
        }
        Ok(Values::constant(focus, self.reduction(reduction, quantity, selected, goal)?))
    }

    fn reduction(
        &mut self,
        reduction: Reduction,
        quantity: &Quantity,
        selected: Satisfaction,
        goal: Goal,
    ) -> Result<Interval> {
        let Satisfaction { sure, possible } = selected;
        let mut goal = goal.for_operand();
        if reduction == Reduction::Sum {
            goal = Goal { absolute: goal.absolute / size(&possible).upper.max(1.0), ..goal }.scaled(0.5);
        }
        let values = self.evaluate(quantity, &possible, goal)?;
        let certain = values.restrict(&sure)?;
        let sum = || {
            let doubtful = values.zip(&Values::exact(&possible.difference(&sure)?, 0.0), Interval::hull)?;
            Ok::<_, Error>(total(&certain.clone().and(doubtful)))
        };
        let hull = values.hull().unwrap_or(Interval::ANYTHING);
        Ok(match reduction {
            Reduction::Min => Interval { upper: certain.min(hull.upper, |value| value.upper), ..hull },
            Reduction::Max => Interval { lower: certain.max(hull.lower, |value| value.lower), ..hull },
            Reduction::Sum => sum()?,
            Reduction::Average => hull.meet(Arithmetic::Divide.apply(sum()?, size(&sure).hull(size(&possible)))),
            Reduction::Single => hull,
        })
    }

    pub(super) fn count(&mut self, formula: &Formula, goal: Goal) -> Result<Interval> {
        let Satisfaction { sure, possible } = self.everywhere(formula, goal)?;
        Ok(size(&sure).hull(size(&possible)))
    }

    pub(super) fn exact_count(&mut self, formula: &Formula, goal: Goal) -> Result<Option<BigUint>> {
        let satisfaction = self.everywhere(formula, goal)?;
        Ok(satisfaction.is_decided().then(|| satisfaction.sure.count()))
    }

    /// The states in which `quantity` is least.
    pub(super) fn minimal(&mut self, quantity: &Quantity, among: &Formula, goal: Goal) -> Result<Satisfaction> {
        let among = self.everywhere(among, goal)?;
        let found = self.minimal_by_intervals(quantity, &among, Goal { is_exact: false, ..goal.for_operand() });
        let candidates = match &found {
            Ok(least) if !least.is_decided() && among.is_decided() => least.possible.clone(),
            Err(error) if self.can_recover_from(error) && among.is_decided() => among.sure,
            _ => return found,
        };
        let least = self.try_exactly(|this, goal| this.minimal_exactly(quantity, &candidates, goal))?;
        least.map_or(found, |least| Ok(Satisfaction::decided(least)))
    }

    /// Of several states whose intervals overlap, none is sure.
    fn minimal_by_intervals(&mut self, quantity: &Quantity, among: &Satisfaction, goal: Goal) -> Result<Satisfaction> {
        let forest = self.chain.forest().clone();
        let values = self.evaluate(quantity, &among.possible, goal)?;
        let at_most = values.restrict(&among.sure)?.min(f64::INFINITY, |value| value.upper);
        let at_least = values.hull().map_or(f64::INFINITY, |hull| hull.lower);
        let possible = values.select(&forest, |value| value.lower <= at_most)?;
        let is_alone = possible.count() == BigUint::from(1u8);
        let least =
            if is_alone { possible.clone() } else { values.select(&forest, |value| value.upper <= at_least)? };
        Ok(Satisfaction { sure: least.intersection(&among.sure)?, possible })
    }
}

fn size(set: &Set) -> Interval {
    let count = set.count();
    match count.to_f64() {
        Some(size) if count.bits() <= 53 => Interval::exact(size),
        Some(size) if size.is_finite() => Interval::around(size, 0.0),
        _ => Interval { lower: f64::MAX / 2.0, upper: f64::INFINITY },
    }
}

fn total(values: &Values) -> Interval {
    values.pieces.iter().fold(Interval::exact(0.0), |sum, piece| {
        sum.plus(match piece {
            Piece::Constant(set, value, _) => Arithmetic::Multiply.apply(*value, size(set)),
            Piece::Varying(states, bounds) => {
                let lower = bounds.sum(|value| value.lower);
                let upper = bounds.sum(|value| value.upper);
                let size = bounds.sum(|value| value.lower.abs().max(value.upper.abs()));
                let is_whole = size < WHOLE_NUMBERS
                    && bounds.all_over_ranks(bounds.iter().all(|value| value.is_exact() && value.lower.fract() == 0.0));
                let terms = states.all().len() as f64;
                let error = if is_whole { 0.0 } else { 2.0 * terms * ROUNDING * size };
                if size.is_finite() {
                    Interval { lower: lower - error, upper: upper + error }
                } else {
                    let lower = least_vast_sum(bounds, |value| value.lower);
                    Interval { lower, upper: -least_vast_sum(bounds, |value| -value.upper) }
                }
            }
        })
    })
}

/// A lower bound on the sum of one `end` of each interval, where adding them up may overflow.
fn least_vast_sum(bounds: &Bounds, end: impl Fn(Interval) -> f64) -> f64 {
    let greatest = bounds.max(f64::NEG_INFINITY, &end);
    let least = -bounds.max(f64::NEG_INFINITY, |value| -end(value));
    let is_infinite = greatest == f64::INFINITY && least.is_finite();
    if least >= 0.0 || is_infinite { greatest } else { f64::NEG_INFINITY }
}
