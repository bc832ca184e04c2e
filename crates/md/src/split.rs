//! Taking a relation apart by the level at which its events start, which is what saturation needs.
//!
//! What all diagonal entries of the top node have in common does not depend on that level. It is split
//! off, and taken apart in turn.

use mdd::Result;
use mdd::internal::Access;

use crate::node::{Algebra, Edge, Node};
use crate::relation::Relation;

impl Relation {
    /// Relations that start at different levels, and whose union is this one but for the identity.
    pub(crate) fn split(&self) -> Result<Vec<Self>> {
        self.forest().run(|store| {
            let mut algebra = Algebra::new(store);
            let (mut parts, mut remainder) = (Vec::new(), self.edge());
            while !remainder.node.is_terminal() {
                let level = algebra.store.level(remainder.node);
                let mut node = Node::read(algebra.store, remainder, level);
                remainder = node.rest;
                for entry in node.entries.iter().filter(|entry| entry.row == entry.column) {
                    remainder = algebra.intersection(remainder, entry.edge)?;
                }
                node.rest = algebra.difference(node.rest, remainder)?;
                for entry in node.entries.iter_mut().filter(|entry| entry.row == entry.column) {
                    entry.edge = algebra.difference(entry.edge, remainder)?;
                }
                let Edge { node: part, .. } = node.write(algebra.store, level)?;
                parts.push(Self(self.forest().root(algebra.store, part)));
            }
            Ok(parts)
        })
    }
}
