//! Uniformization, backwards, so that one pass serves every start state.
//!
//! With `P = I + Q/q` and Poisson weights `β`, the values after time `t` are `Σ β_k x_k`, where `x_0` holds the
//! values at the end and `x_{k+1} = P x_k + b/q` adds what flows in from absorbing states and rewards. That is
//! equation 11 of Buchholz, Katoen, Kemper and Tepper (2003). If `x_0` is zero the sum is also `Σ γ_k P^k b/q`,
//! with the Poisson tails `γ`: their equation 12, which needs no `b` in the loop.
//!
//! Now and then the rest of the sum is bounded from the last two iterates, and the pass stops once the
//! resulting intervals meet the goal. That one test covers the Poisson tail, a fixed point, and a threshold
//! that every state has cleared. docs/solvers.md has the argument.

use kron::internal::Merge;

use crate::error::Result;
use crate::goal::{Focus, Goal};
use crate::interval::{Interval, ROUNDING};
use crate::poisson::Weights;
use crate::system::System;
use crate::transient::{History, Transient, UNDERFLOW, pass_rounding, report_step, step, steps_until_check};
use crate::values::Bounds;
use crate::vector::{Extremes, Vector};

pub(crate) struct Backward {
    rate: f64,
    /// Whether this is equation 12, and else whether `b` is added in each step.
    by_tails: bool,
    adds: bool,
    /// Whether iterates that add `b` can only rise.
    rises: bool,
    pub has_taken: bool,
    /// Bounds the size of the values that the pass starts from.
    scale: f64,
    previous: Vector,
    x: Vector,
    /// The iterates of the focus's only state. A pass for several states serves one time only.
    pub history: History<1>,
}

/// Bounds on the rest of the sum: both `slope * x + shift` for a state's last iterate `x`, and `range`.
struct Rest {
    slope: Interval,
    shift: Interval,
    range: Interval,
}

impl Rest {
    fn of(&self, x: f64) -> Interval {
        let own =
            Interval { lower: self.slope.lower * x + self.shift.lower, upper: self.slope.upper * x + self.shift.upper };
        self.range.meet(own)
    }
}

impl Backward {
    /// Where memory is short, this takes a vector from the question, and the pass then serves one time only.
    pub fn new(system: &System, question: &mut Transient, rate: f64, focus: &Focus, goal: Goal) -> Result<Self> {
        let Transient { terminal, inflow, cap } = question;
        // Equation 11 knows that its iterates rise towards `cap`, which decides a threshold sooner.
        let by_tails = terminal.is_none() && !(goal.threshold.is_some() && cap.is_finite());
        let (rises, previous) = (terminal.is_none(), system.vector()?);
        let first = if by_tails { &mut *inflow } else { terminal };
        let (mut x, has_taken) = match (system.vector(), first) {
            (Ok(mut x), first) => (first.iter().for_each(|first| x.copy_from_slice(first)), (x, false)).1,
            (Err(error), first) => (first.take().ok_or(error)?, true),
        };
        if by_tails {
            x.iter_mut().for_each(|gain| *gain /= rate);
        }
        let (scale, adds) =
            (x.norm().max(inflow.as_ref().map_or(0.0, Vector::norm)).max(1.0), !by_tails && inflow.is_some());
        let history = History::new([focus.only().map_or(0.0, |start| x[start])]);
        Ok(Self { rate, by_tails, adds, rises, has_taken, scale, previous, x, history })
    }

