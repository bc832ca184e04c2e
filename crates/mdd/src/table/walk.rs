//! Listing and numbering the nodes below some roots.

use std::cmp::Reverse;

use super::ids::{Level, NodeId};
use super::nodes::Table;
use crate::hash::Map;

/// A number for some of a table's nodes. It starts as a hash map, so that a small diagram in a large table costs little.
pub(crate) struct Numbers {
    few: Map<NodeId, u32>,
    /// By id, once the nodes are many. It may end before the table does.
    many: Vec<u32>,
}

impl Numbers {
    const NONE: u32 = u32::MAX;
    /// Filling this many places of a vector takes about as long as one entry in a hash map.
    const PLACES_PER_ENTRY: usize = 32;

    /// The terminals have their own ids as their numbers.
    pub fn new() -> Self {
        Self { few: Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 1)]), many: Vec::new() }
    }

    #[inline]
    pub fn get(&self, node: NodeId) -> Option<u32> {
        match self.many.get(node.index()) {
            Some(&number) => (number != Self::NONE).then_some(number),
            None => self.few.get(&node).copied(),
        }
    }

    #[inline]
    pub fn set(&mut self, table: &Table, node: NodeId, number: u32) {
        if let Some(place) = self.many.get_mut(node.index()) {
            *place = number;
            return;
        }
        self.few.insert(node, number);
        if self.few.len() * Self::PLACES_PER_ENTRY >= table.ids() - self.many.len() {
            self.many.resize(table.ids(), Self::NONE);
            for (node, number) in std::mem::take(&mut self.few) {
                self.many[node.index()] = number;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.few.allocation_size() + size_of_val(&self.many[..])
    }
}

/// The number of a node that has one.
impl std::ops::Index<NodeId> for Numbers {
    type Output = u32;

    #[inline]
    fn index(&self, node: NodeId) -> &u32 {
        self.many.get(node.index()).unwrap_or_else(|| &self.few[&node])
    }
}

impl Table {
    /// The inner nodes below `roots`, of any kind, level by level from the bottom.
    pub fn bottom_up(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = Numbers::new();
        let mut nodes = Vec::new();
        let mut visit = |nodes: &mut Vec<NodeId>, node| {
            if seen.get(node).is_none() {
                seen.set(self, node, 0);
                nodes.push(node);
            }
        };
        for &root in roots {
            visit(&mut nodes, root);
        }
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            next += 1;
            for child in self.children(node) {
                visit(&mut nodes, child);
            }
        }
        nodes.sort_by_key(|&node| Reverse(self.level(node)));
        nodes
    }

    /// The inner nodes of a set or a function, with those that the table leaves out.
    pub(crate) fn quasi_reduced_nodes(&self, root: NodeId) -> usize {
        let own_level = |node| self.level(node).min(Level(self.sizes().len() as u32)).index();
        // A stored node stands for one more on each level up to the highest from which it is seen.
        let mut highest = Map::from_iter([(root, 0)]);
        for node in self.bottom_up(&[root]).into_iter().rev() {
            for child in self.children(node) {
                highest.entry(child).or_insert(own_level(node) + 1);
            }
        }
        highest.remove(&NodeId::ZERO);
        highest.iter().map(|(&node, level)| own_level(node) - level + usize::from(node != NodeId::ONE)).sum()
    }
}
