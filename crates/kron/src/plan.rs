//! A matrix diagram, compiled for products with vectors over given rows and columns.
//!
//! The rows are cut into *tiles*, small enough that a tile of the result stays in the first-level cache.
//! A tile is a sum of *streams*, each a scaled contiguous run of the input, and of *uses* of small sparse
//! blocks. Blocks are shared by all the places where the diagram repeats them, so a product reads little
//! more from memory than its two vectors.

use std::fmt;
use std::ops::Range;

use md::internal::{Access, Graph, Reservation, with_stack};
use md::{Error, Matrix, Offsets, Result};

use crate::block::{BlockId, Blocks};
use crate::instructions::Instructions;
use crate::kernel::{Input, with_scratch};
use crate::lookahead::Lookahead;
use crate::pieces::{Finish, Merge, Pieces};
use crate::rows::Source;
use crate::tiling::compile;

/// A submatrix of a [`Matrix`], ready to be multiplied with vectors.
///
/// Compiling takes about as long as a few products. Products use the current rayon thread pool and the
/// widest vector instructions at hand; their result depends on neither.
pub struct Plan {
    pub(crate) layout: Layout,
    pub(crate) source: Source,
    pub(crate) instructions: Instructions,
    shape: (usize, usize),
    pieces: Pieces,
    /// The first tile of each piece, and then the number of tiles.
    piece_tiles: Vec<usize>,
    pub(crate) budget: md::internal::Budget,
    reservation: Reservation,
}

/// The tiles of a plan, in order of their rows.
#[derive(Default)]
pub(crate) struct Layout {
    /// Where each tile starts, and then where the last one ends.
    pub starts: Vec<Start>,
    pub streams: Vec<Stream>,
    pub uses: Vec<Use>,
    pub blocks: Blocks,
    pub longest_tile: usize,
    /// At least the most entries in a row.
    pub longest_row: usize,
    pub entries: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub row: usize,
    pub stream: usize,
    pub block_use: usize,
}

/// `y[i] += weight * x[column + i]` for every row `i` of a tile.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub column: usize,
    pub weight: f64,
}

/// A block, scaled, whose first column is `column`.
#[derive(Clone, Copy)]
pub(crate) struct Use {
    pub column: usize,
    pub weight: f64,
    pub block: BlockId,
}

pub(crate) struct Tile<'a> {
    pub rows: Range<usize>,
    pub streams: &'a [Stream],
    pub uses: &'a [Use],
}

impl Layout {
    pub fn tile_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn tile(&self, number: usize) -> Tile<'_> {
        let (start, end) = (self.starts[number], self.starts[number + 1]);
        Tile {
            rows: start.row..end.row,
            streams: &self.streams[start.stream..end.stream],
            uses: &self.uses[start.block_use..end.block_use],
        }
    }

    /// The first column and the width of each part of a tile.
    pub fn columns(&self, tile: &Tile) -> impl Iterator<Item = (usize, usize)> {
        let streams = tile.streams.iter().map(|stream| (stream.column, tile.rows.len()));
        streams.chain(
            tile.uses.iter().map(|block_use| (block_use.column, self.blocks.get(block_use.block).width as usize)),
        )
    }

    /// Groups the tiles into runs of at least `rows` rows. Returns them, and where each starts among the tiles.
    pub fn group(&self, rows: usize) -> (Pieces, Vec<usize>) {
        let mut firsts = vec![0];
        for tile in 1..self.tile_count() {
            if self.starts[tile].row >= firsts.len() * rows {
                firsts.push(tile);
            }
        }
        let pieces = Pieces::new(firsts.iter().map(|&tile| self.starts[tile].row), self.starts[self.tile_count()].row);
        firsts.push(self.tile_count());
        (pieces, firsts)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..])
            + size_of_val(&self.streams[..])
            + size_of_val(&self.uses[..])
            + self.blocks.bytes()
    }
}

impl Plan {
    /// Compiles `y = M x`, where `y` is numbered by `rows` and `x` by `columns`. Entries outside those sets
    /// are left out.
    pub fn new(matrix: &Matrix, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        let forest = matrix.forest();
        rows.set().root().node_in(forest)?;
        columns.set().root().node_in(forest)?;
        let length = |offsets: &Offsets| usize::try_from(offsets.len()).ok().filter(|&length| length < 1 << 40);
        let shape =
            length(rows).zip(length(columns)).ok_or(Error::TooLarge { what: "a vector has fewer than 2^40 states" })?;
        let mut reservation = forest.budget().empty_reservation();
        let graph = Graph::of(matrix);
        let layout = with_stack(forest.levels(), || compile(&graph, rows, columns, forest.budget()))??;
        let (pieces, piece_tiles) = layout.group(Pieces::ROWS);
        reservation.resize((layout.bytes() + 2 * pieces.bytes() + graph.bytes()) as u64)?;
        Ok(Self {
            layout,
            source: Source { matrix: matrix.clone(), graph, rows: rows.clone(), columns: columns.clone() },
            instructions: Instructions::widest(),
            shape,
            pieces,
            piece_tiles,
            budget: forest.budget().clone(),
            reservation,
        })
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
        self.layout.entries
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
        self.fused(x, [y], || (), |(), _, sums, [y]| y.copy_from_slice(sums));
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
        self.pieces.fused(self.instructions, vectors, summary, finish, |piece, _, outputs, finish| {
            self.multiply_piece(piece, x, outputs, finish);
        })
    }

