//! Images and reachability under one relation.

use mdd::{Result, Set};

use super::steps::Steps;
use crate::handles::Relation;
use crate::search::Search;

impl Relation {
    /// The successors of the states of `set`: the relational product.
    pub fn image(&self, set: &Set) -> Result<Set> {
        Steps::of(self).image(set, None)
    }

    /// The predecessors of the states of `set`.
    pub fn preimage(&self, set: &Set) -> Result<Set> {
        self.transpose()?.image(set)
    }

    /// The states of `set` that have a successor.
    pub fn sources(&self, set: &Set) -> Result<Set> {
        Steps::of(self).sources(set)
    }

    /// The states of the domain, as it is now, that have a successor.
    pub fn rows(&self) -> Result<Set> {
        self.sources(&self.forest().full_set()?)
    }

    /// The states that any number of steps connect with `start`.
    pub fn reachable(&self, start: &Set, search: &Search) -> Result<Set> {
        self.steps(search)?.local_events()?.reachable(start, search.within.as_ref(), search.exploration)
    }

    /// The steps in the direction of `search`.
    pub(super) fn steps(&self, search: &Search) -> Result<Steps> {
        Ok(Steps::of(&if search.backward { self.transpose()? } else { self.clone() }))
    }
}
