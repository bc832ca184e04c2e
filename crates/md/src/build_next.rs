//! BuildNext (Miner 2002, Figure 3): the diagram of a Kronecker product of local matrices.

use mdd::internal::{Access, Level, Root};
use mdd::{Error, Forest, Result};

use crate::node::{Algebra, Edge, Node, Weight};

/// The entries of one level's matrix, as row, column and weight, in any order.
pub(crate) type Local<W> = (usize, Vec<(u32, u32, W)>);

/// The product of `locals`, with the identity at every level that is not named.
pub(crate) fn build_next<W: Weight>(forest: &Forest, mut locals: Vec<Local<W>>) -> Result<(Root, Edge<W>)> {
    locals.sort_by_key(|&(level, _)| std::cmp::Reverse(level));
    if let Some(pair) = locals.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::RepeatedLevel { level: pair[0].0 });
    }
    for (level, entries) in &mut locals {
        let store = forest.lock();
        let level = store.check_level(*level)?;
        entries.iter().try_for_each(|&(row, column, _)| store.check_value(level, row.max(column)))?;
        if entries.iter().any(|entry| !entry.2.value().is_finite()) {
            return Err(Error::NotFinite);
        }
        entries.sort_by_key(|&(row, column, _)| (row, column));
    }
    Algebra::run(forest, |algebra| {
        locals.iter().try_fold(Edge::IDENTITY, |below, (level, entries)| {
            let mut node = Node::with_rest(Edge::ZERO);
            for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let sum =
                    same.iter().try_fold(Edge::ZERO, |sum, entry| algebra.add(sum, Edge::IDENTITY.scaled(entry.2)))?;
                node.push(same[0].0, same[0].1, below.scaled_like(sum));
            }
            node.write(algebra.store, Level(*level as u32))
        })
    })
}
