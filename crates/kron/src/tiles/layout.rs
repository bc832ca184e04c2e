//! The compiled form of a matrix.
//!
//! The rows are cut into *tiles*, small enough that a tile of the result stays in the first-level cache.
//! A tile is a sum of *streams*, each a scaled contiguous run of the input, and of *uses* of small sparse
//! blocks. Blocks are shared by all the places where the diagram repeats them, so a product reads little
//! more from memory than its two vectors.

use std::ops::Range;

use super::block::{BlockId, Blocks, LANES};
use crate::machine::instructions::Instructions;
use crate::machine::pieces::Pieces;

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
    /// The runs of tiles that threads share out.
    pub pieces: Pieces,
    /// The first tile of each piece, and then the number of tiles.
    pub piece_tiles: Vec<usize>,
    pub instructions: Instructions,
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

    pub fn tiles(&self) -> impl Iterator<Item = Tile<'_>> {
        (0..self.tile_count()).map(|number| self.tile(number))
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
            + 2 * self.pieces.bytes()
    }

    /// Roughly the time of a product, in tenths of a nanosecond.
    pub fn cost(&self) -> u64 {
        const PER_TILE: usize = 600;
        const PER_SLICE: usize = 30;
        const PER_STREAM: usize = 100;
        const PER_SLICE_OF_A_STREAM: usize = 9;
        const PER_BLOCK: usize = 200;
        const PER_WINDOW: usize = 15;
        const PER_SINGLE: usize = 13;
        let mut cost = self.bytes();
        for Tile { rows, streams, uses } in self.tiles() {
            let slices = rows.len().div_ceil(LANES);
            cost += PER_TILE + PER_SLICE * slices + (PER_STREAM + PER_SLICE_OF_A_STREAM * slices) * streams.len();
            for block in uses.iter().map(|block_use| self.blocks.get(block_use.block)) {
                cost += PER_BLOCK + PER_WINDOW * block.windows.len() + PER_SINGLE * block.singles.len();
            }
        }
        cost as u64
    }
}
