//! Work on ranges of rows, spread over rayon's threads.
//!
//! The ranges and the order in which their results are merged are fixed, so a sum does not depend on the
//! number of threads.

use std::ops::Range;

use super::instructions::Instructions;
use super::threads::with_threads;

/// Fewer rows than this are not worth handing to another thread.
const WORTH_SHARING: usize = 24_000;

/// A result of one piece of work that combines with its neighbour's.
#[doc(hidden)]
pub trait Merge: Clone + Send {
    fn merge(self, later: Self) -> Self;

    /// Visits all that the result consists of, so that it can travel to another process.
    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64));
}

impl Merge for () {
    fn merge(self, (): ()) {}

    fn for_each_number(&mut self, _: &mut dyn FnMut(&mut f64)) {}
}

impl<T: Merge + Copy, const N: usize> Merge for [T; N] {
    fn merge(self, later: Self) -> Self {
        std::array::from_fn(|position| self[position].merge(later[position]))
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        for element in self {
            element.for_each_number(visit);
        }
    }
}

impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(self, later: Self) -> Self {
        (self.0.merge(later.0), self.1.merge(later.1))
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        self.0.for_each_number(visit);
        self.1.for_each_number(visit);
    }
}

/// Gets some rows of a product, and their sums.
#[doc(hidden)]
pub type Finish<'a> = dyn FnMut(Range<usize>, &mut [f64]) + 'a;

/// Goes over the pieces of a product with a `multiply` as in [`Pieces::fused`], which may leave some for another pass.
#[doc(hidden)]
pub type Pass<'a> = dyn FnMut(&(dyn Fn(usize, Range<usize>, &[usize], &mut Finish) + Sync)) + 'a;

/// A partition of the rows `0..n` into at least one range.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Pieces {
    bounds: Vec<usize>,
}

impl Default for Pieces {
    fn default() -> Self {
        Self::even(0)
    }
}

impl Pieces {
    /// The rows of one task.
    pub(crate) const ROWS: usize = 8192;

    /// Pieces of equal size.
    pub fn even(rows: usize) -> Self {
        Self::new((0..rows).step_by(Self::ROWS), rows)
    }

    /// Pieces that start at each of `starts`, of which the first, if any, is 0.
    pub(crate) fn new(starts: impl Iterator<Item = usize>, rows: usize) -> Self {
        Self { bounds: [0].into_iter().chain(starts.skip(1)).chain([rows]).collect() }
    }

    pub fn rows(&self) -> usize {
        self.bounds[self.bounds.len() - 1]
    }

    pub(crate) fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn of_row(&self, row: usize) -> usize {
        self.bounds.partition_point(|&start| start <= row) - 1
    }

    /// Whether several threads take part.
    pub fn is_shared(&self) -> bool {
        self.rows() >= WORTH_SHARING
    }

    /// Calls `work` with each piece's number, its rows, and its part of each vector.
    pub fn map<const N: usize, R: Merge>(
        &self,
        vectors: [&mut [f64]; N],
        work: impl Fn(usize, Range<usize>, [&mut [f64]; N]) -> R + Sync,
    ) -> R {
        self.map_between(0..self.bounds.len() - 1, vectors, &work)
    }

    /// A product with some work on its result. `multiply` gets a piece's number, its rows and the addresses of its parts of
    /// the vectors, and hands on the sums tile by tile. While a tile is in the cache, `finish` gets a summary to update, the
    /// tile's rows, its sums, and its part of each vector.
    pub fn fused<const N: usize, R: Merge>(
        &self,
        instructions: Instructions,
        vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: &(impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync),
        multiply: impl Fn(usize, Range<usize>, &[usize], &mut Finish) + Sync,
    ) -> R {
        self.map(vectors, |piece, piece_rows, mut vectors| {
            let mut summary = summary();
            let addresses = vectors.each_ref().map(|vector| vector.as_ptr().addr());
            multiply(piece, piece_rows.clone(), &addresses, &mut |rows, sums| {
                let parts = vectors.each_mut().map(|vector| &mut vector[rows.start - piece_rows.start..][..sums.len()]);
                instructions.run(
                    #[inline(always)]
                    || (*finish)(&mut summary, rows, sums, parts),
                );
            });
            summary
        })
    }

    /// [`Self::fused`] for a product that `passes` computes in any number of passes.
    pub fn fused_passes<const N: usize, R: Merge>(
        &self,
        instructions: Instructions,
        mut vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync,
        passes: impl FnOnce(&mut Pass),
    ) -> R {
        let mut merged: Option<R> = None;
        passes(&mut |multiply| {
            let vectors = vectors.each_mut().map(|vector| &mut **vector);
            let own = self.fused(instructions, vectors, &summary, &finish, multiply);
            merged = merged.take().into_iter().chain([own]).reduce(R::merge);
        });
        merged.unwrap_or_else(summary)
    }

    fn map_between<const N: usize, R: Merge>(
        &self,
        pieces: Range<usize>,
        vectors: [&mut [f64]; N],
        work: &(impl Fn(usize, Range<usize>, [&mut [f64]; N]) -> R + Sync),
    ) -> R {
        let rows = self.bounds[pieces.start]..self.bounds[pieces.end];
        if pieces.len() == 1 {
            return work(pieces.start, rows, vectors);
        }
        let middle = pieces.start + pieces.len() / 2;
        let mut halves = vectors.map(|vector| vector.split_at_mut(self.bounds[middle] - rows.start));
        let first = halves.each_mut().map(|half| std::mem::take(&mut half.0));
        let second = halves.map(|half| half.1);
        let first = || self.map_between(pieces.start..middle, first, work);
        let second = || self.map_between(middle..pieces.end, second, work);
        let (first, second) =
            if rows.len() < WORTH_SHARING { (first(), second()) } else { with_threads(|| rayon::join(first, second)) };
        first.merge(second)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.bounds[..])
    }
}

/// Gives a closure the type of a `finish`. Only an argument can be marked for inlining.
pub(crate) fn inlined<const N: usize, R, F: Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N])>(finish: F) -> F {
    finish
}
