//! When a solver may stop, and for which states.

use kron::md::Offsets;

use super::bounds::Bounds;
use crate::error::{Error, Result};
use crate::numbers::interval::Interval;
use crate::options::Options;

/// How narrow an interval must be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goal {
    /// Each end may lie `relative` times the value from it, or `absolute` if that is more.
    pub relative: f64,
    pub absolute: f64,
    /// An interval that leaves out this number is narrow enough.
    pub threshold: Option<f64>,
    /// Only which values are exactly 0, 1 or infinite matters, so no solver runs.
    pub qualitative: bool,
}

impl Goal {
    pub fn of(Options { epsilon, absolute, .. }: Options) -> Result<Self> {
        if !(epsilon >= 0.0 && absolute >= 0.0 && epsilon + absolute > 0.0 && (epsilon + absolute).is_finite()) {
            return Err(Error::invalid(
                "the relative and absolute precision must be finite, not negative, and not both 0",
            ));
        }
        Ok(Self { relative: epsilon, absolute, threshold: None, qualitative: false })
    }

    /// The goal of a result that another is computed from.
    pub fn inner(self) -> Self {
        Self { threshold: None, ..self.scaled(0.125) }
    }

    /// The goal of an operand, whose number matters even if the result is only compared.
    pub fn for_operand(self) -> Self {
        Self { threshold: None, qualitative: false, ..self }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { relative: factor * self.relative, absolute: factor * self.absolute, ..self }
    }

    /// How far an end of an interval may lie from `value`.
    pub fn allowed(self, value: f64) -> f64 {
        (self.relative * value.abs()).max(self.absolute)
    }

    pub fn is_met(self, bounds: &Bounds) -> bool {
        self.worst(bounds.iter()) <= 1.0
    }

    /// How many times too wide `interval` is. At most 1 meets the goal.
    pub fn shortfall(self, interval: Interval) -> f64 {
        if interval.is_exact() || self.threshold.is_some_and(|threshold| !interval.contains(threshold)) {
            return 0.0;
        }
        let shortfall = (interval.upper - interval.lower) / (2.0 * self.allowed(interval.midpoint()));
        if shortfall.is_nan() { f64::INFINITY } else { shortfall }
    }

    pub fn worst(self, intervals: impl Iterator<Item = Interval>) -> f64 {
        intervals.map(|interval| self.shortfall(interval)).fold(0.0, f64::max)
    }
}

/// The states of a system whose values are asked for.
pub(crate) struct Focus {
    /// Runs of indices into the system's vectors, as a start and a length.
    runs: Vec<(usize, usize)>,
}

impl Focus {
    /// `wanted` must be a subset of `all`.
    pub fn new(wanted: &Offsets, all: &Offsets) -> Result<Self> {
        let mut runs = Vec::<(usize, usize)>::new();
        all.for_each_common_run(wanted, |start, _, length| match runs.last_mut() {
            Some(last) if last.0 + last.1 == start as usize => last.1 += length as usize,
            _ => runs.push((start as usize, length as usize)),
        })?;
        Ok(Self { runs })
    }

    pub fn all(states: usize) -> Self {
        Self { runs: vec![(0, states)] }
    }

    pub fn one(state: usize) -> Self {
        Self { runs: vec![(state, 1)] }
    }

    pub fn len(&self) -> u64 {
        self.runs.iter().map(|&(_, length)| length as u64).sum()
    }

    /// The index of the only state.
    pub fn only(&self) -> Option<usize> {
        if let [(index, 1)] = self.runs[..] { Some(index) } else { None }
    }

    /// The elements of a vector of the system that belong to these states, in order.
    pub fn pick<'a>(&'a self, vector: &'a [f64]) -> impl Iterator<Item = f64> {
        self.runs.iter().flat_map(|&(start, length)| &vector[start..start + length]).copied()
    }

    /// Adds `weight` times the picked elements of `vector` to `sums`.
    pub fn accumulate(&self, weight: f64, vector: &[f64], mut sums: &mut [f64]) {
        for &(start, length) in &self.runs {
            let run;
            (run, sums) = sums.split_at_mut(length);
            run.iter_mut().zip(&vector[start..]).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
