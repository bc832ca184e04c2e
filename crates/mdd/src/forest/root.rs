//! What every handle is made of: a node that stays alive, and its forest.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::shared::Forest;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::table::{Anchor, NodeId, Table};

/// The node keeps its id and its meaning when the forest is reordered. The nodes below it keep neither.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Root {
    forest: Forest,
    anchor: Arc<Anchor>,
}

impl Root {
    /// A node of the running operation of `forest`.
    pub fn new(forest: &Forest, context: &mut Context, node: NodeId) -> Self {
        Self::in_table(forest, context.table, node)
    }

    /// A node of the locked table of `forest`.
    pub fn in_table(forest: &Forest, table: &mut Table, node: NodeId) -> Self {
        Self { forest: forest.clone(), anchor: table.roots.add(node) }
    }

    pub fn terminal(forest: &Forest, node: NodeId) -> Self {
        debug_assert!(node.is_terminal());
        Self { forest: forest.clone(), anchor: Anchor::new(node) }
    }

    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    #[inline]
    pub fn node(&self) -> NodeId {
        self.anchor.node
    }

    /// The node, provided that it lives in `forest`.
    pub fn node_in(&self, forest: &Forest) -> Result<NodeId> {
        if self.forest == *forest { Ok(self.node()) } else { Err(Error::MixedForests) }
    }

    /// The roundings that reordering has added to a matrix's entries. Read it under the lock under which the nodes are read.
    pub fn roundings(&self) -> u32 {
        self.anchor.roundings.load(Relaxed)
    }
}

impl PartialEq for Root {
    fn eq(&self, other: &Self) -> bool {
        self.forest == other.forest && self.node() == other.node()
    }
}

impl Eq for Root {}

impl Hash for Root {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node().hash(state);
    }
}
