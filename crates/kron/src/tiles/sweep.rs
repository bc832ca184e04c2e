//! Gauss-Seidel sweeps on a layout: solving with the lower or upper triangle of its matrix.
//!
//! The rows are cut into a few *slabs*, whose number depends on the size alone, and threads take a slab
//! each. That splits a square matrix with an empty diagonal into `L + U + C`: the entries below and above
//! the diagonal within a slab, and the rest. Between tiles a sweep uses the product's own kernel. `within`
//! has the part inside a tile.

use std::ops::Range;

use md::internal::Map;
use smallvec::SmallVec;

use super::input::{Input, covers};
use super::kernel::{add_block, copy_tile, with_scratch};
use super::layout::{Layout, Tile, Use};
use super::lookahead::Lookahead;
use super::within::{Schedule, Triangle};
use crate::machine::pieces::Pieces;

/// What sweeps over one layout need besides the layout.
pub(crate) struct Slabs<'a> {
    layout: &'a Layout,
    slabs: Pieces,
    /// The first tile of each slab, and then the number of tiles.
    slab_tiles: Vec<usize>,
    /// The two triangles of the entries within a tile, for each way in which blocks make those up.
    triangles: Vec<[Schedule; 2]>,
    /// For each tile, which of those it has.
    tile_triangles: Vec<u32>,
}

impl Tile<'_> {
    /// The blocks that lie within the tile. Only a sum of several diagrams has more than one.
    fn own_uses(&self) -> impl Iterator<Item = &Use> {
        self.uses.iter().filter(|block_use| self.rows.contains(&block_use.column))
    }
}

impl<'a> Slabs<'a> {
    /// The layout's rows and columns must be the same set, and its diagonal empty.
    pub fn new(layout: &'a Layout, slabs: usize) -> Self {
        let rows = layout.pieces.rows();
        let (slabs, slab_tiles) = layout.group(rows.div_ceil(slabs));
        let mut triangles = Vec::new();
        let mut numbers = Map::default();
        let mut tile_triangles = Vec::new();
        for tile in layout.tiles() {
            let blocks = Vec::from_iter(tile.own_uses().map(|own| (own.block, own.column - tile.rows.start)));
            tile_triangles.push(*numbers.entry(blocks).or_insert_with_key(|blocks| {
                triangles.push(
                    [Triangle::Lower, Triangle::Upper].map(|triangle| Schedule::new(&layout.blocks, blocks, triangle)),
                );
                triangles.len() as u32 - 1
            }));
        }
        Self { layout, slabs, slab_tiles, triangles, tile_triangles }
    }

    /// Solves `(D - T) z = b + C t` for a triangle `T`, where `add_b` adds its rows of `b` to a slice.
    pub fn solve(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        add_b: &(dyn Fn(Range<usize>, &mut [f64]) + Sync),
    ) {
        let Self { layout, slab_tiles, .. } = self;
        self.slabs.map([z], |number, slab, [z]| {
            let tiles = slab_tiles[number]..slab_tiles[number + 1];
            let mut inverses = vec![0.0; layout.longest_tile];
            let mut ahead = Lookahead::default();
            with_scratch(layout.longest_tile, |scratch| {
                for step in 0..tiles.len() {
                    let lower = triangle == Triangle::Lower;
                    let nth = |step: usize| if lower { tiles.start + step } else { tiles.end - 1 - step };
                    let tile = layout.tile(nth(step));
                    let (rows, length) = (tile.rows.clone(), tile.rows.len());
                    let solved = if lower { slab.start..rows.start } else { rows.end..slab.end };
                    layout.sum_tile(
                        &tile,
                        Input { values: z, first: slab.start, wanted: solved.clone() },
                        &mut ahead,
                        scratch,
                    );
                    if let Some(t) = t {
                        self.add_across(&tile, &slab, t, scratch);
                    }
                    let (sums, inverses) = (&mut scratch.as_flattened_mut()[..length], &mut inverses[..length]);
                    let own = rows.start - slab.start;
                    layout.instructions.run(
                        #[inline(always)]
                        || {
                            add_b(rows.clone(), sums);
                            inverses.iter_mut().zip(&diagonal[rows]).for_each(|(inverse, d)| *inverse = d.recip());
                            sums.iter_mut().zip(&*inverses).for_each(|(sum, inverse)| *sum *= inverse);
                        },
                    );
                    ahead.clear();
                    ahead.add(z, own, length);
                    if step + 1 < tiles.len() {
                        let next = layout.tile(nth(step + 1));
                        [diagonal]
                            .iter()
                            .chain(reads)
                            .for_each(|vector| ahead.add(vector, next.rows.start, next.rows.len()));
                        ahead.add_inputs(layout, &next, &Input { values: z, first: slab.start, wanted: solved });
                    }
                    let schedule = &self.triangles[self.tile_triangles[nth(step)] as usize][triangle as usize];
                    let weights = SmallVec::<[f64; 4]>::from_iter(tile.own_uses().map(|own| own.weight));
                    schedule.solve(&weights, inverses, sums, &mut ahead);
                    layout.instructions.run(
                        #[inline(always)]
                        || copy_tile(sums, &mut z[own..][..length]),
                    );
                }
            });
        });
    }

    /// Adds the parts of a tile that do not lie wholly in its slab.
    fn add_across(&self, tile: &Tile, slab: &Range<usize>, t: &[f64], sums: &mut [[f64; 8]]) {
        let blocks = &self.layout.blocks;
        self.layout.instructions.run(
            #[inline(always)]
            || {
                for stream in tile.streams.iter().filter(|stream| !covers(slab, stream.column, tile.rows.len())) {
                    let pairs = sums.as_flattened_mut().iter_mut().zip(&t[stream.column..][..tile.rows.len()]);
                    pairs.for_each(|(sum, t)| *sum += stream.weight * t);
                }
                for &block_use in tile.uses {
                    if !covers(slab, block_use.column, blocks.get(block_use.block).width as usize) {
                        add_block(sums, blocks, block_use, t, &mut Lookahead::default());
                    }
                }
            },
        );
    }

    pub fn bytes(&self) -> usize {
        self.triangles.iter().flatten().map(Schedule::bytes).sum::<usize>() + size_of_val(&self.tile_triangles[..])
    }
}
