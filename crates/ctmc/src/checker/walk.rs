//! The walk over a formula.
//!
//! Every operator is evaluated for a *focus*, the states whose values are needed. A threshold may stay
//! undecided in some states. An operator around it is monotone, so it is evaluated with those states counted
//! in and counted out, and its interval covers both.

use kron::internal::Access;
use kron::md::Set;

use super::compare::Compared;
use super::state::{Checker, Known};
use crate::chain::values::{Piece, Values};
use crate::ctl::{Ctl, Operands, Quantifier};
use crate::error::{Error, Result};
use crate::exact::Number;
use crate::logic::{Formula, Path, Quantity, Satisfaction, Special};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;

impl Checker {
    /// Where `formula` holds among all visible states.
    pub(super) fn everywhere(&mut self, formula: &Formula, goal: Goal) -> Result<Satisfaction> {
        if let Some((_, known)) = self.known_sets.iter().find(|(known, _)| known == formula) {
            return Ok(known.clone());
        }
        let satisfaction = self.satisfy(formula, &self.visible(), goal)?;
        if !matches!(formula, Formula::States(_) | Formula::Constant(_) | Formula::Deferred(_)) {
            self.known_sets.push((formula.clone(), satisfaction.clone()));
        }
        Ok(satisfaction)
    }

    pub(crate) fn satisfy(&mut self, formula: &Formula, focus: &Set, goal: Goal) -> Result<Satisfaction> {
        let nowhere = self.chain.forest().empty_set();
        match formula {
            _ if focus.is_empty() => Ok(Satisfaction::decided(nowhere)),
            Formula::Constant(holds) => Ok(Satisfaction::decided(if *holds { focus.clone() } else { nowhere })),
            Formula::States(set) => Ok(Satisfaction::decided(set.intersection(focus)?)),
            Formula::Not(operand) => self.satisfy(operand, focus, goal)?.negated(focus),
            // A later operand is needed only where the earlier ones leave the result open.
            Formula::And(operands) => operands.iter().try_fold(Satisfaction::decided(focus.clone()), |all, operand| {
                let next = self.satisfy(operand, &all.possible, goal)?;
                Ok(Satisfaction { sure: all.sure.intersection(&next.sure)?, possible: next.possible })
            }),
            Formula::Or(operands) => operands.iter().try_fold(Satisfaction::decided(nowhere), |any, operand| {
                let next = self.satisfy(operand, &focus.difference(&any.sure)?, goal)?;
                Ok(Satisfaction { sure: any.sure.union(&next.sure)?, possible: any.possible.union(&next.possible)? })
            }),
            Formula::Compare(left, comparison, right) => {
                self.compare(Compared { left, comparison: *comparison, right }, focus, goal)
            }
            Formula::Deferred(proposition) => Ok(Satisfaction::decided(proposition.0(focus)?)),
            Formula::Exists(path) => self.exists(path, focus, goal),
            Formula::ForAll(path) => self.exists(&!(**path).clone(), focus, goal)?.negated(focus),
            Formula::Everywhere(operand) => {
                let verdict = self.everywhere(operand, goal)?.covers(&self.visible())?;
                let all_if = |holds: bool| if holds { focus.clone() } else { nowhere.clone() };
                Ok(Satisfaction { sure: all_if(verdict == Some(true)), possible: all_if(verdict != Some(false)) })
            }
            Formula::Minimal(quantity, among) => self.minimal(quantity, among, goal)?.within(focus),
        }
    }

    fn exists(&mut self, path: &Path, focus: &Set, goal: Goal) -> Result<Satisfaction> {
        Quantifier::new(WithGoal { checker: self, goal }).exists(path, focus)
    }

