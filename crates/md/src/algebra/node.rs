//! The nodes of matrix diagrams, Boolean and real alike.
//!
//! A node is a square matrix of edges. It lists some entries, and has one more edge, the *rest*, which is
//! every diagonal entry that it does not list; the other unlisted entries are zero. A node that lists
//! nothing is replaced by its rest: that is how identity levels are skipped. Since the rest covers values
//! that a level does not have yet, no node and no operation depends on a level's size.
//!
//! A real entry is the product of the weights along its path. Weights are never divided to normalise a
//! node, which would round every entry; only a factor that all of a node's edges share moves up.
//!
//! Each operation counts the roundings that an entry can have met, and hands that count up with its result. Without
//! negative weights, the count times 2^-53 bounds the relative error of every entry. `span` says what an underflow does.

use mdd::internal::{Context, Kind, Level, NodeId, Step, Stop, Table};
use smallvec::SmallVec;

/// The largest relative error of one rounding.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;
/// The roundings of an entry that has no bound on its relative error.
pub(crate) const UNCOUNTABLE: u32 = u32::MAX;

/// A product that has underflowed, or the `f64` next to zero on its side.
fn kept_from_zero(product: f64) -> f64 {
    product.abs().max(0f64.next_up()).copysign(product)
}

/// What an edge carries besides its child.
pub(crate) trait Weight: Copy + PartialEq + Send + Sync {
    const KIND: Kind;
    const ONE: Self;

    /// These two also give the roundings that the result may be off by.
    fn plus(self, other: Self) -> (Self, u32);
    fn times(self, other: Self) -> (Self, u32);
    fn value(self) -> f64;
    /// The weight that is nearest to a number which is not zero.
    fn of(value: f64) -> Self;
    fn read(words: &[u32]) -> Self;
    fn write(self, words: &mut Vec<u32>);
}

/// The weight of a Boolean edge: being there is all that it says.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Present;

impl Weight for Present {
    const KIND: Kind = Kind::Relation;
    const ONE: Self = Self;

    fn plus(self, _: Self) -> (Self, u32) {
        (Self, 0)
    }

    fn times(self, _: Self) -> (Self, u32) {
        (Self, 0)
    }

    fn value(self) -> f64 {
        1.0
    }

    fn of(_: f64) -> Self {
        Self
    }

    fn read(_: &[u32]) -> Self {
        Self
    }

    fn write(self, _: &mut Vec<u32>) {}
}

impl Weight for f64 {
    const KIND: Kind = Kind::Matrix;
    const ONE: Self = 1.0;

    fn plus(self, other: Self) -> (Self, u32) {
        let sum = self + other;
        (sum, u32::from(sum - self != other || sum - other != self))
    }

    fn times(self, other: Self) -> (Self, u32) {
        let product = self * other;
        if product.abs() < Self::MIN_POSITIVE && ![self, other].iter().any(|factor| [0.0, 1.0].contains(factor)) {
            return (kept_from_zero(product), UNCOUNTABLE);
        }
        let digits =
            |number: f64| Self::MANTISSA_DIGITS - number.to_bits().trailing_zeros().min(Self::MANTISSA_DIGITS - 1);
        let is_exact = digits(self).min(digits(other)) == 1 || digits(self) + digits(other) <= Self::MANTISSA_DIGITS;
        (product, u32::from(!is_exact))
    }

    fn value(self) -> f64 {
        self
    }

    fn of(value: f64) -> Self {
        value
    }

    fn read(words: &[u32]) -> Self {
        f64::from_bits(u64::from(words[0]) | u64::from(words[1]) << 32)
    }

    fn write(self, words: &mut Vec<u32>) {
        words.extend([self.to_bits() as u32, (self.to_bits() >> 32) as u32]);
    }
}

/// A matrix: a node, scaled. The zero matrix has weight one.
#[derive(Clone, Copy)]
pub(crate) struct Edge<W> {
    pub node: NodeId,
    pub weight: W,
    /// The most roundings that any of its entries has met.
    pub roundings: u32,
}

impl<W: Weight> PartialEq for Edge<W> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node && self.weight == other.weight
    }
}

impl<W: Weight> Edge<W> {
    pub const ZERO: Self = Self::to(NodeId::ZERO);
    pub const IDENTITY: Self = Self::to(NodeId::ONE);

    pub const fn to(node: NodeId) -> Self {
        Self { node, weight: W::ONE, roundings: 0 }
    }

    pub fn new(node: NodeId, weight: W) -> Self {
        if node == NodeId::ZERO || weight.value() == 0.0 { Self::ZERO } else { Self { node, weight, roundings: 0 } }
    }

    pub fn is_zero(self) -> bool {
        self.node == NodeId::ZERO
    }

    pub fn scaled(self, factor: W) -> Self {
        let (weight, roundings) = self.weight.times(factor);
        Self::new(self.node, weight).after(self.roundings).after(roundings)
    }

