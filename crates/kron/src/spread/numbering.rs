//! Which rank has which elements of a vector.
//!
//! A rank's range of a set is itself a set, with offsets of its own. So whatever works on a whole vector works on a rank's part.

use std::ops::Range;
use std::sync::Arc;

use md::internal::{Access, OffsetDiagram, Summands};
use md::{Offsets, Result, Set};

use super::balance::{balanced_starts, entry_count, even_starts};
use crate::team::Team;

/// The states of a vector. A short vector is *whole*: every rank has a copy of it. It is cheap to clone.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Numbering {
    all: Offsets,
    own: Offsets,
    /// Where each rank's range starts, and then where the last one ends.
    starts: Arc<[u64]>,
    team: Team,
}

impl Numbering {
    pub fn whole(all: Offsets) -> Self {
        Self { starts: [0, all.len()].into(), own: all.clone(), all, team: Team::default() }
    }

    /// Ranges of equal length, unless there are few states.
    pub fn even(states: &Set) -> Result<Self> {
        Self::split(states, |all, ranks| Ok(even_starts(all.len(), ranks)))
    }

    /// Ranges with equal work in a product with `matrix`, unless there are few states.
    pub fn balanced(states: &Set, matrix: &Summands) -> Result<Self> {
        Self::split(states, |all, ranks| balanced_starts(matrix, all, ranks))
    }

    /// [`Self::balanced`], but whole if there are at most `most_states`, with at most `most_entries` in a row on average.
    pub fn balanced_unless_thin(states: &Set, matrix: &Summands, most_states: u64, most_entries: f64) -> Result<Self> {
        if Team::of(states.forest().budget()).spreads_by_default() && states.count() <= most_states.into() {
            let all = states.offsets()?;
            if entry_count(matrix, &all)? <= most_entries * all.len() as f64 {
                return Ok(Self::whole(all));
            }
        }
        Self::balanced(states, matrix)
    }

    fn split(states: &Set, starts: impl FnOnce(&Offsets, usize) -> Result<Vec<u64>>) -> Result<Self> {
        let all = states.offsets()?;
        let team = Team::of(states.forest().budget());
        if team.is_alone() || all.len() < team.least_spread() {
            return Ok(Self::whole(all));
        }
        let starts = starts(&all, team.size())?;
        let own = all.slice(starts[team.rank()]..starts[team.rank() + 1])?.offsets()?;
        Ok(Self { all, own, starts: starts.into(), team })
    }

    /// Some of these states, each on the rank that has it here.
    pub fn subset(&self, states: &Set) -> Result<Self> {
        let all = states.offsets()?;
        if self.is_whole() {
            return Ok(Self::whole(all));
        }
        let own = states.intersection(self.own.set())?.offsets()?;
        let lengths = self.team.gather(&[own.len()]);
        states.forest().budget().check()?;
        let mut starts = vec![0];
        for length in lengths {
            starts.push(starts[starts.len() - 1] + length);
        }
        Ok(Self { all, own, starts: starts.into(), team: self.team.clone() })
    }

    pub fn all(&self) -> &Offsets {
        &self.all
    }

    pub fn set(&self) -> &Set {
        self.all.set()
    }

    /// The states whose elements this rank has.
    pub fn own(&self) -> &Offsets {
        &self.own
    }

    /// The indices of [`Self::own`] among [`Self::all`].
    pub fn range(&self) -> Range<u64> {
        self.range_of(self.team.rank())
    }

    pub(super) fn range_of(&self, rank: usize) -> Range<u64> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub(crate) fn owner(&self, index: u64) -> usize {
        self.starts.partition_point(|&start| start <= index) - 1
    }

    /// The ranks that share a vector. For a whole one, that is this rank alone.
    pub fn team(&self) -> &Team {
        &self.team
    }

    pub fn is_whole(&self) -> bool {
        self.team.is_alone()
    }

    /// The states whose index in this rank's part `keep` accepts, together with those that the other ranks keep.
    pub fn select(&self, keep: impl Fn(u64) -> bool + Sync) -> Result<Set> {
        let own = self.own.select(keep)?;
        if self.is_whole() {
            return Ok(own);
        }
        let mut saved = Vec::new();
        own.save(&mut saved)?;
        let all = self.team.all_to_all(&vec![&saved[..]; self.team.size()]);
        let forest = own.forest();
        forest.budget().check()?;
        all.iter().try_fold(own.clone(), |union, saved| union.union(&Set::load(&saved[..], Some(forest))?))
    }
}
