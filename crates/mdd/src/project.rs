//! Projection of a set on some of its levels.

use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, Level, NodeId};

impl Set {
    /// For each level, the values that it has in some state, ascending.
    pub fn local_values(&self) -> Vec<Vec<u32>> {
        let mut values = vec![Vec::new(); self.forest().levels()];
        let store = self.forest().lock();
        for node in store.bottom_up(&[self.0.node()]) {
            values[store.level(node).index()].extend(store.edges(node).iter().map(|&[_, value]| value));
        }
        for values in &mut values {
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
        let mut new_levels = vec![None; self.forest().levels()];
        let mut sizes = Vec::new();
        for (new_level, &level) in (0..).map(Level).zip(&levels) {
            let store = self.forest().lock();
            sizes.push(store.sizes()[store.check_level(level)?.index()]);
            if new_levels[level].replace(new_level).is_some() {
                return Err(Error::RepeatedLevel { level });
            }
        }
        let snapshot = Snapshot::of(self);
        let projected = Forest::with_budget(&sizes, self.forest().budget().clone())?.make(|store| {
            let mut images = vec![NodeId::ZERO, NodeId::ONE];
            for node in snapshot.inner_nodes() {
                let mut edges = snapshot.branches(node).iter().map(|edge| (edge.value, images[edge.child as usize]));
                let image = match new_levels[snapshot.level(node).index()] {
                    None => edges.try_fold(NodeId::ZERO, |all, (_, child)| store.union(all, child))?,
                    Some(level) => {
                        let mark = store.begin();
                        edges.for_each(|(value, child)| store.push_edge(value, child));
                        store.finish(Kind::Set, level, mark)?
                    }
                };
                images.push(image);
            }
            Ok(images[snapshot.root() as usize])
        });
        projected.map(Set)
    }
}
