//! Scaling and squaring without subtraction, for small chains.
//!
//! The chain's matrix `P` for a short time comes from the series of uniformization, with one more state for the outside. Its
//! square is the matrix for twice that time, and what is gained in it is `c + P c`. So the cost grows with the logarithm of
//! the horizon.
//!
//! In discrete time `P` is the chain's own matrix, and the powers that the bits of the number of steps name are applied in turn.
//!
//! Each row is scaled to add up to 1 again, so each round's rounding gives another Markov chain whose probabilities are off by
//! a small share. `sensitivity` bounds what that does over the steps that remain. And once the chain has settled, the values
//! that a state can reach bound all later ones, so that no horizon is too long.

use kron::internal::{Instructions, each_lane, with_threads};
use rayon::prelude::*;

use super::poisson::Weights;
use super::question::{Request, Transient};
use super::sensitivity;
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Extremes, Vector, add_scaled, dot};
use crate::operator::csr::Csr;
use crate::operator::rates::Rates;
use crate::operator::system::System;

/// A square of this many states takes about a second.
const MAX_STATES: usize = 2000;
/// The rows that a product adds up at a time, as a tree. That keeps its rounding small.
const BLOCK: usize = 8;
/// Smaller probabilities are set to zero, so that no product of two is subnormal, which is slow.
const FLUSH: f64 = 1e-150;
/// The least share of the greatest value that is told from zero.
const LEAST_SHARE: f64 = 1e-120;
/// Whether the chain has settled is asked while more than this many doublings remain. The last ones are as cheap.
const FEW_DOUBLINGS: u32 = 8;
/// Fewer states than this are not worth several threads.
const WORTH_SHARING: usize = 128;

/// The matrix of a system for some time, which doubles.
struct Doubling<'a> {
    system: &'a System<'a>,
    /// The rows have this length, which has room for the outside, and is a whole number of blocks.
    width: usize,
    matrix: Vector,
    spare: Vector,
    /// What each state gains within the time.
    gains: Vec<f64>,
    time: f64,
    doublings: u32,
    /// The steps of the short time's series, uniformized, with the outside as the last state.
    steps: Csr,
    /// The share by which a probability of the first matrix may be off, and the share of its paths that it lacks.
    first_error: f64,
    first_loss: f64,
    /// The error of a gain in that time.
    gain_error: f64,
}

/// The relative error of the values so far, and a further one as a share of the greatest value on any path.
struct Errors {
    relative: f64,
    share: f64,
}

/// Bounds for the focus. `None` if the system is too large, or has no entries.
pub(super) fn values(system: &System, question: &Transient, request: Request) -> Result<Option<Bounds>> {
    /// The share of the absolute precision that may be lost in rare paths.
    const LOSS_SHARE: f64 = 1e-3;
    let Request { time, focus, goal } = request;
    let most = question.most_on_a_path(time);
    let negligible = (LOSS_SHARE * goal.absolute / most).clamp(LEAST_SHARE, ROUNDING);
    let inflow = question.inflow.as_deref();
    let Some((mut doubling, halvings)) = Doubling::new(system, false, inflow, time, negligible)? else {
        return Ok(None);
    };
    let terminal = doubling.padded(question.terminal.as_deref());
    let inflow = doubling.padded(inflow);
    let mut carried = terminal.clone();
    let reachable = if halvings > FEW_DOUBLINGS { doubling.reachable() } else { Vec::new() };
    let mut bounds = focus.bounds(system.forest(), Interval { lower: 0.0, upper: question.cap })?;
    loop {
        let ends = if doubling.doublings == halvings {
            let values = doubling.values_before(&carried);
            Some(([values.clone(), values], doubling.last_uses()))
        } else if halvings - doubling.doublings > FEW_DOUBLINGS {
            // The matrix is used twice over, and the gains once more.
            Some((doubling.ends_at(time, &terminal, &inflow, &reachable), 3.0))
        } else {
            None
        };
        if let Some(([lower, upper], uses)) = ends {
            let Errors { relative, share } = doubling.errors(negligible);
            let mut picked = focus.pick(&lower).zip(focus.pick(&upper));
            bounds.update(|_, known| {
                let (lower, upper) = picked.next().unwrap_or((f64::NAN, f64::NAN));
                let lost = uses * share * most;
                let found = Interval { lower: lower - lost, upper: upper + lost };
                known.meet(found.widened((uses * relative.ln_1p()).exp_m1()))
            });
            if doubling.doublings == halvings || goal.scaled(1.0 / 16.0).is_met(&bounds) || relative.is_infinite() {
                return Ok(Some(bounds));
            }
        }
        if doubling.is_part_of(time) {
            carried = doubling.values_before(&carried);
        }
        doubling.double()?;
    }
}

