//! The coarsest chain, which is solved by dense elimination. Its result is only a proposal, so it needs no bound.

use super::dense::Factors;
use super::merging::Coarse;

/// `A`, or for a closed chain `A` with the factors of the rate in place of its first column, as triangular factors.
pub(super) struct Coarsest {
    factors: Factors,
    scales: Vec<f64>,
    is_closed: bool,
}

impl Coarsest {
    pub fn new(chain: &Coarse, is_closed: bool) -> Self {
        let states = chain.len();
        let scales = Vec::from_iter(chain.diagonal.iter().map(|&total| if total > 0.0 { total.recip() } else { 1.0 }));
        let row = |state: usize| {
            let mut row = vec![0.0; states];
            row[state] = chain.diagonal[state];
            for (to, rate) in chain.rates.row(state) {
                row[to] -= rate;
            }
            if is_closed {
                row[0] = chain.time[state];
            }
            Vec::from_iter(row.into_iter().map(|entry| entry * scales[state]))
        };
        Self { factors: Factors::of((0..states).map(row).collect()), scales, is_closed }
    }

    /// Sets `x` to the solution, and gives the long-run rate, which is 0 unless the chain is closed.
    pub fn solve(&self, b: &[f64], x: &mut [f64]) -> f64 {
        self.factors.solve(|row| b[row] * self.scales[row], x);
        if self.is_closed { std::mem::take(&mut x[0]) } else { 0.0 }
    }
}
