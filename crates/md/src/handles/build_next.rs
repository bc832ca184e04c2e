//! BuildNext (Miner 2002, Figure 3): the diagram of a Kronecker product of local matrices.

use mdd::internal::{Access, Root};
use mdd::{Error, Forest, Result};

use crate::algebra::{Edge, Node, Weight, run};

/// The entries of one level's matrix, as row, column and weight, in any order.
pub(crate) type Local<W> = (usize, Vec<(u32, u32, W)>);

/// The product of `locals`, with the identity at every level that is not named.
pub(crate) fn build_next<W: Weight>(forest: &Forest, mut locals: Vec<Local<W>>) -> Result<(Root, Edge<W>)> {
    forest.lock().order().check_distinct(locals.iter().map(|&(variable, _)| variable))?;
    for (variable, entries) in &mut locals {
        let table = forest.lock();
        let level = table.order().level(*variable);
        entries.iter().try_for_each(|&(row, column, _)| table.check_value(level, row.max(column)))?;
        if entries.iter().any(|entry| !entry.2.value().is_finite()) {
            return Err(Error::NotFinite);
        }
        entries.sort_by_key(|&(row, column, _)| (row, column));
    }
    run(forest, |algebra| {
        locals.sort_by_key(|&(variable, _)| algebra.context.order().level(variable));
        locals.iter().try_rfold(Edge::IDENTITY, |below, (variable, entries)| {
            let mut node = Node::with_rest(Edge::ZERO);
            for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let sum =
                    same.iter().try_fold(Edge::ZERO, |sum, entry| algebra.add(sum, Edge::IDENTITY.scaled(entry.2)))?;
                node.push(same[0].0, same[0].1, below.scaled_like(sum));
            }
            let level = algebra.context.order().level(*variable);
            node.write(algebra.context, level)
        })
    })
}
