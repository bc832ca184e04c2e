//! The public call, and the choice between the order that suits the clauses and the one that the forest has.
//!
//! Either can be exponentially worse than the other: the forest's order for the clauses, and the new one for the diagrams
//! that are there already. So both are tried in turn, within an allowance that grows. It bounds bytes as well as states,
//! since in a bad order each state is also long.

use super::plan::Plan;
use super::problem::Problem;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::limits::{Limits, Watch};
use crate::sets::Set;

/// A forest keeps its order if the result has at most this many times as many states as it and the other diagrams have
/// at best. It is also the factor by which the allowance grows.
const TOLERANCE: usize = 4;
/// What an attempt at either order may take: some bytes to begin with, and more for each level and each state allowed.
const LEAST_BYTES: u64 = 1 << 20;
const BYTES_PER_LEVEL: u64 = 512;
const BYTES_PER_STATE: u64 = 64;

impl Forest {
    /// The states that satisfy all of the clauses: a formula in conjunctive normal form, as in a DIMACS file.
    ///
    /// A clause is a list of literals, of which at least one must hold. A literal is a level, and whether its value is 1.
    /// The levels that are named must have two values, or else this gives [`Error::WrongSize`]. All others are free.
    ///
    /// This chooses an order that suits the clauses, and [gives it to the forest](Self::set_order). Levels keep their
    /// numbers and handles their meaning. Tied levels stay together. The forest keeps its order if that is held, if it has other
    /// diagrams and its order is nearly as good, or if those would grow by more than the new set gains. The set is the same in
    /// every case. The order may also have changed if the call meets a limit.
    ///
    /// ```
    /// const RADIO: usize = 0;
    /// const DIESEL: usize = 1;
    /// const PETROL: usize = 2;
    ///
    /// let forest = mdd::Forest::new(&[2; 3])?;
    /// let cars = forest.satisfying_clauses([
    ///     [(DIESEL, true), (PETROL, true)],
    ///     [(DIESEL, false), (PETROL, false)],
    ///     [(RADIO, false), (PETROL, true)],
    /// ])?;
    /// assert_eq!(cars.count(), 3u32.into());
    /// assert!(cars.contains(&[1, 0, 1]));
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn satisfying_clauses(
        &self,
        clauses: impl IntoIterator<Item = impl IntoIterator<Item = (usize, bool)>>,
    ) -> Result<Set> {
        let mut watch = Watch::new(self.budget())?;
        let Some(problem) = Problem::new(self, clauses, &mut watch)? else { return Ok(self.empty_set()) };
        let is_held = self.lock().domain.is_held();
        if is_held && let Some(set) = self.write_in_present_order(&problem, usize::MAX)? {
            return Ok(set);
        }
        let Some(plan) = Plan::in_own_order(&problem, self.budget())? else { return Ok(self.empty_set()) };

        let nodes = self.statistics().nodes;
        let mut allowance = TOLERANCE * (nodes + problem.levels.len() + plan.states());
        if nodes == 0 {
            self.try_order_of(&plan, allowance)?;
        }
        loop {
            if let Some(set) = self.write_if_it_fits(&plan)? {
                return Ok(set);
            }
            match self.write_in_present_order(&problem, allowance) {
                Ok(Some(set)) => return Ok(set),
                Ok(None) => {}
                Err(error @ Error::MemoryLimit { .. }) => {
                    // No allowance makes the present order fit, so the other gets all the memory that there is.
                    self.try_order_of(&plan, usize::MAX)?;
                    return self.write_if_it_fits(&plan)?.ok_or(error);
                }
                Err(error) => return Err(error),
            }
            self.try_order_of(&plan, allowance)?;
            allowance = allowance.saturating_mul(TOLERANCE);
        }
    }

    fn write_if_it_fits(&self, plan: &Plan) -> Result<Option<Set>> {
        let order = self.hold_order();
        if plan.fits(&order) { self.make_set(|context| plan.write(context)).map(Some) } else { Ok(None) }
    }

    /// `None` if that takes more than the allowance.
    fn write_in_present_order(&self, problem: &Problem, allowance: usize) -> Result<Option<Set>> {
        let order = self.hold_order();
        match self.limits_for(allowance).scope(|| Plan::in_order(problem, &order, allowance, self.budget())) {
            Ok(Some(plan)) => self.write_if_it_fits(&plan),
            Ok(None) => Ok(None),
            Err(Error::MemoryLimit { limit, .. }) if limit < self.budget().cap() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Only time and cancellation are errors. Whatever else keeps the order from changing, the present one may still do.
    fn try_order_of(&self, plan: &Plan, allowance: usize) -> Result<()> {
        match self.limits_for(allowance).scope(|| self.set_order(self.order_for(plan))) {
            Err(error @ (Error::TimeLimit | Error::Cancelled)) => Err(error),
            _ => Ok(()),
        }
    }

    fn limits_for(&self, allowance: usize) -> Limits {
        let used = self.budget().cap() - self.budget().available();
        let for_levels = LEAST_BYTES + BYTES_PER_LEVEL * self.levels() as u64;
        let for_states = BYTES_PER_STATE.saturating_mul(allowance as u64);
        Limits::default().memory((used + for_levels).saturating_add(for_states))
    }

    /// The other levels in their present order, and below them those of the plan. A group goes where its highest member would.
    fn order_for(&self, plan: &Plan) -> Vec<usize> {
        let domain = &self.lock().domain;
        let mut ranks = vec![None; domain.sizes.len()];
        for (rank, level) in plan.levels().enumerate() {
            ranks[level] = Some(rank);
        }
        let mut blocks = Vec::from_iter(domain.blocks());
        blocks.sort_by_cached_key(|block| domain.variables(block.clone()).filter_map(|level| ranks[level]).min());
        blocks.into_iter().flat_map(|block| domain.variables(block)).collect()
    }
}
