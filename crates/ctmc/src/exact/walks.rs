//! The exact value of a walk through a region.

use kron::md::Set;
use num_rational::BigRational;

use super::column::Column;
use super::rows::Rows;
use super::solver::{Solver, listed};
use super::{lifting, stepping};
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::Result;

impl Solver<'_> {
    /// What a walk earns until it leaves `region`, as it surely does, and the value of the state that it then enters.
    pub fn until_left(&mut self, region: &Set, boundary: &Values, reward: Option<&Reward>) -> Result<Values> {
        let rows = self.rows(region, boundary)?;
        let earnings = self.earned_in(&rows.states, reward)?;
        self.solve_rows(&rows, &earnings)
    }

    /// The same for at most `steps` steps, after which the walk has the `terminal` value of its state.
    pub fn steps(
        &mut self,
        region: &Set,
        boundary: &Values,
        reward: Option<&Reward>,
        steps: u64,
        terminal: &Values,
    ) -> Result<Values> {
        let rows = self.rows(region, boundary)?;
        let earnings = self.earned_in(&rows.states, reward)?;
        let constants = rows.constants(&earnings, &mut self.effort)?;
        let terminal = Column::of(&self.fractions_at(terminal, &rows.states)?, &mut self.effort)?;
        let values = stepping::values_after(&rows, &constants, terminal, steps, &mut self.effort)?;
        Ok(listed(&rows.states, values.into_fractions(&mut self.effort)?))
    }

    pub(super) fn solve_rows(&mut self, rows: &Rows, earnings: &[BigRational]) -> Result<Values> {
        let constants = rows.constants(earnings, &mut self.effort)?;
        let values = lifting::System::new(rows, None, &mut self.effort)?.solve(&constants, &mut self.effort)?;
        Ok(listed(&rows.states, values.into_fractions(&mut self.effort)?))
    }
}
