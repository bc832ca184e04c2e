//! Vectors that count against the memory limit, and summaries of them that threads can merge.

use std::ops::{Deref, DerefMut};

use kron::internal::{Access, Merge, Numbering, Reservation, Team, each_lane};
use kron::md::Forest;

use super::interval::ROUNDING;
use crate::error::{Error, Result};

/// Numbers whose memory is reserved before it is allocated. As a slice, a vector that is spread is this rank's part.
#[derive(Debug)]
pub(crate) struct Vector {
    values: Storage,
    team: Team,
    _reservation: Reservation,
}

#[derive(Debug)]
enum Storage {
    Heap(Vec<f64>),
    /// Straight from the system: zero without being written, aligned, and in huge pages where there are any.
    Pages(memmap2::MmapMut),
}

/// The length from which on a vector gets pages of its own.
const PAGED: usize = 1 << 15;

impl Vector {
    pub fn zeros(forest: &Forest, length: u64) -> Result<Self> {
        let reservation = reserve(forest, length.saturating_mul(8))?;
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        let values = if length < PAGED {
            Storage::Heap(vec![0.0; length])
        } else {
            let pages = memmap2::MmapMut::map_anon(length.saturating_mul(8));
            let pages = pages.map_err(|_| Error::too_large("the system has no memory for a vector"))?;
            #[cfg(target_os = "linux")]
            let _ = pages.advise(memmap2::Advice::HugePage);
            Storage::Pages(pages)
        };
        Ok(Self { values, team: Team::default(), _reservation: reservation })
    }

    /// This rank's `length` zeros of a vector of `team`. If one rank has no room, none gets it.
    pub fn shared(forest: &Forest, team: &Team, length: u64) -> Result<Self> {
        Ok(Self { team: team.clone(), ..team.together(|| Self::zeros(forest, length))? })
    }

    /// A zero for each of the states.
    pub fn over(states: &Numbering) -> Result<Self> {
        Self::shared(states.set().forest(), states.team(), states.own().len())
    }

    /// Says that few of the elements will ever be written. The others then take no memory, as they would in huge pages.
    pub fn expect_sparse(self) -> Self {
        #[cfg(target_os = "linux")]
        if let Storage::Pages(pages) = &self.values {
            let _ = pages.advise(memmap2::Advice::NoHugePage);
        }
        self
    }

    pub(super) fn team(&self) -> &Team {
        &self.team
    }

    /// A copy of `values`.
    pub fn of(forest: &Forest, values: &[f64]) -> Result<Self> {
        let mut copy = Self::zeros(forest, values.len() as u64)?;
        copy.copy_from_slice(values);
        Ok(copy)
    }

    /// The largest size of an element, or zero.
    pub fn norm(&self) -> f64 {
        self.team.max(largest_size(self))
    }

    /// The least element, or `ceiling` if that is less.
    pub fn least(&self, ceiling: f64) -> f64 {
        self.team.min(self.iter().copied().fold(ceiling, f64::min))
    }

    /// The greatest element, or `floor` if that is more.
    pub fn greatest(&self, floor: f64) -> f64 {
        self.team.max(self.iter().copied().fold(floor, f64::max))
    }

    /// The sum, and a bound on its relative error. `length` is the number of elements on all ranks.
    pub fn total(&self, length: u64) -> (f64, f64) {
        /// So many elements are summed at a time, in eight running sums.
        const CHUNK: usize = 4096;
        let roundings = CHUNK / 8 + 16 + length as usize / CHUNK + self.team.size();
        (self.team.sum(self.chunks(CHUNK).map(sum).sum()), roundings as f64 * ROUNDING)
    }
}

/// Reserves memory, after a collection if need be.
pub(crate) fn reserve(forest: &Forest, bytes: u64) -> Result<Reservation> {
    Ok(forest.budget().reserve(bytes).or_else(|_| {
        forest.collect();
        forest.budget().reserve(bytes)
    })?)
}

impl PartialEq for Vector {
    fn eq(&self, other: &Self) -> bool {
        self.team.all(self[..] == other[..])
    }
}

impl Deref for Vector {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        match &self.values {
            Storage::Heap(values) => values,
            Storage::Pages(pages) => bytemuck::cast_slice(pages),
        }
    }
}

impl DerefMut for Vector {
    fn deref_mut(&mut self) -> &mut [f64] {
        match &mut self.values {
            Storage::Heap(values) => values,
            Storage::Pages(pages) => bytemuck::cast_slice_mut(pages),
        }
    }
}

/// A sum.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum(pub f64);

impl Merge for Sum {
    fn merge(self, later: Self) -> Self {
        Self(self.0 + later.0)
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        visit(&mut self.0);
    }
}

/// The least and the greatest of some numbers. One that is not a number makes both infinite.
#[derive(Clone, Copy)]
pub(crate) struct Extremes {
    pub least: f64,
    pub greatest: f64,
}

impl Default for Extremes {
    fn default() -> Self {
        Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }
}

impl Extremes {
    /// In eight lanes, so that it vectorises.
    #[inline(always)]
    pub fn of(values: &[f64]) -> Self {
        let (lanes, rest) = values.as_chunks::<8>();
        let (mut least, mut greatest, mut has_nan) = ([f64::INFINITY; 8], [f64::NEG_INFINITY; 8], false);
        for next in lanes {
            least = each_lane(|lane| if next[lane] < least[lane] { next[lane] } else { least[lane] });
            greatest = each_lane(|lane| if next[lane] > greatest[lane] { next[lane] } else { greatest[lane] });
            has_nan |= next.iter().fold(false, |any, value| any | value.is_nan());
        }
        let mut all =
            (0..8).map(|lane| Self { least: least[lane], greatest: greatest[lane] }).fold(Self::default(), Self::merge);
        rest.iter().copied().chain(has_nan.then_some(f64::NAN)).for_each(|value| all.include(value));
        all
    }

    #[inline(always)]
    pub fn include(&mut self, value: f64) {
        if value.is_nan() {
            *self = Self { least: f64::NEG_INFINITY, greatest: f64::INFINITY };
        }
        self.least = if value < self.least { value } else { self.least };
        self.greatest = if value > self.greatest { value } else { self.greatest };
    }

    /// The largest size of a number, or zero.
    pub fn size(self) -> f64 {
        self.greatest.max(-self.least).max(0.0)
    }
}

impl Merge for Extremes {
    fn merge(self, later: Self) -> Self {
        Self { least: self.least.min(later.least), greatest: self.greatest.max(later.greatest) }
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        visit(&mut self.least);
        visit(&mut self.greatest);
    }
}

/// The largest size of a number: zero if there is none, and infinite if one is not a number.
#[inline(always)]
pub(crate) fn largest_size(values: &[f64]) -> f64 {
    // Without their signs, the bits of numbers are ordered as their sizes are, and integers vectorise.
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0).min(f64::INFINITY.to_bits()))
}

/// The sum, in eight running sums so that it vectorises.
#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (lanes, rest) = values.as_chunks::<8>();
    let sums = lanes.iter().fold([0.0; 8], |sums, next| each_lane(|lane| sums[lane] + next[lane]));
    sums.iter().chain(rest).sum()
}

/// Adds `factor` times `terms` to `sums`.
#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// The inner product, in eight running sums so that it vectorises.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> Sum {
    debug_assert_eq!(a.len(), b.len());
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        sums = each_lane(|lane| sums[lane] + a[lane] * b[lane]);
    }
    Sum(sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>())
}