    /// Hands the sums of each tile of one of [`Self::pieces`] to `finish`. `outputs` are the addresses at which that
    /// will write for the piece's first row, so that they can be fetched in time.
    #[doc(hidden)]
    pub fn multiply_piece(&self, piece: usize, x: &[f64], outputs: &[usize], finish: &mut Finish) {
        self.multiply_tiles(piece, |_| true, x, outputs, finish);
    }

    /// [`Self::multiply_piece`] for only the tiles whose number is wanted.
    pub(crate) fn multiply_tiles(
        &self,
        piece: usize,
        is_wanted: impl Fn(usize) -> bool,
        x: &[f64],
        outputs: &[usize],
        finish: &mut Finish,
    ) {
        let tiles = self.piece_tiles[piece]..self.piece_tiles[piece + 1];
        let first_row = self.layout.starts[tiles.start].row;
        let mut tiles = tiles.filter(|&tile| is_wanted(tile)).peekable();
        if tiles.peek().is_none() {
            return;
        }
        let mut ahead = Lookahead::default();
        with_scratch(self.layout.longest_tile, |scratch| {
            for number in tiles {
                let tile = self.layout.tile(number);
                ahead.clear();
                if number + 1 < self.layout.tile_count() {
                    ahead.add_inputs(&self.layout, &self.layout.tile(number + 1), &Input::whole(x));
                }
                for &address in outputs {
                    ahead.add_at(address, tile.rows.start - first_row, tile.rows.len());
                }
                let sums = self.sum_tile(&tile, Input::whole(x), &mut ahead, scratch);
                finish(tile.rows, sums);
            }
        });
    }

    /// Computes the rows of the product from `first` on, as many as `y` has room for.
    #[doc(hidden)]
    pub fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        let end = first + y.len();
        let first_tile = self.layout.starts.partition_point(|start| start.row <= first) - 1;
        let tiles = (first_tile..self.layout.tile_count()).map(|number| self.layout.tile(number));
        with_scratch(self.layout.longest_tile, |scratch| {
            for tile in tiles.take_while(|tile| tile.rows.start < end) {
                let sums = self.sum_tile(&tile, Input::whole(x), &mut Lookahead::default(), scratch);
                let common = tile.rows.start.max(first)..tile.rows.end.min(end);
                y[common.start - first..common.end - first]
                    .copy_from_slice(&sums[common.start - tile.rows.start..][..common.len()]);
            }
        });
    }

    /// Calls `visit` with the row, column and value of each non-zero entry, in no particular order.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.layout.tile_count()).for_each(|number| self.for_each_in_tile(number, &mut visit));
    }

    pub(crate) fn for_each_in_tile(&self, number: usize, mut visit: impl FnMut(usize, usize, f64)) {
        let Tile { rows, streams, uses } = self.layout.tile(number);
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
        let tile = |Tile { rows, streams, uses }: Tile| {
            let blocks = uses.iter().map(|block_use| self.layout.blocks.get(block_use.block));
            let of_blocks: usize = blocks.map(|block| 200 + 15 * block.windows.len() + 13 * block.singles.len()).sum();
            600 + 100 * streams.len() + rows.len().div_ceil(crate::block::LANES) * (30 + 9 * streams.len()) + of_blocks
        };
        ((0..self.layout.tile_count()).map(|number| tile(self.layout.tile(number))).sum::<usize>()
            + self.layout.bytes()) as u64
    }

    /// At least the most entries in a row, which bounds the rounding in a product.
    #[doc(hidden)]
    pub fn longest_row(&self) -> usize {
        self.layout.longest_row
    }

    /// The most roundings that an entry has met, on its way through the diagram and into the blocks.
    #[doc(hidden)]
    pub fn entry_roundings(&self) -> f64 {
        f64::from(self.source.graph.entry_roundings()) + self.layout.blocks.sharing_roundings
    }

    /// The numbering of the rows.
    #[doc(hidden)]
    pub fn rows(&self) -> &Offsets {
        &self.source.rows
    }

    #[doc(hidden)]
    pub fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    #[doc(hidden)]
    pub fn use_instructions(&mut self, instructions: Instructions) {
        self.instructions = instructions;
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("shape", &self.shape)
            .field("entries", &self.layout.entries)
            .field("tiles", &self.layout.tile_count())
            .field("streams", &self.layout.streams.len())
            .field("block_uses", &self.layout.uses.len())
            .field("bytes", &self.bytes())
            .finish_non_exhaustive()
    }
}
