//! The least and the greatest value of a function.

use super::Function;
use super::node::Valued;
use crate::error::{Result, Step};
use crate::forest::Access;
use crate::hash::Map;
use crate::set::Set;
use crate::store::{Level, NodeId, Store};
use crate::threshold::{Costs, Span};

impl Function {
    /// The least value in `set`, and the lexicographically first state that has it. `None` if no state there has a value.
    pub fn least(&self, set: &Set) -> Result<Option<(i64, Vec<u32>)>> {
        let restricted = self.restrict(set)?;
        self.forest().run_here(|store| Ok(restricted.follow(store, |_, edge| edge.offset == 0)))
    }

    /// The greatest value in `set`, and the lexicographically first state that has it. States without a value don't count.
    pub fn greatest(&self, set: &Set) -> Result<Option<(i64, Vec<u32>)>> {
        let restricted = self.restrict(set)?;
        self.forest().run_here(|store| {
            let spreads = Spreads::below(store, restricted.root.node())?;
            Ok(restricted.follow(store, |node, edge| edge.offset + spreads.of(edge.node) == spreads.of(node)))
        })
    }

    /// The value and the state at the end of the path that takes the first wanted edge of each node.
    fn follow(&self, store: &Store, is_wanted: impl Fn(NodeId, Valued) -> bool) -> Option<(i64, Vec<u32>)> {
        let mut here = self.valued();
        let mut state = Vec::new();
        while here.node != NodeId::ONE {
            let (value, child) = store.valued_edges(here.node).find(|&(_, edge)| is_wanted(here.node, edge))?;
            state.push(value);
            here = child.plus(here.offset);
        }
        Some((here.offset as i64, state))
    }
}

/// The greatest cost from each node of a function to the terminal. The least is 0.
pub(super) struct Spreads(Map<NodeId, i128>);

impl Spreads {
    pub fn below(store: &mut Store, root: NodeId) -> Step<Self> {
        let mut spreads = Self(Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 0)]));
        for node in store.bottom_up(&[root]) {
            let spread = store.valued_edges(node).map(|(_, child)| child.offset + spreads.of(child.node)).max();
            spreads.0.insert(node, spread.unwrap_or(0));
            store.charge(1)?;
        }
        Ok(spreads)
    }

    pub fn of(&self, node: NodeId) -> i128 {
        self.0[&node]
    }
}

impl Costs for Spreads {
    fn level(&self, store: &Store, node: u32) -> Option<Level> {
        (!NodeId(node).is_terminal()).then(|| store.level(NodeId(node)))
    }

    fn edge(&self, store: &Store, node: u32, position: u32) -> Option<(u32, i128, u32)> {
        store.valued_edge(NodeId(node), position as usize).map(|(value, child)| (value, child.offset, child.node.0))
    }

    fn span(&self, node: u32) -> Span {
        Span { least: 0, most: self.of(NodeId(node)) }
    }
}
