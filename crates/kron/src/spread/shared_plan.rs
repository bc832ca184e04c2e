//! One rank's part of a product.
//!
//! Its rows have two plans: one for the columns that the rank has itself, and one for its halo. The pieces that read no halo
//! are computed while that travels.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use md::Result;
use md::internal::{Access, Reservation, Summands};

use super::halo::Halo;
use super::numbering::Numbering;
use crate::compile::compiled::Compiled;
use crate::machine::pieces::{Finish, Merge, Pass, Pieces};
use crate::team::Team;
use crate::tiles::kernel::copy_tile;

/// MPI moves messages on only while it is called, so the pieces that need no halo are done in this many goes.
const BATCHES: usize = 4;

/// A [`Plan`](crate::Plan) whose rows and columns may be spread. All ranks call its methods together.
#[doc(hidden)]
pub struct SharedPlan {
    pub(crate) local: Compiled,
    pub(crate) remote: Option<Remote>,
    rows: Numbering,
    /// These three are the same on all ranks.
    longest_row: usize,
    entry_roundings: f64,
    work: u64,
}

pub(crate) struct Remote {
    plan: Compiled,
    /// For each piece of the local plan, whether its rows read the halo.
    pub is_border: Vec<bool>,
    halo: Mutex<(Halo, Vec<f64>)>,
    team: Team,
    _reservation: Reservation,
}

/// What the halo adds to the rows of a product.
pub(crate) struct Inflow<'a> {
    plan: &'a Compiled,
    input: &'a [f64],
}

impl Inflow<'_> {
    pub fn write(&self, first: usize, sums: &mut [f64]) {
        self.plan.layout.multiply_rows(first, self.input, sums);
    }

    pub fn of(&self, rows: Range<usize>) -> Vec<f64> {
        let mut sums = vec![0.0; rows.len()];
        self.write(rows.start, &mut sums);
        sums
    }

    pub fn is_zero(&self) -> bool {
        self.input.iter().all(|&value| value == 0.0)
    }
}

impl Remote {
    fn new(matrix: &Summands, rows: &Numbering, columns: &Numbering, pieces: &Pieces) -> Result<Self> {
        let halo = Halo::new(columns, &matrix.successors(rows.own().set())?)?;
        let plan = Compiled::new(matrix, rows.own(), halo.states())?;
        let reservation = matrix.forest().budget().reserve(halo.states().len() * size_of::<f64>() as u64)?;
        let mut is_border = vec![false; pieces.count()];
        for tile in plan.layout.tiles().filter(|tile| !(tile.streams.is_empty() && tile.uses.is_empty())) {
            is_border[pieces.of_row(tile.rows.start)..=pieces.of_row(tile.rows.end - 1)].fill(true);
        }
        let received = vec![0.0; halo.states().len() as usize];
        Ok(Self {
            plan,
            is_border,
            halo: Mutex::new((halo, received)),
            team: columns.team().clone(),
            _reservation: reservation,
        })
    }

    /// Fetches the halo of `x` while `meanwhile` has something to do, and then calls `work`.
    pub fn with_inflow<T>(&self, x: &[f64], meanwhile: &mut dyn FnMut() -> bool, work: impl FnOnce(Inflow) -> T) -> T {
        let (halo, received) = &mut *self.halo.lock().unwrap_or_else(PoisonError::into_inner);
        halo.fetch(x, received, meanwhile);
        self.team.count_product(size_of_val(&received[..]) as u64);
        self.plan.with_input(received, |input| work(Inflow { plan: &self.plan, input }))
    }
}

/// Adds the first of `terms` to `sums`.
#[inline]
pub(crate) fn add(sums: &mut [f64], terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}

