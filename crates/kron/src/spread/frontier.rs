//! Products from the left with a vector that is zero in most tiles. The plan's rows and columns must be the same set.

use std::ops::Range;

use md::internal::Reservation;
use md::{Matrix, Result};

use super::shared_plan::{Inflow, SharedPlan, add};
use crate::machine::pieces::{Merge, inlined};

/// The transpose of a plan, and for each of this rank's tiles the tiles that it reads.
#[doc(hidden)]
pub struct Frontier {
    plan: SharedPlan,
    /// Where each tile's runs start, and then where the last one's end.
    starts: Vec<usize>,
    runs: Vec<Range<u32>>,
    /// Where each tile's rows start, and then where the last one's end.
    rows: Vec<usize>,
    reservation: Reservation,
}

impl Frontier {
    /// `None` for a dense matrix, which leaves no tile without probability for long.
    pub fn new(plan: &SharedPlan) -> Result<Option<Self>> {
        plan.rows().team().together(|| Self::of_own_rows(plan))
    }

    fn of_own_rows(plan: &SharedPlan) -> Result<Option<Self>> {
        if plan.is_factored() {
            return Ok(None);
        }
        let transposed = plan.local.source.matrix.map(Matrix::transpose)?;
        let plan = SharedPlan::new(&transposed, plan.rows(), plan.rows())?;
        if plan.is_factored() {
            return Ok(None);
        }
        let rows = Vec::from_iter(plan.local.layout.starts.iter().map(|start| start.row));
        let reservation = plan.local.budget.empty_reservation();
        let mut this = Self { starts: vec![0], runs: Vec::new(), rows, reservation, plan };
        let plan = &this.plan.local;
        for tile in plan.layout.tiles() {
            let columns = plan.layout.columns(&tile).chain([(tile.rows.start, tile.rows.len())]);
            let mut runs = Vec::from_iter(
                columns.map(|(first, width)| this.tile_of(first) as u32..this.tile_of(first + width - 1) as u32 + 1),
            );
            runs.sort_unstable_by_key(|run| run.start);
            runs.dedup_by(|later, kept| {
                kept.end = if later.start <= kept.end { kept.end.max(later.end) } else { kept.end };
                later.start <= kept.end
            });
            this.runs.append(&mut runs);
            this.starts.push(this.runs.len());
        }
        this.reservation.resize((2 * size_of_val(&this.starts[..]) + size_of_val(&this.runs[..])) as u64)?;
        Ok(Some(this))
    }

    /// The most roundings that a row of a product has met, with those of its entries.
    pub fn roundings(&self) -> f64 {
        self.plan.longest_row() as f64 + self.plan.entry_roundings()
    }

    /// Computes the wanted tiles of the product with `x`, and those that get something from another rank.
    /// `finish` gets a summary to update, a tile's number, its rows, its
    /// sums, and its part of `y`.
    pub fn product<R: Merge + Default>(
        &self,
        x: &[f64],
        is_wanted: impl Fn(usize) -> bool + Sync,
        y: &mut [f64],
        finish: impl Fn(&mut R, usize, Range<usize>, &mut [f64], &mut [f64]) + Sync,
    ) -> R {
        let layout = &self.plan.local.layout;
        let finish = inlined(
            #[inline(always)]
            |summary, rows, sums, [y]| finish(summary, self.tile_of(rows.start), rows, sums, y),
        );
        let mut product = |inflow: Option<(&[bool], Inflow)>| {
            layout.pieces.fused(layout.instructions, [y], R::default, &finish, |piece, rows, outputs, finish| {
                let Some((_, inflow)) = inflow.as_ref().filter(|(is_border, _)| is_border[piece]) else {
                    return layout.multiply_tiles(piece, &is_wanted, x, outputs, finish);
                };
                let foreign = inflow.of(rows.clone());
                let of_tile = |tile: Range<usize>| &foreign[tile.start - rows.start..tile.end - rows.start];
                let is_entered =
                    |tile: usize| of_tile(self.rows[tile]..self.rows[tile + 1]).iter().any(|&sum| sum != 0.0);
                layout.multiply_tiles(
                    piece,
                    |tile| is_wanted(tile) || is_entered(tile),
                    x,
                    outputs,
                    &mut |tile, sums| {
                        add(sums, of_tile(tile.clone()));
                        finish(tile, sums);
                    },
                );
            })
        };
        self.plan.rows().team().merge(match &self.plan.remote {
            Some(remote) => remote.with_inflow(x, &mut || false, |inflow| {
                product((!inflow.is_zero()).then_some((&remote.is_border, inflow)))
            }),
            None => product(None),
        })
    }

    pub fn tile_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn tile_of(&self, row: usize) -> usize {
        self.rows.partition_point(|&start| start <= row) - 1
    }

    /// Sets `reached` for the tiles that are `occupied` or read one that is. Gives the number of their rows.
    pub fn spread(&self, occupied: &[bool], reached: &mut [bool]) -> usize {
        let before = Vec::from_iter([0].into_iter().chain(occupied.iter().scan(0u32, |count, &is_occupied| {
            *count += u32::from(is_occupied);
            Some(*count)
        })));
        let mut rows = 0;
        for (tile, reached) in reached.iter_mut().enumerate() {
            let runs = &self.runs[self.starts[tile]..self.starts[tile + 1]];
            *reached = runs.iter().any(|run| before[run.end as usize] > before[run.start as usize]);
            rows += usize::from(*reached) * (self.rows[tile + 1] - self.rows[tile]);
        }
        rows
    }
}
