//! The nodes of functions.
//!
//! A function's value is an offset plus the costs along the state's path. No cost is negative and each node has an edge of
//! cost 0, which makes equal functions the same node and offset. A state without a path has no value. No level is
//! skipped.

use crate::error::{Step, Stop};
use crate::hash::Map;
use crate::store::{Kind, Level, NodeId, Store};

const STRIDE: usize = Kind::Function as usize;

/// A function: a node, and its least value. Offsets are wide, so that only final values can overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Valued {
    pub node: NodeId,
    pub offset: i128,
}

impl Valued {
    /// The function that has no value.
    pub const NONE: Self = Self::at(NodeId::ZERO);
    pub const TERMINAL: Self = Self::at(NodeId::ONE);

    #[inline]
    pub const fn at(node: NodeId) -> Self {
        Self { node, offset: 0 }
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self.node == NodeId::ZERO
    }

    #[inline]
    pub fn plus(self, cost: i128) -> Self {
        if self.is_none() { self } else { Self { offset: self.offset + cost, ..self } }
    }
}

#[inline]
fn read(&[child, value, low, high]: &[u32; STRIDE]) -> (u32, Valued) {
    (value, Valued { node: NodeId(child), offset: (u64::from(high) << 32 | u64::from(low)).into() })
}

impl Store {
    /// The value of edge number `position` of a function's node, and its child with its cost.
    #[inline]
    pub fn valued_edge(&self, node: NodeId, position: usize) -> Option<(u32, Valued)> {
        self.words(node).as_chunks().0.get(position).map(read)
    }

    pub(crate) fn valued_edges(&self, node: NodeId) -> impl Iterator<Item = (u32, Valued)> {
        self.words(node).as_chunks().0.iter().map(read)
    }

    #[inline]
    pub fn valued_child(&self, node: NodeId, value: u32) -> Valued {
        let edges: &[[u32; STRIDE]] = self.words(node).as_chunks().0;
        edges.binary_search_by_key(&value, |edge| edge[1]).map_or(Valued::NONE, |at| read(&edges[at]).1)
    }

    /// The function that has these children, by ascending value.
    pub fn valued_node(&mut self, level: Level, edges: impl Iterator<Item = (u32, Valued)> + Clone) -> Step<Valued> {
        let edges = edges.filter(|(_, child)| !child.is_none());
        let Some(offset) = edges.clone().map(|(_, child)| child.offset).min() else { return Ok(Valued::NONE) };
        let mark = self.begin();
        for (value, child) in edges {
            let cost = u64::try_from(child.offset - offset).map_err(|_| Stop::Overflow)?;
            self.push_words(&[child.node.0, value, cost as u32, (cost >> 32) as u32]);
        }
        Ok(Valued { node: self.finish(Kind::Function, level, mark)?, offset })
    }

    /// The function that is 0 in the states of a set.
    pub fn zero_on(&mut self, set: NodeId) -> Step<Valued> {
        self.zero_below(set, Level(0), &mut Map::default()).map(Valued::at)
    }

    fn zero_below(&mut self, set: NodeId, level: Level, known: &mut Map<(NodeId, Level), NodeId>) -> Step<NodeId> {
        if set == NodeId::ZERO || level.index() == self.sizes().len() {
            return Ok(set);
        } else if let Some(&node) = known.get(&(set, level)) {
            return Ok(node);
        }
        self.check_stack()?;
        let mut edges = self.cursor(set, level);
        let mark = self.begin();
        while let Some((value, child)) = edges.take(self) {
            let child = self.zero_below(child, level.next(), known)?;
            self.push_words(&[child.0, value, 0, 0]);
            self.charge(1)?;
        }
        let node = self.finish(Kind::Function, level, mark)?;
        known.insert((set, level), node);
        self.set_side_bytes(known.allocation_size());
        Ok(node)
    }
}
