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
//!
//! In discrete time `P` is the chain's own matrix, `q` is 1, and all the weight lies on the last step.
//!
//! The iterates do not depend on the time, only their weights do. So a pass for one state keeps the number that each step
//! gave, and the same question about another time weighs those again and goes on if it must.

use std::ops::Range;

use kron::internal::Merge;

use super::poisson::Weights;
use super::question::{Request, Transient};
use super::sensitivity;
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Extremes, Vector, add_scaled};
use crate::operator::system::System;

/// The uniformization rate over the fastest exit rate. A margin makes `P` aperiodic, and keeps its diagonal
/// away from zero, where rounding would be large beside it.
const MARGIN: f64 = 1.02;
/// Smaller values are set to zero, since subnormal numbers are slow.
pub(super) const FLUSH: f64 = 1e-280;
/// Bounds all that flushing and the ends of the Poisson window lose, for values of size 1.
pub(super) const UNDERFLOW: f64 = 1e-250;
/// A longer pass cannot go on for another time.
pub(super) const MAX_HISTORY: usize = 1 << 20;
/// The tail shrinks so fast that it costs little to cut it at this share of the precision.
pub(super) const TAIL_SHARE: f64 = 1.0 / 16.0;
/// Covers the exponential and the logarithm in a geometric sum, whose exponent is below 750 unless it underflows.
const GEOMETRIC_ROUNDINGS: f64 = 2048.0;

pub(super) struct Backward {
    rate: f64,
    /// Whether this is equation 12, and else whether `b` is added in each step.
    by_tails: bool,
    adds: bool,
    /// Whether iterates that add `b` can only rise.
    rises: bool,
    /// Whether the first iterate was taken out of the question.
    pub has_taken: bool,
    /// The size of the terminal values, and that of the inflow.
    sizes: [f64; 2],
    previous: Vector,
    x: Vector,
    steps: u64,
    /// The iterates of the focus's only state. A pass for several states serves one time only.
    history: Vec<f64>,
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

pub(super) fn rate(system: &System, time: f64) -> f64 {
    /// Where nothing moves any rate will do, and this keeps it finite at time 0.
    const SHORTEST_TIME: f64 = 1e-100;
    if system.is_discrete() {
        return 1.0;
    }
    let fastest = system.exit.norm();
    if fastest > 0.0 { MARGIN * fastest } else { time.max(SHORTEST_TIME).recip() }
}

/// More than the time that any pass for `time` covers, with the far end of its Poisson weights.
pub(super) fn longest_time(system: &System, time: f64) -> f64 {
    const FURTHER_STEPS: f64 = 10_000.0;
    2.0 * time + FURTHER_STEPS / rate(system, time)
}

/// The probability of each number of steps.
fn step_weights(system: &System, mean: f64) -> Result<Weights> {
    if system.is_discrete() { Weights::certain(system.forest(), mean) } else { Weights::poisson(system.forest(), mean) }
}

/// Equation 11 knows that its iterates rise towards the cap, which decides a threshold sooner.
fn goes_by_tails(rises: bool, cap: f64, goal: Goal) -> bool {
    rises && !(goal.threshold.is_some() && cap.is_finite())
}

impl Backward {
    /// Where memory is short, this takes a vector from the question, and the pass then serves one time only.
    pub fn new(system: &System, question: &mut Transient, rate: f64, request: Request) -> Result<Self> {
        let Transient { terminal, inflow, cap } = question;
        let sizes = [&*terminal, &*inflow].map(|vector| vector.as_ref().map_or(0.0, Vector::norm));
        let rises = terminal.is_none();
        let by_tails = goes_by_tails(rises, *cap, request.goal);
        let adds = !by_tails && inflow.is_some();
        let previous = system.vector()?;
        let first = if by_tails { inflow } else { terminal };
        let copy = first.as_ref().map_or_else(|| system.vector(), |first| system.copy(first));
        let has_taken = copy.is_err();
        let mut x = copy.or_else(|error| first.take_if(|_| system.is_out_of_memory(&error)).ok_or(error))?;
        if by_tails {
            x.iter_mut().for_each(|gain| *gain /= rate);
        }
        let history = Vec::from_iter(request.focus.only().map(|start| start.of(&x)));
        Ok(Self { rate, by_tails, adds, rises, has_taken, sizes, previous, x, steps: 0, history })
    }

