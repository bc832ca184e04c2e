//! The steps within one basis, on the small vector `y`. They go on for as long as their errors stay within a credit.

use kron::internal::each_lane;

use super::basis::{Basis, LARGEST_BASIS, Small};
use crate::numbers::vector::{add_scaled, dot};

/// The steps within one basis.
pub(super) struct Walk<'a> {
    basis: &'a Basis,
    pub y: Small,
    /// The sum of the `y` with their Poisson weights, and that of the weights.
    pub weighted: Small,
    pub weight: f64,
    /// The error that the steps may still make.
    credit: f64,
    credit_per_step: f64,
    /// The errors so far, and the most that any `V y` can have measured.
    pub residual: f64,
    pub rounding: f64,
    pub largest: f64,
}

impl<'a> Walk<'a> {
    pub fn new(basis: &'a Basis, credit: f64, credit_per_step: f64) -> Self {
        Self {
            basis,
            y: [0.0; LARGEST_BASIS],
            weighted: [0.0; LARGEST_BASIS],
            weight: 0.0,
            credit,
            credit_per_step,
            residual: 0.0,
            rounding: 0.0,
            largest: 0.0,
        }
    }

    /// Takes one more step after `taken`, unless its error is too large.
    #[inline(always)]
    pub fn step(&mut self, weight: f64, taken: u64) -> bool {
        let Basis { dimension, columns, norms, left_over, roundings } = self.basis;
        let sizes = self.y.map(f64::abs);
        let residual = sizes[dimension - 1] * left_over;
        let rounding = dot(&sizes, roundings).0;
        self.credit += self.credit_per_step - residual - rounding;
        // As many steps as the basis has vectors leave no residual.
        if taken >= *dimension as u64 && !self.credit.is_sign_positive() || self.credit.is_nan() && taken > 0 {
            return false;
        }
        self.residual += residual;
        self.rounding += rounding;
        let mut next = self.y;
        next[0] += 1.0;
        for (column, &factor) in columns.iter().zip(&self.y) {
            next = each_lane(|row| next[row] + factor * column[row]);
        }
        self.y = next;
        self.largest = self.largest.max(dot(&next.map(f64::abs), norms).0);
        if weight > 0.0 {
            add_scaled(&mut self.weighted, weight, &next);
            self.weight += weight;
        }
        true
    }
}
