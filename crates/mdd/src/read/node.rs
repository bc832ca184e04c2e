//! The nodes of a set, for users who write operations of their own: a view, a constructor and a fold.

use std::sync::Arc;

use super::snapshot::Snapshot;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest, Root};
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Kind, Level, NodeId, Order};

/// A node of a set's diagram: a set of tuples over the levels from its own to the last.
///
/// Every path has a node on every level, and ends in the terminal. A node is a handle like a [`Set`]. Two are equal
/// exactly when they have the same tuples, so they serve as the keys of a memo table.
///
/// Paths follow the forest's [order](Forest::order), which is [held](Forest::set_order) while a node lives. To only read a
/// diagram, [`Set::decisions`] is faster.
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
    order: Arc<Order>,
}

impl Node {
    /// The end of every path.
    pub fn terminal(forest: &Forest) -> Self {
        Self::seen_from(Root::terminal(forest, NodeId::ONE), Level::TERMINAL, forest.hold_order())
    }

    /// The node without a tuple. It can stand on any level.
    pub fn empty(forest: &Forest) -> Self {
        Self::seen_from(Root::terminal(forest, NodeId::ZERO), Level::TERMINAL, forest.hold_order())
    }

    /// The node of `level` that has these values and children, in any order. Each child is empty or on the next level of the order.
    /// The children of a value that is given twice are united.
    pub fn new(forest: &Forest, level: usize, edges: impl IntoIterator<Item = (u32, Self)>) -> Result<Self> {
        let mut edges = Vec::from_iter(edges);
        edges.sort_by_key(|&(value, _)| value);
        let order = forest.hold_order();
        let level = order.check(level)?;
        let table = forest.lock();
        for (value, child) in &edges {
            table.check_value(level, *value)?;
            child.root.node_in(forest)?;
            child.check_level(level.next())?;
        }
        drop(table);
        let root = forest.make(|context| {
            let mark = context.begin();
            for same in edges.chunk_by(|a, b| a.0 == b.0) {
                let child =
                    same.iter().try_fold(NodeId::ZERO, |all, (_, child)| context.union(all, child.root.node()))?;
                context.push_edge(same[0].0, child);
            }
            context.finish(Kind::Set, level, mark)
        })?;
        Ok(Self::seen_from(root, level, order))
    }

    /// The forest that holds this node.
    pub fn forest(&self) -> &Forest {
        self.root.forest()
    }

    /// The level. For the terminal and the empty node, that is the number of levels.
    pub fn level(&self) -> usize {
        self.order.variable(self.level)
    }

    /// Whether this is the end of every path.
    pub fn is_terminal(&self) -> bool {
        !self.is_empty() && self.level.index() == self.order.len()
    }

    /// Whether there is no tuple.
    pub fn is_empty(&self) -> bool {
        self.root.node() == NodeId::ZERO
    }

    /// The values that have a child which is not empty, ascending, with those children.
    pub fn edges(&self) -> impl Iterator<Item = (u32, Self)> + '_ {
        (0..).map_while(|position| {
            let mut table = self.forest().lock();
            let (value, child) = table.edge(self.root.node(), self.level, position)?;
            Some((value, self.below(Root::in_table(self.forest(), &mut table, child))))
        })
    }

    /// The child at `value`, which is empty if there is no such edge.
    pub fn child(&self, value: u32) -> Self {
        if self.level.index() == self.order.len() {
            return Self::empty(self.forest());
        }
        let mut table = self.forest().lock();
        let child = table.child(self.root.node(), self.level, value);
        self.below(Root::in_table(self.forest(), &mut table, child))
    }

    /// The set whose top node this is. It must be empty or on the top level.
    pub fn to_set(&self) -> Result<Set> {
        self.check_level(Level(0))?;
        Ok(Set(self.root.clone()))
    }

    fn seen_from(root: Root, level: Level, order: Arc<Order>) -> Self {
        let bottom = Level(order.len() as u32);
        let level = if root.node() == NodeId::ZERO { bottom } else { level.min(bottom) };
        Self { root, level, order }
    }

    fn below(&self, child: Root) -> Self {
        Self::seen_from(child, self.level.next(), self.order.clone())
    }

    fn check_level(&self, expected: Level) -> Result<()> {
        if self.is_empty() || self.level == expected {
            return Ok(());
        }
        Err(Error::WrongLevel { expected: self.order.variable(expected), found: self.level() })
    }
}

impl Set {
    /// The top node of the diagram.
    pub fn node(&self) -> Node {
        Node::seen_from(self.0.clone(), Level(0), self.forest().hold_order())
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
                values.push(combine(snapshot.variable(node), &edges));
                watch.count(edges.len(), size_of::<T>())?;
            }
            watch.release(size_of_val(&below[..]));
            below = values;
            first_below = layer[0];
        }
        Ok(below.pop())
    }
}
