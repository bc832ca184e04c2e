//! Reading the edges of sets and functions.
//!
//! The table leaves out the nodes that decide nothing, as `reduce` explains. A stored node therefore stands for a set or a
//! function only together with the level from which it is seen.

use super::ids::{Kind, Level, NodeId, Pair};
use super::nodes::Table;

/// A position among the edges of a set node. A collection makes it invalid.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    form: Form,
    /// Positions in the arena for a list, and otherwise values.
    next: u32,
    end: u32,
}

#[derive(Clone, Copy)]
enum Form {
    List,
    /// The child of 0, and that of every other value.
    Inline([u32; 2]),
}

impl Cursor {
    /// The value and the child here, unless the edges have ended.
    #[inline]
    pub fn peek(&self, table: &Table) -> Option<(u32, NodeId)> {
        if self.next >= self.end {
            return None;
        }
        Some(match self.form {
            Form::List => (table.words[self.next as usize + 1], NodeId(table.words[self.next as usize])),
            Form::Inline(children) => (self.next, NodeId(children[usize::from(self.next > 0)])),
        })
    }

    #[inline]
    pub fn advance(&mut self) {
        self.next += match self.form {
            Form::List => Kind::Set as u32,
            Form::Inline(_) => 1,
        };
    }

    /// Advances at least once, and at most to `value`, which lies ahead.
    #[inline]
    pub fn advance_towards(&mut self, value: u32) {
        match self.form {
            Form::List => self.advance(),
            Form::Inline(_) => self.next = value,
        }
    }

    #[inline]
    pub fn take(&mut self, table: &Table) -> Option<(u32, NodeId)> {
        let edge = self.peek(table)?;
        self.advance();
        Some(edge)
    }

    /// The words of the edges from here on, if the node has them in the arena.
    #[inline]
    pub fn remaining_words<'t>(&self, table: &'t Table) -> Option<&'t [u32]> {
        matches!(self.form, Form::List).then(|| &table.words[self.next as usize..self.end as usize])
    }
}

/// A node, and the level from which it is seen.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Seen {
    pub node: NodeId,
    pub level: Level,
}

/// A function: a node, and its least value. Offsets are wide, so that only final values can overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Valued {
    pub node: NodeId,
    pub offset: i128,
}

impl Valued {
    /// The function that has no value.
    pub const NONE: Self = Self::at(NodeId::ZERO);

    #[inline]
    pub const fn at(node: NodeId) -> Self {
        Self { node, offset: 0 }
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self.node == NodeId::ZERO
    }

    #[inline]
    pub fn plus(self, cost: i128) -> Self {
        if self.is_none() { self } else { Self { offset: self.offset + cost, ..self } }
    }

    #[inline]
    fn read(&[child, value, low, high]: &[u32; Kind::Function as usize]) -> (u32, Self) {
        (value, Self { node: NodeId(child), offset: (u64::from(high) << 32 | u64::from(low)).into() })
    }
}

impl Table {
    /// The edges of a set node, seen from `level`.
    #[inline]
    pub(crate) fn cursor(&self, node: NodeId, level: Level) -> Cursor {
        let header = self.headers[node.index()];
        let [first, second] = header.body;
        if header.level() != level {
            let end =
                if node == NodeId::ZERO { 0 } else { self.domain.first_sizes.get(level.index()).copied().unwrap_or(0) };
            Cursor { form: Form::Inline([node.0; 2]), next: 0, end }
        } else if header.is_pair() {
            Cursor { form: Form::Inline(header.body), next: u32::from(first == 0), end: 1 + u32::from(second != 0) }
        } else {
            Cursor { form: Form::List, next: first, end: first + second }
        }
    }

    /// The values and children of a set node, seen from `level`.
    #[inline]
    pub(crate) fn edges(&self, node: NodeId, level: Level) -> impl Iterator<Item = (u32, NodeId)> {
        let mut cursor = self.cursor(node, level);
        std::iter::from_fn(move || cursor.take(self))
    }

    /// Edge number `position` of [`Self::edges`]. A position stays valid across a collection.
    #[inline]
    pub fn edge(&self, node: NodeId, level: Level, position: usize) -> Option<(u32, NodeId)> {
        let mut cursor = self.cursor(node, level);
        cursor.next += match cursor.form {
            Form::List => Kind::Set as u32 * position as u32,
            Form::Inline(_) => position as u32,
        };
        cursor.peek(self)
    }

