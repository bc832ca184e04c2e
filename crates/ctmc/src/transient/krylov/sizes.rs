//! The norms in which errors are measured.

use kron::internal::Merge;

use crate::numbers::vector::{dot, largest_size};

/// The measure in which a step enlarges no error.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::transient) enum Norm {
    /// For values: the greatest size of an element.
    Greatest,
    /// For distributions: the sum of the sizes.
    Sum,
}

/// A vector's norms.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    greatest: f64,
    sum: f64,
    pub square: f64,
}

impl Sizes {
    #[inline(always)]
    pub fn of(values: &[f64], norm: Norm) -> Self {
        let square = dot(values, values).0;
        match norm {
            Norm::Greatest => Self { greatest: largest_size(values), sum: 0.0, square },
            Norm::Sum => Self { greatest: 0.0, sum: values.iter().map(|value| value.abs()).sum(), square },
        }
    }

    /// The norm that was asked for, with room for the rounding in a sum of up to 2^40 terms.
    pub fn norm(self) -> f64 {
        const SUMMING: f64 = 1.001;
        self.greatest + SUMMING * self.sum
    }
}

impl Merge for Sizes {
    fn merge(self, later: Self) -> Self {
        Self {
            greatest: self.greatest.max(later.greatest),
            sum: self.sum + later.sum,
            square: self.square + later.square,
        }
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        for number in [&mut self.greatest, &mut self.sum, &mut self.square] {
            visit(number);
        }
    }
}
