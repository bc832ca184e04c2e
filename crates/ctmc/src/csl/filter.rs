//! Filters: one number from the values of many states.

use kron::md::{BigUint, Set};
use num_traits::ToPrimitive;

use super::checker::{Checker, Satisfaction};
use super::formula::{Arithmetic, Formula, Quantity, Reduction};
use crate::chain::values::{Piece, Values};
use crate::error::{Error, Result};
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING, WHOLE_NUMBERS};

impl Checker {
    pub(super) fn filter(
        &mut self,
        reduction: Reduction,
        quantity: &Quantity,
        among: &Formula,
        goal: Goal,
    ) -> Result<Interval> {
        let mut selected = self.everywhere(among, goal)?;
        if selected.possible.is_empty() && self.ignores_vanishing() {
            // A filter can still name a vanishing initial state, which stands for a distribution.
            selected = self.satisfy(among, &self.chain.initial.clone(), goal)?;
        }
        let Satisfaction { sure, possible } = selected;
        if reduction == Reduction::Single && sure.count() > BigUint::from(1u8) {
            return Err(Error::invalid(format!("the filter must hold in one state, but holds in {}", sure.count())));
        }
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
        let hull = match values.hull() {
            None if reduction != Reduction::Sum => return Err(Error::invalid("the filter holds in no state")),
            hull => hull.unwrap_or(Interval::ANYTHING),
        };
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

    /// The states in which `quantity` is least. Of several whose intervals overlap, none is sure.
    pub(super) fn minimal(&mut self, quantity: &Quantity, among: &Formula, goal: Goal) -> Result<Satisfaction> {
        let (among, forest) = (self.everywhere(among, goal)?, self.chain.forest().clone());
        let values = self.evaluate(quantity, &among.possible, goal.for_operand())?;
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
            Piece::Constant(set, value) => Arithmetic::Multiply.apply(*value, size(set)),
            Piece::Varying(states, bounds) => {
                let team = states.team();
                let lower = team.sum(bounds.lower.iter().sum());
                let upper = team.sum(bounds.upper.iter().sum());
                let size = team.sum(bounds.iter().map(|value| value.lower.abs().max(value.upper.abs())).sum());
                let is_whole = size < WHOLE_NUMBERS
                    && team.all(bounds.iter().all(|value| value.is_exact() && value.lower.fract() == 0.0));
                let terms = states.all().len() as f64;
                let error = if is_whole || !size.is_finite() { 0.0 } else { 2.0 * terms * ROUNDING * size };
                Interval { lower: lower - error, upper: upper + error }
            }
        })
    })
}
