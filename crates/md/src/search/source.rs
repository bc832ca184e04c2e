//! Matrix diagrams that are given row by row, on demand.
//!
//! A model's events come this way: their rows are asked for only at values that are reached, so a level
//! needs no bound in advance.

use std::ops::{Deref, DerefMut};

use mdd::internal::{Level, Step};

use super::demand::{Demand, DemandIndex, Keys};
use crate::algebra::{Graph, Link};

/// An entry in a row of a [`RowSource`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: u32,
    pub node: u32,
    pub weight: f64,
    /// How many roundings the weight may be off by.
    pub roundings: u32,
}

impl Move {
    /// The terminal of a path on which firing would be an error in the model. It yields no successor.
    pub const FAULT: u32 = 0;
    /// The terminal of a path on which the event fires.
    pub const IDENTITY: u32 = 1;

    /// What it costs to ask a node for a row, or to get a move, in edges visited, on a level of `width` variables.
    pub fn work(width: usize) -> usize {
        const FIXED: usize = 8;
        const VARIABLES_COPIED_PER_UNIT: usize = 32;
        FIXED + width / VARIABLES_COPIED_PER_UNIT
    }
}

/// A matrix diagram whose nodes have small numbers, of which the first two are the terminals.
#[doc(hidden)]
pub trait RowSource: Send {
    /// The level of a node: the first one that it does not leave alone.
    fn level(&self, node: u32) -> Level;

    /// The last level that an inner node does not leave alone.
    fn bottom(&self, node: u32) -> Level;

    /// Appends the row of `value` in an inner node. Several moves may share a column; they add up.
    fn row(&mut self, node: u32, value: u32, moves: &mut Vec<Move>) -> Step<()>;

    /// What a value must meet for its row in an inner node not to be empty, if anything is known.
    fn demand(&mut self, node: u32) -> Option<Demand>;

    /// What demands see of a value.
    fn keys(&self, level: Level, value: u32) -> Keys;

    /// The number of keys that each value of `level` has.
    fn width(&self, level: Level) -> usize;

    /// The memory that the source holds.
    fn bytes(&self) -> usize;
}

impl dyn RowSource + '_ {
    /// An index of items, each given with one of its nodes, by the values of `level` that those nodes let through.
    pub(crate) fn index(&mut self, level: Level, items: impl IntoIterator<Item = (u32, u32)>) -> DemandIndex {
        let demand = |(item, node)| (item, if self.level(node) == level { self.demand(node) } else { None });
        DemandIndex::new(items.into_iter().map(demand))
    }
}

/// A source that is lent, or one that is made of stored diagrams.
pub(super) enum Source<'a> {
    Lent(&'a mut dyn RowSource),
    Stored(Stored),
}

impl<'a> Deref for Source<'a> {
    type Target = dyn RowSource + 'a;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Lent(source) => *source,
            Self::Stored(source) => source,
        }
    }
}

impl DerefMut for Source<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Lent(source) => *source,
            Self::Stored(source) => source,
        }
    }
}

/// Stored diagrams as a source.
pub(super) struct Stored {
    graph: Graph,
    bottoms: Vec<Level>,
    bytes: usize,
}

impl Stored {
    pub fn new(graph: Graph) -> Self {
        Self { bytes: graph.bytes(), bottoms: graph.bottoms(), graph }
    }
}

impl RowSource for Stored {
    fn level(&self, node: u32) -> Level {
        self.graph.level(node)
    }

    fn bottom(&self, node: u32) -> Level {
        self.bottoms[node as usize]
    }

    fn row(&mut self, node: u32, value: u32, moves: &mut Vec<Move>) -> Step<()> {
        let push = |to, link: Link| moves.push(Move { to, node: link.node, weight: link.weight, roundings: 0 });
        self.graph.for_each_in_row(node, self.graph.level(node), value, push);
        Ok(())
    }

    fn demand(&mut self, node: u32) -> Option<Demand> {
        let rows = self.graph.listed_rows(node)?;
        Some(Demand::new(0, u32::MAX.into(), (*rows.start()).into()..=(*rows.end()).into()))
    }

    fn keys(&self, _: Level, value: u32) -> Keys {
        Keys::from_elem(value.into(), 1)
    }

    fn width(&self, _: Level) -> usize {
        1
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
