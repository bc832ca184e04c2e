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
use crate::values::Bounds;
use crate::vector::{Extremes, Vector};

/// The uniformization rate over the fastest exit rate. A margin makes `P` aperiodic, and keeps its diagonal
/// away from zero, where rounding would be large beside it.
const MARGIN: f64 = 1.02;
/// Smaller values are set to zero, since subnormal numbers are slow.
const FLUSH: f64 = 1e-280;
/// Bounds all that flushing and the ends of the Poisson window lose, for values of size 1.
pub(crate) const UNDERFLOW: f64 = 1e-250;

/// A question about a system at a time.
pub(crate) struct Transient {
    /// The values when time is up, unless they are all zero.
    pub terminal: Option<Vector>,
    /// What each state gains in a unit of time, unless that is nothing.
    pub inflow: Option<Vector>,
    /// No value exceeds this.
    pub cap: f64,
    pub time: f64,
}

/// The bounds of the focus, and whether they meet the goal.
pub(crate) fn uniformize(system: &System, question: Transient, focus: &Focus, goal: Goal) -> Result<(Bounds, bool)> {
    let fastest = system.exit.norm();
    let rate = if fastest > 0.0 { MARGIN * fastest } else { question.time.max(1e-100).recip() };
    system.among_threads(|| {
        match focus.only().map(|start| crate::forward::uniformize(system, &question, rate, start, goal)) {
            Some(Ok(Some(bounds))) => Ok((Bounds::filled(system.forest(), 1, bounds)?, goal.shortfall(bounds) <= 1.0)),
            // The backward pass needs one vector less.
            Some(Err(error)) if !error.is_memory_limit() => Err(error),
            _ => backward(system, question, rate, focus, goal),
        }
    })
}

/// The steps to take before the rest of the sum is bounded again.
pub(crate) fn steps_until_check(step: u64, mean: f64) -> u64 {
    (step as f64 / 8.0 + 8.0).min((mean - step as f64).max(0.0) + mean.sqrt() / 4.0 + 1.0) as u64
}

/// Some rows of one step, from the product's `sums` and the rows' own old values. `scale` is one over the rate.
#[inline(always)]
pub(crate) fn step(next: &mut [f64], sums: &[f64], x: &[f64], exit: &[f64], scale: f64) {
    for ((next, sum), (x, exit)) in next.iter_mut().zip(sums).zip(x.iter().zip(exit)) {
        let value = (1.0 - exit * scale) * x + sum * scale;
        *next = if value < FLUSH { 0.0 } else { value };
    }
}

pub(crate) fn report_step(system: &System, step: u64, mean: f64) -> Result<()> {
    if system.len() > 4096 || step.is_multiple_of(256) {
        system.budget().check()?;
        system.budget().report("uniformization steps", step, Some(step.max((mean + 6.0 * mean.sqrt()) as u64)));
    }
    Ok(())
}

/// The relative error after some steps, each of which adds `rounding`.
///
/// An error in the diagonal of `P` acts like a rate of killing, over the time `t`. It is also at most
/// 1/(1 - 1/MARGIN) times itself relative to that diagonal, in each step.
pub(crate) fn pass_rounding(steps: u64, mean: f64, rounding: f64) -> f64 {
    let steps = steps as f64;
    let diagonal = steps.max(mean).min(steps / (1.0 - MARGIN.recip()));
    ((steps + diagonal + 2.0) * rounding).exp_m1()
}

