//! Eliminating vanishing states from a rate matrix, within the diagram.
//!
//! This is `R_TT + R_TV (I - U_VV)^-1 U_VT` (Buchholz, Katoen, Kemper and Tepper 2003, equations 14 and 15),
//! for immediate events on any levels. The inverse comes from squaring the jump matrix until no jump ends
//! in a vanishing state. A jump back to its own start is dropped and the row normalised again, so nothing is
//! subtracted, and a loop that is left very rarely loses no accuracy. What stays in a longer loop shrinks with each
//! squaring, and is dropped once it is less than one rounding of any way out.

use mdd::internal::{NodeId, Root, Step, Stop};
use mdd::{Error, Result, Set};

use crate::algebra::{Algebra, Edge, ROUNDING, UNCOUNTABLE};
use crate::handles::{Matrix, RateMatrix};

/// Each squaring doubles the steps, so this many outlast any loop whose chance of being left is an `f64`.
const MAX_SQUARINGS: usize = 1100;
/// Normalising rounds every row differently, which costs nodes. Short sequences do without.
const PLAIN_SQUARINGS: usize = 4;

impl Matrix {
    /// The rates from `rows` when each step into `passed` goes on at once, by the rows of `weights` taken as
    /// proportions, until it leaves `passed`. `states` holds every state that is met, and `passed` must have no
    /// part that cannot be left.
    ///
    /// Gives `None` if that takes more than `max_nodes` intermediate nodes, or more roundings than can be counted.
    pub(super) fn pass_through(
        &self,
        rows: &Set,
        weights: &Self,
        passed: &Set,
        states: &Set,
        max_nodes: usize,
    ) -> Result<Option<Self>> {
        let forest = self.forest();
        let kept = states.difference(passed)?;
        weights.root().node_in(forest)?;
        let passed_count = u32::try_from(passed.try_count()?).unwrap_or(u32::MAX);
        let rows = Root::of(rows).node_in(forest)?;
        let states = Root::of(states).node_in(forest)?;
        let eliminated = Self::compute(forest, |algebra| {
            algebra.max_results = max_nodes;
            let kept = algebra.diagonal(Root::of(&kept).node())?;
            let weights = algebra.restrict(weights.edge(), Root::of(passed).node(), states)?;
            let jumps = algebra.absorb(weights, Root::of(passed).node(), passed_count, kept)?;
            let rates = algebra.restrict(self.edge(), rows, states)?;
            algebra.mult(rates, jumps)
        });
        match eliminated {
            Ok(matrix) if matrix.roundings() == UNCOUNTABLE => Ok(None),
            Err(Error::TooLarge { .. } | Error::MemoryLimit { .. } | Error::NotFinite) => Ok(None),
            other => other.map(Some),
        }
    }
}

impl Algebra<'_, '_, f64> {
    /// For each state, the distribution of the first state outside `passed`.
    ///
    /// Each squaring doubles the count of roundings. But each round also leaves the result as it is, apart from that
    /// round's own roundings, and changing `n` rows by some share changes the result by at most `2 n` times that share
    /// (O'Cinneide 1993). The smaller of the two counts holds.
    fn absorb(&mut self, weights: Edge<f64>, passed: NodeId, passed_count: u32, kept: Edge<f64>) -> Step<Edge<f64>> {
        let mut jumps = weights.as_exact();
        let mut compounded = weights.roundings;
        let mut added = weights.roundings;
        for squarings in 0..MAX_SQUARINGS {
            let moves = self.off_diagonal(jumps)?;
            if moves != jumps || !(1..=PLAIN_SQUARINGS).contains(&squarings) {
                compounded = compounded.saturating_mul(2);
                let sums = self.row_sums(moves)?;
                let factors = self.reciprocal(sums)?;
                jumps = self.mult(factors, moves)?;
            }
            jumps = self.without_spent_loops(jumps, passed, passed_count, kept)?;
            let onward = self.add(jumps, kept)?;
            if self.restrict(jumps, passed, passed)?.is_zero() {
                let by_rows = added.saturating_add(onward.roundings).saturating_mul(passed_count).saturating_mul(4);
                return Ok(onward.as_exact().after(compounded.saturating_add(onward.roundings).min(by_rows)));
            }
            let squared = self.mult(jumps, onward)?;
            compounded = compounded.saturating_mul(2).saturating_add(squared.roundings);
            added = added.saturating_add(squared.roundings);
            if added == UNCOUNTABLE {
                break;
            }
            jumps = squared.as_exact();
        }
        Err(Stop::Capacity)
    }

    /// Drops the jumps within `passed` that cannot change any jump out of it by more than one rounding. That is safe only
    /// once they lead to no way out that their row lacks.
    fn without_spent_loops(
        &mut self,
        jumps: Edge<f64>,
        passed: NodeId,
        passed_count: u32,
        kept: Edge<f64>,
    ) -> Step<Edge<f64>> {
        if self.least_entry(jumps)? >= ROUNDING {
            return Ok(jumps);
        }
        let within = self.restrict(jumps, passed, passed)?;
        let out = self.mult(jumps, kept)?;
        let floor = ROUNDING * self.least_entry(out)? / f64::from(passed_count);
        if self.least_entry(within)? >= floor {
            return Ok(jumps);
        }
        let ways_out = self.convert::<f64>(out.node)?;
        let ways_within = self.convert::<f64>(within.node)?;
        let detours = self.mult(ways_within, ways_out)?;
        let all_ways_out = self.add(ways_out, detours)?;
        if self.convert::<f64>(all_ways_out.node)? != ways_out {
            return Ok(jumps);
        }
        let within = self.without_small(within, floor)?;
        Ok(self.add(out, within)?.after(1))
    }
}