    pub(super) fn evaluate(&mut self, quantity: &Quantity, focus: &Set, goal: Goal) -> Result<Values> {
        if let Some(known) = self.known_values.iter().find(|known| known.answers(quantity, focus, goal)) {
            return Ok(known.values.clone());
        }
        // Bounds on rounding and underflow are read off the diagrams, and hold for one order of the levels.
        let _order = self.chain.forest().hold_order();
        let values = match quantity {
            _ if focus.is_empty() => return Ok(Values::default()),
            Quantity::Constant(value) if value.is_nan() => return Err(Error::invalid("a constant is not a number")),
            Quantity::Constant(value) => return Ok(Values::exact(focus, *value)),
            Quantity::Special(Special::Within(_)) if goal.is_exact => {
                return Err(Error::NoFraction {
                    why: "a number in the property is irrational, or too long a fraction",
                });
            }
            Quantity::Special(Special::Within(bounds)) => return Ok(Values::constant(focus, *bounds)),
            Quantity::Special(Special::Fraction(value)) if goal.is_exact => {
                return Ok(Values::fraction(focus, value.clone()));
            }
            Quantity::Special(Special::Fraction(value)) => {
                return Ok(Values::constant(focus, Interval::of_fraction(value)));
            }
            Quantity::Special(Special::InTwoForms { rounded, exact }) => {
                return self.evaluate(if goal.is_exact { exact } else { rounded }, focus, goal);
            }
            Quantity::Arithmetic(left, operation, right) => self.arithmetic(left, *operation, right, focus, goal)?,
            Quantity::Floor(operand) => self.floor(operand, focus, goal)?,
            Quantity::If(condition, yes, no) => self.choose(condition, yes, no, focus, goal)?,
            Quantity::Filter(reduction, operand, among) => self.filter(*reduction, operand, among, focus, goal)?,
            Quantity::Count(formula) if goal.is_exact => {
                Number::whole(self.everywhere(formula, goal)?.exactly()?.count()).over(focus)
            }
            Quantity::Count(formula) => Values::constant(focus, self.count(formula, goal)?),
            _ if self.ignores_vanishing() && !focus.is_subset(&self.chain.tangible)? => {
                let values = self.evaluate(quantity, &self.chain.first_tangible(focus)?, goal.inner())?;
                self.numerics.average_over_first_tangible(values, focus, goal)?
            }
            Quantity::Function(reward) => self.numerics.state_rewards(reward, focus, goal)?,
            Quantity::Probability(path) => {
                self.monotone([path.before.as_ref(), Some(&path.target)], goal, |this, [before, target]| {
                    this.numerics.probability(before, target, path, focus, goal)
                })?
            }
            Quantity::LongRun(formula) => {
                self.monotone([Some(formula)], goal, |this, [set]| this.numerics.long_run_share(set, focus, goal))?
            }
            Quantity::RewardAt(reward, time) => self.numerics.reward_at(reward, *time, focus, goal)?,
            Quantity::RewardUpTo(reward, time) => self.numerics.reward_up_to(reward, *time, focus, goal)?,
            Quantity::RewardUntil(reward, target) => self.monotone([Some(target)], goal, |this, [target]| {
                this.numerics.reward_until(reward, target, focus, goal)
            })?,
            Quantity::Special(Special::RewardAtGoal(reward, target)) => {
                let target = self.everywhere(target, goal)?;
                if target.is_decided() {
                    self.numerics.reward_at_goal(reward, &target.sure, focus, goal)?
                } else {
                    // This operator is not monotone in its target.
                    Values::constant(focus, Interval { lower: 0.0, upper: f64::INFINITY })
                }
            }
            Quantity::RewardRate(reward) => self.numerics.long_run_reward(reward, focus, goal)?,
        };
        if !self.numerics.fell_short && values.pieces.iter().all(|piece| matches!(piece, Piece::Constant(_, _, None))) {
            self.known_values.push(Known {
                quantity: quantity.clone(),
                focus: focus.clone(),
                goal,
                values: values.clone(),
            });
        }
        Ok(values)
    }

    /// Evaluates an operator that is monotone in its operands. A missing operand holds nowhere.
    fn monotone<const N: usize>(
        &mut self,
        operands: [Option<&Formula>; N],
        goal: Goal,
        operator: impl Fn(&mut Self, [&Set; N]) -> Result<Values>,
    ) -> Result<Values> {
        let mut sets = Vec::new();
        for operand in operands {
            sets.push(self.everywhere(operand.unwrap_or(&Formula::Constant(false)), goal)?);
        }
        let values = operator(self, std::array::from_fn(|k| &sets[k].sure))?;
        if sets.iter().all(Satisfaction::is_decided) {
            return Ok(values);
        }
        values.zip(&operator(self, std::array::from_fn(|k| &sets[k].possible))?, Interval::hull)
    }
}

/// The walk as a quantifier sees it, which knows nothing of precision.
struct WithGoal<'a> {
    checker: &'a mut Checker,
    goal: Goal,
}

impl Operands for WithGoal<'_> {
    fn ctl(&mut self) -> &mut Ctl {
        &mut self.checker.ctl
    }

    fn satisfy(&mut self, formula: &Formula, focus: &Set) -> Result<Satisfaction> {
        self.checker.satisfy(formula, focus, self.goal)
    }

    fn everywhere(&mut self, formula: &Formula) -> Result<Satisfaction> {
        self.checker.everywhere(formula, self.goal)
    }
}
