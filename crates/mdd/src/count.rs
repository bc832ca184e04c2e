//! Counts of a set's states and nodes.

use num_bigint::BigUint;

use crate::budget::Watch;
use crate::error::{Error, Result};
use crate::forest::Access;
use crate::hash::Map;
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Level, NodeId, Store};
use crate::wide::Wide;

impl Set {
    /// The exact number of states.
    pub fn count(&self) -> BigUint {
        Counter::default().count(&self.forest().lock(), self.0.node(), Level(0))
    }

    /// The number of nodes in the diagram, without terminals. Every path has a node on every level.
    pub fn node_count(&self) -> usize {
        let store = self.forest().lock();
        let own_level = |node| store.level(node).index().min(self.forest().levels());
        // A stored node stands for one more on each level up to the highest from which it is seen.
        let mut highest = Map::from_iter([(self.0.node(), 0)]);
        for node in store.bottom_up(&[self.0.node()]).into_iter().rev() {
            for child in store.children(node) {
                highest.entry(child).or_insert(own_level(node) + 1);
            }
        }
        highest.remove(&NodeId::ZERO);
        highest.iter().map(|(&node, level)| own_level(node) - level + usize::from(node != NodeId::ONE)).sum()
    }

    /// The sum over the states of the product of `weight(level, value)` over their levels. With the probabilities of
    /// independent levels as weights, this is the probability of the set.
    ///
    /// Weights must be finite and not negative. Only the result must fit an `f64`, and not the sums on the way to it. For
    /// exact or signed weights, use [`Self::fold`].
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2, 2, 2])?;
    /// let two_of_three = forest.linear([(0, 1), (1, 1), (2, 1)], 2..)?;
    /// let works = two_of_three.weighted_count(|_, up| if up == 1 { 0.9 } else { 0.1 })?;
    /// assert!((works - 0.972).abs() < 1e-12);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn weighted_count(&self, weight: impl FnMut(usize, u32) -> f64) -> Result<f64> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let total = Weights::of(&snapshot, weight, &mut watch)?.nodes[snapshot.root() as usize].to_f64();
        if total.is_finite() { Ok(total) } else { Err(Error::Overflow) }
    }

    /// For each level and each of its values, the number of states that have that value there.
    pub fn value_counts(&self) -> Result<Vec<Vec<BigUint>>> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let below = counts_below(&snapshot, &mut watch)?;
        let mut counts = Vec::new();
        for size in self.forest().sizes() {
            watch.count(size as usize, size as usize * size_of::<BigUint>())?;
            counts.push(vec![BigUint::ZERO; size as usize]);
        }
        let mut above = vec![BigUint::ZERO; below.len()];
        above[snapshot.root() as usize] = BigUint::from(1u8);
        for node in snapshot.inner_nodes().rev() {
            let paths = std::mem::take(&mut above[node as usize]);
            for branch in snapshot.branches(node) {
                let count = &mut counts[snapshot.level(node).index()][branch.value as usize];
                let before = bytes(count);
                *count += &paths * &below[branch.child as usize];
                above[branch.child as usize] += &paths;
                watch.count(1 + bytes(count), bytes(count) - before)?;
            }
        }
        Ok(counts)
    }
}

/// Counts the states below stored nodes, and remembers what it has found. A collection makes it invalid.
#[derive(Default)]
#[doc(hidden)]
pub struct Counter {
    /// Seen from the node's own level.
    counts: Map<NodeId, BigUint>,
    /// The number of tuples on a run of skipped levels, by its first level and its end.
    skipped: Map<(usize, usize), BigUint>,
}

impl Counter {
    /// The number of states below a set node, seen from `level`.
    pub fn count(&mut self, store: &Store, root: NodeId, level: Level) -> BigUint {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let is_known = |node: &NodeId| node.is_terminal() || self.counts.contains_key(node);
            let waiting = pending.len();
            if !is_known(&node) {
                pending.extend(store.children(node).filter(|child| !is_known(child)));
                if pending.len() > waiting {
                    continue;
                }
                let mut total = BigUint::ZERO;
                for child in store.children(node) {
                    self.add_known(store, child, store.level(node).next(), &mut total);
                }
                self.counts.insert(node, total);
            }
            pending.pop();
        }
        let mut total = BigUint::ZERO;
        self.add_known(store, root, level, &mut total);
        total
    }

    fn add_known(&mut self, store: &Store, node: NodeId, level: Level, total: &mut BigUint) {
        let start = level.index();
        let end = store.level(node).index().min(store.first_sizes.len());
        let tuples = || product(&store.first_sizes[start..end]);
        match node {
            NodeId::ZERO => {}
            NodeId::ONE => *total += &*self.skipped.entry((start, end)).or_insert_with(tuples),
            _ if start == end => *total += &self.counts[&node],
            _ => *total += &self.counts[&node] * &*self.skipped.entry((start, end)).or_insert_with(tuples),
        }
    }
}

/// Equal sizes come in runs as a rule, and a power is quicker than its factors one by one.
fn product(sizes: &[u32]) -> BigUint {
    sizes.chunk_by(|a, b| a == b).map(|run| BigUint::from(run[0]).pow(run.len() as u32)).product()
}

pub(crate) fn bytes(number: &BigUint) -> usize {
    number.bits().div_ceil(8) as usize
}

/// The number of states below each node.
pub(crate) fn counts_below(snapshot: &Snapshot, watch: &mut Watch) -> Result<Vec<BigUint>> {
    let mut counts = vec![BigUint::ZERO, BigUint::from(1u8)];
    for node in snapshot.inner_nodes() {
        let count = snapshot.branches(node).iter().map(|branch| &counts[branch.child as usize]).sum();
        watch.count(snapshot.branches(node).len(), size_of::<BigUint>() + bytes(&count))?;
        counts.push(count);
    }
    Ok(counts)
}

/// The weight of the states below each node of a snapshot, and of those through each edge.
pub(crate) struct Weights {
    pub nodes: Vec<Wide>,
    pub edges: Vec<Wide>,
}

impl Weights {
    pub fn of(snapshot: &Snapshot, mut weight: impl FnMut(usize, u32) -> f64, watch: &mut Watch) -> Result<Self> {
        let mut this = Self { nodes: vec![Wide::ZERO, Wide::new(1.0)], edges: Vec::new() };
        for node in snapshot.inner_nodes() {
            let mut total = Wide::ZERO;
            for branch in snapshot.branches(node) {
                let own = weight(snapshot.level(node).index(), branch.value);
                if !(own.is_finite() && own >= 0.0) {
                    return Err(Error::InvalidWeight);
                }
                let through = Wide::new(own) * this.nodes[branch.child as usize];
                total = total + through;
                this.edges.push(through);
                watch.count(1, size_of::<Wide>())?;
            }
            this.nodes.push(total);
            watch.count(1, size_of::<Wide>())?;
        }
        Ok(this)
    }
}
