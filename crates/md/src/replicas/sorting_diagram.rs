//! The sorting MDD (Derisavi, Kemper and Sanders 2003, section 4.1): the offsets along a state's path add up to
//! the index of its representative.
//!
//! It is built as a tree from the bottom up. The least offset of each node moves to the edge above, which makes
//! many nodes equal.

use mdd::internal::{Access, Interner, Reservation, Snapshot, with_stack};
use mdd::{Offsets, Result, Set};

use super::symmetry::Symmetry;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edge {
    value: u32,
    child: u32,
    offset: u64,
}

pub(crate) struct SortingDiagram {
    /// The first is the terminal.
    nodes: Interner<Box<[Edge]>>,
    root: Option<(u32, u64)>,
    reservation: Reservation,
}

impl SortingDiagram {
    /// The diagram of those of `states` whose representative is among `representatives`.
    pub fn new(states: &Set, symmetry: &Symmetry, representatives: &Offsets) -> Result<Self> {
        let budget = states.forest().budget();
        let mut this = Self { nodes: Interner::default(), root: None, reservation: budget.empty_reservation() };
        this.nodes.intern(Box::default());
        let snapshot = Snapshot::of(states);
        let mut sorted = Vec::new();
        let mut visited = 0u64;
        let mut index = |state: &[u32]| {
            visited += 1;
            if visited.is_multiple_of(1 << 12) {
                budget.check()?;
            }
            state.clone_into(&mut sorted);
            symmetry.sort(&mut sorted);
            Ok(representatives.index_of(&sorted))
        };
        this.root = with_stack(states.forest().levels(), || {
            this.build(&snapshot, snapshot.root(), &mut Vec::new(), &mut index)
        })??;
        Ok(this)
    }

    /// The node of the states that start with `prefix`, and their least index.
    fn build(
        &mut self,
        set: &Snapshot,
        node: u32,
        prefix: &mut Vec<u32>,
        index: &mut dyn FnMut(&[u32]) -> Result<Option<u64>>,
    ) -> Result<Option<(u32, u64)>> {
        if node == 1 {
            return Ok(index(prefix)?.map(|index| (0, index)));
        }
        let mut edges = Vec::new();
        for branch in set.branches(node) {
            prefix.push(branch.value);
            let below = self.build(set, branch.child, prefix, index)?;
            edges.extend(below.map(|(child, offset)| Edge { value: branch.value, child, offset }));
            prefix.pop();
        }
        let Some(least) = edges.iter().map(|edge| edge.offset).min() else { return Ok(None) };
        edges.iter_mut().for_each(|edge| edge.offset -= least);
        let bytes = size_of_val(&edges[..]) + 3 * size_of::<usize>();
        let (number, is_new) = self.nodes.intern(edges.into());
        if is_new {
            self.reservation.resize(self.reservation.bytes() + bytes as u64)?;
        }
        Ok(Some((number, least)))
    }

    pub fn index_of(&self, state: &[u32]) -> Option<u64> {
        let step = |(node, index): (u32, u64), value: &u32| {
            self.nodes[node].iter().find(|edge| edge.value == *value).map(|edge| (edge.child, index + edge.offset))
        };
        Some(state.iter().try_fold(self.root?, step)?.1)
    }

    pub fn bytes(&self) -> usize {
        self.reservation.bytes() as usize
    }
}
