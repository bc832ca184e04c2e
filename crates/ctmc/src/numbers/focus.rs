//! The states of a system whose values are asked for.

use kron::internal::{Numbering, OffsetDiagram, Team};
use kron::md::{Forest, Set};

use super::bounds::Bounds;
use super::interval::Interval;
use super::vector::Vector;
use crate::error::Result;

/// One state of a system. Whichever rank has it, all can read its elements.
#[derive(Clone)]
pub(crate) struct Element {
    /// Among all states.
    pub index: u64,
    /// In this rank's part, if it is there.
    pub here: Option<usize>,
    team: Team,
}

impl Element {
    /// Of vectors that are not spread.
    pub fn at(index: usize) -> Self {
        Self { index: index as u64, here: Some(index), team: Team::default() }
    }

    pub fn among(states: &Numbering, index: u64) -> Self {
        let range = states.range();
        Self {
            index,
            here: range.contains(&index).then(|| (index - range.start) as usize),
            team: states.team().clone(),
        }
    }

    /// What `read` makes of the state's index, on the rank that has it.
    pub fn get(&self, read: impl FnOnce(usize) -> f64) -> f64 {
        self.team.sum(self.here.map_or(0.0, read))
    }

    pub fn of(&self, vector: &[f64]) -> f64 {
        self.get(|index| vector[index])
    }
}

pub(crate) enum Focus {
    /// Every rank has its result.
    One(Element),
    /// Each rank has the results of its own states. Those are runs of indices, as a start and a length.
    Several { runs: Vec<(usize, usize)>, team: Team },
}

impl Focus {
    /// The focus on a subset of `all`, and how its results are numbered.
    pub fn new(wanted: &Set, all: &Numbering) -> Result<(Self, Numbering)> {
        let whole = wanted.offsets()?;
        if let Some(index) = wanted.first().filter(|_| whole.len() == 1).and_then(|state| all.all().index_of(&state)) {
            return Ok((Self::One(Element::among(all, index)), Numbering::whole(whole)));
        }
        let wanted = if all.is_whole() { Numbering::whole(whole) } else { all.subset(wanted)? };
        let mut runs = Vec::<(usize, usize)>::new();
        all.own().for_each_common_run(wanted.own(), |start, _, length| match runs.last_mut() {
            Some(last) if last.0 + last.1 == start as usize => last.1 += length as usize,
            _ => runs.push((start as usize, length as usize)),
        })?;
        Ok((Self::Several { runs, team: all.team().clone() }, wanted))
    }

    /// Each element of `vector`.
    pub fn all(vector: &Vector) -> Self {
        Self::Several { runs: vec![(0, vector.len())], team: vector.team().clone() }
    }

    pub fn one(state: usize) -> Self {
        Self::One(Element::at(state))
    }

    /// The number of this rank's results.
    fn len(&self) -> u64 {
        match self {
            Self::One(_) => 1,
            Self::Several { runs, .. } => runs.iter().map(|&(_, length)| length as u64).sum(),
        }
    }

    /// The ranks that share the results.
    fn team(&self) -> Team {
        match self {
            Self::One(_) => Team::default(),
            Self::Several { team, .. } => team.clone(),
        }
    }

    pub fn zeros(&self, forest: &Forest) -> Result<Vector> {
        Vector::shared(forest, &self.team(), self.len())
    }

    pub fn bounds(&self, forest: &Forest, interval: Interval) -> Result<Bounds> {
        Bounds::shared(forest, &self.team(), self.len(), interval)
    }

    pub fn only(&self) -> Option<&Element> {
        if let Self::One(state) = self { Some(state) } else { None }
    }

    /// The elements of a vector of the system that belong to these states, in order.
    pub fn pick<'a>(&'a self, vector: &'a [f64]) -> impl Iterator<Item = f64> {
        let (single, runs) = match self {
            Self::One(state) => (Some(state.of(vector)), &[][..]),
            Self::Several { runs, .. } => (None, &runs[..]),
        };
        single.into_iter().chain(runs.iter().flat_map(|&(start, length)| &vector[start..start + length]).copied())
    }

    /// Adds `weight` times the picked elements of `vector` to `sums`.
    pub fn accumulate(&self, weight: f64, vector: &[f64], mut sums: &mut [f64]) {
        match self {
            Self::One(state) => sums[0] += weight * state.of(vector),
            Self::Several { runs, .. } => {
                for &(start, length) in runs {
                    let run;
                    (run, sums) = sums.split_at_mut(length);
                    run.iter_mut().zip(&vector[start..]).for_each(|(sum, value)| *sum += weight * value);
                }
            }
        }
    }
}