    pub fn can_go_on(&self, rate: f64, focus: &Focus) -> bool {
        self.rate == rate && focus.only().is_some() && self.history.len() as u64 > self.steps
    }

    /// Whether a new pass for this goal would be the same.
    pub fn suits(&self, question: &Transient, goal: Goal) -> bool {
        self.by_tails == goes_by_tails(self.rises, question.cap, goal)
    }

    /// Goes on until the goal is met, or for about `max_steps` in all.
    pub fn values(
        &mut self,
        system: &System,
        question: &Transient,
        request: Request,
        max_steps: u64,
    ) -> Result<Bounds> {
        let Request { time, focus, goal } = request;
        let mean = self.rate * time;
        let weights = step_weights(system, mean)?;
        let weights = if self.by_tails { weights.into_tails() } else { weights };
        let mut sums = focus.zeros(system.forest())?;
        let mut bounds = focus.bounds(system.forest(), Interval::ANYTHING)?;
        match focus.only() {
            Some(_) => sums[0] = (0..).zip(&self.history).map(|(step, x)| weights.at(step) * x).sum(),
            None => focus.accumulate(weights.at(0), &self.x, &mut sums),
        }
        let [terminal, inflow] = self.sizes;
        let scale = terminal.max(inflow).max(inflow / self.rate).max(1.0);
        // What a step loses is missing from all later ones, and each of those may be added to the sum.
        let last_step = mean.max(weights.end() as f64);
        let lost = scale * (UNDERFLOW + (FLUSH + system.truncation()) * last_step * last_step);
        let mut due = if self.steps == 0 { steps_until_check(0, mean) } else { 0 };
        loop {
            for _ in 0..due {
                self.advance(system, question);
                if let Some(start) = focus.only().filter(|_| self.history.len() < MAX_HISTORY) {
                    self.history.push(start.of(&self.x));
                }
                let weight = weights.at(self.steps);
                if weight > 0.0 {
                    focus.accumulate(weight, &self.x, &mut sums);
                }
                report_step(system, self.steps, mean)?;
            }
            let rest = self.rest(system, question, &weights);
            let of_arithmetic = pass_rounding(self.steps, mean, system.arithmetic_error()) + weights.error();
            let of_rates_by_steps = pass_rounding(self.steps, mean, system.rate_error);
            let of_rates = |value: f64| {
                if of_rates_by_steps <= TAIL_SHARE * goal.relative || value <= 0.0 || system.is_discrete() {
                    return of_rates_by_steps;
                }
                let rarity = ((terminal + time * inflow) / value).ln().max(0.0);
                of_rates_by_steps.min(sensitivity::relative(sensitivity::of_rates(system.rate_error, mean, rarity)))
            };
            let mut picked = focus.pick(&self.x);
            let mut tail_is_small = true;
            bounds.update(|index, _| {
                let rest = rest.of(picked.next().unwrap_or(0.0));
                let sum = Interval { lower: sums[index] + rest.lower, upper: sums[index] + rest.upper };
                tail_is_small &= goal.scaled(TAIL_SHARE).shortfall(sum) <= 1.0;
                let computed = sum.widened(of_arithmetic);
                let Interval { lower, upper } = computed.widened(of_rates(computed.lower));
                Interval { lower, upper: upper + lost }
            });
            let is_done = bounds.all_over_ranks(tail_is_small) && (goal.threshold.is_none() || goal.is_met(&bounds));
            if is_done || self.steps >= weights.end().min(max_steps) {
                return Ok(bounds);
            }
            due = steps_until_check(self.steps, mean);
        }
    }

    fn advance(&mut self, system: &System, question: &Transient) {
        std::mem::swap(&mut self.x, &mut self.previous);
        self.steps += 1;
        let (x, scale) = (&self.previous[..], self.rate.recip());
        let inflow = question.inflow.as_deref().filter(|_| self.adds);
        system.product(
            x,
            [&mut self.x],
            || (),
            #[inline(always)]
            |(), rows, sums, [next]| {
                if let Some(inflow) = inflow {
                    add_scaled(sums, 1.0, &inflow[rows.clone()]);
                }
                step_rows(system, rows, next, sums, x, scale);
            },
        );
    }

