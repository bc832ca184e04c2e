//! A matrix diagram, compiled for products with vectors over given rows and columns.

use std::fmt;

use md::internal::{Access, Budget, Graph, Reservation, Root, Summands, with_stack};
use md::{Error, Offsets, Result};

use super::cuts::Factoring;
use super::factors::Factors;
use super::terms::Source;
use crate::machine::pieces::{Finish, Pass, Pieces};
use crate::tiles::layout::Layout;

/// A vector has fewer elements than this.
const MAX_LENGTH: u64 = 1 << 40;

/// All that the products with one submatrix need, in one process.
pub(crate) struct Compiled {
    /// Its input is that of [`Self::with_input`].
    pub layout: Layout,
    factors: Option<Factors>,
    pub source: Source,
    shape: (usize, usize),
    pub budget: Budget,
    reservation: Reservation,
}

impl Compiled {
    /// An entry that has a part in several summands is listed and counted several times.
    pub fn new(matrix: &Summands, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        Self::factored(Factoring::WhereItPays, matrix, rows, columns)
    }

    pub fn factored(factoring: Factoring, matrix: &Summands, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        let forest = matrix.forest();
        Root::of(rows.set()).node_in(forest)?;
        Root::of(columns.set()).node_in(forest)?;
        let length = |offsets: &Offsets| usize::try_from(offsets.len()).ok().filter(|_| offsets.len() < MAX_LENGTH);
        let shape =
            length(rows).zip(length(columns)).ok_or(Error::TooLarge { what: "a vector has fewer than 2^40 states" })?;
        let budget = forest.budget().clone();
        budget.check()?;
        let source = Source {
            matrix: matrix.clone(),
            graph: Graph::of_sum(matrix),
            rows: rows.clone(),
            columns: columns.clone(),
        };
        let (layout, factors) = with_stack(forest.levels(), || Factors::compile(&source, factoring, &budget))??;
        let bytes = layout.bytes() + source.graph.bytes() + factors.as_ref().map_or(0, Factors::bytes);
        Ok(Self { layout, factors, source, shape, reservation: budget.reserve(bytes as u64)?, budget })
    }

    /// The lengths of the result and of the input.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The number of non-zero entries.
    pub fn entry_count(&self) -> u64 {
        self.factors.as_ref().map_or(self.layout.entries, |factors| factors.entries)
    }

    /// The memory that the plan holds.
    pub fn bytes(&self) -> usize {
        self.reservation.bytes() as usize
    }

    /// Computes the product of `x` in one call of `pass`.
    pub fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        self.with_input(x, |input| {
            pass(&|piece, _, outputs, finish| self.multiply_piece(piece, input, outputs, finish))
        });
    }

    /// Calls `work` with the input of the tiles: `x`, and after it what the lower factors make of `x`, if there are any.
    pub fn with_input<T>(&self, x: &[f64], work: impl FnOnce(&[f64]) -> T) -> T {
        match &self.factors {
            Some(factors) => factors.with_partial_products(x, work),
            None => work(x),
        }
    }

    /// Hands the sums of each tile of one of [`Self::pieces`] to `finish`. `outputs` are the addresses at which that
    /// will write for the piece's first row, so that they can be fetched in time.
    pub fn multiply_piece(&self, piece: usize, input: &[f64], outputs: &[usize], finish: &mut Finish) {
        self.layout.multiply_tiles(piece, |_| true, input, outputs, finish);
    }

    /// Computes the rows of the product from `first` on, as many as `y` has room for.
    pub fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        self.with_input(x, |input| self.layout.multiply_rows(first, input, y));
    }

    /// Roughly the time of a product, in tenths of a nanosecond.
    pub fn cost(&self) -> u64 {
        self.layouts().map(Layout::cost).sum()
    }

    /// Whether the matrix is applied factor by factor. Its entries are then far more work to list than a product is.
    pub fn is_factored(&self) -> bool {
        self.factors.is_some()
    }

    /// The multiplications of one product.
    pub fn work(&self) -> u64 {
        self.layouts().map(|layout| layout.entries).sum()
    }

    fn layouts(&self) -> impl Iterator<Item = &Layout> {
        self.factors.iter().flat_map(|factors| &factors.layouts).chain([&self.layout])
    }

    /// At least the most terms that a product adds up on the way to one row, which bounds its rounding.
    pub fn longest_row(&self) -> usize {
        self.layouts().map(|layout| layout.longest_row).sum()
    }

    /// The most roundings that an entry has met, on its way through the diagram and into the blocks.
    pub fn entry_roundings(&self) -> f64 {
        let of_sharing: f64 = self.layouts().map(|layout| layout.blocks.sharing_roundings).sum();
        f64::from(self.source.graph.entry_roundings()) + of_sharing
    }

    pub fn pieces(&self) -> &Pieces {
        &self.layout.pieces
    }

    #[cfg(test)]
    pub fn use_instructions(&mut self, instructions: crate::machine::instructions::Instructions) {
        for layout in self.factors.iter_mut().flat_map(|factors| &mut factors.layouts).chain([&mut self.layout]) {
            layout.instructions = instructions;
        }
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = &self.layout.blocks;
        f.debug_struct("Plan")
            .field("shape", &self.shape)
            .field("entries", &self.entry_count())
            .field("tiles", &self.layout.tile_count())
            .field("streams", &self.layout.streams.len())
            .field("block_uses", &self.layout.uses.len())
            .field("windows", &self.layout.uses.iter().map(|used| blocks.get(used.block).windows.len()).sum::<usize>())
            .field("singles", &self.layout.uses.iter().map(|used| blocks.get(used.block).singles.len()).sum::<usize>())
            .field("factors", &self.layouts().count())
            .field("bytes", &self.bytes())
            .finish_non_exhaustive()
    }
}
