//! Uniformization forwards, from one state, over only the tiles that hold some probability.
//!
//! With `π_0` the start and `π_{k+1} = π_k P`, the value is `Σ β_k π_k·terminal + Σ γ_k π_k·b/q`. A tile whose
//! probability is negligible is set to zero. What is dropped is added up, and the upper bound allows for all of it
//! to have had the largest value that any state can have.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kron::internal::Frontier;

use super::poisson::Weights;
use super::question::{Request, Transient};
use super::uniformization::{MAX_HISTORY, TAIL_SHARE, UNDERFLOW, pass_rounding, report_step, step, steps_until_check};
use crate::error::Result;
use crate::numbers::focus::Element;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Sum, Vector, dot, sum};
use crate::operator::system::System;

/// The most work, in whole products, that is spent without the backward pass's chance of a fixed point.
const MAX_PRODUCTS: f64 = 20_000.0;
/// The pass gives way if it covers this share of the states within this share of its steps.
const WIDE_SHARE: f64 = 0.7;
const EARLY_SHARE: f64 = 1.0 / 8.0;
/// All tiles together, in all steps, drop at most this share of the absolute precision.
const DROPPED_SHARE: f64 = 1.0 / 200.0;
/// Bounds the roundings in a sum over all states: within a tile, among a piece's tiles, and among the pieces.
const SUM_ROUNDINGS: f64 = 10_000.0;

pub(super) struct Forward {
    frontier: Frontier,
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
    steps: u64,
    /// The products of each `π_k` with the terminal values and with the inflow.
    history: Vec<[f64; 2]>,
}

impl Forward {
    /// `None` if the system has no tiles.
    pub fn new(system: &System, question: &Transient, rate: f64, start: &Element) -> Result<Option<Self>> {
        let mut x = system.vector()?.expect_sparse();
        let previous = system.vector()?.expect_sparse();
        let Some(frontier) = system.frontier()? else { return Ok(None) };
        let nowhere = vec![false; frontier.tile_count()];
        let mut occupied = nowhere.clone();
        if let Some(start) = start.here {
            x[start] = 1.0;
            occupied[frontier.tile_of(start)] = true;
        }
        let first =
            [&question.terminal, &question.inflow].map(|vector| vector.as_ref().map_or(0.0, |vector| start.of(vector)));
        Ok(Some(Self {
            frontier,
            rate,
            x,
            previous,
            occupied,
            stale: nowhere.clone(),
            reached: nowhere,
            rows: 0,
            mass: 1.0,
            dropped: 0.0,
            steps: 0,
            history: vec![first],
        }))
    }

    pub fn can_go_on(&self, rate: f64) -> bool {
        self.rate == rate && self.history.len() as u64 > self.steps
    }

    /// The value of the start, unless the backward pass looks cheaper.
    pub fn value(&mut self, system: &System, question: &Transient, request: Request) -> Result<Option<Interval>> {
        let Request { time, goal, .. } = request;
        let rate = self.rate;
        let mean = rate * time;
        let weights = Weights::poisson(system.forest(), mean)?;
        let tails = Weights::poisson(system.forest(), mean)?.into_tails();
        let term = |step: u64, [ending, earning]: [f64; 2]| weights.at(step) * ending + tails.at(step) * earning / rate;
        let [most_terminal, most_inflow] =
            [&question.terminal, &question.inflow].map(|vector| vector.as_ref().map_or(0.0, Vector::norm));
        let most = question.cap.min(most_terminal + time * most_inflow);
        let tiles = system.sum_over_ranks(self.frontier.tile_count() as f64);
        let negligible = DROPPED_SHARE * goal.absolute / (most * weights.end() as f64 * tiles);
        let mut value: f64 = (0..).zip(&self.history).map(|(step, &products)| term(step, products)).sum();
        loop {
            let steps = self.steps;
            let later = weights.rest(steps, 1.0);
            let rest = (later * most_terminal + tails.rest(steps, 1.0) * most_inflow / rate).min(later * question.cap);
            let truncated = Interval { lower: value, upper: value + self.mass * rest + self.dropped * most };
            let error = pass_rounding(steps, mean, system.rounding() + self.frontier.roundings() * ROUNDING);
            let Interval { lower, upper } = truncated.widened(
                error
                    + weights.error()
                    + (SUM_ROUNDINGS + system.roundings_over_ranks() + 3.0 * steps as f64) * ROUNDING,
            );
            let bounds = Interval { lower, upper: upper + UNDERFLOW * most.max(1.0) };
            let is_close = goal.scaled(TAIL_SHARE).shortfall(truncated) <= 1.0;
            if is_close && (goal.threshold.is_none() || goal.shortfall(bounds) <= 1.0) || steps >= weights.end() {
                return Ok(Some(bounds));
            }
            let share = system.sum_over_ranks(self.rows as f64) / system.states() as f64;
            if (steps as f64) < EARLY_SHARE * mean && (share > WIDE_SHARE || share * mean > MAX_PRODUCTS) {
                return Ok(None);
            }
            for _ in 0..steps_until_check(steps, mean) {
                let products = self.advance(system, question, negligible);
                if self.history.len() < MAX_HISTORY {
                    self.history.push(products);
                }
                value += term(self.steps, products);
                report_step(system, self.steps, mean)?;
            }
        }
    }

    fn advance(&mut self, system: &System, question: &Transient, negligible: f64) -> [f64; 2] {
        if self.occupied != self.stale {
            self.rows = self.frontier.spread(&self.occupied, &mut self.reached);
        }
        std::mem::swap(&mut self.x, &mut self.previous);
        self.steps += 1;
        let x = &self.previous[..];
        let scale = self.rate.recip();
        let occupied = Vec::from_iter(self.reached.iter().map(|_| AtomicBool::new(false)));
        let ((Sum(kept), Sum(lost)), (Sum(ending), Sum(earning))) = self.frontier.product(
            x,
            |tile| self.reached[tile] || self.stale[tile],
            &mut self.x,
            #[inline(always)]
            |((kept, lost), (ending, earning)): &mut ((Sum, Sum), (Sum, Sum)), tile, rows, sums, next| {
                step(next, sums, &x[rows.clone()], &system.exit[rows.clone()], scale);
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
        self.mass = kept;
        self.dropped += lost;
        [ending, earning]
    }
}
