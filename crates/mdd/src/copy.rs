//! Copying a set to other levels, of its own forest or of another.
//!
//! Nodes are copied from the bottom up. Where a node's new level lies above those of its children, that is all. Otherwise
//! its values are pushed down into the children's diagrams, which costs as much as the parts that they pass.

use crate::budget::Watch;
use crate::cache::{Code, Key};
use crate::error::{Result, Step};
use crate::forest::{Access, Forest};
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, Level, NodeId, Store};

impl Set {
    /// This set in `target`, which may be its own forest. Each pair `(from, to)` takes a level here to a level there, in any
    /// order. A level here that is not named is dropped, as by [`Self::exists`], and a level there that is not named is
    /// free. The levels there must have the values that the set needs.
    ///
    /// ```
    /// // The usual renaming of next-state levels to present-state levels.
    /// let forest = mdd::Forest::new(&[5, 5])?;
    /// let next = forest.value_in(1, [3])?;
    /// assert_eq!(next.copy_to(&forest, [(1, 0)])?, forest.value_in(0, [3])?);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn copy_to(&self, target: &Forest, levels: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let mut pairs = Vec::from_iter(levels);
        pairs.sort_unstable();
        let from = self.forest().lock().check_levels(pairs.iter().map(|pair| pair.0))?;
        let to = target.lock().check_levels(pairs.iter().map(|pair| pair.1))?;
        let new_level = |level: Level| from.binary_search(&level).ok().map(|position| to[position]);

        let mut watch = Watch::new(self.forest().budget())?;
        let first_sizes = |forest: &Forest, levels: &[Level]| {
            let store = forest.lock();
            Vec::from_iter(levels.iter().map(|level| store.first_sizes[level.index()]))
        };
        let skips_mean_the_same = first_sizes(self.forest(), &from) == first_sizes(target, &to);
        let snapshot = if skips_mean_the_same {
            Snapshot::stored(self, &mut watch)?
        } else {
            Snapshot::watched(self, &mut watch)?
        };
        let store = target.lock();
        for node in snapshot.inner_nodes() {
            if let (Some(level), Some(last)) = (new_level(snapshot.level(node)), snapshot.branches(node).last()) {
                store.check_value(level, last.value)?;
            }
        }
        drop(store);

        let tops = if to.is_sorted() { vec![snapshot.root()] } else { tops_of_factors(&snapshot) };
        let mut mentioned = to.clone();
        mentioned.sort_unstable();
        target.make_set(|store| {
            let mut images = vec![NodeId::ZERO, NodeId::ONE];
            let mut factors = Vec::new();
            let mut edges = Vec::new();
            for node in snapshot.inner_nodes() {
                store.collect_if_due(images.iter().chain(&factors).copied())?;
                edges.clear();
                edges.extend(snapshot.branches(node).iter().map(|edge| (edge.value, images[edge.child as usize])));
                let image = match new_level(snapshot.level(node)) {
                    Some(level) => store.branch_on(level, &mut edges)?,
                    None => edges.iter().try_fold(NodeId::ZERO, |all, &(_, child)| store.union(all, child))?,
                };
                if tops.binary_search(&node).is_ok() {
                    factors.push(image);
                    images.push(NodeId::ONE);
                } else {
                    images.push(image);
                }
            }
            let whole = if self.is_empty() { NodeId::ZERO } else { store.join_all(factors)? };
            store.free_other_levels(whole, &mentioned)
        })
    }
}

/// The nodes that every path passes, ascending. The set is the product of the parts between them, and moving each part by
/// itself spares a long chain from being passed once for each of its levels.
fn tops_of_factors(snapshot: &Snapshot) -> Vec<u32> {
    let mut tops = Vec::new();
    let mut lowest_reached = snapshot.root();
    for node in snapshot.inner_nodes().rev() {
        if node == lowest_reached {
            tops.push(node);
        }
        lowest_reached = snapshot.branches(node).iter().map(|branch| branch.child).fold(lowest_reached, u32::min);
    }
    tops.reverse();
    tops
}

impl Store {
    /// The set in which each value of `level` goes with its own diagram. Those skip `level`, and may start above it.
    fn branch_on(&mut self, level: Level, edges: &mut [(u32, NodeId)]) -> Step<NodeId> {
        let node_of = |store: &mut Self, edges: &mut dyn Iterator<Item = (u32, NodeId)>| {
            let mark = store.begin();
            for (value, child) in edges {
                store.push_edge(value, child);
            }
            store.finish(Kind::Set, level, mark)
        };
        if edges.iter().all(|&(_, child)| self.level(child) > level) {
            return node_of(self, &mut edges.iter().copied());
        }
        edges.sort_by_key(|&(_, child)| child);
        let mut all = NodeId::ZERO;
        for same in edges.chunk_by(|a, b| a.1 == b.1) {
            let values = node_of(self, &mut same.iter().map(|&(value, _)| (value, NodeId::ONE)))?;
            let joined = self.join(values, same[0].1)?;
            all = self.union(all, joined)?;
        }
        Ok(all)
    }

    fn join_all(&mut self, mut factors: Vec<NodeId>) -> Step<NodeId> {
        while factors.len() > 1 {
            let pairs = factors.chunks(2).map(|pair| self.join(pair[0], pair.get(1).copied().unwrap_or(NodeId::ONE)));
            factors = pairs.collect::<Step<_>>()?;
        }
        Ok(factors.pop().unwrap_or(NodeId::ONE))
    }

    /// The product of two diagrams that have no level in common.
    fn join(&mut self, first: NodeId, second: NodeId) -> Step<NodeId> {
        let (upper, lower) = if self.level(first) < self.level(second) { (first, second) } else { (second, first) };
        if upper == NodeId::ZERO || lower == NodeId::ZERO {
            return Ok(NodeId::ZERO);
        } else if lower == NodeId::ONE {
            return Ok(upper);
        }
        let key = Key::new(Code::Join, upper, lower);
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        let result = self.map_children(upper, self.level(upper), |store, _, child| store.join(child, lower))?;
        self.cache.put(key, result);
        Ok(result)
    }
}
