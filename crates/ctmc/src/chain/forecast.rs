//! What the numerics will take, read off the diagrams without any vector.

use kron::Plan;
use kron::internal::{Summands, loads};
use kron::md::{Matrix, Offsets, Set};

use super::Chain;
use crate::error::{Error, Result};

/// Of more rows than this, only so many are compiled, in a few evenly spaced runs.
const SAMPLE_ROWS: u64 = 1 << 23;
const SAMPLE_RUNS: u64 = 4;
/// The time that one element takes to another rank, in the unit of [`Plan::cost`]: 8 bytes at about 2 GB a second.
const COST_OF_TRAFFIC: f64 = 40.0;
/// What the default solver for linear systems keeps for each row, with the room that sweeps need for the halo.
const BYTES_PER_ROW: u64 = 88;
/// An element of the halo is packed by its sender, and kept by its receiver.
const HALO_COPIES: u64 = 2;
/// More ranks than any machine has.
const MAX_RANKS: usize = 1 << 20;

/// What the fullest rank would have if a chain were spread over several. Each figure is the greatest of any rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forecast {
    /// Its states.
    pub rows: u64,
    /// About the bytes of its vectors, its plan and the diagrams, for a long-run question.
    pub memory: u64,
    /// The bytes that it receives for each product.
    pub received: u64,
}

/// How well the order of the levels suits the numerics.
#[doc(hidden)]
pub struct Trial {
    /// Roughly the time of a product, on all ranks together.
    pub cost: u64,
    /// The size of the plan that was made to find that out.
    pub bytes: usize,
}

impl Chain {
    /// What each of `ranks` processes would have to hold and to receive. It needs neither MPI nor vectors.
    pub fn forecast(&self, ranks: usize) -> Result<Forecast> {
        if !(1..=MAX_RANKS).contains(&ranks) {
            return Err(Error::invalid(format!("the number of ranks must be from 1 to {MAX_RANKS}")));
        }
        let states = self.tangible.offsets()?;
        let matrix = self.tangible_rates()?.map(Matrix::off_diagonal)?;
        let (plan, scale) = sample(&matrix, &states)?;
        let plan_per_row = plan.bytes() as f64 * scale / states.len().max(1) as f64;
        let mut forecast = Forecast { rows: 0, memory: 0, received: 0 };
        for load in loads(&matrix, &states, ranks, |_| true)? {
            let rows = load.rows;
            let received = load.received.saturating_mul(size_of::<f64>() as u64);
            let memory = rows as f64 * (BYTES_PER_ROW as f64 + plan_per_row) + HALO_COPIES as f64 * received as f64;
            forecast.rows = forecast.rows.max(rows);
            forecast.received = forecast.received.max(received);
            forecast.memory = forecast.memory.max(memory as u64);
        }
        self.forest().collect();
        forecast.memory = forecast.memory.saturating_add(self.forest().statistics().bytes as u64);
        Ok(forecast)
    }

    /// Compiles all steps, or a sample of them, and looks at the traffic of a few of the `ranks`.
    #[doc(hidden)]
    pub fn trial(&self, ranks: usize) -> Result<Trial> {
        let states = self.reachable.offsets()?;
        let matrix = self.rates.plus(&self.weights)?.map(Matrix::off_diagonal)?;
        let (plan, scale) = sample(&matrix, &states)?;
        let mut cost = plan.cost() as f64 * scale;
        if ranks > 1 {
            let is_sampled = |rank: usize| [0, ranks / 3, ranks / 2, ranks - 1].contains(&rank);
            let received = loads(&matrix, &states, ranks, is_sampled)?.iter().map(|load| load.received).max();
            cost += COST_OF_TRAFFIC * received.unwrap_or(0) as f64 * ranks as f64;
        }
        Ok(Trial { cost: cost as u64, bytes: plan.bytes() })
    }
}

/// A plan of all rows or of some, and how many times as many rows there are.
fn sample(matrix: &Summands, states: &Offsets) -> Result<(Plan, f64)> {
    if states.len() <= SAMPLE_ROWS {
        return Ok((Plan::of_sum(matrix, states, states)?, 1.0));
    }
    let spacing = states.len() / SAMPLE_RUNS;
    let length = SAMPLE_ROWS / SAMPLE_RUNS;
    let mut rows: Set = states.set().forest().empty_set();
    for start in (0..SAMPLE_RUNS).map(|run| run * spacing + (spacing - length) / 2) {
        rows = rows.union(&states.slice(start..start + length)?)?;
    }
    Ok((Plan::of_sum(matrix, &rows.offsets()?, states)?, states.len() as f64 / SAMPLE_ROWS as f64))
}
