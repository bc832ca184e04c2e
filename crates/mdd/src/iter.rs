//! The states of a set in lexicographic order.

use crate::forest::Access;
use crate::set::Set;
use crate::snapshot::Snapshot;

/// An iterator over the states of a [`Set`], in lexicographic order.
#[derive(Clone, Debug)]
pub struct States {
    snapshot: Snapshot,
    /// The next state's path, as a node and an edge position for each level; `None` at the end.
    path: Option<Vec<(u32, usize)>>,
}

impl Set {
    /// The states in lexicographic order, which is the order of their offsets.
    pub fn iter(&self) -> States {
        let snapshot = Snapshot::of(self);
        let path = (!self.is_empty()).then(|| first_path(&snapshot, snapshot.root()).collect());
        States { snapshot, path }
    }

    /// The lexicographically least state.
    pub fn first(&self) -> Option<Vec<u32>> {
        let store = self.forest().lock();
        let edges = std::iter::successors(store.edge(self.0.node(), 0), |&(_, child)| store.edge(child, 0));
        (!self.is_empty()).then(|| edges.map(|(value, _)| value).collect())
    }
}

fn first_path(snapshot: &Snapshot, from: u32) -> impl Iterator<Item = (u32, usize)> {
    std::iter::successors(Some(from), |&node| snapshot.branches(node).first().map(|branch| branch.child))
        .take_while(|&node| node > 1)
        .map(|node| (node, 0))
}

impl Iterator for States {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        let mut path = self.path.take()?;
        let state = path.iter().map(|&(node, position)| self.snapshot.branches(node)[position].value).collect();
        while let Some((node, position)) = path.pop() {
            if let Some(branch) = self.snapshot.branches(node).get(position + 1) {
                path.push((node, position + 1));
                path.extend(first_path(&self.snapshot, branch.child));
                self.path = Some(path);
                break;
            }
        }
        Some(state)
    }
}

impl IntoIterator for &Set {
    type Item = Vec<u32>;
    type IntoIter = States;

    fn into_iter(self) -> States {
        self.iter()
    }
}