/// The distribution at `time` in a closed, transposed system, and a bound on the sum of its errors.
pub(super) fn distribution(system: &System, start: &[f64], time: f64) -> Result<Option<(Vector, f64)>> {
    let Some((mut doubling, halvings)) = Doubling::new(system, true, None, time, ROUNDING)? else { return Ok(None) };
    let reachable = if halvings > FEW_DOUBLINGS { doubling.reachable() } else { Vec::new() };
    let mut best = None::<(Vec<f64>, f64)>;
    let mut carried = start.to_vec();
    loop {
        let Errors { relative, share } = doubling.errors(ROUNDING);
        // The errors in any set of states, and in the others.
        let error = 2.0 * (relative + share);
        let found = if doubling.doublings == halvings {
            Some((doubling.after(&carried), doubling.last_uses() * error))
        } else if halvings - doubling.doublings > FEW_DOUBLINGS {
            // From a state, every later distribution is an average of the present rows of the states that it can reach.
            let distance = |a, b| doubling.row(a).iter().zip(doubling.row(b)).map(|(a, b)| (a - b).abs()).sum::<f64>();
            let spread =
                |(state, later): (usize, &Vec<usize>)| later.iter().map(|&to| distance(state, to)).fold(0.0, f64::max);
            let now = doubling.after(start);
            let unsettled = dot(&now[..reachable.len()], &Vec::from_iter(reachable.iter().enumerate().map(spread))).0;
            Some((doubling.after(&now), 1.001 * unsettled + 5.0 * error))
        } else {
            None
        };
        best = best.into_iter().chain(found).min_by(|a, b| a.1.total_cmp(&b.1));
        // From here on, rounding alone would be worse.
        if let Some((values, least)) =
            best.as_ref().filter(|best| doubling.doublings == halvings || best.1 <= 8.0 * error)
        {
            return Ok(Some((Vector::of(system.forest(), &values[..system.len()])?, *least)));
        }
        if doubling.is_part_of(time) {
            carried = doubling.after(&carried);
            carried.truncate(system.len());
        }
        doubling.double()?;
    }
}

impl<'a> Doubling<'a> {
    /// The matrix for a short time, and how often that must be doubled to give `time`. All of those steps together lack a
    /// share of the paths that is `negligible`.
    fn new(
        system: &'a System<'a>,
        is_transposed: bool,
        inflow: Option<&[f64]>,
        time: f64,
        negligible: f64,
    ) -> Result<Option<(Self, u32)>> {
        // A power of two scales the rates without rounding, and leaves at least half of each row on the diagonal.
        let mut rate = (2.0 * system.exit.norm().max(time.recip())).log2().ceil().exp2();
        let mut halvings = (rate * time).log2().ceil();
        let mut short = time * (-halvings).exp2();
        if system.is_discrete() {
            // The logarithm of a number just below a power of two may round up.
            let nearest = time.log2().floor();
            halvings = if nearest.exp2() > time { nearest - 1.0 } else { nearest };
            (rate, short) = (1.0, 1.0);
        }
        if system.entries().is_none() || system.len() > MAX_STATES || !(rate.is_normal() && halvings.is_finite()) {
            return Ok(None);
        }
        let Some(steps) = uniformized(system, is_transposed, rate)? else { return Ok(None) };
        let width = (system.len() + 1).next_multiple_of(BLOCK);
        let square = || Vector::zeros(system.forest(), (width * width) as u64);
        let mut this = Self {
            system,
            width,
            matrix: square()?,
            spare: square()?,
            gains: vec![0.0; width],
            time: short,
            doublings: 0,
            steps,
            first_error: 0.0,
            first_loss: 0.0,
            gain_error: 0.0,
        };
        if system.is_discrete() {
            this.take_one_step(inflow);
        } else {
            this.sum_series(rate, inflow, negligible * (-halvings).exp2())?;
        }
        Ok(Some((this, halvings as u32)))
    }

    fn take_one_step(&mut self, inflow: Option<&[f64]>) {
        for (state, row) in self.matrix.chunks_mut(self.width).take(self.steps.len()).enumerate() {
            for (to, probability) in self.steps.row(state) {
                row[to] += probability;
            }
            normalise(row);
        }
        self.gains = self.padded(inflow);
        self.first_error = 2.0 * self.system.rounding();
        self.first_loss = FLUSH * self.width as f64;
    }

    /// Whether the present matrix is one of the powers that make up `time`. In continuous time only the last is.
    fn is_part_of(&self, time: f64) -> bool {
        self.system.is_discrete() && (time / self.time).floor() % 2.0 == 1.0
    }

    /// How many times the errors of the last matrix count. The lower powers together take fewer steps than it does.
    fn last_uses(&self) -> f64 {
        if self.system.is_discrete() { 4.0 } else { 1.0 }
    }

