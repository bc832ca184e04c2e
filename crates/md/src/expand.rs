//! From a source that gives rows on demand to stored matrix diagrams.
//!
//! A source has infinitely many rows, or at least far too many, so the caller says which it wants.

use std::collections::{BTreeMap, BTreeSet};

use mdd::internal::{Access, Level, Map, NodeId, Snapshot, Step, Store};
use mdd::{Forest, Result, Set};

use crate::demand::{DemandIndex, WORTH_AN_INDEX};
use crate::matrix::Matrix;
use crate::node::{Algebra, Edge, Node, Present, Weight};
use crate::relation::Relation;
use crate::source::{FAULT, IDENTITY, Move, RowSource};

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

/// Stores nodes of a source.
#[doc(hidden)]
pub struct Expansion<'a> {
    pub forest: &'a Forest,
    pub source: &'a mut dyn RowSource,
    pub rows: RowsWanted<'a>,
}

impl Expansion<'_> {
    /// The matrix of each root. Paths to [`FAULT`] are left out.
    pub fn matrices(&mut self, roots: &[u32]) -> Result<Vec<Matrix>> {
        let edges = self.expand(roots, |weight| weight)?;
        Ok(edges.into_iter().map(Matrix::from_parts).collect())
    }

    /// The relation of each root. Paths to [`FAULT`] are left out.
    pub fn relations(&mut self, roots: &[u32]) -> Result<Vec<Relation>> {
        Ok(self.expand(roots, |_| Present)?.into_iter().map(|(root, _)| Relation(root)).collect())
    }

    fn expand<W: Weight>(&mut self, roots: &[u32], weigh: fn(f64) -> W) -> Result<Vec<(mdd::internal::Root, Edge<W>)>> {
        let snapshot = match self.rows {
            RowsWanted::Of(set) => Some(set.root().node_in(self.forest).map(|_| Snapshot::of(set))?),
            RowsWanted::Below(_) => None,
        };
        let Self { forest, source, rows } = self;
        forest.run(|store| {
            let mut walk = Walk { source: &mut **source, rows: Map::default(), bytes: 0 };
            match (&snapshot, *rows) {
                (Some(snapshot), _) => walk.ask_along(store, snapshot, roots)?,
                (_, RowsWanted::Below(limits)) => walk.ask_below(store, limits, roots)?,
                _ => {}
            }
            let edges = walk.build(&mut Algebra::new(store), weigh)?;
            let edge = |root| edges.get(root).copied().unwrap_or(Edge::ZERO);
            Ok(roots.iter().map(edge).map(|edge| (forest.root(store, edge.node), edge)).collect())
        })
    }
}

struct Walk<'a> {
    source: &'a mut dyn RowSource,
    /// The rows asked for, by node and value.
    rows: Map<(u32, u32), Vec<Move>>,
    bytes: usize,
}

impl Walk<'_> {
    fn ask(&mut self, store: &mut Store, node: u32, value: u32) -> Step<&[Move]> {
        store.charge(4)?;
        if !self.rows.contains_key(&(node, value)) {
            let mut moves = Vec::new();
            self.source.row(node, value, &mut moves)?;
            moves.retain(|step| step.node != FAULT);
            moves.shrink_to_fit();
            self.bytes += size_of_val(&moves[..]) + 16;
            self.rows.insert((node, value), moves);
            store.set_side_bytes(self.bytes + self.rows.allocation_size() + self.source.bytes());
        }
        Ok(&self.rows[&(node, value)])
    }

    /// Asks for the rows that the states of a set meet. It goes down level by level, and keeps for each node of the set
    /// the nodes of the source that have arrived there.
    fn ask_along(&mut self, store: &mut Store, set: &Snapshot, roots: &[u32]) -> Step<()> {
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
            store.charge(nodes.len())?;
            let (acting, passing): (Vec<_>, Vec<_>) =
                nodes.into_iter().partition(|&node| self.source.level(node) == level);
            let branches = set.branches(states);
            if !passing.is_empty() {
                for child in BTreeSet::from_iter(branches.iter().map(|branch| branch.child)) {
                    push_inner_nodes(&mut arrived[child as usize], passing.iter().copied());
                }
            }
            let index = if acting.len().min(branches.len()) < WORTH_AN_INDEX {
                DemandIndex::new(acting.into_iter().map(|node| (node, None)))
            } else {
                self.source.index(level, acting.into_iter().map(|node| (node, node)))
            };
            for branch in branches {
                let keys = self.source.keys(level, branch.value);
                for node in starting.get(&level).into_iter().chain([&index]).flat_map(|index| index.find(&keys)) {
                    let below = self.ask(store, node, branch.value)?.iter().map(|step| step.node);
                    push_inner_nodes(&mut arrived[branch.child as usize], below);
                }
            }
        }
        Ok(())
    }

    fn ask_below(&mut self, store: &mut Store, limits: &[u32], roots: &[u32]) -> Step<()> {
        let mut pending = self.by_level(roots.iter().copied());
        while let Some((level, nodes)) = pending.pop_first() {
            let index = self.source.index(level, nodes.into_iter().map(|node| (node, node)));
            let mut below = Vec::new();
            for value in 0..limits[level.index()] {
                for node in index.find(&self.source.keys(level, value)) {
                    push_inner_nodes(&mut below, self.ask(store, node, value)?.iter().map(|step| step.node));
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
        for node in nodes.into_iter().filter(|&node| node > IDENTITY) {
            by_level.entry(self.source.level(node)).or_default().insert(node);
        }
        by_level
    }

    /// Stores the rows that were asked for, from the bottom up.
    fn build<W: Weight>(self, algebra: &mut Algebra<W>, weigh: fn(f64) -> W) -> Step<Map<u32, Edge<W>>> {
        let mut rows: Vec<_> = self.rows.into_iter().collect();
        rows.sort_unstable_by_key(|&((node, value), _)| (std::cmp::Reverse(self.source.level(node)), node, value));
        let (mut edges, mut terms) = (Map::from_iter([(IDENTITY, Edge::to(NodeId::ONE))]), Vec::new());
        for rows in rows.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (number, mut node) = (rows[0].0.0, Node::with_rest(Edge::ZERO));
            let level = self.source.level(number);
            for ((_, value), moves) in rows {
                for step in moves {
                    if let Some(below) = edges.get(&step.node).filter(|below| !below.is_zero()) {
                        algebra.store.admit(level, step.to.max(*value))?;
                        terms.push((step.to, below.scaled(weigh(step.weight)).after(step.roundings)));
                    }
                }
                algebra.push_row(&mut node, *value, &mut terms)?;
            }
            edges.insert(number, node.write(algebra.store, level)?);
        }
        Ok(edges)
    }
}

/// Repeats are dropped whenever the list is full, so that its size follows the number of distinct nodes.
fn push_inner_nodes(list: &mut Vec<u32>, nodes: impl Iterator<Item = u32>) {
    for node in nodes.filter(|&node| node > IDENTITY) {
        if list.len() == list.capacity() {
            list.sort_unstable();
            list.dedup();
            list.reserve(list.len());
        }
        list.push(node);
    }
}
