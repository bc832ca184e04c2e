//! A checker of what every operation relies on.

use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::store::{Kind, NodeId, Store};

impl Forest {
    /// Checks every node: it is unique, its children are alive and lie below it, and its edges are sorted
    /// and within its level. A set node also decides something, and has no edge to the empty set.
    ///
    /// A failure is a fault in this library.
    pub fn check_invariants(&self) -> Result<()> {
        let store = self.lock();
        let corrupt = |what| Err(Error::Corrupt { what });
        let used = (2..store.headers.len() as u32).map(NodeId).filter(|&node| is_alive(&store, node));
        if used.clone().count() != store.nodes() {
            return corrupt("the free list and the arena differ in size".into());
        }
        if store.roots.iter().filter_map(|root| root.upgrade()).any(|root| !is_alive(&store, *root)) {
            return corrupt("a handle's node was freed".into());
        }
        for node in used {
            if let Some(fault) = fault(&store, node) {
                return corrupt(format!("node {} at level {} {fault}", node.0, store.level(node).0));
            }
        }
        Ok(())
    }
}

fn is_alive(store: &Store, node: NodeId) -> bool {
    store.headers.get(node.index()).is_some_and(|header| header.stride() != 0)
}

fn fault(store: &Store, node: NodeId) -> Option<&'static str> {
    let level = store.level(node);
    if !store.children(node).all(|child| is_alive(store, child)) {
        return Some("has a freed child");
    } else if !store.is_unique(node) {
        return Some("is not the unique table's node for its edges");
    } else if store.children(node).any(|child| store.level(child) <= level) {
        return Some("has a child that is not below it");
    }
    let header = store.headers[node.index()];
    let words = store.words(node).chunks(header.stride());
    let is_set = header.is_pair() || header.stride() == Kind::Set as usize;
    let is_matrix = !is_set && header.stride() != Kind::Function as usize;
    let labels: Vec<[u32; 2]> = if is_set {
        store.edges(node, level).map(|(value, _)| [value; 2]).collect()
    } else {
        words.map(|edge| [edge[1], edge[if is_matrix { 2 } else { 1 }]]).collect()
    };
    // A matrix node labels the edge for all further values with the largest number.
    let is_outside = |&value: &u32| value >= store.sizes()[level.index()] && !(is_matrix && value == u32::MAX);
    if !labels.is_sorted_by(|a, b| a < b) {
        Some("has edges out of order")
    } else if labels.iter().flatten().any(is_outside) {
        Some("has a value outside its level")
    } else if !is_matrix && !header.is_pair() && store.children(node).any(|child| child == NodeId::ZERO) {
        Some("has an edge to the empty set")
    } else if is_set && decides_nothing(store, node) {
        Some("should have been left out")
    } else {
        None
    }
}

fn decides_nothing(store: &Store, node: NodeId) -> bool {
    let level = store.level(node);
    let only = store.child(node, level, 0);
    store.edges(node, level).eq((0..store.first_sizes[level.index()]).map(|value| (value, only)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Level;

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
            let damaged = forest.make(|store| {
                store.push_words(words);
                store.intern_scratch(Kind::Set, Level(0), 0)
            });
            assert!(damaged.is_ok());
            assert!(forest.check_invariants().unwrap_err().to_string().contains(expected), "{expected}");
        }
    }
}
