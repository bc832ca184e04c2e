//! Copying diagrams out of a table for the sifter, and back into one.
//!
//! The sifter's variables are the levels of the table that it was filled from. It knows sets as functions without costs, and
//! relations as matrices without weights. A weight becomes a cost that is equal for equal weights. That gives about the size
//! that the matrix would have in each order, but not the matrix.

use crate::error::{Result, Step};
use crate::hash::{Map, mix};
use crate::limits::{Budget, Watch};
use crate::sifting::{Diagrams, Edge, Sifter, Skip};
use crate::table::{Kind, Level, NodeId, Numbers, Table};

/// The nodes that are copied in between two looks at the memory cap.
const ACCOUNT_INTERVAL: usize = 1 << 12;

/// A sifter that has the diagrams below `roots`, of any kinds.
pub(crate) fn copy_out(table: &Table, roots: &[NodeId], budget: &Budget) -> Result<Sifter> {
    let diagrams = flatten(table, roots, budget)?;
    let _flat = budget.reserve(diagrams.bytes() as u64)?;
    Sifter::new(diagrams, &table.domain.first_sizes, Watch::new(budget)?)
}

/// The diagrams below `roots`, of any kinds.
pub(crate) fn flatten(table: &Table, roots: &[NodeId], budget: &Budget) -> Result<Diagrams> {
    let mut watch = Watch::new(budget)?;
    let mut diagrams = Diagrams::new();
    let mut numbers = Numbers::new();
    for node in table.bottom_up(roots) {
        let before = diagrams.bytes();
        let level = table.level(node);
        let kind = table.kind(node);
        let number = if kind == Kind::Set {
            let edge = |(value, child)| Edge { row: value, column: value, cost: 0, child: numbers[child] };
            diagrams.push(level.0, Skip::Free, table.edges(node, level).map(edge))
        } else {
            let skip = if kind.has_columns() { Skip::Identity } else { Skip::Free };
            let edges = table.words(node).chunks_exact(kind as usize).map(|words| read_edge(kind, words, &numbers));
            diagrams.push(level.0, skip, edges)
        };
        numbers.set(table, node, number);
        watch.count(1, diagrams.bytes() - before)?;
    }
    diagrams.roots = roots.iter().map(|&root| numbers[root]).collect();
    Ok(diagrams)
}

fn read_edge(kind: Kind, words: &[u32], numbers: &Numbers) -> Edge {
    let wide = |at: usize| u64::from(words[at]) | u64::from(words[at + 1]) << 32;
    let cost = match kind {
        Kind::Function => wide(2),
        Kind::Matrix => mix(wide(3) ^ 1f64.to_bits(), 0) >> 32,
        Kind::Set | Kind::Relation => 0,
    };
    let column = if kind.has_columns() { words[2] } else { words[1] };
    Edge { row: words[1], column, cost, child: numbers[NodeId(words[0])] }
}

/// Stores the diagrams below `roots` as sets, functions or relations, and gives the node of each root. A root that comes with an
/// id gets that one, which the table has set aside. `levels` has the table's level for each of the sifter's variables.
pub(crate) fn copy_in(
    table: &mut Table,
    diagrams: &Diagrams,
    kind: Kind,
    roots: &[(u32, Option<NodeId>)],
    levels: &[Level],
) -> Step<Vec<NodeId>> {
    let ids = Map::from_iter(roots.iter().filter_map(|&(root, id)| Some((root, id?))));
    let mut is_needed = vec![false; diagrams.inner_nodes().end as usize];
    for &(root, _) in roots {
        is_needed[root as usize] = true;
    }
    for node in diagrams.inner_nodes().rev() {
        if is_needed[node as usize] {
            for edge in diagrams.edges(node) {
                is_needed[edge.child as usize] = true;
            }
        }
    }
    let mut images = vec![NodeId::ZERO; is_needed.len()];
    images[NodeId::ONE.index()] = NodeId::ONE;
    let mut words = Vec::new();
    for node in diagrams.inner_nodes().filter(|&node| is_needed[node as usize]) {
        words.clear();
        for edge in diagrams.edges(node) {
            words.extend([images[edge.child as usize].0, edge.row]);
            match kind {
                Kind::Function => words.extend([edge.cost as u32, (edge.cost >> 32) as u32]),
                Kind::Relation => words.push(edge.column),
                Kind::Set | Kind::Matrix => {}
            }
        }
        let mut image = table.reduce(kind, levels[diagrams.variable(node) as usize], &words)?;
        if let Some(&id) = ids.get(&node) {
            table.copy_node(image, id)?;
            image = id;
        }
        images[node as usize] = image;
        if table.nodes().is_multiple_of(ACCOUNT_INTERVAL) {
            table.account(0)?;
        }
    }
    Ok(roots.iter().map(|&(root, _)| images[root as usize]).collect())
}
