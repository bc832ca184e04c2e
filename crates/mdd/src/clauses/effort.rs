//! A bound on work that is worth doing but not needed. It counts steps and not time, so every run stops at the same place.

use crate::error::Result;
use crate::limits::Watch;

pub(super) struct Effort<'a> {
    watch: &'a mut Watch,
    steps_left: usize,
}

impl<'a> Effort<'a> {
    pub fn new(watch: &'a mut Watch, steps: usize) -> Self {
        Self { watch, steps_left: steps }
    }

    /// Fails only at a limit of the forest.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.watch.count(steps, 0)
    }

    pub fn is_spent(&self) -> bool {
        self.steps_left == 0
    }
}
