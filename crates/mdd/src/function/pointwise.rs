//! Operations that go state by state: the sum, the minimum and the maximum of two functions, and a multiple of one.
//!
//! A minimum depends on the difference of the offsets, and the same two nodes may meet with very many differences. Mostly
//! one function then lies below the other throughout. That is found once for the two nodes, whatever the difference.

use smallvec::SmallVec;

use super::node::Valued;
use crate::error::{Step, Stop};
use crate::hash::Map;
use crate::store::{NodeId, Store};

/// The results so far. A collection makes them invalid.
#[derive(Default)]
#[doc(hidden)]
pub struct Pointwise {
    results: Map<Call, Valued>,
    excesses: Map<[NodeId; 2], Option<i128>>,
    /// What the running operation holds besides these tables.
    pub other_bytes: usize,
}

/// The number is how far the second operand's offset lies above the first's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Call {
    Add(NodeId, NodeId),
    Min(NodeId, NodeId, i128),
    Max(NodeId, NodeId, i128),
    Scale(NodeId),
}

impl Pointwise {
    pub fn add(&mut self, store: &mut Store, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(Valued::NONE);
        } else if a.node == NodeId::ONE {
            return Ok(a.plus(b.offset));
        }
        let call = Call::Add(a.node.min(b.node), a.node.max(b.node));
        Ok(self.merge(store, call, a.node, Valued::at(b.node), Self::add)?.plus(a.offset + b.offset))
    }

    pub fn min(&mut self, store: &mut Store, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(if a.is_none() { b } else { a });
        }
        let (low, high, gap) = ascending(a, b);
        if self.excess(store, low.node, high.node)?.is_some_and(|excess| excess <= gap) {
            return Ok(low);
        }
        let call = Call::Min(low.node, high.node, gap);
        Ok(self.merge(store, call, low.node, high.plus(-low.offset), Self::min)?.plus(low.offset))
    }

    pub fn max(&mut self, store: &mut Store, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(Valued::NONE);
        }
        let (low, high, gap) = ascending(a, b);
        if self.excess(store, low.node, high.node)?.is_some_and(|excess| excess <= gap) {
            return Ok(high);
        }
        let call = Call::Max(low.node, high.node, gap);
        Ok(self.merge(store, call, low.node, high.plus(-low.offset), Self::max)?.plus(low.offset))
    }

    /// All calls on one table must have the same factor.
    pub fn scale(&mut self, store: &mut Store, function: Valued, factor: i64) -> Step<Valued> {
        let node = function.node;
        let offset = function.offset * i128::from(factor);
        // No two values of a function that fits lie further apart.
        if offset.unsigned_abs() > u64::MAX.into() {
            return Err(Stop::Overflow);
        } else if node.is_terminal() {
            return Ok(Valued::at(node).plus(offset));
        }
        let scale_first = |this: &mut Self, store: &mut Store, child, _| this.scale(store, child, factor);
        Ok(self.merge(store, Call::Scale(node), node, Valued::NONE, scale_first)?.plus(offset))
    }

    /// Applies `operation` to the children of each value that either node has.
    fn merge(
        &mut self,
        store: &mut Store,
        call: Call,
        first: NodeId,
        second: Valued,
        operation: impl Fn(&mut Self, &mut Store, Valued, Valued) -> Step<Valued>,
    ) -> Step<Valued> {
        if let Some(&result) = self.results.get(&call) {
            return Ok(result);
        }
        store.check_stack()?;
        let mut edges = SmallVec::<[(u32, Valued); 4]>::new();
        let mut positions = [0; 2];
        loop {
            let heads = [store.valued_edge(first, positions[0]), store.valued_edge(second.node, positions[1])];
            let Some(value) = heads.iter().flatten().map(|&(value, _)| value).min() else { break };
            let mut children = [Valued::NONE; 2];
            for side in 0..2 {
                if let Some((_, child)) = heads[side].filter(|head| head.0 == value) {
                    children[side] = child;
                    positions[side] += 1;
                }
            }
            edges.push((value, operation(self, store, children[0], children[1].plus(second.offset))?));
        }
        let result = store.valued_node(store.level(first), edges.iter().copied())?;
        self.results.insert(call, result);
        self.account(store, edges.len())?;
        Ok(result)
    }

    /// The most by which the function of `first` exceeds that of `second`, in the states where `second` has a value.
    /// `None` if `first` lacks a value in one of them.
    fn excess(&mut self, store: &mut Store, first: NodeId, second: NodeId) -> Step<Option<i128>> {
        if first == second {
            return Ok(Some(0));
        } else if let Some(&excess) = self.excesses.get(&[first, second]) {
            return Ok(excess);
        }
        store.check_stack()?;
        let mut most = Some(i128::MIN);
        let mut position = 0;
        while let (Some(so_far), Some((value, right))) = (most, store.valued_edge(second, position)) {
            position += 1;
            let left = store.valued_child(first, value);
            let below = if left.is_none() { None } else { self.excess(store, left.node, right.node)? };
            most = below.map(|below| so_far.max(below + left.offset - right.offset));
        }
        self.excesses.insert([first, second], most);
        self.account(store, position)?;
        Ok(most)
    }

    fn account(&self, store: &mut Store, edges: usize) -> Step<()> {
        store.set_side_bytes(self.bytes());
        store.charge(edges)
    }

    pub fn bytes(&self) -> usize {
        self.results.allocation_size() + self.excesses.allocation_size() + self.other_bytes
    }
}

/// The two by their offsets, and the gap between those.
fn ascending(a: Valued, b: Valued) -> (Valued, Valued, i128) {
    let (low, high) = if a.offset <= b.offset { (a, b) } else { (b, a) };
    (low, high, high.offset - low.offset)
}
