//! The one rule for the edges of floating point.
//!
//! Every bound on rounding is relative, and such a bound fails where a number underflows or overflows. So:
//!
//! 1. A number of the model is rounded once, to a normal `f64`, or is refused.
//! 2. In a diagram, a product that overflows is an error. One that underflows is not zero, so the graph keeps its edge, but
//!    its roundings are [`UNCOUNTABLE`].
//! 3. Whoever computes with a matrix first takes its [`Span`]. That fails unless all products of its weights keep their digits.
//! 4. A value that a solver computes may still underflow. [`Span::noise`] bounds what that loses, and widens each result. A
//!    solver whose values could overflow is refused by [`Span::admit`].
//!
//! Questions about the graph need no span, and neither do exact fractions.

use mdd::{Error, Result};

use super::summands::Summands;
use crate::algebra::{Graph, ROUNDING, UNCOUNTABLE};

/// The greatest ratio of two products of weights. It keeps the noise below 1e-10.
const WIDEST: f64 = 1e280;
/// An underflow loses less than 5e-324. This covers more of them than any computation can make.
const ALL_UNDERFLOWS: f64 = 1e-290;
/// The greatest product of a weight and a value. It leaves room for adding up a row.
const GREATEST_TERM: f64 = 1e295;

/// The least and the greatest size of some factors, and of 1.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Span {
    least: f64,
    greatest: f64,
}

impl Span {
    /// The largest relative error of one rounding, within a span.
    pub const ROUNDING: f64 = ROUNDING;
    pub const ONE: Self = Self { least: 1.0, greatest: 1.0 };

    /// Of the numbers from `least` to `greatest`. Fails if they are too far from each other or from 1.
    pub fn new(least: f64, greatest: f64) -> Result<Self> {
        let span = Self::ONE.hull(Self { least, greatest });
        if span.greatest / span.least <= WIDEST { Ok(span) } else { Err(Error::BeyondFloatingPoint) }
    }

    /// Of the product along any stretch of a path, since a kernel may group the weights as it likes.
    pub fn of(matrix: &Summands) -> Result<Self> {
        Self::of_graph(&Graph::of_sum(matrix))
    }

    pub(crate) fn of_graph(graph: &Graph) -> Result<Self> {
        if graph.entry_roundings() == UNCOUNTABLE {
            return Err(Error::BeyondFloatingPoint);
        }
        // For each node, the stretches that start there.
        let mut starting = vec![Self::ONE; 2];
        for (_, node) in graph.inner_nodes() {
            let edges = node.edges();
            starting
                .push(edges.map(|edge| starting[edge.node.index()].scaled(edge.weight)).fold(Self::ONE, Self::hull));
        }
        let from_roots = graph.roots().iter().map(|root| starting[root.node as usize].scaled(root.weight));
        let all = from_roots.chain(starting.iter().copied()).fold(Self::ONE, Self::hull);
        Self::new(all.least, all.greatest)
    }

    pub fn least(self) -> f64 {
        self.least
    }

    /// Of the products of one factor from each.
    pub fn times(self, other: Self) -> Result<Self> {
        Self::new(self.least * other.least, self.greatest * other.greatest)
    }

    /// Of the factors of both.
    pub fn hull(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    fn scaled(self, weight: f64) -> Self {
        Self { least: self.least * weight.abs(), greatest: self.greatest * weight.abs() }
    }

    /// Bounds what underflow takes from a sum of weights times values.
    pub fn loss_in_a_row(self) -> f64 {
        ALL_UNDERFLOWS * self.greatest
    }

    /// Bounds what underflow takes from a weighted average of values. A term that has underflowed may still be multiplied
    /// by the greatest factor, and divided by the least.
    pub fn noise(self) -> f64 {
        ALL_UNDERFLOWS * (self.greatest / self.least)
    }

    /// The same for the average over one row, whose weights add up to `total`.
    pub fn noise_of_row(self, total: f64) -> f64 {
        ALL_UNDERFLOWS * (self.greatest / total).max(1.0)
    }

    /// The same for what is added up over some time.
    pub fn noise_over(self, time: f64) -> f64 {
        self.noise() + self.loss_in_a_row() * time
    }

    /// Fails unless a product with values of this size is safe from overflow.
    pub fn admit(self, size: f64) -> Result<()> {
        if size * self.greatest <= GREATEST_TERM { Ok(()) } else { Err(Error::BeyondFloatingPoint) }
    }
}
