//! The one form of a node's edges, which makes equal diagrams the same node.

use super::diagrams::{EMPTY, Edge, REST, Skip};
use crate::hash::mix;

/// Removes the edges that say nothing, and takes from all others the least cost, which it gives.
pub(super) fn normalise(edges: &mut Vec<Edge>) -> u64 {
    match edges.last().copied().filter(|last| last.row == REST && last.child != EMPTY) {
        None => edges.retain(|edge| edge.child != EMPTY),
        Some(rest) => edges.retain(|edge| {
            if edge.is_diagonal() {
                edge.row == REST || edge.child != rest.child || edge.cost != rest.cost
            } else {
                edge.child != EMPTY
            }
        }),
    }
    let least = edges.iter().filter(|edge| edge.child != EMPTY).map(|edge| edge.cost).min().unwrap_or(0);
    for edge in edges {
        edge.cost = if edge.child == EMPTY { 0 } else { edge.cost - least };
    }
    least
}

/// What stands for a node with these normalised edges, if the node is left out.
pub(super) fn replacement(edges: &[Edge], skip: Skip, free_values: u32) -> Option<u32> {
    let Some(last) = edges.last() else {
        return Some(EMPTY);
    };
    let is_skipped = match skip {
        Skip::Identity => edges.len() == 1 && last.row == REST,
        Skip::Free => {
            edges.len() == free_values as usize
                && last.row == free_values - 1
                && edges.iter().all(|edge| edge.child == last.child && edge.cost == 0)
        }
    };
    is_skipped.then_some(last.child)
}

pub(super) fn hash(edges: &[Edge]) -> u32 {
    let add = |hash: u64, edge: &Edge| mix(hash.rotate_left(23) ^ edge.label() ^ edge.cost.rotate_left(13), edge.child);
    (edges.iter().fold(0, add) >> 32) as u32
}