    fn rest(&self, system: &System, question: &Transient, weights: &Weights) -> Rest {
        let Self { adds, steps: step, .. } = *self;
        // Two iterates, each with the rounding of a product and of its diagonal.
        let error = 4.0 * system.rounding();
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
        Rest {
            slope: Interval { lower, upper }.widened(GEOMETRIC_ROUNDINGS * ROUNDING),
            shift: Interval::exact(0.0),
            range,
        }
    }
}

/// The distribution at `time` in a transposed system, and a bound on the sum of its errors.
pub(super) fn distribution(system: &System, mut x: Vector, time: f64, allowed: f64) -> Result<(Vector, f64)> {
    /// Cutting the tail at this share of the precision costs only a few more steps.
    const TAIL_SHARE: f64 = 1.0 / 64.0;
    let rate = rate(system, time);
    let weights = step_weights(system, rate * time)?;
    let mut sums = system.vector()?;
    let mut previous = system.vector()?;
    let mut steps = 0;
    let mut covered = 0.0;
    while steps < weights.end() && 1.0 - covered > TAIL_SHARE * allowed {
        std::mem::swap(&mut x, &mut previous);
        let weight = weights.at(steps);
        system.product(
            &previous,
            [&mut x, &mut sums],
            || (),
            #[inline(always)]
            |(), rows, products, [next, sums]| {
                add_scaled(sums, weight, &previous[rows.clone()]);
                step_rows(system, rows, next, products, &previous, rate.recip());
            },
        );
        steps += 1;
        covered += weight;
        report_step(system, steps, rate * time)?;
    }
    let of_rates = match system.is_discrete() {
        true => pass_rounding(steps, time, system.rate_error),
        false => 2.0 * sensitivity::of_rates(system.rate_error, rate * time, 0.0),
    };
    let rounding = pass_rounding(steps, rate * time, system.arithmetic_error()) + weights.error() + UNDERFLOW;
    Ok((sums, rounding + of_rates + weights.rest(steps - 1, 1.0)))
}

/// The steps to take before the rest of the sum is bounded again: an eighth more, but little beyond the mean.
pub(super) fn steps_until_check(step: u64, mean: f64) -> u64 {
    (step as f64 / 8.0 + 8.0).min((mean - step as f64).max(0.0) + mean.sqrt() / 4.0 + 1.0) as u64
}

/// [`step`] in either kind of time. `x` is the whole old iterate.
#[inline(always)]
fn step_rows(system: &System, rows: Range<usize>, next: &mut [f64], sums: &[f64], x: &[f64], scale: f64) {
    let x = &x[rows.clone()];
    let Some(stay) = &system.stay else { return step(next, sums, x, &system.exit[rows], scale) };
    for ((next, sum), (x, stay)) in next.iter_mut().zip(sums).zip(x.iter().zip(&stay[rows])) {
        let value = stay * x + sum;
        *next = if value < FLUSH { 0.0 } else { value };
    }
}

/// Some rows of one step, from the product's `sums` and the rows' own old values. `scale` is one over the rate.
#[inline(always)]
pub(super) fn step(next: &mut [f64], sums: &[f64], x: &[f64], exit: &[f64], scale: f64) {
    for ((next, sum), (x, exit)) in next.iter_mut().zip(sums).zip(x.iter().zip(exit)) {
        let value = (1.0 - exit * scale) * x + sum * scale;
        *next = if value < FLUSH { 0.0 } else { value };
    }
}

pub(super) fn report_step(system: &System, step: u64, mean: f64) -> Result<()> {
    /// With more states a step takes longer than a look at the clock. With fewer, only every so many steps look.
    const SLOW_STEP_STATES: u64 = 4096;
    const QUICK_STEPS: u64 = 256;
    if system.states() > SLOW_STEP_STATES || step.is_multiple_of(QUICK_STEPS) {
        system.budget().check()?;
        system.budget().report(
            if system.is_discrete() { "steps" } else { "uniformization steps" },
            step,
            Some(step.max((mean + 6.0 * mean.sqrt()) as u64)),
        );
    }
    Ok(())
}

/// The relative error after some steps, each of which adds `rounding`.
///
/// An error in the diagonal of `P` acts like a rate of killing, over the time `t`. It is also at most
/// 1/(1 - 1/MARGIN) times itself relative to that diagonal, in each step.
pub(super) fn pass_rounding(steps: u64, mean: f64, rounding: f64) -> f64 {
    let steps = steps as f64;
    let diagonal = steps.max(mean).min(steps / (1.0 - MARGIN.recip()));
    ((steps + diagonal + 2.0) * rounding).exp_m1()
}
