//! Until, over every kind of interval (Buchholz, Katoen, Kemper and Tepper 2003, section 5.3).
//!
//! Inside the window a path succeeds on meeting the target. Before the window it must only keep to the left
//! operand, also in target states, vanishing ones included. So a window that starts late takes two passes,
//! and the values at the window's start are what the earlier pass ends with.
//!
//! A negated until exchanges the values of success and failure. Nothing is subtracted from 1, so a small
//! probability keeps its digits either way.

use kron::md::Set;

use super::checker::Checker;
use super::formula::Path;
use super::region::{Horizon, Problem};
use crate::chain::values::Values;
use crate::error::Result;
use crate::numbers::goal::Goal;

impl Checker {
    pub(super) fn until(&mut self, before: &Set, target: &Set, path: &Path, focus: &Set, goal: Goal) -> Result<Values> {
        let (success, failure) = if path.is_negated { (0.0, 1.0) } else { (1.0, 0.0) };
        let before = before.union(&self.chain.complement(&self.visible())?)?;
        let waiting = before.difference(target)?;
        let duration = path.window.end - path.window.start;
        let horizon = match duration.is_finite() {
            true => Horizon::Time(duration, Values::exact(&waiting.intersection(&self.chain.tangible)?, failure)),
            false => Horizon::Forever(failure),
        };
        let failed = self.chain.complement(&before.union(target)?)?;
        let boundary = Values::exact(target, success).and(Values::exact(&failed, failure));
        let inside = Problem { region: waiting, boundary, reward: None };
        if !path.window.is_late {
            return self.solve(inside, horizon, focus, goal);
        }

        let at_start = self.chain.forward(focus, &before)?.intersection(&self.chain.tangible)?;
        let terminal = self.solve(inside, horizon, &at_start, goal.inner())?;
        let boundary = Values::exact(&self.chain.complement(&before)?, failure);
        self.solve(
            Problem { region: before, boundary, reward: None },
            Horizon::Time(path.window.start, terminal),
            focus,
            goal,
        )
    }
}
