//! Gauss-Seidel sweeps on a plan: solving with the lower or upper triangle of its matrix.
//!
//! The rows are cut into a few *slabs*, whose number depends on the size alone, and threads take a slab
//! each. That splits a square matrix with an empty diagonal into `L + U + C`: the entries below and above
//! the diagonal within a slab, and the rest. Between tiles a sweep uses the product's own kernel. `within`
//! has the part inside a tile.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use md::internal::Map;
use smallvec::SmallVec;

use crate::kernel::{Input, add_block, copy_tile, covers, with_scratch};
use crate::layout::{Tile, Use};
use crate::lookahead::Lookahead;
use crate::pieces::Pieces;
use crate::plan::Plan;
use crate::spread::shared_plan::{Remote, SharedPlan, add};
use crate::within::Schedule;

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
    /// The two triangles of the entries within a tile, for each way in which blocks make those up.
    triangles: Vec<[Schedule; 2]>,
    /// For each tile, which of those it has.
    tile_triangles: Vec<u32>,
    /// With room for what the halo adds to each row.
    remote: Option<(&'a Remote, Mutex<Vec<f64>>)>,
}

/// Each cut between slabs costs some convergence, so there are few: one slab below the first size, and twice as many from each on.
const MORE_SLABS_FROM: [usize; 3] = [1 << 16, 1 << 22, 1 << 24];

fn slab_count(rows: usize) -> usize {
    1 << MORE_SLABS_FROM.partition_point(|&size| size <= rows)
}

impl Tile<'_> {
    /// The blocks that lie within the tile. Only a sum of several diagrams has more than one.
    fn own_uses(&self) -> impl Iterator<Item = &Use> {
        self.uses.iter().filter(|block_use| self.rows.contains(&block_use.column))
    }
}

impl<'a> Sweeps<'a> {
    /// The plan's rows and columns must be the same set, and its diagonal empty. It must not be factored.
    pub fn new(plan: &'a Plan) -> Self {
        Self::in_slabs(plan, slab_count(plan.shape().0))
    }

    /// Each rank sweeps its own rows, and all that they read of other ranks belongs to `C`.
    pub fn of_share(plan: &'a SharedPlan) -> Self {
        let Some(remote) = &plan.remote else { return Self::new(&plan.local) };
        let rows = plan.local.shape().0;
        // The cuts between the ranks take the place of one among the slabs.
        let sweeps = Self::in_slabs(&plan.local, slab_count(rows).div_ceil(2));
        Self { remote: Some((remote, Mutex::new(vec![0.0; rows]))), ..sweeps }
    }

    fn in_slabs(plan: &'a Plan, slabs: usize) -> Self {
        let rows = plan.shape().0;
        let (slabs, slab_tiles) = plan.layout.group(rows.div_ceil(slabs));
        let mut triangles = Vec::new();
        let mut numbers = Map::default();
        let mut tile_triangles = Vec::new();
        for tile in plan.layout.tiles() {
            let blocks = Vec::from_iter(tile.own_uses().map(|own| (own.block, own.column - tile.rows.start)));
            tile_triangles.push(*numbers.entry(blocks).or_insert_with_key(|blocks| {
                triangles.push(
                    [Triangle::Lower, Triangle::Upper]
                        .map(|triangle| Schedule::new(&plan.layout.blocks, blocks, triangle)),
                );
                triangles.len() as u32 - 1
            }));
        }
        Self { plan, slabs, slab_tiles, triangles, tile_triangles, remote: None }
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
        let (Some(t), Some((remote, foreign))) = (t, &self.remote) else {
            return self.solve_here(triangle, diagonal, t, z, reads, &add_b);
        };
        let pieces = self.plan.pieces();
        let foreign = &mut foreign.lock().unwrap_or_else(PoisonError::into_inner)[..];
        remote.with_inflow(t, &mut || false, |inflow| {
            pieces.map([foreign], |piece, rows, [foreign]| {
                if remote.is_border[piece] {
                    inflow.write(rows.start, foreign);
                }
            });
        });
        self.solve_here(triangle, diagonal, Some(t), z, reads, &|rows, sums| {
            if remote.is_border[pieces.of_row(rows.start)] {
                add(sums, &foreign[rows.clone()]);
            }
            add_b(rows, sums);
        });
    }

    fn solve_here(
        &self,
        triangle: Triangle,
        diagonal: &[f64],
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        add_b: &(dyn Fn(Range<usize>, &mut [f64]) + Sync),
    ) {
        let Self { plan, slab_tiles, .. } = self;
        self.slabs.map([z], |number, slab, [z]| {
            let tiles = slab_tiles[number]..slab_tiles[number + 1];
            let (mut inverses, mut ahead) = (vec![0.0; plan.layout.longest_tile], Lookahead::default());
            with_scratch(plan.layout.longest_tile, |scratch| {
                for step in 0..tiles.len() {
                    let lower = triangle == Triangle::Lower;
                    let nth = |step: usize| if lower { tiles.start + step } else { tiles.end - 1 - step };
                    let tile = plan.layout.tile(nth(step));
                    let (rows, length) = (tile.rows.clone(), tile.rows.len());
                    let solved = if lower { slab.start..rows.start } else { rows.end..slab.end };
                    plan.layout.sum_tile(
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
                    plan.layout.instructions.run(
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
                        let next = plan.layout.tile(nth(step + 1));
                        [diagonal]
                            .iter()
                            .chain(reads)
                            .for_each(|vector| ahead.add(vector, next.rows.start, next.rows.len()));
                        ahead.add_inputs(&plan.layout, &next, &Input { values: z, first: slab.start, wanted: solved });
                    }
                    let schedule = &self.triangles[self.tile_triangles[nth(step)] as usize][triangle as usize];
                    let weights = SmallVec::<[f64; 4]>::from_iter(tile.own_uses().map(|own| own.weight));
                    schedule.solve(&weights, inverses, sums, &mut ahead);
                    plan.layout.instructions.run(
                        #[inline(always)]
                        || copy_tile(sums, &mut z[own..][..length]),
                    );
                }
            });
        });
    }

    /// Adds the parts of a tile that do not lie wholly in its slab.
    fn add_across(&self, tile: &Tile, slab: &Range<usize>, t: &[f64], sums: &mut [[f64; 8]]) {
        let blocks = &self.plan.layout.blocks;
        self.plan.layout.instructions.run(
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
        self.triangles.iter().flatten().map(Schedule::bytes).sum::<usize>()
            + size_of_val(&self.tile_triangles[..])
            + self.remote.as_ref().map_or(0, |_| size_of::<f64>() * self.plan.shape().0)
    }
}
