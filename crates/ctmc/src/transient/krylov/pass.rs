//! A pass through the steps, by leaps within a basis and by plain steps. `drift` bounds the error of every iterate so far.

use std::collections::VecDeque;

use kron::internal::{Instructions, Merge};

use super::average::Average;
use super::basis::{Basis, LARGEST_BASIS, SMALL_ROUNDING, Small, apply_generator, combine, product_error};
use super::sizes::{Norm, Sizes};
use super::walk::Walk;
use crate::error::Result;
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::{Extremes, Vector, add_scaled, dot, largest_size};
use crate::operator::system::System;
use crate::transient::cost;
use crate::transient::uniformization::{FLUSH, UNDERFLOW};

/// Where memory is short, a smaller one is used, down to this size.
const SMALLEST_BASIS: usize = 10;
/// The share of the precision that goes to the residuals. The rest is for rounding, and for the error in a guessed value.
pub(super) const RESIDUAL_SHARE: f64 = 0.25;
/// The most iterates of one state that are kept for a later time.
const MAX_HISTORY: usize = 1 << 20;
/// Covers the rounding in adding up the errors of up to 1e11 steps.
const SUMMING_ERRORS: f64 = 1.001;

pub(in crate::transient) struct Krylov {
    norm: Norm,
    pub(super) rate: f64,
    pub(super) x: Vector,
    /// One more than a basis has, for the vector `v` that is left over. They are not normalised.
    pub(super) vectors: Vec<Vector>,
    pub(super) steps: u64,
    bases: u64,
    /// The time that the pass has taken, by `cost`.
    pub(super) spent: f64,
    /// The plain steps that are taken before the next basis, since the last did not pay.
    pause: u64,
    /// Bounds the distance of every iterate so far from the true one. `rounding` is the part that is not due to residuals.
    pub(super) drift: f64,
    pub(super) rounding: f64,
    /// The last iterates of the focus's only state, up to the present one.
    history: VecDeque<f64>,
}

/// The next step's change, which is the first vector of a basis.
pub(super) struct Change {
    pub sizes: Sizes,
    pub extremes: Extremes,
    /// Bounds its error.
    pub noise: f64,
    /// Of the iterate before it.
    pub x_size: f64,
    pub x_extremes: Extremes,
}

impl Krylov {
    pub fn new(system: &System, start: Option<&[f64]>, rate: f64, norm: Norm) -> Result<Self> {
        /// Room that is left for the results.
        const SPARE_VECTORS: u64 = 6;
        let x = start.map_or_else(|| system.vector(), |start| system.copy(start))?;
        let room = system.room().saturating_sub(SPARE_VECTORS);
        let dimension = (room.min(LARGEST_BASIS as u64) as usize).max(SMALLEST_BASIS);
        let vectors = (0..=dimension).map(|_| system.vector()).collect::<Result<_>>()?;
        Ok(Self {
            norm,
            rate,
            x,
            vectors,
            steps: 0,
            bases: 0,
            spent: 0.0,
            pause: 0,
            drift: 0.0,
            rounding: 0.0,
            history: VecDeque::new(),
        })
    }

    pub fn can_go_on(&self, rate: f64) -> bool {
        self.rate == rate && !self.history.is_empty()
    }

    /// The part of the error that no smaller residual removes.
    pub fn rounding(&self) -> f64 {
        self.rounding
    }

    /// Enters the iterates so far into `average`. Tells whether all that have a weight are still known.
    pub(super) fn begin(&mut self, average: &mut Average) -> bool {
        let Some(state) = average.focus.only() else {
            average.focus.accumulate(average.weights.at(0), &self.x, &mut average.sums);
            return true;
        };
        if self.steps == 0 && self.history.is_empty() {
            self.history.push_back(state.of(&self.x));
        }
        let first = self.steps + 1 - self.history.len() as u64;
        average.sums[0] = (first..).zip(&self.history).map(|(step, x)| average.weights.at(step) * x).sum();
        average.largest = self.history.iter().fold(0.0, |largest, x| x.abs().max(largest));
        first <= average.weights.start()
    }

    #[inline(always)]
    fn remember(&mut self, x: f64) {
        if self.history.len() == MAX_HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(x);
    }

    /// Leaps once. While a front moves through the chain, a basis gains little. Then plain steps follow, more each time.
    pub(super) fn go_on(
        &mut self,
        system: &System,
        inflow: Option<&[f64]>,
        change: Change,
        average: &mut Average,
        allowed: f64,
    ) -> Result<()> {
        let before = self.steps;
        self.leap(system, &change, average, allowed)?;
        let gained = (self.steps - before) as f64;
        let of_basis = cost::of_basis(system, self.vectors.len());
        self.spent += of_basis + gained * cost::OF_SMALL_STEP;
        let price = of_basis / cost::of_product(system);
        self.pause = if gained < price { (2 * self.pause).max(price as u64) } else { 0 };
        let steps = self.pause.min(average.last_step - self.steps);
        if steps > 0 {
            self.spent += steps as f64 * cost::of_product(system);
            self.take_plain_steps(system, inflow, steps, average)?;
        }
        Ok(())
    }

