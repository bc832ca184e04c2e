//! From a source that gives rows on demand to stored matrix diagrams.
//!
//! A source has infinitely many rows, or at least far too many, so the caller says which it wants.

use std::collections::{BTreeMap, BTreeSet};

use mdd::internal::{Access, Context, Level, Map, NodeId, Reservation, Root, Snapshot, Step, Watch};
use mdd::{Forest, Result, Set};

use super::demand::DemandIndex;
use super::source::{Move, RowSource};
use crate::algebra::{Algebra, Edge, Node, Present, Weight, run_many};
use crate::handles::{Matrix, Relation};

/// What it costs to look a row up, in edges visited.
const WORK_PER_ROW: usize = 4;
/// What the allocator adds to each row.
const BYTES_PER_ALLOCATION: usize = 16;

/// The rows that a stored diagram must get right. Its other rows may hold anything.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum RowsWanted<'a> {
    /// Those of the states of a set.
    Of(&'a Set),
    /// Those of all states whose value at each level is below that level's limit. A row with another
    /// value at a level that the event looks at is empty.
    Below(&'a [u32]),
}

impl RowsWanted<'_> {
    /// The matrix of each root of `source`. Paths to [`Move::FAULT`] are left out.
    pub fn matrices(self, forest: &Forest, source: &mut dyn RowSource, roots: &[u32]) -> Result<Vec<Matrix>> {
        let edges = self.expand(forest, source, roots)?;
        Ok(edges.into_iter().map(Matrix::from_parts).collect())
    }

    /// The relation of each root of `source`. Paths to [`Move::FAULT`] are left out.
    pub fn relations(self, forest: &Forest, source: &mut dyn RowSource, roots: &[u32]) -> Result<Vec<Relation>> {
        Ok(self.expand::<Present>(forest, source, roots)?.into_iter().map(|(root, _)| Relation(root)).collect())
    }

    fn expand<W: Weight>(
        self,
        forest: &Forest,
        source: &mut dyn RowSource,
        roots: &[u32],
    ) -> Result<Vec<(Root, Edge<W>)>> {
        let _order = forest.hold_order();
        let mut watch = Watch::new(forest.budget())?;
        let snapshot = match self {
            RowsWanted::Of(set) => {
                Some(Root::of(set).node_in(forest).and_then(|_| Snapshot::watched(set, &mut watch))?)
            }
            RowsWanted::Below(_) => None,
        };
        run_many(forest, |algebra| {
            let reservation = forest.budget().empty_reservation();
            let mut walk = Walk { source: &mut *source, rows: Map::default(), bytes: 0, reservation };
            match (&snapshot, self) {
                (Some(snapshot), _) => walk.ask_along(algebra.context, snapshot, roots)?,
                (_, RowsWanted::Below(limits)) => walk.ask_below(algebra.context, limits, roots)?,
                _ => {}
            }
            let edges = walk.build(algebra)?;
            Ok(roots.iter().map(|root| edges.get(root).copied().unwrap_or(Edge::ZERO)).collect())
        })
    }
}

struct Walk<'a> {
    source: &'a mut dyn RowSource,
    /// The rows asked for, by node and value.
    rows: Map<(u32, u32), Vec<Move>>,
    bytes: usize,
    reservation: Reservation,
}

