//! The values that a set has on each level.

use crate::forest::Access;
use crate::sets::Set;
use crate::table::NodeId;

impl Set {
    /// For each level, the values that it has in some state, ascending.
    pub fn local_values(&self) -> Vec<Vec<u32>> {
        let table = self.forest().lock();
        let levels = table.sizes().len();
        let mut values = vec![Vec::new(); levels];
        // For each level, the end of the longest run of skipped levels that starts there.
        let mut skipped_to = vec![0; levels + 1];
        let mut enter = |level: usize, node: NodeId| {
            if node != NodeId::ZERO {
                skipped_to[level] = table.level(node).index().max(skipped_to[level]);
            }
        };
        enter(0, self.0.node());
        for node in table.bottom_up(&[self.0.node()]) {
            let level = table.level(node);
            for (value, child) in table.edges(node, level) {
                values[level.index()].push(value);
                enter(level.index() + 1, child);
            }
        }
        let mut skipping_ends = 0;
        for (level, values) in values.iter_mut().enumerate() {
            skipping_ends = skipped_to[level].max(skipping_ends);
            if level < skipping_ends {
                values.extend(0..table.domain.first_sizes[level]);
            }
            values.sort_unstable();
            values.dedup();
            values.shrink_to_fit();
        }
        table.order().state(values)
    }
}