impl SharedPlan {
    pub fn new(matrix: &Summands, rows: &Numbering, columns: &Numbering) -> Result<Self> {
        let team = if rows.is_whole() { columns.team() } else { rows.team() };
        team.together(|| {
            let local = Compiled::new(matrix, rows.own(), columns.own())?;
            let remote =
                (!columns.is_whole()).then(|| Remote::new(matrix, rows, columns, local.pieces())).transpose()?;
            let plans = || remote.iter().map(|remote| &remote.plan).chain([&local]);
            Ok(Self {
                longest_row: team.max(plans().map(Compiled::longest_row).sum::<usize>() as f64) as usize,
                entry_roundings: team.max(plans().map(Compiled::entry_roundings).fold(0.0, f64::max)),
                work: rows.team().sum(plans().map(Compiled::work).sum::<u64>() as f64) as u64,
                rows: rows.clone(),
                local,
                remote,
            })
        })
    }

    pub fn rows(&self) -> &Numbering {
        &self.rows
    }

    /// Whether nothing is spread.
    pub fn is_whole(&self) -> bool {
        self.rows.is_whole() && self.remote.is_none()
    }

    /// Whether any rank applies its part factor by factor.
    pub fn is_factored(&self) -> bool {
        !self.rows.team().all(!self.local.is_factored())
    }

    /// At least the most terms that a product adds up on the way to one row of any rank, which bounds its rounding.
    pub fn longest_row(&self) -> usize {
        self.longest_row
    }

    /// The most roundings that an entry has met.
    pub fn entry_roundings(&self) -> f64 {
        self.entry_roundings
    }

    /// The multiplications of one product, on all ranks together.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn pieces(&self) -> &Pieces {
        self.local.pieces()
    }

    /// Computes this rank's rows of the product, from its part of `x`. Each piece is done in one of the calls of `pass`.
    pub fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        let Some(remote) = &self.remote else { return self.local.in_passes(x, pass) };
        self.local.with_input(x, |input| {
            let per_batch = self.pieces().count().div_ceil(BATCHES);
            let pass = RefCell::new(pass);
            let mut batch = 0;
            let mut inner_pieces = || {
                pass.borrow_mut()(&|piece, _, outputs, finish| {
                    if !remote.is_border[piece] && piece / per_batch == batch {
                        self.local.multiply_piece(piece, input, outputs, finish);
                    }
                });
                batch += 1;
                batch < BATCHES
            };
            remote.with_inflow(x, &mut inner_pieces, |inflow| {
                pass.borrow_mut()(&|piece, rows: Range<usize>, outputs, finish: &mut Finish| {
                    if remote.is_border[piece] {
                        let foreign = inflow.of(rows.clone());
                        self.local.multiply_piece(piece, input, outputs, &mut |tile, sums| {
                            add(sums, &foreign[tile.start - rows.start..]);
                            finish(tile, sums);
                        });
                    }
                });
            });
        });
    }

    /// The product of `x` as in [`Pieces::fused`], with the summaries of all ranks merged.
    pub fn fused<const N: usize, R: Merge>(
        &self,
        x: &[f64],
        vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync,
    ) -> R {
        let passes = |pass: &mut Pass| self.in_passes(x, pass);
        self.rows.team().merge(self.pieces().fused_passes(
            self.local.layout.instructions,
            vectors,
            summary,
            finish,
            passes,
        ))
    }

    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        self.fused(
            x,
            [y],
            || (),
            #[inline(always)]
            |(), _, sums, [y]| copy_tile(sums, y),
        );
    }
}

/// For a plan that [is whole](Self::is_whole).
impl SharedPlan {
    pub fn is_square(&self) -> bool {
        self.local.shape().0 == self.local.shape().1
    }

    pub fn entry_count(&self) -> u64 {
        self.local.entry_count()
    }

    pub fn for_each_entry(&self, visit: impl FnMut(usize, usize, f64)) {
        self.local.for_each_entry(visit);
    }

    pub fn for_each_in_row(&self, row: u64, visit: impl FnMut(u64, f64)) {
        self.local.for_each_in_row(row, visit);
    }

    /// Computes the rows of the product from `first` on, as many as `y` has room for.
    pub fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        self.local.multiply_rows(first, x, y);
    }
}
