//! Taking a relation apart by the level at which its events start, which is what saturation needs.
//!
//! What all diagonal entries of the top node have in common does not depend on that level. It is split
//! off, and taken apart in turn.

use mdd::Result;

use crate::algebra::{Node, run_many};
use crate::handles::Relation;

impl Relation {
    /// Relations that start at different levels, and whose union is this one but for the identity.
    pub(crate) fn split(&self) -> Result<Vec<Self>> {
        let parts = run_many(self.forest(), |algebra| {
            let mut parts = Vec::new();
            let mut remainder = self.edge();
            while !remainder.node.is_terminal() {
                let level = algebra.context.level(remainder.node);
                let mut node = Node::read(algebra.context, remainder, level);
                remainder = node.rest;
                for entry in node.entries.iter().filter(|entry| entry.row == entry.column) {
                    remainder = algebra.intersection(remainder, entry.edge)?;
                }
                node.rest = algebra.difference(node.rest, remainder)?;
                for entry in node.entries.iter_mut().filter(|entry| entry.row == entry.column) {
                    entry.edge = algebra.difference(entry.edge, remainder)?;
                }
                parts.push(node.write(algebra.context, level)?);
            }
            Ok(parts)
        })?;
        Ok(parts.into_iter().map(|(root, _)| Self(root)).collect())
    }
}
