//! An operator in which some states are dead ends.

use kron::internal::{Pass, Pieces};

use crate::error::Result;
use crate::operator::entries::Entries;
use crate::operator::public::Given;
use crate::operator::rates::{Rates, Triangles};

/// The rows of `inner` that are live. The others are empty.
pub(super) struct Masked<'a> {
    pub inner: Given<'a>,
    /// Without one, all rows are live.
    pub is_live: Option<Vec<bool>>,
}

impl Masked<'_> {
    fn clear_dead_rows(&self, first: usize, sums: &mut [f64]) {
        if let Some(is_live) = &self.is_live {
            for (sum, &is_live) in sums.iter_mut().zip(&is_live[first..]) {
                *sum = if is_live { *sum } else { 0.0 };
            }
        }
    }
}

impl Rates for Masked<'_> {
    fn states(&self) -> u64 {
        self.inner.rates().states()
    }

    fn longest_row(&self) -> usize {
        self.inner.rates().longest_row()
    }

    fn entries(&self) -> Option<&dyn Entries> {
        self.inner.rates().entries().and(Some(self))
    }

    fn rate_error(&self) -> f64 {
        self.inner.rates().rate_error()
    }

    fn work(&self) -> u64 {
        self.inner.rates().work()
    }

    fn pieces(&self) -> Pieces {
        self.inner.rates().pieces()
    }

    fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        self.inner.rates().in_passes(x, &mut |multiply| {
            pass(&|piece, rows, outputs, finish| {
                multiply(piece, rows, outputs, &mut |rows, sums| {
                    self.clear_dead_rows(rows.start, sums);
                    finish(rows, sums);
                });
            });
        });
    }

    fn triangles(&self) -> Option<Box<dyn Triangles + '_>> {
        if self.is_live.is_none() { self.inner.rates().triangles() } else { None }
    }

    fn neighbourhoods(&self, least_length: u32) -> Result<Vec<Vec<u32>>> {
        self.inner.rates().neighbourhoods(least_length)
    }
}

impl Entries for Masked<'_> {
    fn count(&self) -> u64 {
        self.inner.rates().entries().map_or(0, Entries::count)
    }

    fn for_each_in_row(&self, row: u64, visit: &mut dyn FnMut(u64, f64)) {
        if let Some(entries) = self.inner.rates().entries()
            && self.is_live.as_ref().is_none_or(|is_live| is_live[row as usize])
        {
            entries.for_each_in_row(row, &mut |column, rate| {
                if rate != 0.0 {
                    visit(column, rate);
                }
            });
        }
    }
}
