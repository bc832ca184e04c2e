//! What the products with a matrix will take, from a plan of some of its rows. It needs neither vectors nor other ranks.

use md::internal::{OffsetDiagram, Summands};
use md::{Offsets, Result};

use super::balance::{Load, loads};
use crate::compile::compiled::Compiled;

/// Of more rows than this, only so many are compiled, in a few evenly spaced runs.
const SAMPLE_ROWS: u64 = 1 << 23;
const SAMPLE_RUNS: u64 = 4;
/// The time that one element takes to another rank, in the unit of [`Sample::cost`]: 8 bytes at about 2 GB a second.
const COST_OF_TRAFFIC: f64 = 40.0;

/// The figures of a plan of all rows or of some.
#[doc(hidden)]
pub struct Sample {
    matrix: Summands,
    states: Offsets,
    /// How many times as many rows there are.
    scale: f64,
    cost: u64,
    bytes: usize,
}

impl Sample {
    pub fn new(matrix: &Summands, states: &Offsets) -> Result<Self> {
        let is_whole = states.len() <= SAMPLE_ROWS;
        let rows = if is_whole { states.clone() } else { evenly_spaced(states)? };
        let scale = if is_whole { 1.0 } else { states.len() as f64 / SAMPLE_ROWS as f64 };
        let plan = Compiled::new(matrix, &rows, states)?;
        Ok(Self { matrix: matrix.clone(), states: states.clone(), scale, cost: plan.cost(), bytes: plan.bytes() })
    }

    /// The size of the plan that was made.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// About what a plan of all rows takes for each.
    pub fn bytes_per_row(&self) -> f64 {
        self.bytes as f64 * self.scale / self.states.len().max(1) as f64
    }

    /// What each of `ranks` would have in a product.
    pub fn loads(&self, ranks: usize) -> Result<Vec<Load>> {
        loads(&self.matrix, &self.states, ranks, |_| true)
    }

    /// Roughly the time of a product on all `ranks` together, in tenths of a nanosecond. It looks at the traffic of a few.
    pub fn cost(&self, ranks: usize) -> Result<u64> {
        let mut cost = self.cost as f64 * self.scale;
        if ranks > 1 {
            let is_sampled = |rank: usize| [0, ranks / 3, ranks / 2, ranks - 1].contains(&rank);
            let received = loads(&self.matrix, &self.states, ranks, is_sampled)?.iter().map(|load| load.received).max();
            cost += COST_OF_TRAFFIC * received.unwrap_or(0) as f64 * ranks as f64;
        }
        Ok(cost as u64)
    }
}

fn evenly_spaced(states: &Offsets) -> Result<Offsets> {
    let spacing = states.len() / SAMPLE_RUNS;
    let length = SAMPLE_ROWS / SAMPLE_RUNS;
    let mut rows = states.set().forest().empty_set();
    for start in (0..SAMPLE_RUNS).map(|run| run * spacing + (spacing - length) / 2) {
        rows = rows.union(&states.slice(start..start + length)?)?;
    }
    rows.offsets()
}