    /// Scaled by the weight of `other`, whose roundings it takes on.
    pub fn scaled_like(self, other: Self) -> Self {
        if other.is_zero() { Self::ZERO } else { self.scaled(other.weight).after(other.roundings) }
    }

    /// The same, but with more roundings behind it.
    pub fn after(self, roundings: u32) -> Self {
        if self.is_zero() { self } else { Self { roundings: self.roundings.saturating_add(roundings), ..self } }
    }

    /// The same, taken as given.
    pub fn as_exact(self) -> Self {
        Self { roundings: 0, ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<W> {
    pub row: u32,
    pub column: u32,
    pub edge: Edge<W>,
}

impl<W> Entry<W> {
    pub fn position(&self) -> (u32, u32) {
        (self.row, self.column)
    }
}

/// A node outside the table. Its entries are sorted by row, then column.
#[derive(Clone)]
pub(crate) struct Node<W> {
    pub entries: SmallVec<[Entry<W>; 4]>,
    pub rest: Edge<W>,
}

impl<W: Weight> Node<W> {
    pub fn with_rest(rest: Edge<W>) -> Self {
        Self { entries: SmallVec::new(), rest }
    }

    /// The matrix `edge` as a node of `level`, which lies at or above the edge's own node.
    pub fn read(table: &Table, edge: Edge<W>, level: Level) -> Self {
        if table.level(edge.node) > level {
            return Self::with_rest(edge);
        }
        let mut node = Self::with_rest(Edge::ZERO);
        for words in table.words(edge.node).chunks_exact(W::KIND as usize) {
            let child = Edge::new(NodeId(words[0]), W::read(&words[3..])).scaled_like(edge);
            if words[1] == Kind::REST { node.rest = child } else { node.push(words[1], words[2], child) }
        }
        node
    }

    pub fn push(&mut self, row: u32, column: u32, edge: Edge<W>) {
        self.entries.push(Entry { row, column, edge });
    }

    /// The entry at a position that is not listed.
    pub fn unlisted(&self, (row, column): (u32, u32)) -> Edge<W> {
        if row == column { self.rest } else { Edge::ZERO }
    }

    /// The rows that have a listed entry, ascending.
    pub fn listed_rows(&self) -> impl Iterator<Item = u32> {
        self.entries.chunk_by(|a, b| a.row == b.row).map(|row| row[0].row)
    }

    /// The non-zero entries of a row, as columns and edges. An unlisted diagonal entry comes last.
    pub fn row(&self, row: u32) -> impl Iterator<Item = (u32, Edge<W>)> {
        let later = &self.entries[self.entries.partition_point(|entry| entry.row < row)..];
        let listed = later.iter().take_while(move |entry| entry.row == row);
        let rest =
            (!self.rest.is_zero() && listed.clone().all(|entry| entry.column != row)).then_some((row, self.rest));
        listed.map(|entry| (entry.column, entry.edge)).chain(rest).filter(|(_, edge)| !edge.is_zero())
    }

    /// Reduces the node and stores it.
    pub fn write(mut self, context: &mut Context, level: Level) -> Step<Edge<W>> {
        let rest = self.rest;
        let roundings = self.roundings();
        self.entries.retain(|entry| entry.edge != if entry.row == entry.column { rest } else { Edge::ZERO });
        if self.entries.is_empty() {
            return Ok(rest.as_exact().after(roundings));
        }
        let mut weights = self.edges().filter(|edge| !edge.is_zero()).map(|edge| edge.weight);
        let shared = weights.next().filter(|&first| weights.all(|weight| weight == first));
        let node = self.write_as_it_is(context, level, |weight| shared.map_or(weight, |_| W::ONE))?;
        Ok(Edge::new(node, shared.unwrap_or(W::ONE)).after(roundings))
    }

    /// Stores the node with the weights that `weigh` makes of its own.
    pub fn write_as_it_is(&self, context: &mut Context, level: Level, weigh: impl Fn(W) -> W) -> Step<NodeId> {
        if self.edges().any(|edge| !edge.weight.value().is_finite()) {
            return Err(Stop::NotFinite);
        }
        let rest = (!self.rest.is_zero()).then_some(Entry { row: Kind::REST, column: Kind::REST, edge: self.rest });
        context.node(W::KIND, level, |words| {
            for Entry { row, column, edge } in self.entries.iter().copied().chain(rest) {
                words.extend([edge.node.0, row, column]);
                weigh(edge.weight).write(words);
            }
        })
    }

    /// Those of the listed entries, and then the rest.
    pub fn edges(&self) -> impl Iterator<Item = Edge<W>> + use<'_, W> {
        self.entries.iter().map(|entry| entry.edge).chain([self.rest])
    }

    pub fn roundings(&self) -> u32 {
        self.edges().map(|edge| edge.roundings).max().unwrap_or(0)
    }
}
