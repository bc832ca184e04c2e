//! Ever coarser chains, and the correction that they make of a residual.
//!
//! Plain merging misjudges the size of a correction, more so with each level. So each level runs its cycle twice, and
//! judges from how the second change compares with the first how far to go, as in the K-cycle of Notay and Vassilevski (2008).

use kron::internal::{Reservation, Triangle};
use kron::md::Forest;

use super::coarsest::Coarsest;
use super::merging::{Coarse, Merging, Sums, pairs};
use crate::error::Result;
use crate::numbers::vector::{Vector, add_scaled, reserve, sum};
use crate::operator::system::System;

/// A chain of at most this many states is solved directly.
const COARSEST_STATES: usize = 200;
/// The most by which a level's second change is multiplied. Merging pairs halves a correction at worst.
const MAX_STRETCH: f64 = 2.0;

/// Which states are merged.
#[derive(Clone, Copy)]
pub(in crate::linear) enum Coarsening {
    /// Neighbouring values of the diagram's longest levels, if one has this many. It needs no copy of the matrix.
    Levels { least_length: u32 },
    /// Along the fastest steps.
    Rates,
}

pub(in crate::linear) struct Hierarchy {
    /// For each state of the system, its state in the first coarse chain.
    groups: Vec<u32>,
    /// The chains but for the last, each with its states' groups in the next.
    levels: Vec<(Coarse, Merging)>,
    coarsest: Coarsest,
    coarsest_states: usize,
    is_closed: bool,
    _reservation: Reservation,
}

/// The vectors of each coarse chain.
pub(super) struct Workspace(Vec<Vectors>);

struct Vectors {
    /// The right side, and the solution.
    b: Vector,
    x: Vector,
    /// The residual after the first cycle, and the second cycle's change.
    residual: Vector,
    second: Vector,
}

impl Hierarchy {
    /// `None` if the system cannot be merged in this way.
    pub fn new(system: &System, coarsening: Coarsening) -> Result<Option<Self>> {
        if system.entries().is_none() {
            return Ok(None);
        }
        let group_bytes = (system.len() * size_of::<u32>()) as u64;
        let mut reservation = reserve(system.forest(), group_bytes)?;
        let mut given = match coarsening {
            Coarsening::Levels { least_length } => system.neighbourhoods(least_length)?,
            Coarsening::Rates => Vec::from_iter(system.to_csr()?.map(|(rates, _)| pairs(&rates))),
        }
        .into_iter();
        let Some(groups) = given.next() else { return Ok(None) };

        let coarse_states = groups.iter().max().map_or(0, |&last| u64::from(last) + 1);
        reservation.resize(group_bytes + 2 * Sums::BYTES_PER_STATE * coarse_states)?;
        // Every state is taken to be visited equally often, so the time in it is one over its exit rate.
        let mut sums = Sums::new(&groups);
        for ((&group, leak), exit) in groups.iter().zip(system.leak()?.iter()).zip(system.exit.iter()) {
            sums.add_state(group, leak / exit, exit.recip());
        }
        system.for_each_entry(&mut |from, to, rate| {
            sums.add_step(groups[from], groups[to], rate / system.exit[from]);
        });
        let mut chain = sums.finish();
        let mut levels = Vec::new();
        let mut bytes = group_bytes;
        while chain.len() > COARSEST_STATES {
            system.budget().check()?;
            bytes += chain.bytes() + (chain.len() * size_of::<(u32, f64)>()) as u64;
            reservation.resize(bytes + Sums::BYTES_PER_STATE * chain.len() as u64)?;
            let (merging, coarser) = chain.in_groups(given.next().unwrap_or_else(|| chain.fours()));
            levels.push((std::mem::replace(&mut chain, coarser), merging));
        }
        reservation.resize(bytes)?;
        let coarsest = Coarsest::new(&chain, system.is_closed);
        Ok(Some(Self {
            groups,
            levels,
            coarsest,
            coarsest_states: chain.len(),
            is_closed: system.is_closed,
            _reservation: reservation,
        }))
    }