    /// The expected values with the gains, if `values` hold after the present time.
    fn values_before(&self, values: &[f64]) -> Vec<f64> {
        self.apply(values).iter().zip(&self.gains).map(|(end, gain)| end + gain).collect()
    }

    /// Sums the series by Horner's rule, until the paths with more steps are `negligible`.
    fn sum_series(&mut self, rate: f64, inflow: Option<&[f64]>, negligible: f64) -> Result<()> {
        /// The roundings in a term besides those of its sum: the diagonal, the factor, and adding 1.
        const FURTHER_ROUNDINGS: usize = 6;
        let mean = rate * self.time;
        let tails = Weights::poisson(self.system.forest(), mean)?.into_tails();
        let terms = (1..tails.end()).find(|&terms| tails.at(terms) <= negligible).unwrap_or(tails.end());
        let gain = Vec::from_iter(self.padded(inflow).iter().map(|gain| gain / rate));
        for term in (0..=terms).rev() {
            self.system.budget().check()?;
            let Self { width, matrix, spare, steps, .. } = self;
            let factor = mean / (term + 1) as f64;
            Instructions::widest().run(
                #[inline(always)]
                || {
                    for (state, row) in spare.chunks_mut(*width).take(steps.len()).enumerate() {
                        row.fill(0.0);
                        for (to, probability) in steps.row(state) {
                            add_scaled(row, factor * probability, &matrix[to * *width..][..*width]);
                        }
                        row[state] += 1.0;
                    }
                },
            );
            std::mem::swap(matrix, spare);
            let next = |state| steps.row_times(state, &self.gains) + tails.at(term) * gain[state];
            let gains = Vec::from_iter((0..steps.len()).map(next));
            self.gains[..gains.len()].copy_from_slice(&gains);
        }
        self.matrix.chunks_mut(self.width).take(self.steps.len()).for_each(normalise);
        let of_terms = (terms as usize * (self.steps.longest_row() + FURTHER_ROUNDINGS)) as f64 * ROUNDING;
        self.first_error = 2.0 * of_terms;
        self.first_loss = 2.0 * tails.at(terms) + FLUSH * self.width as f64;
        self.gain_error = of_terms + tails.error();
        Ok(())
    }

    fn double(&mut self) -> Result<()> {
        self.system.budget().check()?;
        self.system.budget().report("squarings", self.doublings.into(), None);
        let later = self.apply(&self.gains);
        add_scaled(&mut self.gains, 1.0, &later);
        let Self { width, matrix, spare, .. } = self;
        let square_row = |(row, left): (&mut [f64], &[f64])| {
            Instructions::widest().run(
                #[inline(always)]
                || multiply_row(row, left, matrix),
            );
            normalise(row);
        };
        let rows = &mut spare[..self.steps.len() * *width];
        if *width < WORTH_SHARING {
            rows.chunks_mut(*width).zip(matrix.chunks(*width)).for_each(square_row);
        } else {
            with_threads(|| rows.par_chunks_mut(*width).zip(matrix.par_chunks(*width)).for_each(square_row));
        }
        std::mem::swap(matrix, spare);
        self.time *= 2.0;
        self.doublings += 1;
        Ok(())
    }

    /// For values of at least the share `negligible` of the greatest. The absolute part covers smaller ones.
    fn errors(&self, negligible: f64) -> Errors {
        /// A product's tree of a block and its sum of blocks, and twice the scaling of a row.
        const FURTHER_ROUNDINGS: f64 = 4.0 + 2.0 * 3.0;
        let rarity = -negligible.ln();
        let repeats = f64::from(self.doublings).exp2();
        let of_a_square = 2.0 * ((self.width / BLOCK) as f64 + FURTHER_ROUNDINGS) * ROUNDING;
        let of_squares =
            (0..self.doublings).map(|later| sensitivity::of_steps(of_a_square, f64::from(later).exp2(), rarity));
        let of_sums = f64::from(self.doublings + 2) * (self.width + 6) as f64 * ROUNDING;
        let bound = sensitivity::of_rates(self.system.rate_error, self.system.exit.norm() * self.time, rarity)
            + sensitivity::of_steps(self.first_error, repeats, rarity)
            + of_squares.sum::<f64>()
            + self.gain_error
            + of_sums;
        let lost = repeats * (self.first_loss + FLUSH * self.width as f64);
        Errors { relative: sensitivity::relative(1.001 * bound), share: 3.0 * (lost + negligible) }
    }