    fn take_plain_steps(
        &mut self,
        system: &System,
        inflow: Option<&[f64]>,
        steps: u64,
        average: &mut Average,
    ) -> Result<()> {
        let change = self.change(system, inflow);
        let scale = self.rate.recip();
        for _ in 0..steps {
            system.budget().check()?;
            let x = &self.x[..];
            system.product(
                x,
                [&mut self.vectors[0]],
                || (),
                #[inline(always)]
                |(), rows, sums, [next]| {
                    add_scaled(sums, 1.0, inflow.map_or(&[], |inflow| &inflow[rows.clone()]));
                    apply_generator(next, sums, &x[rows.clone()], &system.exit[rows.clone()], scale);
                    for (next, x) in next.iter_mut().zip(&x[rows]) {
                        *next = if (*next + x).abs() < FLUSH { 0.0 } else { *next + x };
                    }
                },
            );
            std::mem::swap(&mut self.x, &mut self.vectors[0]);
            self.steps += 1;
            if let Some(state) = average.focus.only() {
                self.remember(state.of(&self.x));
            }
            let weight = average.weights.at(self.steps);
            if weight > 0.0 {
                average.focus.accumulate(weight, &self.x, &mut average.sums);
            }
        }
        // No later change is larger than the first, and no step adds more than the inflow.
        let per_step =
            (change.sizes.norm() + change.noise).min(system.max_over_ranks(inflow.map_or(0.0, largest_size)) * scale);
        let growth = steps as f64 * per_step;
        let largest = SUMMING_ERRORS * (change.x_size + growth);
        average.largest = average.largest.max(largest);
        let rounding = steps as f64 * (change.noise + product_error(system) * growth + ROUNDING * largest);
        self.rounding += rounding;
        self.drift += SUMMING_ERRORS * rounding;
        Ok(())
    }

    /// Puts the next step's change into the first vector.
    pub(super) fn change(&mut self, system: &System, inflow: Option<&[f64]>) -> Change {
        let Self { norm, x, vectors, .. } = self;
        let scale = self.rate.recip();
        let ((sizes, x_sizes), ((extremes, x_extremes), gains)) = system.product(
            x,
            [&mut vectors[0]],
            <((Sizes, Sizes), ((Extremes, Extremes), Extremes))>::default,
            #[inline(always)]
            |summary, rows, sums, [change]| {
                let gains = inflow.map_or(&[][..], |inflow| &inflow[rows.clone()]);
                add_scaled(sums, 1.0, gains);
                apply_generator(change, sums, &x[rows.clone()], &system.exit[rows.clone()], scale);
                let sizes = (Sizes::of(change, *norm), Sizes::of(&x[rows.clone()], *norm));
                *summary =
                    summary.merge((sizes, ((Extremes::of(change), Extremes::of(&x[rows])), Extremes::of(gains))));
            },
        );
        let noise = product_error(system) * x_sizes.norm() + system.rounding() * gains.size() * scale + UNDERFLOW;
        Change { sizes, extremes, noise, x_size: x_sizes.norm(), x_extremes }
    }

    /// Builds a basis from `change`, and takes as many steps within it as their residuals allow.
    fn leap(&mut self, system: &System, change: &Change, average: &mut Average, allowed: f64) -> Result<()> {
        /// Each basis may also use a share of the precision at once, which falls so slowly that all together stay below 1.
        const HEAD_START: f64 = 0.1;
        const EVEN_BASES: f64 = 30.0;
        /// The steps between two looks at the limits.
        const STRETCH: u64 = 1 << 16;
        let basis = Basis::new(system, &mut self.vectors, change.sizes, self.rate, self.norm)?;
        let budget = RESIDUAL_SHARE * allowed;
        let head_start = budget * HEAD_START / (EVEN_BASES + self.bases as f64);
        let mut walk = Walk::new(&basis, head_start, budget / average.last_step as f64);
        let state = average.focus.only().map(|state| {
            let row: Small =
                std::array::from_fn(|k| if k < basis.dimension { state.of(&self.vectors[k]) } else { 0.0 });
            (state.of(&self.x), row)
        });
        let first_step = self.steps;
        let mut goes_on = true;
        while goes_on && self.steps < average.last_step {
            system.budget().check()?;
            system.budget().report("uniformization steps", self.steps, Some(average.last_step));
            let end = average.last_step.min(self.steps + STRETCH);
            goes_on = Instructions::widest().run(
                #[inline(always)]
                || {
                    while self.steps < end {
                        if !walk.step(average.weights.at(self.steps + 1), self.steps - first_step) {
                            return false;
                        }
                        self.steps += 1;
                        if let Some((origin, row)) = &state {
                            self.remember(origin + dot(row, &walk.y).0);
                        }
                    }
                    true
                },
            );
        }

        let largest = change.x_size + walk.largest;
        average.largest = average.largest.max(largest);
        if walk.weight > 0.0 {
            average.focus.accumulate(walk.weight, &self.x, &mut average.sums);
            for (vector, &factor) in self.vectors.iter().zip(&walk.weighted[..basis.dimension]) {
                average.focus.accumulate(factor, vector, &mut average.sums);
            }
        }
        combine(system, &mut self.x, &self.vectors[..basis.dimension], &walk.y, self.norm);
        let of_change = change.noise + SMALL_ROUNDING * change.sizes.norm();
        let rounding = walk.rounding + (self.steps - first_step) as f64 * of_change + SMALL_ROUNDING * largest;
        self.rounding += rounding;
        self.drift += SUMMING_ERRORS * (rounding + walk.residual);
        self.bases += 1;
        Ok(())
    }
}
