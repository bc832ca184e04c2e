//! A checker of what every operation relies on.

use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::store::{Kind, Level, NodeId, Store};

impl Forest {
    /// Checks every node: it is unique, its children are alive and lie below it, and its edges are sorted
    /// and within its level. A set node also skips no level and has no edge to the empty set.
    ///
    /// A failure is a fault in this library.
    pub fn check_invariants(&self) -> Result<()> {
        let store = self.lock();
        let corrupt = |what| Err(Error::Corrupt { what });
        let used = (2..store.headers.len() as u32).map(NodeId).filter(|&node| is_alive(&store, node));
        if used.clone().count() != store.unique.len() {
            return corrupt("the unique table and the arena differ in size".into());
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
    let (header, words, level) = (store.headers[node.index()], store.words(node), store.level(node));
    if store.find(Store::hash(header.tag, words), header.tag, words) != Some(node) {
        return Some("is not the unique table's node for its edges");
    }
    let is_set = header.stride() == Kind::Set as usize;
    let edges = words.chunks(header.stride());
    let labels = edges.clone().map(|edge| &edge[1..edge.len().min(3)]);
    if !labels.clone().is_sorted_by(|a, b| a < b) {
        return Some("has edges out of order");
    }
    // A matrix node labels the edge for all further values with the largest number.
    if labels.flatten().any(|&value| value >= store.sizes()[level.index()] && (is_set || value != u32::MAX)) {
        return Some("has a value outside its level");
    }
    let next = if level.index() + 1 == store.sizes().len() { Level::TERMINAL } else { Level(level.0 + 1) };
    edges.map(|edge| NodeId(edge[0])).find_map(|child| {
        if !is_alive(store, child) {
            Some("has a freed child")
        } else if store.level(child) <= level {
            Some("has a child that is not below it")
        } else if is_set && (child == NodeId::ZERO || store.level(child) != next) {
            Some("is not quasi-reduced")
        } else {
            None
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_damage_is_found() {
        let cases: [(&[u32], &str); 4] = [
            (&[1, 1, 1, 0], "out of order"),
            (&[1, 7], "outside its level"),
            (&[99, 0], "freed child"),
            (&[1, 0], "quasi-reduced"),
        ];
        for (words, expected) in cases {
            let forest = Forest::new(&[2, 2]).unwrap();
            let damaged = forest.make(|store| {
                store.push_words(words);
                store.finish(Kind::Set, Level(0), 0)
            });
            assert!(damaged.is_ok());
            assert!(forest.check_invariants().unwrap_err().to_string().contains(expected), "{expected}");
        }
    }
}
