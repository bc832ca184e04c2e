//! Projection of a set on some of its levels.

use crate::error::Result;
use crate::forest::{Access, Forest};
use crate::set::Set;
use crate::store::NodeId;

impl Set {
    /// For each level, the values that it has in some state, ascending.
    pub fn local_values(&self) -> Vec<Vec<u32>> {
        let levels = self.forest().levels();
        let mut values = vec![Vec::new(); levels];
        let store = self.forest().lock();
        // For each level, the end of the longest run of skipped levels that starts there.
        let mut skipped_to = vec![0; levels + 1];
        let mut enter = |level: usize, node: NodeId| {
            if node != NodeId::ZERO {
                skipped_to[level] = store.level(node).index().max(skipped_to[level]);
            }
        };
        enter(0, self.0.node());
        for node in store.bottom_up(&[self.0.node()]) {
            let level = store.level(node);
            for (value, child) in store.edges(node, level) {
                values[level.index()].push(value);
                enter(level.index() + 1, child);
            }
        }
        let mut skipping_ends = 0;
        for (level, values) in values.iter_mut().enumerate() {
            skipping_ends = skipped_to[level].max(skipping_ends);
            if level < skipping_ends {
                values.extend(0..store.first_sizes[level]);
            }
            values.sort_unstable();
            values.dedup();
            values.shrink_to_fit();
        }
        values
    }

    /// The states with all but the given levels left out, in a new forest that has just those levels, from
    /// top to bottom. The new forest shares the limits of this one.
    pub fn project(&self, levels: &[usize]) -> Result<Set> {
        let mut levels = levels.to_vec();
        levels.sort_unstable();
        self.copy_to(&self.forest().with_levels(&levels)?, levels.into_iter().zip(0..))
    }
}

impl Forest {
    /// A new forest under the same limits, whose levels are like these levels here, in the order given.
    pub(crate) fn with_levels(&self, levels: &[usize]) -> Result<Self> {
        let store = self.lock();
        let levels = store.check_levels(levels.iter().copied())?;
        let first_sizes = Vec::from_iter(levels.iter().map(|level| store.first_sizes[level.index()]));
        let forest = Self::with_budget(&first_sizes, self.budget().clone())?;
        for (new_level, level) in levels.iter().enumerate() {
            forest.grow(new_level, store.sizes()[level.index()])?;
        }
        Ok(forest)
    }
}
