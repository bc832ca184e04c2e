//! Gaussian elimination of a small dense matrix, with row exchanges.

use crate::numbers::vector::{add_scaled, dot};

/// The two triangular factors, in one square.
pub(super) struct Factors {
    factors: Vec<Vec<f64>>,
    /// For each of its rows, the row of the matrix.
    rows: Vec<usize>,
}

impl Factors {
    pub fn of(mut factors: Vec<Vec<f64>>) -> Self {
        let order = factors.len();
        let mut rows = Vec::from_iter(0..order);
        for column in 0..order {
            let size = |row: &usize| factors[*row][column].abs();
            let largest = (column..order).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(column);
            factors.swap(column, largest);
            rows.swap(column, largest);
            let (upper, lower) = factors.split_at_mut(column + 1);
            let pivot = &upper[column];
            for row in lower.iter_mut().filter(|row| row[column] != 0.0) {
                let factor = row[column] / pivot[column];
                row[column] = factor;
                add_scaled(&mut row[column + 1..], -factor, &pivot[column + 1..]);
            }
        }
        Self { factors, rows }
    }

    /// Sets `x` to the solution, where `b` gives the right side of each row. A singular matrix leaves it not finite.
    pub fn solve(&self, b: impl Fn(usize) -> f64, x: &mut [f64]) {
        for (position, (factors, &row)) in self.factors.iter().zip(&self.rows).enumerate() {
            x[position] = b(row) - dot(&factors[..position], &x[..position]).0;
        }
        for (position, factors) in self.factors.iter().enumerate().rev() {
            x[position] = (x[position] - dot(&factors[position + 1..], &x[position + 1..]).0) / factors[position];
        }
    }
}
