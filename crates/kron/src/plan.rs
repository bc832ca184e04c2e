//! A matrix diagram, compiled for products with vectors over given rows and columns.

use std::fmt;
use std::ops::Range;

use md::internal::{Access, Budget, Graph, Reservation, Summands, with_stack};
use md::{Error, Matrix, Offsets, Result};

use crate::cuts::Factoring;
use crate::factors::Factors;
use crate::instructions::Instructions;
use crate::kernel::copy_tile;
use crate::layout::{Layout, Tile, Use};
use crate::pieces::{Finish, Merge, Pass, Pieces};
use crate::rows::Source;

/// A vector has fewer elements than this.
const MAX_LENGTH: u64 = 1 << 40;

/// A submatrix of a [`Matrix`], ready to be multiplied with vectors.
///
/// Compiling takes about as long as a few products. Products use the current rayon thread pool and the
/// widest vector instructions at hand; their result depends on neither. A dense matrix, such as the Kronecker product of many
/// factors, is applied a few factors at a time and never expanded.
pub struct Plan {
    /// Its input is that of [`Self::with_input`].
    pub(crate) layout: Layout,
    factors: Option<Factors>,
    pub(crate) source: Source,
    shape: (usize, usize),
    pub(crate) budget: Budget,
    reservation: Reservation,
}

impl Plan {
    /// Compiles `y = M x`, where `y` is numbered by `rows` and `x` by `columns`. Entries outside those sets
    /// are left out.
    pub fn new(matrix: &Matrix, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        Self::of_sum(&matrix.clone().into(), rows, columns)
    }

    /// [`Self::new`] for a sum. An entry that has a part in several summands is then listed and counted several times.
    #[doc(hidden)]
    pub fn of_sum(matrix: &Summands, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        Self::factored(Factoring::WhereItPays, matrix, rows, columns)
    }

    #[doc(hidden)]
    pub fn factored(factoring: Factoring, matrix: &Summands, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        let forest = matrix.forest();
        rows.set().root().node_in(forest)?;
        columns.set().root().node_in(forest)?;
        let length = |offsets: &Offsets| usize::try_from(offsets.len()).ok().filter(|_| offsets.len() < MAX_LENGTH);
        let shape =
            length(rows).zip(length(columns)).ok_or(Error::TooLarge { what: "a vector has fewer than 2^40 states" })?;
        let budget = forest.budget().clone();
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

    /// Compiles the product from the other side, `y = x M`, where `x` is numbered by `rows` and `y` by `columns`.
    pub fn left(matrix: &Matrix, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        Self::new(&matrix.transpose()?, columns, rows)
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

    /// Computes the product of `x` into `y`.
    ///
    /// `x` should be finite: as in a dense product, an infinity can also turn rows that have a zero in its
    /// column into NaN.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        for (expected, found) in [(self.shape.1, x.len()), (self.shape.0, y.len())] {
            if expected != found {
                return Err(Error::WrongLength { expected, found });
            }
        }
        self.fused(
            x,
            [y],
            || (),
            #[inline(always)]
            |(), _, sums, [y]| copy_tile(sums, y),
        );
        Ok(())
    }

    /// Computes the product of `x` tile by tile. While a tile is in the cache, `finish` gets a summary to
    /// update, the tile's rows, its sums, and its part of each vector. The summaries are merged in a fixed order.
    #[doc(hidden)]
    pub fn fused<const N: usize, R: Merge>(
        &self,
        x: &[f64],
        vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync,
    ) -> R {
        self.pieces().fused_passes(self.layout.instructions, vectors, summary, finish, |pass| self.in_passes(x, pass))
    }

    /// Computes the product of `x` in one call of `pass`.
    #[doc(hidden)]
    pub fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        self.with_input(x, |input| {
            pass(&|piece, _, outputs, finish| self.multiply_piece(piece, input, outputs, finish))
        });
    }

    /// Calls `work` with the input of the tiles: `x`, and after it what the lower factors make of `x`, if there are any.
    pub(crate) fn with_input<T>(&self, x: &[f64], work: impl FnOnce(&[f64]) -> T) -> T {
        match &self.factors {
            Some(factors) => factors.with_partial_products(x, work),
            None => work(x),
        }
    }

    /// Hands the sums of each tile of one of [`Self::pieces`] to `finish`. `outputs` are the addresses at which that
    /// will write for the piece's first row, so that they can be fetched in time.
    pub(crate) fn multiply_piece(&self, piece: usize, input: &[f64], outputs: &[usize], finish: &mut Finish) {
        self.layout.multiply_tiles(piece, |_| true, input, outputs, finish);
    }

    /// Computes the rows of the product from `first` on, as many as `y` has room for.
    #[doc(hidden)]
    pub fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        self.with_input(x, |input| self.layout.multiply_rows(first, input, y));
    }

    /// Calls `visit` with the row, column and value of each non-zero entry, in no particular order.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.layout.tile_count()).for_each(|number| self.for_each_in_tile(number, &mut visit));
    }

    pub(crate) fn for_each_in_tile(&self, number: usize, mut visit: impl FnMut(usize, usize, f64)) {
        let Tile { rows, streams, uses } = self.layout.tile(number);
        if self.is_factored() {
            for row in rows {
                self.for_each_in_row(row as u64, |column, value| visit(row, column as usize, value));
            }
            return;
        }
        for stream in streams {
            (0..rows.len()).for_each(|i| visit(rows.start + i, stream.column + i, stream.weight));
        }
        for &Use { column, weight, block } in uses {
            for entry in self.layout.blocks.entries(block) {
                visit(rows.start + entry.row as usize, column + entry.column as usize, weight * entry.value);
            }
        }
    }

    /// Roughly the time of a product, in tenths of a nanosecond.
    #[doc(hidden)]
    pub fn cost(&self) -> u64 {
        self.layouts().map(Layout::cost).sum()
    }

    /// Whether the matrix is applied factor by factor. Its entries are then far more work to list than a product is.
    #[doc(hidden)]
    pub fn is_factored(&self) -> bool {
        self.factors.is_some()
    }

    /// The multiplications of one product.
    #[doc(hidden)]
    pub fn work(&self) -> u64 {
        self.layouts().map(|layout| layout.entries).sum()
    }

    fn layouts(&self) -> impl Iterator<Item = &Layout> {
        self.factors.iter().flat_map(|factors| &factors.layouts).chain([&self.layout])
    }

    /// At least the most terms that a product adds up on the way to one row, which bounds its rounding.
    #[doc(hidden)]
    pub fn longest_row(&self) -> usize {
        self.layouts().map(|layout| layout.longest_row).sum()
    }

    /// The most roundings that an entry has met, on its way through the diagram and into the blocks.
    #[doc(hidden)]
    pub fn entry_roundings(&self) -> f64 {
        let of_sharing: f64 = self.layouts().map(|layout| layout.blocks.sharing_roundings).sum();
        f64::from(self.source.graph.entry_roundings()) + of_sharing
    }

    /// The numbering of the rows.
    #[doc(hidden)]
    pub fn rows(&self) -> &Offsets {
        &self.source.rows
    }

    #[doc(hidden)]
    pub fn pieces(&self) -> &Pieces {
        &self.layout.pieces
    }

    #[doc(hidden)]
    pub fn use_instructions(&mut self, instructions: Instructions) {
        for layout in self.factors.iter_mut().flat_map(|factors| &mut factors.layouts).chain([&mut self.layout]) {
            layout.instructions = instructions;
        }
    }
}

impl fmt::Debug for Plan {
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
