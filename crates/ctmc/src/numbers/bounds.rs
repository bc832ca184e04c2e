//! An interval for each element of a vector, and how the width of inputs carries over to results.

use kron::internal::{Numbering, Team};
use kron::md::Forest;

use super::interval::Interval;
use super::vector::Vector;
use crate::error::Result;

/// The bounds of a vector's elements.
#[derive(Debug)]
pub(crate) struct Bounds {
    pub lower: Vector,
    pub upper: Vector,
}

impl Bounds {
    pub fn filled(forest: &Forest, length: u64, interval: Interval) -> Result<Self> {
        Self::shared(forest, &Team::default(), length, interval)
    }

    pub fn over(states: &Numbering, interval: Interval) -> Result<Self> {
        Self::shared(states.set().forest(), states.team(), states.own().len(), interval)
    }

    pub(super) fn shared(forest: &Forest, team: &Team, length: u64, interval: Interval) -> Result<Self> {
        let mut bounds =
            Self { lower: Vector::shared(forest, team, length)?, upper: Vector::shared(forest, team, length)? };
        bounds.lower.fill(interval.lower);
        bounds.upper.fill(interval.upper);
        Ok(bounds)
    }

    /// The greatest `measure` of any interval on any rank, or `floor` if that is more.
    pub fn max(&self, floor: f64, measure: impl Fn(Interval) -> f64) -> f64 {
        self.max_over_ranks(self.iter().map(measure).fold(floor, f64::max))
    }

    /// The sum of a `measure` of the intervals on all ranks.
    #[track_caller]
    pub fn sum(&self, measure: impl Fn(Interval) -> f64) -> f64 {
        self.lower.team().sum(self.iter().map(measure).sum())
    }

    /// Reduces what each rank has found out about its own intervals.
    #[track_caller]
    pub fn max_over_ranks(&self, own: f64) -> f64 {
        self.lower.team().max(own)
    }

    #[track_caller]
    pub fn min_over_ranks(&self, own: f64) -> f64 {
        self.lower.team().min(own)
    }

    #[track_caller]
    pub fn all_over_ranks(&self, own: bool) -> bool {
        self.lower.team().all(own)
    }

    /// The number of this rank's elements.
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn get(&self, index: usize) -> Interval {
        Interval { lower: self.lower[index], upper: self.upper[index] }
    }

    pub fn iter(&self) -> impl Iterator<Item = Interval> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Keeps what both say.
    pub fn meet(&mut self, other: &Self) {
        self.update(|index, own| own.meet(other.get(index)));
    }

    pub fn update(&mut self, mut new: impl FnMut(usize, Interval) -> Interval) {
        for index in 0..self.len() {
            Interval { lower: self.lower[index], upper: self.upper[index] } = new(index, self.get(index));
        }
    }
}

/// How far upper bounds lie above lower ones: `upper <= lower * (1 + relative) + absolute`.
///
/// An average of values keeps their slack, so a solver can work on the lower bounds alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slack {
    pub relative: f64,
    pub absolute: f64,
}

impl Slack {
    pub fn max(self, other: Self) -> Self {
        Self { relative: self.relative.max(other.relative), absolute: self.absolute.max(other.absolute) }
    }

    /// The bounds of a result, from its bounds when computed from lower bounds. Those had the relative error `rounding` when
    /// they entered a vector. A result is a sum of its inputs with factors that are not negative, so it has no more.
    pub fn apply(self, computed: Interval, rounding: f64) -> Interval {
        Interval { lower: computed.lower.max(0.0), upper: computed.upper * (1.0 + self.relative) + self.absolute }
            .widened(rounding / (1.0 - rounding).max(0.0))
    }
}
