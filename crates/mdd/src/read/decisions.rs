//! A set's diagram as other libraries have it: only the nodes that decide something.
//!
//! These are the stored nodes, unless a level has grown. Then skipping it is a decision, and a stored node may be none.

use std::ops::Range;

use crate::error::Result;
use crate::forest::Access;
use crate::hash::Interner;
use crate::limits::{Reservation, Watch};
use crate::sets::Set;
use crate::table::{Level, NodeId, Seen, Table};

/// A copy of the diagram of a [`Set`], without the nodes whose every value leads to the same child. A level that a path skips
/// can have any value. This is the *fully reduced* diagram, and for Boolean levels the usual BDD.
///
/// It is read without the forest's lock, and stays as it is when the forest changes.
///
/// ```
/// use mdd::{Decision, Forest};
///
/// fn paths(node: Decision) -> usize {
///     if node.is_terminal() { 1 } else { node.edges().map(|(_, child)| paths(child)).sum() }
/// }
///
/// let forest = Forest::new(&[2; 100])?;
/// let either = forest.value_in(7, [1])?.union(&forest.value_in(42, [1])?)?.decisions()?;
/// assert_eq!(either.top().level(), Some(7));
/// assert_eq!(either.top().child(0).level(), Some(42));
/// assert_eq!(paths(either.top()), 2);
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Debug)]
pub struct Decisions {
    /// The empty set and the terminal come first, and children before their parents.
    nodes: Vec<Inner>,
    /// Values and children.
    edges: Vec<(u32, u32)>,
    top: u32,
    _reservation: Reservation,
}

#[derive(Clone, Debug)]
struct Inner {
    variable: Option<u32>,
    edges: Range<usize>,
}

/// A node of [`Decisions`].
#[derive(Clone, Copy)]
pub struct Decision<'a> {
    diagram: &'a Decisions,
    index: u32,
}

impl Set {
    /// The diagram with the nodes that decide something.
    pub fn decisions(&self) -> Result<Decisions> {
        let mut watch = Watch::new(self.forest().budget())?;
        let table = self.forest().lock();
        let found = table.decisions(&[self.0.node()], |steps, bytes| watch.count(steps, bytes))?;
        let mut bottom_up = Vec::from_iter(0..found.items().len() as u32);
        bottom_up.sort_by_key(|&number| std::cmp::Reverse(found[number].level));
        let mut indices = vec![0; bottom_up.len()];
        for (index, &number) in (2..).zip(&bottom_up) {
            indices[number as usize] = index;
        }
        let index = |node, level| {
            let decision = table.next_decision(node, level);
            found.find(&decision).map_or(decision.node.0, |number| indices[number as usize])
        };
        let mut nodes = vec![Inner { variable: None, edges: 0..0 }; 2];
        let mut edges = Vec::new();
        for Seen { node, level } in bottom_up.into_iter().map(|number| found[number]) {
            let start = edges.len();
            for (value, child) in table.edges(node, level) {
                edges.push((value, index(child, level.next())));
                watch.count(1, size_of::<(u32, u32)>())?;
            }
            nodes.push(Inner { variable: Some(table.order().variable(level) as u32), edges: start..edges.len() });
            watch.count(1, size_of::<Inner>())?;
        }
        watch.release(found.items().len() * BYTES_PER_DECISION);
        Ok(Decisions { nodes, edges, top: index(self.0.node(), Level(0)), _reservation: watch.finish()? })
    }
}

/// While they are being found.
const BYTES_PER_DECISION: usize = size_of::<Seen>() + 3 * size_of::<u32>();

impl Table {
    /// The inner nodes below `roots`, of sets and functions, that decide something. Each comes with the level from which it does.
    pub(crate) fn decisions<E>(
        &self,
        roots: &[NodeId],
        mut watch: impl FnMut(usize, usize) -> Result<(), E>,
    ) -> Result<Interner<Seen>, E> {
        let mut found = Interner::default();
        let visit = |found: &mut Interner<_>, node, level| {
            let decision = self.next_decision(node, level);
            if decision.level != Level::TERMINAL {
                found.intern(decision);
            }
        };
        for &root in roots {
            visit(&mut found, root, Level(0));
        }
        let mut next = 0;
        while let Some(&Seen { node, level }) = found.items().get(next) {
            next += 1;
            if self.level(node) != level {
                visit(&mut found, node, level.next());
            } else {
                for child in self.children(node) {
                    visit(&mut found, child, level.next());
                }
            }
            watch(1 + self.words(node).len(), BYTES_PER_DECISION)?;
        }
        Ok(found)
    }
}

impl Decisions {
    /// The node at which every path starts.
    pub fn top(&self) -> Decision<'_> {
        Decision { diagram: self, index: self.top }
    }

    /// The nodes by their [index](Decision::index): the empty set, the terminal, and then the others, children first.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Decision<'_>> + ExactSizeIterator {
        (0..self.nodes.len() as u32).map(|index| Decision { diagram: self, index })
    }
}

impl<'a> Decision<'a> {
    /// The node's position among [`Decisions::nodes`], which serves as the key of a memo table.
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// The level that it decides. `None` for the empty set and the terminal.
    pub fn level(self) -> Option<usize> {
        self.diagram.nodes[self.index()].variable.map(|variable| variable as usize)
    }

    /// Whether this is the empty set.
    pub fn is_empty(self) -> bool {
        self.index == NodeId::ZERO.0
    }

    /// Whether this is the end of every path of the set.
    pub fn is_terminal(self) -> bool {
        self.index == NodeId::ONE.0
    }

    /// The values that have a child which is not empty, ascending, with those children.
    pub fn edges(self) -> impl DoubleEndedIterator<Item = (u32, Self)> + ExactSizeIterator {
        self.listed().iter().map(move |&(value, index)| (value, Self { index, ..self }))
    }

    /// The child at `value`, which is empty if there is no such edge.
    pub fn child(self, value: u32) -> Self {
        let edges = self.listed();
        let found = edges.binary_search_by_key(&value, |&(value, _)| value);
        Self { index: found.map_or(NodeId::ZERO.0, |position| edges[position].1), ..self }
    }

    fn listed(self) -> &'a [(u32, u32)] {
        &self.diagram.edges[self.diagram.nodes[self.index()].edges.clone()]
    }
}

impl std::fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decision").field("index", &self.index).field("level", &self.level()).finish()
    }
}
