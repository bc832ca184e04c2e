//! Values at a time: the choice between the `forward` and the backward pass of `uniformization`, and what they share.
//!
//! The iterates do not depend on the time, only their weights do. So a pass for one state is kept, with the few
//! numbers that each step gave, and the same question about another time weighs those again and goes on if it must.

use crate::error::Result;
use crate::forward::{Forward, LEAST_STATES};
use crate::goal::{Focus, Goal};
use crate::system::System;
use crate::uniformization::Backward;
use crate::values::Bounds;
use crate::vector::Vector;

/// The uniformization rate over the fastest exit rate. A margin makes `P` aperiodic, and keeps its diagonal
/// away from zero, where rounding would be large beside it.
const MARGIN: f64 = 1.02;
/// Smaller values are set to zero, since subnormal numbers are slow.
const FLUSH: f64 = 1e-280;
/// Bounds all that flushing and the ends of the Poisson window lose, for values of size 1.
pub(crate) const UNDERFLOW: f64 = 1e-250;
/// A longer pass is not kept.
const MAX_HISTORY: usize = 1 << 20;

/// A question about a system, but for its time.
#[derive(PartialEq)]
pub(crate) struct Transient {
    /// The values when time is up, unless they are all zero.
    pub terminal: Option<Vector>,
    /// What each state gains in a unit of time, unless that is nothing.
    pub inflow: Option<Vector>,
    /// No value exceeds this.
    pub cap: f64,
}

/// What each step of a pass has given.
pub(crate) struct History<const N: usize> {
    pub steps: u64,
    terms: Vec<[f64; N]>,
}

impl<const N: usize> History<N> {
    pub fn new(first: [f64; N]) -> Self {
        Self { steps: 0, terms: vec![first] }
    }

    pub fn push(&mut self, next: [f64; N]) {
        self.steps += 1;
        self.terms.extend((self.terms.len() < MAX_HISTORY).then_some(next));
    }

    pub fn sum(&self, weighed: impl Fn(u64, [f64; N]) -> f64) -> f64 {
        (0..).zip(&self.terms).map(|(step, &term)| weighed(step, term)).sum()
    }

    fn is_whole(&self) -> bool {
        self.terms.len() as u64 > self.steps
    }
}

/// A pass that can go on.
pub(crate) struct KeptPass {
    question: Transient,
    /// The state, and the uniformization rate.
    from: (usize, f64),
    pass: Pass,
}

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
enum Pass {
    Forward(Forward),
    Backward(Backward),
}

pub(crate) fn uniformization_rate(system: &System, time: f64) -> f64 {
    let fastest = system.exit.norm();
    if fastest > 0.0 { MARGIN * fastest } else { time.max(1e-100).recip() }
}

/// The bounds of the focus at `time`, and whether they meet the goal.
pub(crate) fn solve(
    system: &System,
    mut question: Transient,
    time: f64,
    focus: &Focus,
    goal: Goal,
) -> Result<(Bounds, bool)> {
    let rate = uniformization_rate(system, time);
    let from = focus.only().map(|start| (start, rate));
    let mut kept =
        system.keep(None).filter(|kept| Some(kept.from) == from && kept.question == question).map(|kept| kept.pass);
    let mut may_go_forward = system.len() >= LEAST_STATES && system.passage.is_none();
    system.among_threads(move || {
        loop {
            let is_resumed = kept.is_some();
            let mut pass = match (kept.take(), focus.only()) {
                (Some(pass), _) => pass,
                (_, Some(start)) if may_go_forward => match Forward::new(system, &question, rate, start) {
                    // The backward pass needs no second plan.
                    Err(error) if error.is_memory_limit() => {
                        Pass::Backward(Backward::new(system, &mut question, rate, focus, goal)?)
                    }
                    forward => Pass::Forward(forward?),
                },
                _ => Pass::Backward(Backward::new(system, &mut question, rate, focus, goal)?),
            };
            let (bounds, is_whole) = match &mut pass {
                Pass::Backward(pass) => {
                    (pass.values(system, &question, time, focus, goal)?, pass.history.is_whole() && !pass.has_taken)
                }
                Pass::Forward(pass) => match pass.value(system, &question, time, goal)? {
                    Some(bounds) => (Bounds::filled(system.forest(), 1, bounds)?, pass.history.is_whole()),
                    None => {
                        may_go_forward = false;
                        continue;
                    }
                },
            };
            let is_met = goal.worst(bounds.iter()) <= 1.0;
            if is_met || !is_resumed {
                system.keep(from.filter(|_| is_whole).map(|from| KeptPass { question, from, pass }));
                return Ok((bounds, is_met));
            }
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
