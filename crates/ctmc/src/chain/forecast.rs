//! What the numerics will take, read off the diagrams without any vector.

use kron::internal::Sample;
use kron::md::Matrix;

use super::definition::Chain;
use crate::error::{Error, Result};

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

impl Chain {
    /// What each of `ranks` processes would have to hold and to receive. It needs neither MPI nor vectors.
    pub fn forecast(&self, ranks: usize) -> Result<Forecast> {
        if !(1..=MAX_RANKS).contains(&ranks) {
            return Err(Error::invalid(format!("the number of ranks must be from 1 to {MAX_RANKS}")));
        }
        let states = self.tangible.offsets()?;
        let matrix = self.tangible_rates()?.map(Matrix::off_diagonal)?;
        let sample = Sample::new(&matrix, &states)?;
        let plan_per_row = sample.bytes_per_row();
        let mut forecast = Forecast { rows: 0, memory: 0, received: 0 };
        for load in sample.loads(ranks)? {
            let rows = load.rows;
            let received = load.received.saturating_mul(size_of::<f64>() as u64);
            let memory = rows as f64 * (BYTES_PER_ROW as f64 + plan_per_row) + HALO_COPIES as f64 * received as f64;
            forecast.rows = forecast.rows.max(rows);
            forecast.received = forecast.received.max(received);
            forecast.memory = forecast.memory.max(memory as u64);
        }
        drop(sample);
        self.forest().collect();
        forecast.memory = forecast.memory.saturating_add(self.forest().statistics().bytes as u64);
        Ok(forecast)
    }
}
