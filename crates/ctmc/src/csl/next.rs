//! Next: the probability of one step. A self-loop is a step, and a deadlock has none.

use kron::internal::{Numbering, Span};
use kron::md::Set;

use super::numerics::Numerics;
use super::problem::STRICTLY_BETWEEN;
use crate::chain::values::Values;
use crate::error::Result;
use crate::exact;
use crate::logic::{Path, Window};
use crate::numbers::bounds::Bounds;
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::Vector;

/// The roundings of the formula for one state, with those of the exponential function.
const FURTHER_ROUNDINGS: f64 = 16.0;

impl Numerics {
    pub(super) fn next(&mut self, target: &Set, path: &Path, focus: &Set, goal: Goal) -> Result<Values> {
        let (success, failure) = if path.is_negated { (0.0, 1.0) } else { (1.0, 0.0) };
        let mut window = self.window(path.window)?;
        if self.chain.is_discrete() {
            if !(window.start..=window.end).contains(&1.0) {
                return Ok(Values::exact(focus, failure));
            }
            window = Window::ALWAYS;
        }
        let mut after = Values::exact(target, success)
            .and(Values::exact(&self.chain.visible(self.options.vanishing).difference(target)?, failure));
        if self.chain.hides(self.options.vanishing) {
            after = self.average_over_first_tangible(
                after,
                &self.chain.graph.image(focus, &self.chain.reachable)?,
                goal.inner(),
            )?;
        }
        let chain = &self.chain;
        let forest = self.chain.forest();
        let may_miss = |value: f64| -> Result<Set> {
            Ok(chain.graph.preimage(&after.states_of(forest, |piece| !piece.is_exactly(value))?, focus)?)
        };

        // An immediate step comes at time 0, and a timed one at any later time.
        let Window { start, end, length, is_late, .. } = window;
        let nowhere = forest.empty_set();
        let is_endless = start == 0.0 && end == f64::INFINITY;
        let states_if = |tangible: bool| {
            let vanishing = if is_late { &nowhere } else { &chain.vanishing };
            if tangible { chain.tangible.union(vanishing) } else { Ok(vanishing.clone()) }
        };
        let hopeful = focus.intersection(&states_if(length > 0.0)?)?.intersection(&may_miss(failure)?)?;
        let sure = hopeful.intersection(&states_if(is_endless)?)?.difference(&may_miss(success)?)?;
        let open = hopeful.difference(&sure)?;
        let settled = Values::exact(&focus.difference(&hopeful)?, failure).and(Values::exact(&sure, success));
        if goal.qualitative || open.is_empty() {
            return Ok(settled.and(Values::constant(&open, STRICTLY_BETWEEN)));
        }

        if goal.is_exact {
            if !is_endless && !open.is_disjoint(&chain.tangible)? {
                return Err(exact::TIME_BOUND);
            }
            return Ok(settled.and(self.exact_solver()?.steps(&open, &after, None, 1, &after)?));
        }

        let states = Numbering::even(&open)?;
        let matrix = chain.embedded()?;
        let span = Span::of(&matrix)?;
        let (mut totals, mut gains) = (Vector::over(&states)?, Vector::over(&states)?);
        matrix.add_row_sums(states.own(), &mut totals)?;
        let gain_error = after.add_product(&matrix, &states, &mut gains)?;
        let is_timed = Values::exact(&chain.tangible, 1.0).ends(&states, |one| one.lower)?;
        let error = (matrix.row_sum_roundings() + FURTHER_ROUNDINGS) * ROUNDING;
        let slack = after.slack(goal.relative / 4.0);
        let mut bounds = Bounds::over(&states, Interval::ANYTHING)?;
        bounds.update(|i, _| {
            let rate = totals[i];
            let (inside, outside) = match is_timed[i] == 1.0 {
                true => {
                    ((-rate * start).exp() * -(-rate * length).exp_m1(), (-rate * end).exp() - (-rate * start).exp_m1())
                }
                false => (1.0, 0.0),
            };
            // An exponential magnifies its argument's error by that argument, which is below 750 unless it underflows.
            let value = Interval::around(
                inside * gains[i] / rate + outside * failure,
                error * if is_endless { 1.0 } else { 1500.0 },
            );
            let value = slack.apply(value.padded(span.noise_of_row(rate)), gain_error);
            Interval { upper: value.upper.min(1.0), ..value }
        });
        Ok(settled.and(Values::varying(&states, bounds)))
    }
}
