//! Gauss-Seidel sweeps on one rank's part of a matrix `L + U + C`. All that its rows read of other ranks belongs to `C`.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::shared_plan::{Remote, SharedPlan, add};
use crate::machine::pieces::Pieces;
use crate::tiles::sweep::Slabs;
use crate::tiles::within::Triangle;

/// Each cut between slabs costs some convergence, so there are few: one slab below the first size, and twice as many from each on.
const MORE_SLABS_FROM: [usize; 3] = [1 << 16, 1 << 22, 1 << 24];

fn slab_count(rows: usize) -> usize {
    1 << MORE_SLABS_FROM.partition_point(|&size| size <= rows)
}

/// What sweeps over one plan need besides the plan.
#[doc(hidden)]
pub struct Sweeps<'a> {
    slabs: Slabs<'a>,
    pieces: &'a Pieces,
    /// With room for what the halo adds to each row.
    remote: Option<(&'a Remote, Mutex<Vec<f64>>)>,
}

impl<'a> Sweeps<'a> {
    /// The plan's rows and columns must be the same set, and its diagonal empty. It must not be factored.
    pub fn new(plan: &'a SharedPlan) -> Self {
        let pieces = plan.pieces();
        let remote = plan.remote.as_ref().map(|remote| (remote, Mutex::new(vec![0.0; pieces.rows()])));
        let mut slabs = slab_count(pieces.rows());
        if remote.is_some() {
            // The cuts between the ranks take the place of one among the slabs.
            slabs = slabs.div_ceil(2);
        }
        Self { slabs: Slabs::new(&plan.local.layout, slabs), pieces, remote }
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
            return self.slabs.solve(triangle, diagonal, t, z, reads, &add_b);
        };
        let pieces = self.pieces;
        let foreign = &mut foreign.lock().unwrap_or_else(PoisonError::into_inner)[..];
        remote.with_inflow(t, &mut || false, |inflow| {
            pieces.map([foreign], |piece, rows, [foreign]| {
                if remote.is_border[piece] {
                    inflow.write(rows.start, foreign);
                }
            });
        });
        self.slabs.solve(triangle, diagonal, Some(t), z, reads, &|rows, sums| {
            if remote.is_border[pieces.of_row(rows.start)] {
                add(sums, &foreign[rows.clone()]);
            }
            add_b(rows, sums);
        });
    }

    pub fn bytes(&self) -> usize {
        self.slabs.bytes() + self.remote.as_ref().map_or(0, |_| size_of::<f64>() * self.pieces.rows())
    }
}
