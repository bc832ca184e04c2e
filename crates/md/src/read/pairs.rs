//! The pairs of a relation, one by one.

use std::sync::Arc;

use mdd::internal::{Access, Level, NodeId, Order};

use super::view::Entries;
use crate::handles::Relation;

/// An iterator over the `(from, to)` pairs of a [`Relation`]. It [holds](mdd::Forest::set_order) the forest's order.
#[derive(Clone, Debug)]
pub struct Pairs {
    relation: Relation,
    order: Arc<Order>,
    /// For each level down to the current one, the entries that are still to come.
    levels: Vec<Entries>,
    from: Vec<u32>,
    to: Vec<u32>,
    /// The node at the end of `from` and `to`, unless it has been entered.
    arrived_at: Option<NodeId>,
}

impl Relation {
    /// The pairs of states, by the two values of the top level, then those of the next, and so on. A level that is left
    /// alone takes each of its values, so to get the pairs among some states, [`Self::restrict`] first.
    pub fn pairs(&self) -> Pairs {
        let order = self.forest().hold_order();
        let has_pairs = !self.is_empty() && !self.forest().sizes().contains(&0);
        let arrived_at = has_pairs.then_some(self.0.node());
        Pairs { relation: self.clone(), order, levels: Vec::new(), from: Vec::new(), to: Vec::new(), arrived_at }
    }
}

impl Iterator for Pairs {
    type Item = (Vec<u32>, Vec<u32>);

    fn next(&mut self) -> Option<Self::Item> {
        let table = self.relation.forest().lock();
        loop {
            if let Some(node) = self.arrived_at.take() {
                if self.from.len() == table.sizes().len() {
                    return Some((self.order.state(self.from.clone()), self.order.state(self.to.clone())));
                }
                self.levels.push(Entries::of(&table, node, Level(self.from.len() as u32), false));
            }
            let Some(entry) = self.levels.last_mut()?.next() else {
                self.levels.pop();
                continue;
            };
            for (state, value) in [(&mut self.from, entry.row), (&mut self.to, entry.column)] {
                state.truncate(self.levels.len() - 1);
                state.push(value);
            }
            self.arrived_at = Some(entry.child);
        }
    }
}
