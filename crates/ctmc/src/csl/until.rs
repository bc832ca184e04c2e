//! Until, over every kind of interval (Buchholz, Katoen, Kemper and Tepper 2003, section 5.3).
//!
//! Inside the window a path succeeds on meeting the target. Before the window it must only keep to the left
//! operand, also in target states, vanishing ones included. So a window that starts late takes two passes,
//! and the values at the window's start are what the earlier pass ends with.
//!
//! A negated until exchanges the values of success and failure. Nothing is subtracted from 1, so a small
//! probability keeps its digits either way.

use kron::md::Set;

use super::numerics::Numerics;
use super::problem::{Horizon, Problem};
use crate::chain::values::Values;
use crate::error::Result;
use crate::logic::Path;
use crate::numbers::goal::Goal;

impl Numerics {
    pub(super) fn until(&mut self, before: &Set, target: &Set, path: &Path, focus: &Set, goal: Goal) -> Result<Values> {
        let (success, failure) = if path.is_negated { (0.0, 1.0) } else { (1.0, 0.0) };
        let before = before.union(&self.chain.complement(self.chain.visible(self.options.vanishing))?)?;
        let waiting = before.difference(target)?;
        let window = self.window(path.window)?;
        let horizon = match window.length.is_finite() {
            true => Horizon::Time(window.length, Values::exact(&waiting.intersection(&self.chain.tangible)?, failure)),
            false => Horizon::Forever(failure),
        };
        let failed = self.chain.complement(&before.union(target)?)?;
        let boundary = Values::exact(target, success).and(Values::exact(&failed, failure));
        let inside = Problem { region: waiting, boundary, reward: None };
        if !window.is_late {
            return self.solve(inside, horizon, focus, goal);
        }

        let passed = self.chain.forward(focus, &before)?;
        let outside = self.chain.complement(&before)?;
        let mut time = window.start;
        let terminal = if self.chain.is_discrete() && !outside.is_empty() {
            // The step into the window may leave the left operand.
            let at_start = self.solve(inside, horizon, &passed.union(&self.chain.exits(&passed)?)?, goal.inner())?;
            let last_step = Problem { region: before.clone(), boundary: at_start.restrict(&outside)?, reward: None };
            time -= 1.0;
            self.solve(last_step, Horizon::Time(1.0, at_start.restrict(&before)?), &passed, goal.inner())?
        } else {
            self.solve(inside, horizon, &passed.intersection(&self.chain.tangible)?, goal.inner())?
        };
        let early = Problem { region: before, boundary: Values::exact(&outside, failure), reward: None };
        self.solve(early, Horizon::Time(time, terminal), focus, goal)
    }
}