    pub fn values(
        &mut self,
        system: &System,
        question: &Transient,
        time: f64,
        focus: &Focus,
        goal: Goal,
    ) -> Result<Bounds> {
        let (mean, mut sums) = (self.rate * time, Vector::over(&focus.states)?);
        let weights = Weights::poisson(system.forest(), mean)?;
        let weights = if self.by_tails { weights.into_tails() } else { weights };
        let mut bounds = Bounds::filled(system.forest(), focus.states.len(), Interval::ANYTHING)?;
        match focus.only() {
            Some(_) => sums[0] = self.history.sum(|step, [x]| weights.at(step) * x),
            None => focus.accumulate(weights.at(0), &self.x, &mut sums),
        }
        let mut due = if self.history.steps == 0 { steps_until_check(0, mean) } else { 0 };
        loop {
            for _ in 0..due {
                self.advance(system, question);
                self.history.push([focus.only().map_or(0.0, |start| self.x[start])]);
                let weight = weights.at(self.history.steps);
                if weight > 0.0 {
                    focus.accumulate(weight, &self.x, &mut sums);
                }
                report_step(system, self.history.steps, mean)?;
            }
            let (steps, rest) = (self.history.steps, self.rest(system, question, &weights));
            let error = pass_rounding(steps, mean, system.rounding()) + weights.error();
            let lost = self.scale * (UNDERFLOW + system.truncation() * (weights.end() as f64).powi(2));
            let (mut picked, mut truncation_is_small) = (focus.pick(&self.x), true);
            bounds.update(|index, _| {
                let rest = rest.of(picked.next().unwrap_or(0.0));
                let sum = Interval { lower: sums[index] + rest.lower, upper: sums[index] + rest.upper };
                // The tail shrinks so fast that a few more digits cost little.
                truncation_is_small &= goal.scaled(1.0 / 16.0).shortfall(sum) <= 1.0;
                let Interval { lower, upper } = sum.widened(error);
                Interval { lower, upper: upper + lost }
            });
            if truncation_is_small && (goal.threshold.is_none() || goal.worst(bounds.iter()) <= 1.0)
                || steps >= weights.end()
            {
                return Ok(bounds);
            }
            due = steps_until_check(steps, mean);
        }
    }

    fn advance(&mut self, system: &System, question: &Transient) {
        std::mem::swap(&mut self.x, &mut self.previous);
        let (x, exit, scale) = (&self.previous[..], &system.exit[..], self.rate.recip());
        let inflow = question.inflow.as_deref().filter(|_| self.adds);
        system.product(
            x,
            [&mut self.x],
            || (),
            #[inline(always)]
            |(), rows, sums, [next]| {
                if let Some(inflow) = inflow {
                    sums.iter_mut().zip(&inflow[rows.clone()]).for_each(|(sum, gain)| *sum += gain);
                }
                step(next, sums, &x[rows.clone()], &exit[rows], scale);
            },
        );
    }

    fn rest(&self, system: &System, question: &Transient, weights: &Weights) -> Rest {
        let (adds, step, error) = (self.adds, self.history.steps, 4.0 * system.rounding());
        let (values, changes) = system.map(
            [],
            #[inline(always)]
            |rows, []| {
                let (x, previous) = (&self.x[rows.clone()], &self.previous[rows]);
                let (mut changes, mut buffer) = (Extremes::default(), [0.0; 256]);
                for (x, previous) in x.chunks(buffer.len()).zip(previous.chunks(buffer.len())) {
                    // A state that stays at zero meets any ratio, so it repeats that of a state which does not.
                    let Some(first) =
                        x.iter().zip(previous).find(|&(&x, &previous)| adds || x != 0.0 || previous != 0.0)
                    else {
                        continue;
                    };
                    let (buffer, filler) = (&mut buffer[..x.len()], first.0 / first.1);
                    for (change, (&x, &previous)) in buffer.iter_mut().zip(x.iter().zip(previous)) {
                        let ratio = if x == 0.0 && previous == 0.0 { filler } else { x / previous };
                        *change = if adds { x - previous } else { ratio };
                    }
                    changes = changes.merge(Extremes::of(buffer));
                }
                (Extremes::of(x), changes)
            },
        );
        let total = weights.rest(step, 1.0);
        if adds {
            // Later changes are averages of this one, so they stay between its extremes.
            let (moment, noise) = (weights.moment(step), error * (values.greatest + changes.size()));
            let fall = if self.rises { 0.0 } else { changes.least.min(0.0) - noise };
            let shift = Interval { lower: moment * fall, upper: moment * (changes.greatest.max(0.0) + noise) };
            let range = Interval { lower: 0.0, upper: if total > 0.0 { total * question.cap } else { 0.0 } };
            return Rest { slope: Interval::exact(total), shift, range };
        }
        // If P x <= ρ x holds in every state, it does for all later iterates too; and likewise from below.
        let slope = |ratio: f64| weights.rest(step, ratio);
        let lower = if changes.least.is_finite() { slope((changes.least - error).clamp(0.0, 1.0)) } else { 0.0 };
        let upper =
            if changes.greatest <= 1.0 + error { slope(changes.greatest.max(0.0) + error) } else { f64::INFINITY };
        let least = if system.is_closed { values.least } else { 0.0 };
        let range = Interval { lower: total * least, upper: total * values.greatest };
        Rest { slope: Interval { lower, upper }.widened(2048.0 * ROUNDING), shift: Interval::exact(0.0), range }
    }
}
