//! Vanishing states as sets (Miner 2002, section 5): the steps from one tangible state to the next.

use mdd::Result;

use super::allowance::Allowance;
use crate::handles::Relation;

impl Relation {
    /// `N_TT + N_TV · N_VV* · N_VT`: one step of this relation from a tangible state, and then steps of
    /// `immediate` until a tangible state is met. A state is tangible if `immediate` has no step from it.
    pub fn eliminate_vanishing(&self, immediate: &Self) -> Result<Self> {
        Allowance::unlimited().eliminate_vanishing(self, immediate)
    }
}

impl Allowance {
    /// [`Relation::eliminate_vanishing`], for as long as the allowance lasts.
    pub fn eliminate_vanishing(&mut self, timed: &Relation, immediate: &Relation) -> Result<Relation> {
        let tangible = immediate.empty_rows()?;
        let vanishing = tangible.empty_rows()?;
        let timed = self.mult(&tangible, timed)?;
        let direct = self.mult(&timed, &tangible)?;
        let entering = self.mult(&timed, &vanishing)?;
        let among_vanishing = self.mult(immediate, &vanishing)?.closure_within(self)?;
        let leaving = self.mult(immediate, &tangible)?;
        let passing = self.mult(&entering, &among_vanishing)?;
        direct.binary_add(&self.mult(&passing, &leaving)?)
    }
}
