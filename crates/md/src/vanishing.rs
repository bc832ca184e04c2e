//! Vanishing states as sets (Miner 2002, section 5): the steps from one tangible state to the next.

use mdd::Result;

use crate::relation::Relation;

impl Relation {
    /// `N_TT + N_TV · N_VV* · N_VT`: one step of this relation from a tangible state, and then steps of
    /// `immediate` until a tangible state is met. A state is tangible if `immediate` has no step from it.
    pub fn eliminate_vanishing(&self, immediate: &Self) -> Result<Self> {
        let tangible = immediate.empty_rows()?;
        let vanishing = tangible.empty_rows()?;
        let timed = tangible.binary_mult(self)?;
        let among_vanishing = immediate.binary_mult(&vanishing)?.closure()?;
        let detours = timed
            .binary_mult(&vanishing)?
            .binary_mult(&among_vanishing)?
            .binary_mult(&immediate.binary_mult(&tangible)?)?;
        timed.binary_mult(&tangible)?.binary_add(&detours)
    }
}
