//! The greatest cost below each node of a function. The least is 0.

use crate::context::{Context, Memo};
use crate::error::Step;
use crate::sets::{Costs, Span};
use crate::table::{Level, NodeId, Table};

pub(super) struct Spreads(Memo<NodeId, i128>);

impl Spreads {
    pub fn below(context: &mut Context, root: NodeId) -> Step<Self> {
        let mut spreads = Self(Memo::default());
        for node in context.bottom_up(&[root]) {
            let edges = context.valued_edges(node, context.level(node));
            let spread = edges.map(|(_, child)| child.offset + spreads.of(child.node)).max();
            spreads.0.put(context, node, spread.unwrap_or(0))?;
            context.charge(1)?;
        }
        Ok(spreads)
    }

    /// Of a terminal, 0.
    pub fn of(&self, node: NodeId) -> i128 {
        self.0.get(&node).unwrap_or(0)
    }
}

impl Costs for Spreads {
    fn level(&self, table: &Table, node: u32) -> Level {
        table.level(NodeId(node))
    }

    fn edge(&self, table: &Table, node: u32, position: u32) -> Option<(u32, i128, u32)> {
        let edge = table.valued_edge(NodeId(node), table.level(NodeId(node)), position as usize);
        edge.map(|(value, child)| (value, child.offset, child.node.0))
    }

    fn span(&self, node: u32) -> Span {
        Span { least: 0, most: self.of(NodeId(node)) }
    }
}