    /// The child at `value` of a set node, seen from `level`.
    #[inline]
    pub fn child(&self, node: NodeId, level: Level, value: u32) -> NodeId {
        let header = self.headers[node.index()];
        if header.level() != level {
            return if value < self.domain.first_sizes[level.index()] { node } else { NodeId::ZERO };
        }
        if header.is_pair() {
            return header.body.get(value as usize).map_or(NodeId::ZERO, |&child| NodeId(child));
        }
        let edges: &[[u32; 2]] = self.words[header.range()].as_chunks().0;
        match edges.get(value as usize) {
            Some(&[child, found]) if found == value => NodeId(child),
            _ => edges.binary_search_by_key(&value, |edge| edge[1]).map_or(NodeId::ZERO, |at| NodeId(edges[at][0])),
        }
    }

    /// The children at 0 and 1 of a set node that is not empty, seen from `level`, if it is plain that it has no others.
    #[inline(always)]
    pub(crate) fn as_pair(&self, node: NodeId, level: Level) -> Option<Pair> {
        let header = self.headers[node.index()];
        if header.level() == level {
            header.is_pair().then_some(Pair { low: NodeId(header.body[0]), high: NodeId(header.body[1]) })
        } else {
            (self.domain.first_sizes[level.index()] == 2).then_some(Pair { low: node, high: node })
        }
    }

    /// Whether a set node is a list on `level` with just these words.
    #[inline]
    pub(crate) fn has_words(&self, node: NodeId, level: Level, words: &[u32]) -> bool {
        let header = self.headers[node.index()];
        header.level() == level && !header.is_pair() && self.words[header.range()] == *words
    }

    /// [`Self::edge`] for a function: a value, and its child with its cost.
    #[inline]
    pub fn valued_edge(&self, node: NodeId, level: Level, position: usize) -> Option<(u32, Valued)> {
        if self.level(node) != level {
            return self.edge(node, level, position).map(|(value, child)| (value, Valued::at(child)));
        }
        self.words(node).as_chunks().0.get(position).map(Valued::read)
    }

    pub(crate) fn valued_edges(&self, node: NodeId, level: Level) -> impl Iterator<Item = (u32, Valued)> {
        (0..).map_while(move |position| self.valued_edge(node, level, position))
    }

    #[inline]
    pub fn valued_child(&self, node: NodeId, level: Level, value: u32) -> Valued {
        if self.level(node) != level {
            return Valued::at(self.child(node, level, value));
        }
        let edges = self.words(node).as_chunks().0;
        edges.binary_search_by_key(&value, |edge| edge[1]).map_or(Valued::NONE, |at| Valued::read(&edges[at]).1)
    }

    /// The child of a set or a function, seen from `level`, if every value of that level leads to it at no cost.
    pub(crate) fn only_child(&self, node: NodeId, level: Level) -> Option<NodeId> {
        let size = self.sizes()[level.index()];
        if self.level(node) != level || !self.domain.grown.contains(&level) {
            return (self.level(node) != level && size == self.domain.first_sizes[level.index()]).then_some(node);
        }
        if self.kind(node) == Kind::Function {
            let only = self.valued_child(node, level, 0);
            return self.valued_edges(node, level).eq((0..size).map(|value| (value, only))).then_some(only.node);
        }
        let only = self.child(node, level, 0);
        self.edges(node, level).eq((0..size).map(|value| (value, only))).then_some(only)
    }

    /// Goes down a set or a function, seen from `level`, past the levels on which it takes every value that they have now.
    /// Gives the first level that decides anything, and the node that is seen from there.
    #[inline]
    pub(crate) fn next_decision(&self, mut node: NodeId, mut level: Level) -> Seen {
        if self.one_is_all() || node == NodeId::ZERO {
            return Seen { node, level: self.level(node) };
        }
        loop {
            let next_grown = self.domain.grown.range(level..).next().copied();
            let Some(grown) = next_grown.filter(|&grown| grown <= self.level(node)) else {
                return Seen { node, level: self.level(node) };
            };
            let Some(child) = self.only_child(node, grown) else { return Seen { node, level: grown } };
            node = child;
            level = grown.next();
        }
    }
}