fn backward(system: &System, question: Transient, rate: f64, focus: &Focus, goal: Goal) -> Result<(Bounds, bool)> {
    let Transient { terminal, mut inflow, cap, time } = question;
    let mut weights = Weights::poisson(system.forest(), rate * time)?;
    let rising = terminal.is_none();
    let x = match terminal {
        Some(terminal) => terminal,
        // Equation 11 knows that its iterates rise towards `cap`, which decides a threshold sooner.
        None if goal.threshold.is_some() && cap.is_finite() => system.vector()?,
        None => {
            weights = weights.into_tails();
            let mut first = inflow.take().map_or_else(|| system.vector(), Ok)?;
            first.iter_mut().for_each(|gain| *gain /= rate);
            first
        }
    };
    let mut pass =
        Pass { system, rate, mean: rate * time, weights, inflow, cap, rising, previous: system.vector()?, x, step: 0 };
    let scale = pass.x.norm().max(pass.inflow.as_ref().map_or(0.0, Vector::norm)).max(1.0);
    let mut sums = Vector::over(&focus.states)?;
    let mut bounds = Bounds::filled(system.forest(), focus.states.len(), Interval::ANYTHING)?;
    focus.accumulate(pass.weights.at(0), &pass.x, &mut sums);
    loop {
        for _ in 0..steps_until_check(pass.step, pass.mean) {
            pass.advance()?;
            let weight = pass.weights.at(pass.step);
            if weight > 0.0 {
                focus.accumulate(weight, &pass.x, &mut sums);
            }
        }
        let (rest, error) =
            (pass.rest(), pass_rounding(pass.step, pass.mean, system.rounding()) + pass.weights.error());
        let lost = scale * (UNDERFLOW + system.truncation() * (pass.weights.end() as f64).powi(2));
        let (mut picked, mut truncation_is_small) = (focus.pick(&pass.x), true);
        bounds.update(|index, _| {
            let rest = rest.of(picked.next().unwrap_or(0.0));
            let sum = Interval { lower: sums[index] + rest.lower, upper: sums[index] + rest.upper };
            // The tail shrinks so fast that a few more digits cost little.
            truncation_is_small &= goal.scaled(1.0 / 16.0).shortfall(sum) <= 1.0;
            let Interval { lower, upper } = sum.widened(error);
            Interval { lower, upper: upper + lost }
        });
        let is_met = goal.worst(bounds.iter()) <= 1.0;
        if truncation_is_small && (is_met || goal.threshold.is_none()) || pass.step >= pass.weights.end() {
            return Ok((bounds, is_met));
        }
    }
}

struct Pass<'a> {
    system: &'a System,
    rate: f64,
    mean: f64,
    weights: Weights,
    /// `b`, if it is added in each step.
    inflow: Option<Vector>,
    cap: f64,
    /// Whether iterates that add an inflow can only rise.
    rising: bool,
    previous: Vector,
    x: Vector,
    step: u64,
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

impl Pass<'_> {
    fn advance(&mut self) -> Result<()> {
        std::mem::swap(&mut self.x, &mut self.previous);
        let (x, exit, inflow, scale) =
            (&self.previous[..], &self.system.exit[..], self.inflow.as_deref(), self.rate.recip());
        self.system.product(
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
        self.step += 1;
        report_step(self.system, self.step, self.mean)
    }

    fn rest(&self) -> Rest {
        let (adds, error) = (self.inflow.is_some(), 4.0 * self.system.rounding());
        let (values, changes) = self.system.map(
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
        let total = self.weights.rest(self.step, 1.0);
        if adds {
            // Later changes are averages of this one, so they stay between its extremes.
            let (moment, noise) = (self.weights.moment(self.step), error * (values.greatest + changes.size()));
            let fall = if self.rising { 0.0 } else { changes.least.min(0.0) - noise };
            let shift = Interval { lower: moment * fall, upper: moment * (changes.greatest.max(0.0) + noise) };
            let range = Interval { lower: 0.0, upper: if total > 0.0 { total * self.cap } else { 0.0 } };
            return Rest { slope: Interval::exact(total), shift, range };
        }
        // If P x <= ρ x holds in every state, it does for all later iterates too; and likewise from below.
        let slope = |ratio: f64| self.weights.rest(self.step, ratio);
        let lower = if changes.least.is_finite() { slope((changes.least - error).clamp(0.0, 1.0)) } else { 0.0 };
        let upper =
            if changes.greatest <= 1.0 + error { slope(changes.greatest.max(0.0) + error) } else { f64::INFINITY };
        let least = if self.system.is_closed { values.least } else { 0.0 };
        let range = Interval { lower: total * least, upper: total * values.greatest };
        Rest { slope: Interval { lower, upper }.widened(2048.0 * ROUNDING), shift: Interval::exact(0.0), range }
    }
}
