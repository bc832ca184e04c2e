//! Sharing the time among many properties, so that a hard one does not keep the others from their answers.
//!
//! Properties that need no rates take turns, which grow longer from round to round. What a turn has found out about subformulas is
//! kept for the next. A solver would lose its work, so the other properties run to their end.

use std::time::Duration;

use ctmc::internal::{Access, Failure};
use ctmc::kron::md;
use ctmc::kron::md::mdd::Limits;

use super::choice::{Choice, needs_rates};
use super::{Analysis, Answer};
use crate::error::Result;
use crate::expr::Expr;

const FIRST_TURN: Duration = Duration::from_millis(500);
/// Each round's turns are this many times as long, so that little of the time goes to turns that fail.
const GROWTH: u32 = 5;

impl Analysis {
    /// Answers several properties. `visit` gets this analysis, and each property's position and outcome as soon as that is known,
    /// which need not be in order. The time that is left is shared among the properties that need no rates.
    pub fn check_all<E>(
        &mut self,
        properties: &[&Expr],
        mut visit: impl FnMut(&mut Self, usize, Result<Answer>) -> Result<(), E>,
    ) -> Result<(), E> {
        let budget = self.space.forest().budget().clone();
        let takes_turns = |position: &usize| !needs_rates(properties[*position]);
        let mut open = Vec::from_iter(0..properties.len());
        if open.len() > 1 && open.iter().any(takes_turns) {
            // All turns need the graph. If it cannot be had, each will say so.
            let _ = self.on(Some(Choice::Graph), &true.into(), |_, _| Ok(()));
        }
        let mut turn = FIRST_TURN;
        while !open.is_empty() {
            let round = std::mem::take(&mut open);
            for (number, &position) in round.iter().enumerate() {
                let later = round.len() - number - 1;
                let property = properties[position];
                if !takes_turns(&position) || later + open.len() == 0 {
                    let outcome = self.check(property);
                    visit(self, position, outcome)?;
                    continue;
                }
                let fair = budget.time_left().map_or(turn, |left| turn.min(left / (later as u32 + 1)));
                let outcome = Limits::default().timeout(fair).scope(|| self.check(property));
                let was_cut = matches!(&outcome, Err(error) if error.of_diagrams() == Some(&md::Error::TimeLimit));
                if was_cut && self.space.team().all(budget.check().is_ok()) {
                    open.push(position);
                } else {
                    visit(self, position, outcome)?;
                }
            }
            turn = turn.saturating_mul(GROWTH);
        }
        Ok(())
    }
}