    pub(super) fn workspace(&self, forest: &Forest) -> Result<Workspace> {
        let lengths = self.levels.iter().map(|(chain, _)| chain.len()).chain([self.coarsest_states]);
        let vectors = |length: usize| {
            let vector = || Vector::zeros(forest, length as u64);
            Ok(Vectors { b: vector()?, x: vector()?, residual: vector()?, second: vector()? })
        };
        lengths.map(vectors).collect::<Result<_>>().map(Workspace)
    }

    /// Adds to `x` what the coarse chains make of `residual` less `rate`, and gives their change of the rate.
    pub(super) fn correct(
        &self,
        system: &System,
        residual: &[f64],
        rate: f64,
        x: &mut [f64],
        workspace: &mut Workspace,
    ) -> f64 {
        let b = &mut workspace.0[0].b[..];
        b.fill(0.0);
        for ((&group, left), exit) in self.groups.iter().zip(residual).zip(system.exit.iter()) {
            b[group as usize] += (left - rate) / exit;
        }
        let rate = self.solve(0, &mut workspace.0);
        let correction = &workspace.0[0].x[..];
        system.map([x], |rows, [x]| spread(correction, &self.groups[rows], x));
        rate
    }

    /// Solves roughly for the right side of the first of `vectors`.
    fn solve(&self, level: usize, vectors: &mut [Vectors]) -> f64 {
        let [Vectors { b, x, residual, second }, coarser @ ..] = vectors else { return 0.0 };
        let Some((Coarse { rates, diagonal, time, .. }, _)) = self.levels.get(level) else {
            return self.coarsest.solve(b, x);
        };
        let (b, x, residual, second) = (&b[..], &mut x[..], &mut residual[..], &mut second[..]);
        let rate = self.cycle(level, b, x, coarser);
        for (state, left) in residual.iter_mut().enumerate() {
            *left = b[state] - rate * time[state] + rates.row_times(state, x) - diagonal[state] * x[state];
        }
        let second_rate = self.cycle(level, residual, second, coarser);
        let stretch = self.stretch(x, second);
        add_scaled(x, stretch, second);
        rate + stretch * second_rate
    }

    /// If each change were the same share of the one before, all after the first would add up to this multiple of the second.
    fn stretch(&self, first: &[f64], second: &[f64]) -> f64 {
        // In a closed system a constant is no change.
        let mean = |values: &[f64]| if self.is_closed { sum(values) / values.len() as f64 } else { 0.0 };
        let (first_mean, second_mean) = (mean(first), mean(second));
        let mut along = 0.0;
        let mut square = 0.0;
        for (first, second) in first.iter().zip(second) {
            let decline = (first - first_mean) - (second - second_mean);
            along += (first - first_mean) * decline;
            square += decline * decline;
        }
        if square > 0.0 { (along / square).clamp(1.0, MAX_STRETCH) } else { 1.0 }
    }

    /// A sweep forwards, a correction from below, and a sweep backwards. Sets `x`, and gives the rate.
    fn cycle(&self, level: usize, b: &[f64], x: &mut [f64], coarser: &mut [Vectors]) -> f64 {
        let (Coarse { rates, diagonal, time, .. }, Merging { groups, weights }) = &self.levels[level];
        x.copy_from_slice(b);
        rates.sweep(Triangle::Lower, diagonal, x);
        // After that sweep, the residual is what the upper triangle makes of `x`.
        let below = &mut coarser[0].b[..];
        below.fill(0.0);
        for (state, &group) in groups.iter().enumerate() {
            let later = rates.row(state).rev().take_while(|&(to, _)| to > state);
            below[group as usize] += weights[state] * later.fold(0.0, |sum, (to, rate)| sum + rate * x[to]);
        }
        let rate = self.solve(level + 1, coarser);
        spread(&coarser[0].x, groups, x);
        for state in (0..x.len()).rev() {
            x[state] = (b[state] - rate * time[state] + rates.row_times(state, x)) * diagonal[state].recip();
        }
        rate
    }
}

/// Adds to each state the correction of its group.
fn spread(correction: &[f64], groups: &[u32], x: &mut [f64]) {
    for (x, &group) in x.iter_mut().zip(groups) {
        *x += correction[group as usize];
    }
}
