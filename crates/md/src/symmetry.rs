//! Replicas that can be exchanged, and the representatives of their states (Derisavi, Kemper and Sanders 2003,
//! section 3.2).
//!
//! The representative of a state has its replicas in ascending order. Inner replicas are sorted before outer ones.

use mdd::internal::{Access, Kind, Level, Map, NodeId, Step, Store};
use mdd::{Result, Set};
use smallvec::SmallVec;

/// `copies` neighbouring runs of `width` levels from `first` on, which all number their values alike.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Replicated {
    pub first: usize,
    pub width: usize,
    pub copies: usize,
}

/// Groups of replicas, each before those that hold it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Symmetry(pub Vec<Replicated>);

impl Symmetry {
    /// Turns a state into its representative. Insertion sort suits states that one event has disturbed.
    pub fn sort(&self, state: &mut [u32]) {
        for &Replicated { first, width, copies } in &self.0 {
            for copy in 1..copies {
                for start in (0..copy).rev().map(|earlier| first + earlier * width) {
                    let (left, right) = state[start..start + 2 * width].split_at_mut(width);
                    if left <= right {
                        break;
                    }
                    left.swap_with_slice(right);
                }
            }
        }
    }

    /// The representatives in `states`. The constraints between neighbours are applied one at a time, since
    /// the diagram of all of them together is far larger than the result.
    pub fn representatives(&self, states: &Set) -> Result<Set> {
        let pairs = self
            .0
            .iter()
            .flat_map(|group| (1..group.copies).map(move |copy| (group.first + copy * group.width, group.width)));
        pairs.into_iter().try_fold(states.clone(), |kept, (second, width)| {
            let filter = |store: &mut Store| {
                Ordered { second, width, known: Map::default() }.keep(store, kept.root().node(), Level(0), &[])
            };
            states.forest().make(filter).map(Set::from_root)
        })
    }
}

/// The constraint that the replica from level `second` on is not below the one before it.
struct Ordered {
    second: usize,
    width: usize,
    known: Map<(NodeId, Level, SmallVec<[u32; 6]>), NodeId>,
}

impl Ordered {
    /// `pending` holds the first replica's values that have been read and not yet compared.
    fn keep(&mut self, store: &mut Store, node: NodeId, level: Level, pending: &[u32]) -> Step<NodeId> {
        if level.index() >= self.second && pending.is_empty() {
            return Ok(node);
        }
        let key = (node, level, SmallVec::from_slice(pending));
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let (mark, mut position) = (store.begin(), 0);
        while let Some((value, child)) = store.edge(node, level, position) {
            position += 1;
            let below = if level.index() + self.width < self.second {
                self.keep(store, child, level.next(), &[])?
            } else if level.index() < self.second {
                self.keep(store, child, level.next(), &[pending, &[value]].concat())?
            } else if value == pending[0] {
                self.keep(store, child, level.next(), &pending[1..])?
            } else if value > pending[0] {
                child
            } else {
                NodeId::ZERO
            };
            store.push_edge(value, below);
        }
        let result = store.finish(Kind::Set, level, mark)?;
        self.known.insert(key, result);
        store.set_side_bytes(self.known.allocation_size());
        Ok(result)
    }
}
