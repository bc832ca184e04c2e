//! The Poisson average of a pass's iterates.

use crate::error::Result;
use crate::numbers::focus::Focus;
use crate::numbers::vector::Vector;
use crate::operator::system::System;
use crate::transient::poisson::Weights;
use crate::transient::uniformization::UNDERFLOW;

/// A pass ends this many standard deviations after the mean number of steps.
const DEVIATIONS: f64 = 10.0;

/// The sum of the iterates of a focus, each with its Poisson weight.
pub(super) struct Average<'a> {
    pub weights: Weights,
    pub focus: &'a Focus,
    pub sums: Vector,
    /// The step after which the weights no longer matter.
    pub last_step: u64,
    /// The largest iterate that went into it.
    pub largest: f64,
}

impl<'a> Average<'a> {
    pub fn new(system: &System, mean: f64, focus: &'a Focus) -> Result<Self> {
        let weights = Weights::poisson(system.forest(), mean)?;
        let last_step = weights.end().min((mean + DEVIATIONS * (mean.sqrt() + DEVIATIONS)) as u64);
        Ok(Self { weights, focus, sums: focus.zeros(system.forest())?, last_step, largest: 0.0 })
    }

    /// Bounds the error of the weights and of adding up.
    pub fn rounding(&self) -> f64 {
        (2.0 * self.weights.error() + UNDERFLOW) * self.largest + UNDERFLOW
    }
}
