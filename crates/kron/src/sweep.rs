//! Gauss-Seidel sweeps on a plan: solving with the lower or upper triangle of its matrix.
//!
//! The rows are cut into a few *slabs*, whose number depends on the size alone, and threads take a slab
//! each. That splits a square matrix with an empty diagonal into `L + U + C`: the entries below and above
//! the diagonal within a slab, and the rest. Between tiles a sweep uses the product's own kernel. Within a
//! tile it goes entry by entry, in an order in which a row is complete before another reads it.

use std::ops::Range;

use md::internal::Map;

use crate::block::{BlockId, Entry, MAX_ROWS};
use crate::kernel::{Input, add_block, covers, with_scratch};
use crate::lookahead::Lookahead;
use crate::pieces::Pieces;
use crate::plan::{Plan, Tile, Use};

/// A triangle of a matrix, without the diagonal.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Triangle {
    Lower,
    Upper,
}

/// What sweeps over one plan need besides the plan.
#[doc(hidden)]
pub struct Sweeps<'a> {
    plan: &'a Plan,
    slabs: Pieces,
    /// The first tile of each slab, and then the number of tiles.
    slab_tiles: Vec<usize>,
    /// The two triangles of each block that lies within its tile, by block and its column in the tile.
    triangles: Map<(BlockId, usize), [Vec<Entry>; 2]>,
}

impl<'a> Sweeps<'a> {
    /// The plan's rows and columns must be the same set, and its diagonal empty.
    pub fn new(plan: &'a Plan) -> Self {
        let rows = plan.shape().0;
        // Each cut between slabs costs some convergence, so there are few.
        let slabs =
            [(1 << 16, 1), (1 << 22, 2), (1 << 24, 4)].iter().find(|limit| rows < limit.0).map_or(8, |limit| limit.1);
        let (slabs, slab_tiles) = plan.layout.group(rows.div_ceil(slabs));
        let mut sweeps = Self { plan, slabs, slab_tiles, triangles: Map::default() };
        for tile in (0..plan.layout.tile_count()).map(|number| plan.layout.tile(number)) {
            for own in tile.uses.iter().filter(|block_use| tile.rows.contains(&block_use.column)) {
                let shift = own.column - tile.rows.start;
                sweeps.triangles.entry((own.block, shift)).or_insert_with(|| {
                    let entries = || {
                        plan.layout.blocks.entries(own.block).map(|e| Entry { column: e.column + shift as u32, ..e })
                    };
                    [Triangle::Lower, Triangle::Upper].map(|triangle| schedule(entries(), triangle))
                });
            }
        }
        sweeps
    }

    /// Solves `(D - T) z = b + C t` for a triangle `T`, where `add_b` adds its rows of `b` to a slice. Without
    /// `t`, the last term is left out. `z` must hold finite numbers on entry. `reads` are the vectors behind `b`.
    pub fn solve(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        add_b: impl Fn(Range<usize>, &mut [f64]) + Sync,
    ) {
        let Self { plan, slab_tiles, .. } = self;
        self.slabs.map([z], |number, slab, [z]| {
            let tiles = slab_tiles[number]..slab_tiles[number + 1];
            let (mut inverses, mut ahead) = (vec![0.0; plan.layout.longest_tile], Lookahead::default());
            with_scratch(plan.layout.longest_tile, |scratch| {
                for step in 0..tiles.len() {
                    let lower = triangle == Triangle::Lower;
                    let nth =
                        |step: usize| plan.layout.tile(if lower { tiles.start + step } else { tiles.end - 1 - step });
                    let tile = nth(step);
                    let (rows, length) = (tile.rows.clone(), tile.rows.len());
                    let solved = if lower { slab.start..rows.start } else { rows.end..slab.end };
                    plan.sum_tile(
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
                    plan.instructions.run(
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
                        let next = nth(step + 1);
                        [diagonal]
                            .iter()
                            .chain(reads)
                            .for_each(|vector| ahead.add(vector, next.rows.start, next.rows.len()));
                        ahead.add_inputs(&plan.layout, &next, &Input { values: z, first: slab.start, wanted: solved });
                    }
                    self.solve_within(&tile, triangle, inverses, sums, &mut ahead);
                    z[own..][..length].copy_from_slice(sums);
                }
            });
        });
    }

    /// Adds the parts of a tile that do not lie wholly in its slab.
    fn add_across(&self, tile: &Tile, slab: &Range<usize>, t: &[f64], sums: &mut [[f64; 8]]) {
        let blocks = &self.plan.layout.blocks;
        self.plan.instructions.run(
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

    fn solve_within(&self, tile: &Tile, triangle: Triangle, inverses: &[f64], z: &mut [f64], ahead: &mut Lookahead) {
        for &Use { column, weight, block } in tile.uses.iter().filter(|block_use| tile.rows.contains(&block_use.column))
        {
            let inverses = &inverses[..z.len()];
            for entries in self.triangles[&(block, column - tile.rows.start)][triangle as usize].chunks(24) {
                ahead.advance();
                for entry in entries {
                    let row = entry.row as usize;
                    z[row] += weight * entry.value * inverses[row] * z[entry.column as usize];
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.triangles.values().flatten().map(|entries| size_of_val(&entries[..])).sum::<usize>()
            + self.triangles.allocation_size()
    }
}

/// The entries of a triangle, by the length of the longest chain of entries that they wait for.
fn schedule(entries: impl Iterator<Item = Entry>, triangle: Triangle) -> Vec<Entry> {
    let sign = if triangle == Triangle::Lower { 1 } else { -1 };
    let order = |index: u32| sign * i64::from(index);
    let mut entries: Vec<_> = entries.filter(|entry| order(entry.column) < order(entry.row)).collect();
    entries.sort_unstable_by_key(|entry| (order(entry.row), order(entry.column)));
    let mut ready = [0u32; MAX_ROWS];
    let mut timed = Vec::new();
    for entry in entries {
        let time = ready[entry.row as usize].max(ready[entry.column as usize]) + 1;
        ready[entry.row as usize] = time;
        timed.push((time, entry));
    }
    timed.sort_by_key(|&(time, _)| time);
    timed.into_iter().map(|(_, entry)| entry).collect()
}
