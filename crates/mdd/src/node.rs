//! The nodes of a set, for users who write operations of their own: a view, a constructor and a fold.

use crate::budget::Watch;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest, Root};
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, Level, NodeId};

/// A node of a set's diagram: a set of tuples over the levels from its own to the last.
///
/// Every path has a node on every level, and ends in the terminal. A node is a handle like a [`Set`]. Two are equal
/// exactly when they have the same tuples, so they serve as the keys of a memo table.
///
/// ```
/// use std::collections::HashMap;
///
/// use mdd::{Forest, Node, Result};
///
/// /// Turns each digit d into 9 - d.
/// fn mirror(node: &Node, known: &mut HashMap<Node, Node>) -> Result<Node> {
///     if node.is_empty() || node.is_terminal() {
///         return Ok(node.clone());
///     } else if let Some(result) = known.get(node) {
///         return Ok(result.clone());
///     }
///     let mut edges = Vec::new();
///     for (digit, child) in node.edges() {
///         edges.push((9 - digit, mirror(&child, known)?));
///     }
///     let result = Node::new(node.forest(), node.level(), edges)?;
///     known.insert(node.clone(), result.clone());
///     Ok(result)
/// }
///
/// let forest = Forest::new(&[10; 3])?;
/// let mirrored = mirror(&forest.set_of([[1, 2, 3]])?.node(), &mut HashMap::new())?;
/// assert_eq!(mirrored.to_set()?, forest.set_of([[8, 7, 6]])?);
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    root: Root,
    level: Level,
}

impl Node {
    /// The end of every path.
    pub fn terminal(forest: &Forest) -> Self {
        Self::seen_from(Root::terminal(forest, NodeId::ONE), Level(forest.levels() as u32))
    }

    /// The node without a tuple. It can stand on any level.
    pub fn empty(forest: &Forest) -> Self {
        Self::seen_from(Root::terminal(forest, NodeId::ZERO), Level(0))
    }

    /// The node of `level` that has these values and children, in any order. Each child is empty or on the next level.
    /// The children of a value that is given twice are united.
    pub fn new(forest: &Forest, level: usize, edges: impl IntoIterator<Item = (u32, Self)>) -> Result<Self> {
        let mut edges = Vec::from_iter(edges);
        edges.sort_by_key(|&(value, _)| value);
        let store = forest.lock();
        let level = store.check_level(level)?;
        for (value, child) in &edges {
            store.check_value(level, *value)?;
            child.root.node_in(forest)?;
            child.check_level(level.next())?;
        }
        drop(store);
        let root = forest.run_here(|store| {
            let mark = store.begin();
            for same in edges.chunk_by(|a, b| a.0 == b.0) {
                let child =
                    same.iter().try_fold(NodeId::ZERO, |all, (_, child)| store.union(all, child.root.node()))?;
                store.push_edge(same[0].0, child);
            }
            let node = store.finish(Kind::Set, level, mark)?;
            Ok(forest.root(store, node))
        })?;
        Ok(Self::seen_from(root, level))
    }

    /// The forest that holds this node.
    pub fn forest(&self) -> &Forest {
        self.root.forest()
    }

    /// The level. For the terminal and the empty node, that is the number of levels.
    pub fn level(&self) -> usize {
        self.level.index()
    }

    /// Whether this is the end of every path.
    pub fn is_terminal(&self) -> bool {
        !self.is_empty() && self.level() == self.forest().levels()
    }

    /// Whether there is no tuple.
    pub fn is_empty(&self) -> bool {
        self.root.node() == NodeId::ZERO
    }

    /// The values that have a child which is not empty, ascending, with those children.
    pub fn edges(&self) -> impl Iterator<Item = (u32, Self)> + '_ {
        (0..).map_while(|position| {
            let mut store = self.forest().lock();
            let (value, child) = store.edge(self.root.node(), self.level, position)?;
            Some((value, Self::seen_from(self.forest().root(&mut store, child), self.level.next())))
        })
    }

    /// The child at `value`, which is empty if there is no such edge.
    pub fn child(&self, value: u32) -> Self {
        if self.level() == self.forest().levels() {
            return Self::empty(self.forest());
        }
        let mut store = self.forest().lock();
        let child = store.child(self.root.node(), self.level, value);
        Self::seen_from(self.forest().root(&mut store, child), self.level.next())
    }

    /// The set whose top node this is. It must be empty or on level 0.
    pub fn to_set(&self) -> Result<Set> {
        self.check_level(Level(0))?;
        Ok(Set(self.root.clone()))
    }

    fn seen_from(root: Root, level: Level) -> Self {
        let level = if root.node() == NodeId::ZERO { Level(root.forest().levels() as u32) } else { level };
        Self { root, level }
    }

    fn check_level(&self, expected: Level) -> Result<()> {
        if self.is_empty() || self.level == expected {
            return Ok(());
        }
        Err(Error::WrongLevel { expected: expected.index(), found: self.level() })
    }
}

impl Set {
    /// The top node of the diagram.
    pub fn node(&self) -> Node {
        Node::seen_from(self.0.clone(), Level(0))
    }

    /// Computes a value for each node from those of its children, and gives that of the top node, or `None` for the empty
    /// set. `combine(level, edges)` is called once for each node, from the bottom up and without recursion. It may use
    /// the forest.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[10; 3])?;
    /// let set = forest.set_of([[1, 2, 3], [0, 9, 0]])?;
    /// let greatest_sum = set.fold(0, |_, edges| edges.iter().map(|&(digit, below)| digit + below).max().unwrap())?;
    /// assert_eq!(greatest_sum, Some(9));
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn fold<T>(&self, terminal: T, mut combine: impl FnMut(usize, &[(u32, &T)]) -> T) -> Result<Option<T>> {
        let mut watch = Watch::new(self.forest().budget())?;
        if self.is_empty() {
            return Ok(None);
        }
        let snapshot = Snapshot::watched(self, &mut watch)?;
        // Only the values of two levels are held at a time.
        let mut below = vec![terminal];
        let mut first_below = 1;
        for layer in Vec::from_iter(snapshot.inner_nodes()).chunk_by(|&a, &b| snapshot.level(a) == snapshot.level(b)) {
            let mut values = Vec::with_capacity(layer.len());
            let mut edges = Vec::new();
            for &node in layer {
                edges.clear();
                let branches = snapshot.branches(node).iter();
                edges.extend(branches.map(|branch| (branch.value, &below[(branch.child - first_below) as usize])));
                values.push(combine(snapshot.level(node).index(), &edges));
                watch.count(edges.len(), size_of::<T>())?;
            }
            watch.release(size_of_val(&below[..]));
            below = values;
            first_below = layer[0];
        }
        Ok(below.pop())
    }
}
