//! The least and the greatest value of a function.

use super::handle::Function;
use super::spreads::Spreads;
use crate::error::Result;
use crate::forest::Access;
use crate::sets::Set;
use crate::table::{Level, NodeId, Table, Valued};

impl Function {
    /// The least value in `set`, and the [first](Set::first) state that has it. `None` if no state there has a value.
    pub fn least(&self, set: &Set) -> Result<Option<(i64, Vec<u32>)>> {
        let restricted = self.restrict(set)?;
        self.forest().run(|context| Ok(restricted.follow(context, |_, edge| edge.offset == 0)))
    }

    /// The greatest value in `set`, and the [first](Set::first) state that has it. States without a value don't count.
    pub fn greatest(&self, set: &Set) -> Result<Option<(i64, Vec<u32>)>> {
        let restricted = self.restrict(set)?;
        self.forest().run(|context| {
            let spreads = Spreads::below(context, restricted.root.node())?;
            Ok(restricted.follow(context, |node, edge| edge.offset + spreads.of(edge.node) == spreads.of(node)))
        })
    }

    /// The value and the state at the end of the path that takes the first wanted edge of each node.
    fn follow(&self, table: &Table, is_wanted: impl Fn(NodeId, Valued) -> bool) -> Option<(i64, Vec<u32>)> {
        let mut here = Valued::of(self);
        let mut path = Vec::new();
        for level in (0..table.sizes().len() as u32).map(Level) {
            let (value, child) = table.valued_edges(here.node, level).find(|&(_, edge)| is_wanted(here.node, edge))?;
            path.push(value);
            here = child.plus(here.offset);
        }
        (!here.is_none()).then(|| (here.offset as i64, table.order().state(path)))
    }
}
