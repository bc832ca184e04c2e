//! Many steps of uniformization at once, within a Krylov basis (Arnoldi 1951).
//!
//! A step adds `A x + b/q` to `x`, where `A = Q/q`. From the first such change, Arnoldi's method builds vectors `V` with
//! `A V = V H + v eᵀ`. Then `x + V y` follows the steps exactly, but for the last element of `y` times `v`, if `y` takes the
//! same steps with the small matrix `H`. A step never enlarges an error, so these residuals simply add up, together with all
//! rounding. The basis serves until they pass their share of the precision, which on a stiff chain is after thousands of
//! steps. Nothing in the bound asks for the vectors to be orthogonal.

use std::collections::VecDeque;

use kron::internal::{Instructions, Merge, each_lane};

use super::cost;
use super::poisson::Weights;
use super::question::{Request, Transient};
use super::uniformization::{FLUSH, UNDERFLOW};
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Extremes, Sum, Vector, add_scaled, dot, largest_size};
use crate::operator::system::System;

/// A larger basis lasts longer, but each of its vectors costs more to make orthogonal.
pub(super) const LARGEST_BASIS: usize = 40;
/// Where memory is short, a smaller one is used, down to this size.
const SMALLEST_BASIS: usize = 10;
/// A vector whose square is below this has nothing left to add.
const NEGLIGIBLE_SQUARE: f64 = 1e-280;
/// The share of the precision that goes to the residuals. The rest is for rounding, and for the error in a guessed value.
const RESIDUAL_SHARE: f64 = 0.25;
/// A value that is still smaller than this share of the greatest is expected to grow to it. The greatest is taken as it will
/// be so many steps on.
const LEAST_SHARE: f64 = 1e-3;
const STEPS_AHEAD: f64 = 1000.0;
/// A pass gives up once it has cost this share of what uniformization would in all, and has not been quicker so far.
const SHARE_ON_TRIAL: f64 = 0.04;
/// If its rounding looks set to pass the precision, it must have been this many times quicker.
const SPEED_IN_DOUBT: f64 = 1.5;
/// A pass ends this many standard deviations after the mean number of steps.
const DEVIATIONS: f64 = 10.0;
/// The most iterates of one state that are kept for a later time.
const MAX_HISTORY: usize = 1 << 20;

type Small = [f64; LARGEST_BASIS];

/// The measure in which a step enlarges no error.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Norm {
    /// For values: the greatest size of an element.
    Greatest,
    /// For distributions: the sum of the sizes.
    Sum,
}

/// A vector's norms.
#[derive(Clone, Copy, Default)]
struct Sizes {
    greatest: f64,
    sum: f64,
    square: f64,
}

impl Sizes {
    #[inline(always)]
    fn of(values: &[f64], norm: Norm) -> Self {
        let square = dot(values, values).0;
        match norm {
            Norm::Greatest => Self { greatest: largest_size(values), sum: 0.0, square },
            Norm::Sum => Self { greatest: 0.0, sum: values.iter().map(|value| value.abs()).sum(), square },
        }
    }

    /// The norm that was asked for, with room for the rounding in a sum of up to 2^40 terms.
    fn norm(self) -> f64 {
        const SUMMING: f64 = 1.001;
        self.greatest + SUMMING * self.sum
    }
}

impl Merge for Sizes {
    fn merge(self, later: Self) -> Self {
        Self {
            greatest: self.greatest.max(later.greatest),
            sum: self.sum + later.sum,
            square: self.square + later.square,
        }
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        for number in [&mut self.greatest, &mut self.sum, &mut self.square] {
            visit(number);
        }
    }
}

pub(super) struct Krylov {
    norm: Norm,
    rate: f64,
    x: Vector,
    /// One more than a basis has, for the vector `v` that is left over. They are not normalised.
    vectors: Vec<Vector>,
    steps: u64,
    bases: u64,
    /// The time that the pass has taken, by `cost`.
    spent: f64,
    /// The plain steps that are taken before the next basis, since the last did not pay.
    pause: u64,
    /// Bounds the distance of every iterate so far from the true one. `rounding` is the part that is not due to residuals.
    drift: f64,
    rounding: f64,
    /// The last iterates of the focus's only state, up to the present one.
    history: VecDeque<f64>,
}

/// The next step's change, which is the first vector of a basis.
struct Change {
    sizes: Sizes,
    extremes: Extremes,
    /// Bounds its error.
    noise: f64,
    /// Of the iterate before it.
    x_size: f64,
    x_extremes: Extremes,
}

/// What the steps within a basis need. Beyond its dimension, all is zero.
struct Basis {
    dimension: usize,
    /// The columns of `H`.
    columns: [Small; LARGEST_BASIS],
    /// The norm of each vector, and that of the one left over.
    norms: Small,
    left_over: f64,
    /// For each vector, the rounding that a unit of it brings into a step.
    roundings: Small,
}