    /// Lower and upper values at `time`, which is at least twice the present time. From the present time on, a state's
    /// value stays among those that the states which it can reach have now, and so does the rate of its gains.
    fn ends_at(&self, time: f64, terminal: &[f64], inflow: &[f64], reachable: &[Vec<usize>]) -> [Vec<f64>; 2] {
        let ranges = |values: Vec<f64>| {
            let range = |later: &Vec<usize>| Extremes::of(&Vec::from_iter(later.iter().map(|&state| values[state])));
            Vec::from_iter(reachable.iter().map(range))
        };
        let (values, rates) = (ranges(self.apply(terminal)), ranges(self.apply(inflow)));
        let ends: [fn(Extremes) -> f64; 2] = [|range| range.least, |range| range.greatest];
        ends.map(|end| {
            let later =
                |state: usize| self.gains[state] + end(values[state]) + (time - 2.0 * self.time) * end(rates[state]);
            let mut sums = self.apply(&self.padded(Some(&Vec::from_iter((0..reachable.len()).map(later)))));
            add_scaled(&mut sums, 1.0, &self.gains);
            sums
        })
    }

    /// For each state, itself and those that it leads to.
    fn reachable(&self) -> Vec<Vec<usize>> {
        let from = |start: usize| {
            let mut is_found = vec![false; self.steps.len()];
            let mut found = vec![start];
            is_found[start] = true;
            let mut next = 0;
            while let Some(&state) = found.get(next) {
                next += 1;
                found.extend(
                    self.steps.row(state).map(|(to, _)| to).filter(|&to| !std::mem::replace(&mut is_found[to], true)),
                );
            }
            found
        };
        (0..self.steps.len()).map(from).collect()
    }

    fn row(&self, state: usize) -> &[f64] {
        &self.matrix[state * self.width..][..self.width]
    }

    fn padded(&self, values: Option<&[f64]>) -> Vec<f64> {
        let mut padded = values.map_or_else(Vec::new, Vec::from);
        padded.resize(self.width, 0.0);
        padded
    }

    /// The expected values after the present time.
    fn apply(&self, values: &[f64]) -> Vec<f64> {
        (0..self.width).map(|state| dot(self.row(state), values).0).collect()
    }

    /// The distribution after the present time.
    fn after(&self, distribution: &[f64]) -> Vec<f64> {
        let mut later = vec![0.0; self.width];
        for (state, &probability) in distribution.iter().enumerate() {
            add_scaled(&mut later, probability, self.row(state));
        }
        later
    }
}

/// The matrix `I + Q/rate` of the system and the outside, or `None` if the system has no entries.
fn uniformized(system: &System, is_transposed: bool, rate: f64) -> Result<Option<Csr>> {
    let Some(entries) = system.entries() else { return Ok(None) };
    let outside = system.len();
    let _room = system.budget().reserve(entries.count().saturating_mul(4 * Csr::BYTES_PER_ENTRY))?;
    let mut rows = vec![Vec::new(); outside + 1];
    system.for_each_entry(&mut |row, column, entry| {
        let (from, to) = if is_transposed { (column, row) } else { (row, column) };
        rows[from].extend((from != to).then_some((to as u32, entry / rate)));
    });
    for (row, &leak) in rows.iter_mut().zip(system.leak()?.iter()) {
        row.extend((leak > 0.0).then_some((outside as u32, leak / rate)));
    }
    let mut steps = Csr::empty();
    for (state, mut row) in (0..).zip(rows) {
        let given = system.stay.as_ref().and_then(|stay| stay.get(state as usize).copied());
        let stay = given.unwrap_or_else(|| 1.0 - accurate_sum(row.iter().map(|&(_, probability)| probability)));
        row.extend((stay > 0.0).then_some((state, stay)));
        steps.push_row(&mut row);
    }
    Ok(Some(steps))
}

/// A sum of numbers that are not negative, within two roundings (Kahan 1965).
fn accurate_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut excess = 0.0;
    for term in terms {
        let corrected = term - excess;
        let next = sum + corrected;
        excess = (next - sum) - corrected;
        sum = next;
    }
    sum
}

fn normalise(row: &mut [f64]) {
    let total = accurate_sum(row.iter().copied());
    for entry in row {
        *entry = if *entry < FLUSH * total { 0.0 } else { *entry / total };
    }
}

/// Sets `row` to the product of `left` with the square matrix `right`.
#[inline(always)]
fn multiply_row(row: &mut [f64], left: &[f64], right: &[f64]) {
    let width = row.len();
    row.fill(0.0);
    for (factors, block) in left.as_chunks::<BLOCK>().0.iter().zip(right.chunks(BLOCK * width)) {
        if factors.iter().all(|&factor| factor == 0.0) {
            continue;
        }
        let rows: [&[[f64; BLOCK]]; BLOCK] = std::array::from_fn(|k| block[k * width..][..width].as_chunks().0);
        for (position, sums) in row.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            let parts = rows.map(|row| row[position]);
            *sums = each_lane(|lane| {
                let pair = |k: usize| factors[k] * parts[k][lane] + factors[k + 1] * parts[k + 1][lane];
                sums[lane] + ((pair(0) + pair(2)) + (pair(4) + pair(6)))
            });
        }
    }
}
