//! The product of a layout with a vector, tile by tile.

use std::ops::Range;

use super::input::Input;
use super::kernel::{copy_tile, with_scratch};
use super::layout::Layout;
use super::lookahead::Lookahead;
use crate::machine::pieces::Finish;

impl Layout {
    /// Computes the whole product of `x` into `y`.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        #[inline(always)]
        fn write((): &mut (), _: Range<usize>, sums: &mut [f64], [y]: [&mut [f64]; 1]) {
            copy_tile(sums, y);
        }
        self.pieces.fused(
            self.instructions,
            [y],
            || (),
            &write,
            |piece, _, outputs, finish| self.multiply_tiles(piece, |_| true, x, outputs, finish),
        );
    }

    /// Computes the rows of the product from `first` on, as many as `y` has room for.
    pub fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        let end = first + y.len();
        let first_tile = self.starts.partition_point(|start| start.row <= first) - 1;
        let tiles = (first_tile..self.tile_count()).map(|number| self.tile(number));
        with_scratch(self.longest_tile, |scratch| {
            for tile in tiles.take_while(|tile| tile.rows.start < end) {
                let common = tile.rows.start.max(first)..tile.rows.end.min(end);
                let y = &mut y[common.start - first..common.end - first];
                if tile.streams.is_empty() && tile.uses.is_empty() {
                    y.fill(0.0);
                } else {
                    let sums = self.sum_tile(&tile, Input::whole(x), &mut Lookahead::default(), scratch);
                    copy_tile(&sums[common.start - tile.rows.start..], y);
                }
            }
        });
    }

    /// Hands the sums of each tile of a piece to `finish`, if its number is wanted. `outputs` are the addresses at which that
    /// will write for the piece's first row, so that they can be fetched in time.
    pub fn multiply_tiles(
        &self,
        piece: usize,
        is_wanted: impl Fn(usize) -> bool,
        x: &[f64],
        outputs: &[usize],
        finish: &mut Finish,
    ) {
        let tiles = self.piece_tiles[piece]..self.piece_tiles[piece + 1];
        let first_row = self.starts[tiles.start].row;
        let mut tiles = tiles.filter(|&tile| is_wanted(tile)).peekable();
        if tiles.peek().is_none() {
            return;
        }
        let mut ahead = Lookahead::default();
        with_scratch(self.longest_tile, |scratch| {
            for number in tiles {
                let tile = self.tile(number);
                ahead.clear();
                if number + 1 < self.tile_count() {
                    ahead.add_inputs(self, &self.tile(number + 1), &Input::whole(x));
                }
                for &address in outputs {
                    ahead.add_at(address, tile.rows.start - first_row, tile.rows.len());
                }
                let sums = self.sum_tile(&tile, Input::whole(x), &mut ahead, scratch);
                finish(tile.rows, sums);
            }
        });
    }
}