/// The sum of the iterates of a focus, each with its Poisson weight.
struct Average<'a> {
    weights: Weights,
    focus: &'a Focus,
    sums: Vector,
    /// The step after which the weights no longer matter.
    last_step: u64,
    /// The largest iterate that went into it.
    largest: f64,
}

impl<'a> Average<'a> {
    fn new(system: &System, mean: f64, focus: &'a Focus) -> Result<Self> {
        let weights = Weights::poisson(system.forest(), mean)?;
        let last_step = weights.end().min((mean + DEVIATIONS * (mean.sqrt() + DEVIATIONS)) as u64);
        Ok(Self { weights, focus, sums: focus.zeros(system.forest())?, last_step, largest: 0.0 })
    }

    /// Bounds the error of the weights and of adding up.
    fn rounding(&self) -> f64 {
        (2.0 * self.weights.error() + UNDERFLOW) * self.largest + UNDERFLOW
    }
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
            let least = bounds.team().min(focus.pick(&self.x).map(f64::abs).fold(f64::INFINITY, f64::min));
            let most = -bounds.max(-question.most(time), |value| -value.upper);
            let extrapolated = focus
                .pick(&self.x)
                .zip(focus.pick(&self.vectors[0]))
                .map(|(x, change)| x.abs() + remaining * change.abs());
            let allowed = goal.allowed(bounds.team().min(extrapolated.fold(most, f64::min)));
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

