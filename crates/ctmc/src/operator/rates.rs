//! What the solvers can ask of a matrix. All but the product is optional, and a method that lacks something gives way.

use std::ops::Range;

use kron::internal::{Frontier, Numbering, Pass, Pieces, Triangle};

use super::entries::Entries;
use crate::error::Result;
use crate::numbers::interval::ROUNDING;

/// The rates of a chain among some states.
pub trait Rates: Sync {
    /// The number of rows on all ranks.
    fn states(&self) -> u64;

    /// At least the most terms that a product adds up for one row.
    fn longest_row(&self) -> usize;

    /// Computes the product of `x`. Each piece is done in one of the calls of `pass`.
    fn in_passes(&self, x: &[f64], pass: &mut Pass);

    /// The entries, if they can be listed about as fast as a product goes.
    fn entries(&self) -> Option<&dyn Entries> {
        None
    }

    /// Calls `visit` with the row, the column and the value of each of [`Self::entries`], in any order.
    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, f64)) {
        let Some(entries) = self.entries() else { return };
        for row in 0..self.states() {
            entries.for_each_in_row(row, &mut |column, rate| visit(row as usize, column as usize, rate));
        }
    }

    /// The entries, even where listing them takes far longer than a product.
    fn all_entries(&self) -> Option<&dyn Entries> {
        self.entries()
    }

    fn is_square(&self) -> bool {
        true
    }

    /// How far an entry may be from the true rate, as a share of it.
    fn rate_error(&self) -> f64 {
        0.0
    }

    /// Bounds the error of a row of a product, relative to the sum of its terms' sizes.
    fn rounding(&self) -> f64 {
        self.longest_row() as f64 * ROUNDING
    }

    /// The share of a row's rates that a product may leave out.
    fn truncation(&self) -> f64 {
        0.0
    }

    /// The rows of each task of a product.
    fn pieces(&self) -> Pieces {
        Pieces::even(self.states() as usize)
    }

    /// The multiplications of one product, or a guess at them.
    fn work(&self) -> u64 {
        self.entries().map_or(self.states() * self.longest_row() as u64, Entries::count)
    }

    /// Which rank has which rows, if they are spread. Products and sweeps are then on this rank's part of each vector.
    fn spread(&self) -> Option<&Numbering> {
        None
    }

    /// Gauss-Seidel sweeps that need no copy of the entries.
    fn triangles(&self) -> Option<Box<dyn Triangles + '_>> {
        None
    }

    /// Products from the left that skip the parts of a vector that are zero, if the structure allows them.
    fn frontier(&self) -> Result<Option<Frontier>> {
        Ok(None)
    }

    /// For each state, the number of a small group of neighbours that it belongs to; then the same for those groups, and so
    /// on. Nothing unless the structure shows such groups along a path of at least `least_length` states.
    fn neighbourhoods(&self, _least_length: u32) -> Result<Vec<Vec<u32>>> {
        Ok(Vec::new())
    }
}

/// [`Rates::in_passes`] for a product that `multiply_rows` computes from any first row on.
pub(super) fn in_tiles(pass: &mut Pass, multiply_rows: impl Fn(u64, &mut [f64]) + Sync) {
    /// So many sums stay in the first-level cache.
    const TILE: usize = 512;
    pass(&|_, rows, _, finish| {
        let mut sums = [0.0; TILE];
        for first in rows.clone().step_by(TILE) {
            let sums = &mut sums[..TILE.min(rows.end - first)];
            multiply_rows(first as u64, sums);
            finish(first..first + sums.len(), sums);
        }
    });
}

/// Adds its rows of a right side to a slice.
pub type RightSide<'a> = dyn Fn(Range<usize>, &mut [f64]) + Sync + 'a;

/// A matrix as `L + U + C`: most entries below the diagonal, most above it, and the others.
pub trait Triangles: Sync {
    /// Solves `(D - T) z = b + C t` for a triangle `T`. Without `t`, the last term is left out. `z` must hold finite numbers
    /// on entry. `reads` are the vectors behind `b`.
    fn solve(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        b: &RightSide,
    );

    fn bytes(&self) -> usize;
}
