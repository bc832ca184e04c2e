//! Copying a set to other levels, of its own forest or of another.
//!
//! Nodes are copied from the bottom up. Where a node's new level lies above those of its children, that is all. Otherwise
//! its values are pushed down into the children's diagrams, which costs as much as the parts that they pass.

use crate::context::{Cached, Context, Operation};
use crate::error::{Result, Step};
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::read::Snapshot;
use crate::sets::Set;
use crate::table::{Code, Key, Level, NodeId};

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
        let pairs = Vec::from_iter(levels);
        let source_order = self.forest().hold_order();
        let target_order = target.hold_order();
        let from = source_order.check_distinct(pairs.iter().map(|pair| pair.0))?;
        let to = target_order.check_distinct(pairs.iter().map(|pair| pair.1))?;
        let mut pairs = Vec::from_iter(from.into_iter().zip(to));
        pairs.sort_unstable();
        let (from, to): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let new_level = |level: Level| from.binary_search(&level).ok().map(|position| to[position]);

        let mut watch = Watch::new(self.forest().budget())?;
        let first_sizes = |forest: &Forest, levels: &[Level]| {
            let table = forest.lock();
            Vec::from_iter(levels.iter().map(|level| table.domain.first_sizes[level.index()]))
        };
        let skips_mean_the_same = first_sizes(self.forest(), &from) == first_sizes(target, &to);
        let snapshot = if skips_mean_the_same {
            Snapshot::stored(self, &mut watch)?
        } else {
            Snapshot::watched(self, &mut watch)?
        };
        let table = target.lock();
        for node in snapshot.inner_nodes() {
            if let (Some(level), Some(last)) = (new_level(snapshot.level(node)), snapshot.branches(node).last()) {
                table.check_value(level, last.value)?;
            }
        }
        drop(table);

        let tops = if to.is_sorted() { vec![snapshot.root()] } else { tops_of_factors(&snapshot) };
        let mut mentioned = to.clone();
        mentioned.sort_unstable();
        target.make_set(|context| {
            let mut images = vec![NodeId::ZERO, NodeId::ONE];
            let mut factors = Vec::new();
            let mut edges = Vec::new();
            for node in snapshot.inner_nodes() {
                if context.wants_collection() {
                    context.collect::<NodeId, NodeId>(images.iter().chain(&factors).copied(), &mut [])?;
                }
                edges.clear();
                edges.extend(snapshot.branches(node).iter().map(|edge| (edge.value, images[edge.child as usize])));
                let image = match new_level(snapshot.level(node)) {
                    Some(level) => context.branch_on(level, &mut edges)?,
                    None => edges.iter().try_fold(NodeId::ZERO, |all, &(_, child)| context.union(all, child))?,
                };
                if tops.binary_search(&node).is_ok() {
                    factors.push(image);
                    images.push(NodeId::ONE);
                } else {
                    images.push(image);
                }
            }
            let whole = if self.is_empty() { NodeId::ZERO } else { context.join_all(factors)? };
            context.free_other_levels(whole, &mentioned)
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

impl Context<'_> {
    /// The set in which each value of `level` goes with its own diagram. Those skip `level`, and may start above it.
    fn branch_on(&mut self, level: Level, edges: &mut [(u32, NodeId)]) -> Step<NodeId> {
        if edges.iter().all(|&(_, child)| self.level(child) > level) {
            return self.set_node(level, edges.iter().copied());
        }
        edges.sort_by_key(|&(_, child)| child);
        let mut all = NodeId::ZERO;
        for same in edges.chunk_by(|a, b| a.1 == b.1) {
            let values = self.set_node(level, same.iter().map(|&(value, _)| (value, NodeId::ONE)))?;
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
        Join.run(self, Key::new(Code::Join, upper, lower))
    }
}

/// The left node of a key starts above the right one.
struct Join;

impl Operation for Join {
    type Call = Key;
    type Output = NodeId;
    type Memo = Cached;

    fn base_case(&self, _: &mut Context, key: &Key) -> Step<Option<NodeId>> {
        if key.left == NodeId::ZERO || key.right == NodeId::ZERO {
            return Ok(Some(NodeId::ZERO));
        }
        Ok((key.right == NodeId::ONE).then_some(key.left))
    }

    fn step(&self, context: &mut Context, _: &mut Cached, key: Key) -> Step<NodeId> {
        context.map_children(key.left, context.level(key.left), |context, _, child| context.join(child, key.right))
    }
}