    /// Enters the iterates so far into `average`. Tells whether all that have a weight are still known.
    fn begin(&mut self, average: &mut Average) -> bool {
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

    /// Whether there is no basis to build, or the pass has had its chance to be `speed` times as quick as uniformization.
    fn is_stuck(&self, system: &System, change: &Change, average: &Average, speed: f64) -> bool {
        let products = self.spent / cost::of_product(system);
        let is_slow = products > SHARE_ON_TRIAL * average.last_step as f64 && speed * products > self.steps as f64;
        is_slow || !(NEGLIGIBLE_SQUARE..f64::INFINITY).contains(&change.sizes.square)
    }

    #[inline(always)]
    fn remember(&mut self, x: f64) {
        if self.history.len() == MAX_HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(x);
    }

    /// Leaps once. While a front moves through the chain, a basis gains little. Then plain steps follow, more each time.
    fn go_on(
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
            (change.sizes.norm() + change.noise).min(system.team().max(inflow.map_or(0.0, largest_size)) * scale);
        let growth = steps as f64 * per_step;
        let largest = SUMMING_ERRORS * (change.x_size + growth);
        average.largest = average.largest.max(largest);
        let rounding = steps as f64 * (change.noise + product_error(system) * growth + ROUNDING * largest);
        self.rounding += rounding;
        self.drift += SUMMING_ERRORS * rounding;
        Ok(())
    }

    /// Puts the next step's change into the first vector.
    fn change(&mut self, system: &System, inflow: Option<&[f64]>) -> Change {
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

    /// Builds a basis from `change`, and takes as many steps within it as their residuals allow.
    fn leap(&mut self, system: &System, change: &Change, average: &mut Average, allowed: f64) -> Result<()> {
        /// Each basis may also use a share of the precision at once, which falls so slowly that all together stay below 1.
        const HEAD_START: f64 = 0.1;
        const EVEN_BASES: f64 = 30.0;
        /// The steps between two looks at the limits.
        const STRETCH: u64 = 1 << 16;
        let basis = self.build_basis(system, change)?;
        let budget = RESIDUAL_SHARE * allowed;
        let mut walk = Walk {
            basis: &basis,
            y: [0.0; LARGEST_BASIS],
            weighted: [0.0; LARGEST_BASIS],
            weight: 0.0,
            credit: budget * HEAD_START / (EVEN_BASES + self.bases as f64),
            credit_per_step: budget / average.last_step as f64,
            residual: 0.0,
            rounding: 0.0,
            largest: 0.0,
        };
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

    fn build_basis(&mut self, system: &System, change: &Change) -> Result<Basis> {
        let mut basis = Basis {
            dimension: 0,
            columns: [[0.0; LARGEST_BASIS]; LARGEST_BASIS],
            norms: [0.0; LARGEST_BASIS],
            left_over: change.sizes.norm(),
            roundings: [0.0; LARGEST_BASIS],
        };
        let mut squares = vec![change.sizes.square];
        let scale = self.rate.recip();
        while basis.dimension + 1 < self.vectors.len() && squares[basis.dimension] >= NEGLIGIBLE_SQUARE {
            system.budget().check()?;
            let number = basis.dimension;
            let (known, later) = self.vectors.split_at_mut(number + 1);
            let (known, last) = (&*known, &known[number][..]);
            let products = system.product(
                last,
                [&mut later[0]],
                || [Sum(0.0); LARGEST_BASIS],
                #[inline(always)]
                |products, rows, sums, [image]| {
                    apply_generator(image, sums, &last[rows.clone()], &system.exit[rows.clone()], scale);
                    for (product, vector) in products.iter_mut().zip(known) {
                        product.0 += dot(image, &vector[rows.clone()]).0;
                    }
                },
            );
            let column: Small = std::array::from_fn(|k| if k <= number { products[k].0 / squares[k] } else { 0.0 });
            let sizes = combine(system, &mut later[0], known, &column.map(|entry| -entry), self.norm);
            squares.push(sizes.square);

            basis.norms[number] = std::mem::replace(&mut basis.left_over, sizes.norm());
            let terms = dot(&column.map(f64::abs), &basis.norms).0 + basis.left_over + 2.0 * basis.norms[number];
            // The sums over the column round once in making the vector, and once in each step.
            basis.roundings[number] = product_error(system) * basis.norms[number] + 2.0 * SMALL_ROUNDING * terms;
            basis.columns[number] = column;
            if number > 0 {
                basis.columns[number - 1][number] = 1.0;
            }
            basis.dimension += 1;
        }
        Ok(basis)
    }
}

/// Bounds the relative error of a sum over a basis.
const SMALL_ROUNDING: f64 = (LARGEST_BASIS + 3) as f64 * ROUNDING;
/// Covers the rounding in adding up the errors of up to 1e11 steps.
const SUMMING_ERRORS: f64 = 1.001;

/// Bounds the error of `A v`, relative to the norm of `v`.
fn product_error(system: &System) -> f64 {
    2.0 * system.rounding() + system.truncation()
}

/// Some rows of `A x`, from the product's `sums`. `scale` is one over the rate.
#[inline(always)]
fn apply_generator(image: &mut [f64], sums: &[f64], x: &[f64], exit: &[f64], scale: f64) {
    for ((image, sum), (x, exit)) in image.iter_mut().zip(sums).zip(x.iter().zip(exit)) {
        *image = (sum - exit * x) * scale;
    }
}

/// Adds multiples of `vectors` to `sum`, and gives its sizes.
fn combine(system: &System, sum: &mut [f64], vectors: &[Vector], factors: &Small, norm: Norm) -> Sizes {
    /// So many vectors are read side by side.
    const TOGETHER: usize = 4;
    system.map(
        [sum],
        #[inline(always)]
        |rows, [sum]| {
            let (groups, others) = vectors.as_chunks::<TOGETHER>();
            for (group, &[f0, f1, f2, f3]) in groups.iter().zip(factors.as_chunks::<TOGETHER>().0) {
                let [a, b, c, d] = group.each_ref().map(|vector| &vector[rows.clone()]);
                for (sum, ((a, b), (c, d))) in sum.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                    *sum += (f0 * a + f1 * b) + (f2 * c + f3 * d);
                }
            }
            for (vector, &factor) in others.iter().zip(&factors[TOGETHER * groups.len()..]) {
                add_scaled(sum, factor, &vector[rows.clone()]);
            }
            Sizes::of(sum, norm)
        },
    )
}

/// The steps within one basis.
struct Walk<'a> {
    basis: &'a Basis,
    y: Small,
    /// The sum of the `y` with their Poisson weights, and that of the weights.
    weighted: Small,
    weight: f64,
    /// The error that the steps may still make.
    credit: f64,
    credit_per_step: f64,
    /// The errors so far, and the most that any `V y` can have measured.
    residual: f64,
    rounding: f64,
    largest: f64,
}

impl Walk<'_> {
    /// Takes one more step after `taken`, unless its error is too large.
    #[inline(always)]
    fn step(&mut self, weight: f64, taken: u64) -> bool {
        let Basis { dimension, columns, norms, left_over, roundings } = self.basis;
        let sizes = self.y.map(f64::abs);
        let residual = sizes[dimension - 1] * left_over;
        let rounding = dot(&sizes, roundings).0;
        self.credit += self.credit_per_step - residual - rounding;
        // As many steps as the basis has vectors leave no residual.
        if taken >= *dimension as u64 && !self.credit.is_sign_positive() || self.credit.is_nan() && taken > 0 {
            return false;
        }
        self.residual += residual;
        self.rounding += rounding;
        let mut next = self.y;
        next[0] += 1.0;
        for (column, &factor) in columns.iter().zip(&self.y) {
            next = each_lane(|row| next[row] + factor * column[row]);
        }
        self.y = next;
        self.largest = self.largest.max(dot(&next.map(f64::abs), norms).0);
        if weight > 0.0 {
            add_scaled(&mut self.weighted, weight, &next);
            self.weight += weight;
        }
        true
    }
}
