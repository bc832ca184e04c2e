//! Moving diagrams to a new forest whose levels are in another order.

use super::diagram::Diagram;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::table::Order;

/// A forest's levels in another order. It has a forest of its own, and moves diagrams there.
///
/// Nothing changes in the old forest, so every handle keeps its meaning. In the new one, levels are numbered from the top
/// as always, and [`Self::order`] and [`Self::new_level`] translate. To keep one forest and its numbers, see
/// [`Forest::reorder`].
///
/// ```
/// use mdd::{Forest, Reordering};
///
/// // Level k equals level k + 8. That is small only if the two are neighbours.
/// let forest = Forest::new(&[2; 16])?;
/// let equal = |k| forest.satisfying([k, k + 8], |values| values[0] == values[1]);
/// let twins = forest.intersection_of((0..8).map(equal).collect::<Result<Vec<_>, _>>()?)?;
/// assert_eq!(twins.node_count(), 765);
///
/// let better = Reordering::sift(&forest, &[&twins])?;
/// assert_eq!(better.apply(&twins)?.node_count(), 24);
/// assert_eq!(better.new_level(3)?.abs_diff(better.new_level(11)?), 1);
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reordering {
    old: Forest,
    new: Forest,
    /// For each new level, the old one.
    old_levels: Vec<usize>,
    /// For each old level, the new one.
    new_levels: Vec<usize>,
}

impl Reordering {
    /// `order` names every level of `forest` once, from the new top down. The new forest shares the limits of the old.
    pub fn new(forest: &Forest, order: impl IntoIterator<Item = usize>) -> Result<Self> {
        let old_levels = Vec::from_iter(order);
        let order = forest.hold_order();
        if old_levels.len() != order.len() {
            return Err(Error::WrongLength { expected: order.len(), found: old_levels.len() });
        }
        let new = forest.with_levels(&order.check_distinct(old_levels.iter().copied())?, Order::natural(order.len()));
        Ok(Self { old: forest.clone(), new, new_levels: positions(&old_levels), old_levels })
    }

    /// The forest that has the new order.
    pub fn forest(&self) -> &Forest {
        &self.new
    }

    /// The old levels, from the new top down.
    pub fn order(&self) -> &[usize] {
        &self.old_levels
    }

    /// The number that an old level has in the new forest.
    pub fn new_level(&self, level: usize) -> Result<usize> {
        self.new_levels.get(level).copied().ok_or(Error::NoSuchLevel { level, levels: self.new_levels.len() })
    }

    /// The way back, to the old forest.
    pub fn inverse(&self) -> Self {
        let Self { old, new, old_levels, new_levels } = self.clone();
        Self { old: new, new: old, old_levels: new_levels, new_levels: old_levels }
    }

    /// A diagram of the old forest, in the new one. The levels there grow to the sizes that they have here.
    ///
    /// Each level costs about as much as the part of the diagram that it passes. It fails once either forest has got
    /// new levels.
    pub fn apply<D: Diagram>(&self, diagram: &D) -> Result<D> {
        diagram.top().0.node_in(&self.old)?;
        let orders = [self.old.hold_order(), self.new.hold_order()];
        if let Some(longer) = orders.iter().find(|order| order.len() != self.new_levels.len()) {
            return Err(Error::WrongLength { expected: self.new_levels.len(), found: longer.len() });
        }
        for (&level, size) in self.new_levels.iter().zip(self.old.sizes()) {
            self.new.grow(level, size)?;
        }
        diagram.moved(&self.new, &self.new_levels)
    }
}

/// For each level, its position in `order`.
pub(super) fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    for (position, &level) in order.iter().enumerate() {
        positions[level] = position;
    }
    positions
}