impl Walk<'_> {
    fn ask(&mut self, context: &mut Context, node: u32, value: u32) -> Step<&[Move]> {
        context.charge(WORK_PER_ROW)?;
        if !self.rows.contains_key(&(node, value)) {
            let mut moves = Vec::new();
            self.source.row(node, value, &mut moves)?;
            moves.retain(|step| step.node != Move::FAULT);
            moves.shrink_to_fit();
            self.bytes += size_of_val(&moves[..]) + BYTES_PER_ALLOCATION;
            self.rows.insert((node, value), moves);
            self.reservation.overdraw(self.bytes + self.rows.allocation_size() + self.source.bytes());
        }
        Ok(&self.rows[&(node, value)])
    }

    /// Asks for the rows that the states of a set meet. It goes down level by level, and keeps for each node of the set
    /// the nodes of the source that have arrived there.
    fn ask_along(&mut self, context: &mut Context, set: &Snapshot, roots: &[u32]) -> Step<()> {
        let mut starting = Map::default();
        for (level, roots) in self.by_level(roots.iter().copied()) {
            starting.insert(level, self.source.index(level, roots.into_iter().map(|root| (root, root))));
        }
        let mut arrived = vec![Vec::new(); set.inner_nodes().end as usize];
        for states in set.inner_nodes().rev() {
            let level = set.level(states);
            let mut nodes = std::mem::take(&mut arrived[states as usize]);
            nodes.sort_unstable();
            nodes.dedup();
            context.charge(nodes.len())?;
            let (acting, passing): (Vec<_>, Vec<_>) =
                nodes.into_iter().partition(|&node| self.source.level(node) == level);
            let branches = set.branches(states);
            if !passing.is_empty() {
                for child in BTreeSet::from_iter(branches.iter().map(|branch| branch.child)) {
                    push_inner_nodes(&mut arrived[child as usize], passing.iter().copied());
                }
            }
            let index = if acting.len().min(branches.len()) < DemandIndex::WORTHWHILE {
                DemandIndex::new(acting.into_iter().map(|node| (node, None)))
            } else {
                self.source.index(level, acting.into_iter().map(|node| (node, node)))
            };
            for branch in branches {
                let keys = self.source.keys(level, branch.value);
                for node in starting.get(&level).into_iter().chain([&index]).flat_map(|index| index.find(&keys)) {
                    let below = self.ask(context, node, branch.value)?.iter().map(|step| step.node);
                    push_inner_nodes(&mut arrived[branch.child as usize], below);
                }
            }
        }
        Ok(())
    }

    fn ask_below(&mut self, context: &mut Context, limits: &[u32], roots: &[u32]) -> Step<()> {
        let mut pending = self.by_level(roots.iter().copied());
        while let Some((level, nodes)) = pending.pop_first() {
            let index = self.source.index(level, nodes.into_iter().map(|node| (node, node)));
            let mut below = Vec::new();
            for value in 0..limits[level.index()] {
                for node in index.find(&self.source.keys(level, value)) {
                    push_inner_nodes(&mut below, self.ask(context, node, value)?.iter().map(|step| step.node));
                }
            }
            for (level, nodes) in self.by_level(below) {
                pending.entry(level).or_default().extend(nodes);
            }
        }
        Ok(())
    }

    /// The inner ones among some nodes.
    fn by_level(&self, nodes: impl IntoIterator<Item = u32>) -> BTreeMap<Level, BTreeSet<u32>> {
        let mut by_level = BTreeMap::<_, BTreeSet<_>>::new();
        for node in nodes.into_iter().filter(|&node| node > Move::IDENTITY) {
            by_level.entry(self.source.level(node)).or_default().insert(node);
        }
        by_level
    }

    /// Stores the rows that were asked for, from the bottom up.
    fn build<W: Weight>(self, algebra: &mut Algebra<W>) -> Step<Map<u32, Edge<W>>> {
        let mut rows: Vec<_> = self.rows.into_iter().collect();
        rows.sort_unstable_by_key(|&((node, value), _)| (std::cmp::Reverse(self.source.level(node)), node, value));
        let mut edges = Map::from_iter([(Move::IDENTITY, Edge::to(NodeId::ONE))]);
        let mut terms = Vec::new();
        for rows in rows.chunk_by(|a, b| a.0.0 == b.0.0) {
            let number = rows[0].0.0;
            let mut node = Node::with_rest(Edge::ZERO);
            let level = self.source.level(number);
            for ((_, value), moves) in rows {
                for step in moves {
                    if let Some(below) = edges.get(&step.node).filter(|below| !below.is_zero()) {
                        algebra.context.admit(level, step.to.max(*value))?;
                        terms.push((step.to, below.scaled(W::of(step.weight)).after(step.roundings)));
                    }
                }
                algebra.push_row(&mut node, *value, &mut terms)?;
            }
            edges.insert(number, node.write(algebra.context, level)?);
        }
        Ok(edges)
    }
}

/// Repeats are dropped whenever the list is full, so that its size follows the number of distinct nodes.
fn push_inner_nodes(list: &mut Vec<u32>, nodes: impl Iterator<Item = u32>) {
    for node in nodes.filter(|&node| node > Move::IDENTITY) {
        if list.len() == list.capacity() {
            list.sort_unstable();
            list.dedup();
            list.reserve(list.len());
        }
        list.push(node);
    }
}
