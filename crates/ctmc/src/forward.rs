//! Uniformization forwards, from one state, over only the tiles that hold some probability.
//!
//! With `π_0` the start and `π_{k+1} = π_k P`, the value is `Σ β_k π_k·terminal + Σ γ_k π_k·b/q`. A tile whose
//! probability is negligible is set to zero. What is dropped is added up, and the upper bound allows for all of it
//! to have had the largest value that any state can have.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kron::Plan;
use kron::internal::{Frontier, Reservation};

use crate::error::Result;
use crate::goal::Goal;
use crate::interval::{Interval, ROUNDING};
use crate::poisson::Weights;
use crate::system::System;
use crate::transient::{History, Transient, UNDERFLOW, pass_rounding, report_step, step, steps_until_check};
use crate::vector::{Sum, Vector, dot, reserve, sum};

/// A smaller system fits the cache, and gains too little.
pub(crate) const LEAST_STATES: usize = 20_000;
/// The most work, in whole products, that is spent without the backward pass's chance of a fixed point.
const MAX_PRODUCTS: f64 = 20_000.0;
/// Bounds the roundings in a sum over all states: within a tile, among a piece's tiles, and among the pieces.
const SUM_ROUNDINGS: f64 = 10_000.0;

pub(crate) struct Forward {
    plan: Plan,
    frontier: Frontier,
    _reservation: Reservation,
    rate: f64,
    x: Vector,
    previous: Vector,
    /// The tiles in which `x`, and `previous`, are not zero.
    occupied: Vec<bool>,
    stale: Vec<bool>,
    /// The tiles that the last step could reach, and the number of their rows.
    reached: Vec<bool>,
    rows: usize,
    /// The probability that is left, and that was dropped.
    mass: f64,
    dropped: f64,
    /// The products of each `π_k` with the terminal values and with the inflow.
    pub history: History<2>,
}

impl Forward {
    pub fn new(system: &System, question: &Transient, rate: f64, start: usize) -> Result<Self> {
        let (mut x, previous, plan) = (system.vector()?, system.vector()?, system.transposed()?);
        let frontier = Frontier::new(&plan);
        let (_reservation, empty) =
            (reserve(system.forest(), frontier.bytes() as u64)?, vec![false; frontier.tile_count()]);
        let mut occupied = empty.clone();
        (x[start], occupied[frontier.tile_of(start)]) = (1.0, true);
        let history = History::new(
            [&question.terminal, &question.inflow].map(|vector| vector.as_ref().map_or(0.0, |vector| vector[start])),
        );
        let (stale, reached) = (empty.clone(), empty);
        Ok(Self {
            plan,
            frontier,
            _reservation,
            rate,
            x,
            previous,
            occupied,
            stale,
            reached,
            rows: 0,
            mass: 1.0,
            dropped: 0.0,
            history,
        })
    }

    /// The value at `time`, unless the backward pass looks cheaper.
    pub fn value(&mut self, system: &System, question: &Transient, time: f64, goal: Goal) -> Result<Option<Interval>> {
        let (rate, mean) = (self.rate, self.rate * time);
        let (weights, tails) =
            (Weights::poisson(system.forest(), mean)?, Weights::poisson(system.forest(), mean)?.into_tails());
        let term = |step: u64, [ending, earning]: [f64; 2]| weights.at(step) * ending + tails.at(step) * earning / rate;
        let [most_terminal, most_inflow] =
            [&question.terminal, &question.inflow].map(|vector| vector.as_ref().map_or(0.0, Vector::norm));
        let most = question.cap.min(most_terminal + time * most_inflow);
        // All tiles together, in all steps, drop at most a small share of what the goal allows.
        let negligible = goal.absolute / (200.0 * most * weights.end() as f64 * self.frontier.tile_count() as f64);
        let mut value = self.history.sum(term);
        loop {
            let steps = self.history.steps;
            let later = weights.rest(steps, 1.0);
            let rest = (later * most_terminal + tails.rest(steps, 1.0) * most_inflow / rate).min(later * question.cap);
            let truncated = Interval { lower: value, upper: value + self.mass * rest + self.dropped * most };
            let error = pass_rounding(steps, mean, system.rounding() + self.plan.longest_row() as f64 * ROUNDING);
            let Interval { lower, upper } =
                truncated.widened(error + weights.error() + (SUM_ROUNDINGS + 3.0 * steps as f64) * ROUNDING);
            let bounds = Interval { lower, upper: upper + UNDERFLOW * most.max(1.0) };
            let is_close = goal.scaled(1.0 / 16.0).shortfall(truncated) <= 1.0;
            if is_close && (goal.threshold.is_none() || goal.shortfall(bounds) <= 1.0) || steps >= weights.end() {
                return Ok(Some(bounds));
            }
            let share = self.rows as f64 / system.len() as f64;
            if (steps as f64) < mean / 8.0 && (share > 0.7 || share * mean > MAX_PRODUCTS) {
                return Ok(None);
            }
            for _ in 0..steps_until_check(steps, mean) {
                let products = self.advance(system, question, negligible);
                self.history.push(products);
                value += term(self.history.steps, products);
                report_step(system, self.history.steps, mean)?;
            }
        }
    }

    fn advance(&mut self, system: &System, question: &Transient, negligible: f64) -> [f64; 2] {
        if self.occupied != self.stale {
            self.rows = self.frontier.spread(&self.occupied, &mut self.reached);
        }
        std::mem::swap(&mut self.x, &mut self.previous);
        let (x, exit, scale) = (&self.previous[..], &system.exit[..], self.rate.recip());
        let occupied = Vec::from_iter(self.reached.iter().map(|_| AtomicBool::new(false)));
        let ((Sum(kept), Sum(lost)), (Sum(ending), Sum(earning))) = self.plan.fused_where(
            x,
            |tile| self.reached[tile] || self.stale[tile],
            [&mut self.x],
            <((Sum, Sum), (Sum, Sum))>::default,
            #[inline(always)]
            |((kept, lost), (ending, earning)), tile, rows, sums, [next]| {
                step(next, sums, &x[rows.clone()], &exit[rows.clone()], scale);
                let mass = sum(next);
                if mass <= negligible {
                    next.fill(0.0);
                    lost.0 += mass;
                    return;
                }
                occupied[tile].store(true, Relaxed);
                kept.0 += mass;
                for (total, values) in [(ending, &question.terminal), (earning, &question.inflow)] {
                    if let Some(values) = values {
                        total.0 += dot(next, &values[rows.clone()]).0;
                    }
                }
            },
        );
        self.stale = std::mem::replace(&mut self.occupied, occupied.into_iter().map(AtomicBool::into_inner).collect());
        (self.mass, self.dropped) = (kept, self.dropped + lost);
        [ending, earning]
    }
}
