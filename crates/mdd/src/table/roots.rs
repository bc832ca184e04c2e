//! The nodes that handles keep alive.
//!
//! Cloning or dropping a handle never takes the forest's lock. The table knows handles only by weak pointers, which it reads
//! when it collects.

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Weak};

use super::ids::NodeId;

/// What the clones of a handle share. The id stays the same for good, also when the forest is reordered.
#[derive(Debug)]
pub(crate) struct Anchor {
    pub node: NodeId,
    /// The roundings that reordering has added to the entries of a matrix. It changes only under the forest's lock.
    pub roundings: AtomicU32,
}

impl Anchor {
    pub fn new(node: NodeId) -> Arc<Self> {
        Arc::new(Self { node, roundings: AtomicU32::new(0) })
    }
}

#[derive(Default)]
pub(crate) struct Roots(Vec<Weak<Anchor>>);

impl Roots {
    pub fn add(&mut self, node: NodeId) -> Arc<Anchor> {
        if self.0.len() == self.0.capacity() {
            self.forget_dropped();
            self.0.reserve(self.0.len());
        }
        let anchor = Anchor::new(node);
        self.0.push(Arc::downgrade(&anchor));
        anchor
    }

    pub fn forget_dropped(&mut self) {
        self.0.retain(|root| root.strong_count() > 0);
    }

    pub fn anchors(&self) -> impl Iterator<Item = Arc<Anchor>> {
        self.0.iter().filter_map(Weak::upgrade)
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.anchors().map(|anchor| anchor.node)
    }
}
