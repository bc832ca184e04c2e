//! A checker of what every operation relies on.

use super::shared::Forest;
use crate::error::{Error, Result};
use crate::table::{Kind, NodeId, Table};

impl Forest {
    /// Checks every node: it is unique, its children are alive and lie below it, and its edges are sorted
    /// and within its level. A node of a set or a function also decides something, and has no edge to the empty set.
    ///
    /// A failure is a fault in this library.
    pub fn check_invariants(&self) -> Result<()> {
        let table = self.table();
        let corrupt = |what| Err(Error::Corrupt { what });
        let used = (2..table.ids() as u32).map(NodeId).filter(|&node| table.is_alive(node));
        if used.clone().count() != table.nodes() {
            return corrupt("the free list and the arena differ in size".into());
        }
        if table.roots.nodes().any(|root| !table.is_alive(root)) {
            return corrupt("a handle's node was freed".into());
        }
        for node in used {
            if let Some(fault) = fault(&table, node) {
                return corrupt(format!(
                    "node {} at level {} {fault}",
                    node.0,
                    table.order().variable(table.level(node))
                ));
            }
        }
        Ok(())
    }
}

fn fault(table: &Table, node: NodeId) -> Option<&'static str> {
    let level = table.level(node);
    let kind = table.kind(node);
    // Two diagrams of one matrix can become alike in a new order, and the handles of both keep their ids.
    let may_have_a_twin = kind == Kind::Matrix && table.schedule.reorderings > 0;
    if !table.children(node).all(|child| table.is_alive(child)) {
        return Some("has a freed child");
    } else if !table.is_unique(node) && !may_have_a_twin {
        return Some("is not the unique table's node for its edges");
    } else if table.children(node).any(|child| table.level(child) <= level) {
        return Some("has a child that is not below it");
    }
    let edges: Vec<([u32; 2], NodeId)> = if kind == Kind::Set {
        table.edges(node, level).map(|(value, child)| ([value; 2], child)).collect()
    } else {
        let column = if kind.has_columns() { 2 } else { 1 };
        table.words(node).chunks(kind as usize).map(|edge| ([edge[1], edge[column]], NodeId(edge[0]))).collect()
    };
    let is_outside = |value: u32| value >= table.sizes()[level.index()] && !(kind.has_columns() && value == Kind::REST);
    if !edges.is_sorted_by(|a, b| a.0 < b.0) {
        Some("has edges out of order")
    } else if edges.iter().flat_map(|&(label, _)| label).any(is_outside) {
        Some("has a value outside its level")
    } else if kind.has_columns() {
        None
    } else if edges.iter().any(|&(_, child)| child == NodeId::ZERO) {
        Some("has an edge to the empty set")
    } else if decides_nothing(table, node) {
        Some("should have been left out")
    } else {
        None
    }
}

fn decides_nothing(table: &Table, node: NodeId) -> bool {
    let level = table.level(node);
    let values = 0..table.domain.first_sizes[level.index()];
    if table.kind(node) == Kind::Function {
        let only = table.valued_child(node, level, 0);
        return table.valued_edges(node, level).eq(values.map(|value| (value, only)));
    }
    let only = table.child(node, level, 0);
    table.edges(node, level).eq(values.map(|value| (value, only)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Level;

    #[test]
    fn each_kind_of_damage_is_found() {
        let cases: [(&[u32], &str); 5] = [
            (&[1, 1, 1, 0], "out of order"),
            (&[1, 7], "outside its level"),
            (&[1, 0, 99, 1, 1, 2], "freed child"),
            (&[0, 2], "the empty set"),
            (&[1, 0, 1, 1, 1, 2], "left out"),
        ];
        for (words, expected) in cases {
            let forest = Forest::new(&[3, 3]).unwrap();
            forest.table().intern_list(Kind::Set, Level(0), words).unwrap();
            assert!(forest.check_invariants().unwrap_err().to_string().contains(expected), "{expected}");
        }
    }
}
