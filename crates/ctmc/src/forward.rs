//! Uniformization forwards, from one state, over only the tiles that hold some probability.
//!
//! With `π_0` the start and `π_{k+1} = π_k P`, the value is `Σ β_k π_k·terminal + Σ γ_k π_k·b/q`. A tile whose
//! probability is negligible is set to zero. What is dropped is added up, and the upper bound allows for all of it
//! to have had the largest value that any state can have.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kron::Plan;
use kron::internal::Frontier;

use crate::error::Result;
use crate::goal::Goal;
use crate::interval::{Interval, ROUNDING};
use crate::poisson::Weights;
use crate::system::System;
use crate::uniformization::{Transient, UNDERFLOW, pass_rounding, report_step, step, steps_until_check};
use crate::vector::{Sum, Vector, dot, reserve, sum};

/// A smaller system fits the cache, and gains too little.
const LEAST_STATES: usize = 20_000;
/// The most work, in whole products, that is spent without the backward pass's chance of a fixed point.
const MAX_PRODUCTS: f64 = 20_000.0;
/// Bounds the roundings in a sum over all states: within a tile, among a piece's tiles, and among the pieces.
const SUM_ROUNDINGS: f64 = 10_000.0;

/// The value of the state `start`, unless the backward pass looks cheaper.
pub(crate) fn uniformize(
    system: &System,
    question: &Transient,
    rate: f64,
    start: usize,
    goal: Goal,
) -> Result<Option<Interval>> {
    if system.len() < LEAST_STATES || system.passage.is_some() {
        return Ok(None);
    }
    let Transient { terminal, inflow, cap, time } = question;
    let (mean, plan) = (rate * time, system.transposed()?);
    let (weights, tails) =
        (Weights::poisson(system.forest(), mean)?, Weights::poisson(system.forest(), mean)?.into_tails());
    let [most_terminal, most_inflow] = [terminal, inflow].map(|vector| vector.as_ref().map_or(0.0, Vector::norm));
    let most = cap.min(most_terminal + time * most_inflow);
    let frontier = Frontier::new(&plan);
    let _reservation = reserve(system.forest(), frontier.bytes() as u64)?;
    let mut pass = Pass::new(system, &plan, &frontier, question, start)?;

    let at_start = |vector: &Option<Vector>| vector.as_ref().map_or(0.0, |vector| vector[start]);
    let (mut value, mut dropped) = (weights.at(0) * at_start(terminal) + tails.at(0) * at_start(inflow) / rate, 0.0);
    let (mut steps, mut mass) = (0, 1.0);
    loop {
        // All tiles together, in all steps, drop at most a hundredth of what the goal allows.
        let allowed = goal.absolute.max(goal.relative * value) / 100.0;
        let negligible = allowed / (most * weights.end() as f64 * frontier.tile_count() as f64);
        for _ in 0..steps_until_check(steps, mean) {
            let ((Sum(kept), Sum(lost)), (Sum(ending), Sum(earning))) = pass.advance(rate, negligible);
            (steps, mass, dropped) = (steps + 1, kept, dropped + lost);
            value += weights.at(steps) * ending + tails.at(steps) * earning / rate;
            report_step(system, steps, mean)?;
        }
        let later = weights.rest(steps, 1.0);
        let rest = mass * (later * most_terminal + tails.rest(steps, 1.0) * most_inflow / rate).min(later * cap);
        let truncated = Interval { lower: value, upper: value + rest + dropped * most };
        let error = pass_rounding(steps, mean, system.rounding() + plan.longest_row() as f64 * ROUNDING);
        let Interval { lower, upper } =
            truncated.widened(error + weights.error() + (SUM_ROUNDINGS + 3.0 * steps as f64) * ROUNDING);
        let bounds = Interval { lower, upper: upper + UNDERFLOW * most.max(1.0) };
        let is_close = goal.scaled(1.0 / 16.0).shortfall(truncated) <= 1.0;
        if is_close && (goal.threshold.is_none() || goal.shortfall(bounds) <= 1.0) || steps >= weights.end() {
            return Ok(Some(bounds));
        }
        let share = pass.rows as f64 / system.len() as f64;
        if (steps as f64) < mean / 8.0 && (share > 0.7 || share * mean > MAX_PRODUCTS) {
            return Ok(None);
        }
    }
}

struct Pass<'a> {
    system: &'a System,
    plan: &'a Plan,
    frontier: &'a Frontier,
    question: &'a Transient,
    x: Vector,
    previous: Vector,
    /// The tiles in which `x`, and `previous`, are not zero.
    occupied: Vec<bool>,
    stale: Vec<bool>,
    /// The tiles that a step from `x` can reach, and the number of their rows.
    reached: Vec<bool>,
    rows: usize,
}

impl<'a> Pass<'a> {
    fn new(
        system: &'a System,
        plan: &'a Plan,
        frontier: &'a Frontier,
        question: &'a Transient,
        start: usize,
    ) -> Result<Self> {
        let (mut x, empty) = (system.vector()?, vec![false; frontier.tile_count()]);
        let mut occupied = empty.clone();
        (x[start], occupied[frontier.tile_of(start)]) = (1.0, true);
        Ok(Self {
            system,
            plan,
            frontier,
            question,
            x,
            previous: system.vector()?,
            occupied,
            stale: empty.clone(),
            reached: empty,
            rows: 0,
        })
    }

    /// Gives the probability that is kept and that is dropped, and the kept one's products with the two vectors.
    fn advance(&mut self, rate: f64, negligible: f64) -> ((Sum, Sum), (Sum, Sum)) {
        if self.occupied != self.stale {
            self.rows = self.frontier.spread(&self.occupied, &mut self.reached);
        }
        std::mem::swap(&mut self.x, &mut self.previous);
        let (x, exit, Transient { terminal, inflow, .. }) = (&self.previous[..], &self.system.exit[..], self.question);
        let occupied = Vec::from_iter(self.reached.iter().map(|_| AtomicBool::new(false)));
        let totals = self.plan.fused_where(
            x,
            |tile| self.reached[tile] || self.stale[tile],
            [&mut self.x],
            <((Sum, Sum), (Sum, Sum))>::default,
            #[inline(always)]
            |((kept, lost), (ending, earning)), tile, rows, sums, [next]| {
                step(next, sums, &x[rows.clone()], &exit[rows.clone()], rate.recip());
                let mass = sum(next);
                if mass <= negligible {
                    next.fill(0.0);
                    lost.0 += mass;
                    return;
                }
                occupied[tile].store(true, Relaxed);
                kept.0 += mass;
                for (total, values) in [(ending, terminal), (earning, inflow)] {
                    if let Some(values) = values {
                        total.0 += dot(next, &values[rows.clone()]).0;
                    }
                }
            },
        );
        self.stale = std::mem::replace(&mut self.occupied, occupied.into_iter().map(AtomicBool::into_inner).collect());
        totals
    }
}
