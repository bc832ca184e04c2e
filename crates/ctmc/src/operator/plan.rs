//! A compiled matrix diagram as an operator.

use kron::Plan;
use kron::internal::{Frontier, Numbering, Pass, Pieces, SharedPlan, Sweeps, Triangle};

use super::entries::Entries;
use super::neighbourhoods::merge_neighbouring_values;
use super::public::Operator;
use super::rates::{Rates, RightSide, Triangles};
use crate::error::Result;
use crate::numbers::interval::ROUNDING;

/// A plan whose rows and columns are the same states.
impl Operator for Plan {
    fn states(&self) -> u64 {
        self.shape().0 as u64
    }

    fn longest_row(&self) -> usize {
        SharedPlan::of(self).longest_row()
    }

    fn multiply_rows(&self, first: u64, x: &[f64], sums: &mut [f64]) {
        SharedPlan::of(self).multiply_rows(first as usize, x, sums);
    }

    fn entries(&self) -> Option<&dyn Entries> {
        SharedPlan::of(self).entries()
    }

    fn as_rates(&self) -> Option<&dyn Rates> {
        Some(SharedPlan::of(self))
    }
}

impl Entries for Plan {
    fn count(&self) -> u64 {
        self.entry_count()
    }

    fn for_each_in_row(&self, row: u64, visit: &mut dyn FnMut(u64, f64)) {
        SharedPlan::of(self).for_each_in_row(row, visit);
    }
}

/// One that is spread has no entries, so the methods that need all of them in one place give way.
impl Rates for SharedPlan {
    fn states(&self) -> u64 {
        self.rows().all().len()
    }

    fn longest_row(&self) -> usize {
        SharedPlan::longest_row(self)
    }

    fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        SharedPlan::in_passes(self, x, pass);
    }

    fn entries(&self) -> Option<&dyn Entries> {
        self.all_entries().filter(|_| !self.is_factored())
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, f64)) {
        SharedPlan::for_each_entry(self, visit);
    }

    fn all_entries(&self) -> Option<&dyn Entries> {
        self.is_whole().then_some(self)
    }

    fn is_square(&self) -> bool {
        SharedPlan::is_square(self)
    }

    fn work(&self) -> u64 {
        SharedPlan::work(self)
    }

    fn rate_error(&self) -> f64 {
        self.entry_roundings() * ROUNDING
    }

    fn pieces(&self) -> Pieces {
        SharedPlan::pieces(self).clone()
    }

    fn spread(&self) -> Option<&Numbering> {
        Some(self.rows()).filter(|rows| !rows.is_whole())
    }

    fn triangles(&self) -> Option<Box<dyn Triangles + '_>> {
        if self.is_factored() { None } else { Some(Box::new(Sweeps::new(self))) }
    }

    fn frontier(&self) -> Result<Option<Frontier>> {
        Ok(Frontier::new(self)?)
    }

    fn neighbourhoods(&self, least_length: u32) -> Result<Vec<Vec<u32>>> {
        if self.is_whole() { merge_neighbouring_values(self.rows().all(), least_length) } else { Ok(Vec::new()) }
    }
}

impl Entries for SharedPlan {
    fn count(&self) -> u64 {
        self.entry_count()
    }

    fn for_each_in_row(&self, row: u64, visit: &mut dyn FnMut(u64, f64)) {
        SharedPlan::for_each_in_row(self, row, visit);
    }
}

impl Triangles for Sweeps<'_> {
    fn solve(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        b: &RightSide,
    ) {
        Sweeps::solve(self, triangle, diagonal, t, z, reads, b);
    }

    fn bytes(&self) -> usize {
        Sweeps::bytes(self)
    }
}
