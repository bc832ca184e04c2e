//! Values and distributions from a pass: the bounds on the rest of the sum, and when to stop or to give up.

use kron::internal::Merge;

use super::average::Average;
use super::basis::NEGLIGIBLE_SQUARE;
use super::pass::{Change, Krylov, RESIDUAL_SHARE};
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::interval::Interval;
use crate::numbers::vector::{Extremes, Vector, add_scaled};
use crate::operator::system::System;
use crate::transient::cost;
use crate::transient::question::{Request, Transient};

/// A value that is still smaller than this share of the greatest is expected to grow to it. The greatest is taken as it will
/// be so many steps on.
const LEAST_SHARE: f64 = 1e-3;
const STEPS_AHEAD: f64 = 1000.0;
/// A pass gives up once it has cost this share of what uniformization would in all, and has not been quicker so far.
const SHARE_ON_TRIAL: f64 = 0.04;
/// If its rounding looks set to pass the precision, it must have been this many times quicker.
const SPEED_IN_DOUBT: f64 = 1.5;

impl Krylov {
    /// Bounds for the focus, with an error that suits values of about `size`. Without a size, the pass goes by the values
    /// that it has so far. `None` if the pass cannot go back to this time.
    pub fn values(
        &mut self,
        system: &System,
        question: &Transient,
        request: Request,
        size: Option<f64>,
        is_forced: bool,
    ) -> Result<Option<Bounds>> {
        let Request { time, focus, goal } = request;
        let mut average = Average::new(system, self.rate * time, focus)?;
        if !self.begin(&mut average) {
            return Ok(None);
        }
        let mut bounds = focus.bounds(system.forest(), Interval::ANYTHING)?;
        loop {
            let change = self.change(system, question.inflow.as_deref());
            self.enclose(system, question, &average, &change, &mut bounds);
            if goal.is_met(&bounds) || self.steps >= average.last_step {
                return Ok(Some(bounds));
            }
            let remaining = (average.last_step - self.steps) as f64;
            let least = bounds.min_over_ranks(focus.pick(&self.x).map(f64::abs).fold(f64::INFINITY, f64::min));
            let most = -bounds.max(-question.most(time), |value| -value.upper);
            let extrapolated = focus
                .pick(&self.x)
                .zip(focus.pick(&self.vectors[0]))
                .map(|(x, change)| x.abs() + remaining * change.abs());
            let allowed = goal.allowed(bounds.min_over_ranks(extrapolated.fold(most, f64::min)));
            let is_in_doubt = self.rounding + remaining * change.noise > allowed;
            let speed = if is_forced {
                0.0
            } else if is_in_doubt {
                SPEED_IN_DOUBT
            } else {
                1.0
            };
            if self.is_stuck(system, &change, &average, speed) {
                // No other precision would help.
                self.rounding = f64::INFINITY;
                return Ok(Some(bounds));
            }
            let soon = change.x_size + remaining.min(STEPS_AHEAD) * change.sizes.norm();
            let size = size.unwrap_or(least.max(LEAST_SHARE * soon).min(most));
            self.go_on(system, question.inflow.as_deref(), change, &mut average, goal.allowed(size))?;
        }
    }

    /// The distribution at `time`, and a bound on the sum of its errors. `None` if uniformization would be quicker.
    pub fn distribution(
        &mut self,
        system: &System,
        time: f64,
        allowed: f64,
        is_forced: bool,
    ) -> Result<Option<(Vector, f64)>> {
        let focus = Focus::all(&self.x);
        let mut average = Average::new(system, self.rate * time, &focus)?;
        self.begin(&mut average);
        loop {
            let change = self.change(system, None);
            average.largest = average.largest.max(change.x_size);
            // No later change is larger than this one.
            let later = average.weights.moment(self.steps) * (change.sizes.norm() + change.noise);
            if later <= RESIDUAL_SHARE * allowed || self.steps >= average.last_step {
                add_scaled(&mut average.sums, average.weights.rest(self.steps, 1.0), &self.x);
                let error = self.drift + later * (1.0 + average.weights.error()) + average.rounding();
                return Ok(Some((average.sums, error)).filter(|_| error.is_finite()));
            } else if self.is_stuck(system, &change, &average, if is_forced { 0.0 } else { 1.0 }) {
                return Ok(None);
            }
            self.go_on(system, None, change, &mut average, allowed)?;
        }
    }

    /// Whether there is no basis to build, or the pass has had its chance to be `speed` times as quick as uniformization.
    fn is_stuck(&self, system: &System, change: &Change, average: &Average, speed: f64) -> bool {
        let products = self.spent / cost::of_product(system);
        let is_slow = products > SHARE_ON_TRIAL * average.last_step as f64 && speed * products > self.steps as f64;
        is_slow || !(NEGLIGIBLE_SQUARE..f64::INFINITY).contains(&change.sizes.square)
    }

    /// Bounds the whole sum. Later changes are averages of the present one, so they stay between its extremes, and 0 if
    /// probability can leave.
    fn enclose(&self, system: &System, question: &Transient, average: &Average, change: &Change, bounds: &mut Bounds) {
        let total = average.weights.rest(self.steps, 1.0);
        let moment = average.weights.moment(self.steps);
        let with_zero = |range: Extremes| if system.is_closed { range } else { range.merge(Extremes::of(&[0.0])) };
        let changes = with_zero(change.extremes);
        let mut shift = Interval { lower: changes.least - change.noise, upper: changes.greatest + change.noise };
        if question.terminal.is_none() {
            shift.lower = shift.lower.max(0.0);
        }
        let shift =
            Interval { lower: moment * shift.lower, upper: moment * shift.upper }.widened(average.weights.error());
        let values = with_zero(change.x_extremes);
        let ceiling = if question.inflow.is_none() { values.greatest } else { question.cap };
        let range = Interval { lower: total * values.least, upper: if total > 0.0 { total * ceiling } else { 0.0 } };
        let error = self.drift + average.rounding() + 2.0 * average.weights.error() * change.x_size;
        let mut picked = average.focus.pick(&self.x);
        bounds.update(|index, _| {
            let own = total * picked.next().unwrap_or(f64::NAN);
            let rest = range
                .widened(average.weights.error())
                .meet(Interval { lower: own + shift.lower, upper: own + shift.upper });
            let sum = average.sums[index];
            Interval::ANYTHING
                .meet(Interval { lower: sum + rest.lower - error, upper: sum + rest.upper + error }.widened(0.0))
        });
    }
}
