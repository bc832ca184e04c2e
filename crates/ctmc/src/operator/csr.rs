//! Rates in compressed sparse rows.

use kron::internal::{Budget, Pass, Triangle, Watch};
use kron::md;

use super::entries::Entries;
use super::public::Operator;
use super::rates::{Rates, RightSide, Triangles, in_tiles};
use crate::error::{Error, Result};

/// The rates of a Markov chain in compressed sparse rows, for a [`Solver`](crate::Solver).
///
/// The diagonal is dropped, so a generator will do as well as a matrix of rates.
#[derive(Clone, Debug, PartialEq)]
pub struct Csr {
    /// Where each row starts, and then where the last one ends.
    starts: Vec<usize>,
    /// Ascending in each row.
    columns: Vec<u32>,
    rates: Vec<f64>,
    longest_row: usize,
}

impl Csr {
    pub(crate) const BYTES_PER_ROW: u64 = size_of::<usize>() as u64;
    pub(crate) const BYTES_PER_ENTRY: u64 = (size_of::<u32>() + size_of::<f64>()) as u64;

    /// From the three usual arrays: row `i` has the entries from `starts[i]` to `starts[i + 1]`.
    pub fn new(starts: &[usize], columns: &[usize], rates: &[f64]) -> Result<Self> {
        let is_whole =
            starts.first() == Some(&0) && starts.last() == Some(&rates.len()) && columns.len() == rates.len();
        if !(is_whole && starts.is_sorted()) {
            return Err(Error::invalid(
                "the starts of the rows must rise from 0 to the number of columns and of rates",
            ));
        }
        let rows = starts.windows(2).enumerate();
        let entries = rows.flat_map(|(row, span)| (span[0]..span[1]).map(move |at| (row, columns[at], rates[at])));
        Self::from_entries(starts.len() - 1, entries)
    }

    /// From `(from, to, rate)` entries in any order. Those at the same position add up.
    pub fn from_entries(states: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        if u32::try_from(states).is_err() {
            return Err(Error::too_large("a sparse matrix has fewer than 2^32 rows and columns"));
        }
        // A sparse matrix belongs to no forest, so it has only the limits of the present call.
        let mut watch = Watch::new(&Budget::default())?;
        let mut kept = Vec::new();
        for (row, column, rate) in entries {
            watch.count(1, size_of::<(u32, u32, f64)>() + Self::BYTES_PER_ENTRY as usize)?;
            check_entry(states, row, column, rate)?;
            if row != column && rate != 0.0 {
                kept.push((row as u32, column as u32, rate));
            }
        }
        kept.sort_by_key(|&(row, ..)| row);
        let mut matrix = Self::empty();
        let mut rest = &kept[..];
        for row in 0..states as u32 {
            watch.count(1, Self::BYTES_PER_ROW as usize)?;
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|entry| entry.0 == row));
            matrix.push_row(&mut Vec::from_iter(own.iter().map(|&(_, column, rate)| (column, rate))));
        }
        Ok(matrix)
    }

    pub(crate) fn empty() -> Self {
        Self { starts: vec![0], columns: Vec::new(), rates: Vec::new(), longest_row: 0 }
    }

    /// Entries of one column stay apart, so that nothing is rounded.
    pub(crate) fn push_row(&mut self, entries: &mut [(u32, f64)]) {
        entries.sort_by_key(|&(column, _)| column);
        self.columns.extend(entries.iter().map(|&(column, _)| column));
        self.rates.extend(entries.iter().map(|&(_, rate)| rate));
        self.starts.push(self.rates.len());
        self.longest_row = self.longest_row.max(entries.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone {
        let span = self.starts[row]..self.starts[row + 1];
        self.columns[span.clone()].iter().zip(&self.rates[span]).map(|(&column, &rate)| (column as usize, rate))
    }

    #[inline(always)]
    pub(crate) fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row).fold(0.0, |sum, (column, rate)| sum + rate * x[column])
    }

    pub(crate) fn bytes(&self) -> u64 {
        Self::BYTES_PER_ROW * self.starts.len() as u64 + Self::BYTES_PER_ENTRY * self.rates.len() as u64
    }

    /// Turns the right side `z` into the solution of `(D - T) z = b`.
    #[inline]
    pub(crate) fn sweep(&self, triangle: Triangle, diagonal: &[f64], z: &mut [f64]) {
        let add = |sum: f64, (column, rate): (usize, f64), z: &[f64]| sum + rate * z[column];
        if triangle == Triangle::Lower {
            for row in 0..self.len() {
                let before = self.row(row).take_while(|&(column, _)| column < row);
                z[row] = before.fold(z[row], |sum, entry| add(sum, entry, z)) * diagonal[row].recip();
            }
        } else {
            for row in (0..self.len()).rev() {
                let after = self.row(row).rev().take_while(|&(column, _)| column > row);
                z[row] = after.fold(z[row], |sum, entry| add(sum, entry, z)) * diagonal[row].recip();
            }
        }
    }
}

/// Fails unless this can be an entry of a generator.
pub(crate) fn check_entry(states: usize, row: usize, column: usize, rate: f64) -> Result<()> {
    if row.max(column) >= states {
        Err(Error::invalid(format!("entry ({row}, {column}) is outside a chain of {states} states")))
    } else if !rate.is_finite() {
        Err(md::Error::NotFinite.into())
    } else if rate < 0.0 && row != column {
        Err(Error::Negative { what: "a rate" })
    } else {
        Ok(())
    }
}

impl Operator for Csr {
    fn states(&self) -> u64 {
        self.len() as u64
    }

    fn longest_row(&self) -> usize {
        self.longest_row
    }

    fn multiply_rows(&self, first: u64, x: &[f64], sums: &mut [f64]) {
        for (row, sum) in (first as usize..).zip(sums) {
            *sum = self.row_times(row, x);
        }
    }

    fn entries(&self) -> Option<&dyn Entries> {
        Some(self)
    }

    fn as_rates(&self) -> Option<&dyn Rates> {
        Some(self)
    }
}

impl Rates for Csr {
    fn states(&self) -> u64 {
        self.len() as u64
    }

    fn longest_row(&self) -> usize {
        self.longest_row
    }

    fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        in_tiles(pass, |first, sums| self.multiply_rows(first, x, sums));
    }

    fn entries(&self) -> Option<&dyn Entries> {
        Some(self)
    }

    fn triangles(&self) -> Option<Box<dyn Triangles + '_>> {
        Some(Box::new(std::borrow::Cow::Borrowed(self)))
    }
}

impl Entries for Csr {
    fn count(&self) -> u64 {
        self.rates.len() as u64
    }

    fn for_each_in_row(&self, row: u64, visit: &mut dyn FnMut(u64, f64)) {
        self.row(row as usize).for_each(|(column, rate)| visit(column as u64, rate));
    }
}

impl Triangles for std::borrow::Cow<'_, Csr> {
    fn solve(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        _: Option<&[f64]>,
        z: &mut [f64],
        _: &[&[f64]],
        b: &RightSide,
    ) {
        z.fill(0.0);
        b(0..z.len(), z);
        self.sweep(triangle, diagonal, z);
    }

    fn bytes(&self) -> usize {
        if let Self::Owned(copy) = self { Csr::bytes(copy) as usize } else { 0 }
    }
}
