//! Union, intersection and difference: one merge of sorted edge lists.

use crate::cache::Key;
use crate::error::Step;
use crate::store::{Kind, NodeId, Store};

pub(crate) trait Operation {
    const CODE: u32;
    const COMMUTES: bool;
    /// Whether the result has the states that only the left, or only the right, operand has.
    const KEEPS: (bool, bool);

    /// The result, where the operands give it away.
    fn base_case(left: NodeId, right: NodeId) -> Option<NodeId>;
}

pub(crate) struct Union;
pub(crate) struct Intersection;
pub(crate) struct Difference;

impl Operation for Union {
    const CODE: u32 = 0;
    const COMMUTES: bool = true;
    const KEEPS: (bool, bool) = (true, true);

    #[inline]
    fn base_case(left: NodeId, right: NodeId) -> Option<NodeId> {
        (left == right || left.min(right) == NodeId::ZERO).then_some(left.max(right))
    }
}

impl Operation for Intersection {
    const CODE: u32 = 1;
    const COMMUTES: bool = true;
    const KEEPS: (bool, bool) = (false, false);

    #[inline]
    fn base_case(left: NodeId, right: NodeId) -> Option<NodeId> {
        (left == right || left.min(right) == NodeId::ZERO).then_some(left.min(right))
    }
}

impl Operation for Difference {
    const CODE: u32 = 2;
    const COMMUTES: bool = false;
    const KEEPS: (bool, bool) = (true, false);

    #[inline]
    fn base_case(left: NodeId, right: NodeId) -> Option<NodeId> {
        if left == right { Some(NodeId::ZERO) } else { (left.min(right) == NodeId::ZERO).then_some(left) }
    }
}

impl Store {
    #[inline]
    pub fn union(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Union>(left, right)
    }

    pub fn difference(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Difference>(left, right)
    }

    #[inline]
    pub(crate) fn combine<O: Operation>(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        if let Some(result) = O::base_case(left, right) {
            return Ok(result);
        }
        let (left, right) = if O::COMMUTES { (left.min(right), left.max(right)) } else { (left, right) };
        let key = Key { operation: O::CODE, left, right };
        match self.cache.get(key) {
            Some(result) => Ok(result),
            None => self.merge::<O>(key),
        }
    }

    fn merge<O: Operation>(&mut self, key: Key) -> Step<NodeId> {
        // Nothing collects in here, so positions in the arena stay valid across the recursion.
        let (mut left, mut right) = (self.headers[key.left.index()].range(), self.headers[key.right.index()].range());
        let mark = self.begin();
        while !left.is_empty() && !right.is_empty() {
            let (left_child, left_value) = (NodeId(self.words[left.start]), self.words[left.start + 1]);
            let (right_child, right_value) = (NodeId(self.words[right.start]), self.words[right.start + 1]);
            if left_value == right_value {
                let child = self.combine::<O>(left_child, right_child)?;
                self.push_edge(left_value, child);
                left.start += 2;
                right.start += 2;
            } else if left_value < right_value {
                if O::KEEPS.0 {
                    self.push_edge(left_value, left_child);
                }
                left.start += 2;
            } else {
                if O::KEEPS.1 {
                    self.push_edge(right_value, right_child);
                }
                right.start += 2;
            }
        }
        for (keeps, rest) in [(O::KEEPS.0, left), (O::KEEPS.1, right)] {
            if keeps && !rest.is_empty() {
                self.scratch.extend_from_slice(&self.words[rest]);
            }
        }
        let result = self.finish(Kind::Set, self.level(key.left), mark)?;
        self.cache.put(key, result);
        Ok(result)
    }
}
