//! Union, intersection, difference and symmetric difference, which are one merge of sorted edges; and if-then-else.

use crate::cache::{Code, Key};
use crate::error::Step;
use crate::prefetch::prefetch;
use crate::store::{Kind, Level, NodeId, Store};

pub(crate) trait Operation {
    const CODE: Code;
    const COMMUTES: bool;
    /// Whether the result has the states that only the left, or only the right, operand has.
    const KEEPS: (bool, bool);

    /// The result, where the operands give it away. `one_is_all` tells whether the terminal holds every other set, as
    /// it does until a level grows.
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId>;
}

pub(crate) struct Union;
pub(crate) struct Intersection;
pub(crate) struct Difference;
pub(crate) struct SymmetricDifference;

impl Operation for Union {
    const CODE: Code = Code::Union;
    const COMMUTES: bool = true;
    const KEEPS: (bool, bool) = (true, true);

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        match left.min(right) {
            lesser if lesser == NodeId::ZERO || left == right => Some(left.max(right)),
            NodeId::ONE if one_is_all => Some(NodeId::ONE),
            _ => None,
        }
    }
}

impl Operation for Intersection {
    const CODE: Code = Code::Intersection;
    const COMMUTES: bool = true;
    const KEEPS: (bool, bool) = (false, false);

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        match left.min(right) {
            lesser if lesser == NodeId::ZERO || left == right => Some(lesser),
            NodeId::ONE if one_is_all => Some(left.max(right)),
            _ => None,
        }
    }
}

impl Operation for Difference {
    const CODE: Code = Code::Difference;
    const COMMUTES: bool = false;
    const KEEPS: (bool, bool) = (true, false);

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        if left == right || (right == NodeId::ONE && one_is_all) {
            return Some(NodeId::ZERO);
        }
        (left.min(right) == NodeId::ZERO).then_some(left)
    }
}

impl Operation for SymmetricDifference {
    const CODE: Code = Code::SymmetricDifference;
    const COMMUTES: bool = true;
    const KEEPS: (bool, bool) = (true, true);

    #[inline]
    fn base_case(left: NodeId, right: NodeId, _: bool) -> Option<NodeId> {
        if left == right { Some(NodeId::ZERO) } else { (left.min(right) == NodeId::ZERO).then_some(left.max(right)) }
    }
}

#[inline(always)]
fn key<O: Operation>(left: NodeId, right: NodeId) -> Key {
    if O::COMMUTES { Key::new(O::CODE, left.min(right), left.max(right)) } else { Key::new(O::CODE, left, right) }
}

impl Store {
    #[inline]
    pub fn union(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Union>(left, right)
    }

    pub fn difference(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Difference>(left, right)
    }

    #[inline(always)]
    pub(crate) fn combine<O: Operation>(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        if let Some(result) = O::base_case(left, right, self.grown.is_empty()) {
            return Ok(result);
        }
        let key = key::<O>(left, right);
        match self.cache.get(key) {
            Some(result) => Ok(result),
            None => self.merge::<O>(key.left, key.right),
        }
    }

    /// Starts to fetch what a call with this key will read first.
    #[inline(always)]
    pub(crate) fn prepare(&self, key: Key) {
        self.cache.prefetch(key);
        prefetch(&self.headers, key.left.index());
        prefetch(&self.headers, key.right.index());
    }

    fn merge<O: Operation>(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.check_stack()?;
        let level = self.level(left).min(self.level(right));
        let result = match (self.as_pair(left, level), self.as_pair(right, level)) {
            (Some(lefts), Some(rights)) => {
                self.prepare(key::<O>(lefts[0], rights[0]));
                self.prepare(key::<O>(lefts[1], rights[1]));
                let children = [self.combine::<O>(lefts[0], rights[0])?, self.combine::<O>(lefts[1], rights[1])?];
                self.pair_or_known(level, children, [(left, lefts), (right, rights)])?
            }
            _ => self.merge_lists::<O>(left, right, level)?,
        };
        self.cache.put(Key::new(O::CODE, left, right), result);
        Ok(result)
    }

    /// It stands apart so that the frames of a recursion over pairs stay small.
    #[inline(never)]
    fn merge_lists<O: Operation>(&mut self, left: NodeId, right: NodeId, level: Level) -> Step<NodeId> {
        if self.level(left) != self.level(right) && (O::KEEPS.0 || O::KEEPS.1) {
            self.expect_edges(self.first_sizes[level.index()])?;
        }
        let operands = [left, right];
        let mut left = self.cursor(left, level);
        let mut right = self.cursor(right, level);
        let mark = self.begin();
        while let (Some((left_value, left_child)), Some((right_value, right_child))) =
            (left.peek(self), right.peek(self))
        {
            if left_value == right_value {
                let child = self.combine::<O>(left_child, right_child)?;
                self.push_edge(left_value, child);
                left.advance();
                right.advance();
            } else if left_value < right_value {
                if O::KEEPS.0 {
                    self.push_edge(left_value, left_child);
                    left.advance();
                } else {
                    left.advance_towards(right_value);
                }
            } else if O::KEEPS.1 {
                self.push_edge(right_value, right_child);
                right.advance();
            } else {
                right.advance_towards(left_value);
            }
        }
        if O::KEEPS.0 {
            self.push_rest(left)?;
        }
        if O::KEEPS.1 {
            self.push_rest(right)?;
        }
        self.finish_or_known(level, mark, operands)
    }

    pub(crate) fn if_then_else(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> Step<NodeId> {
        if condition == NodeId::ZERO || yes == no {
            return Ok(no);
        } else if no == NodeId::ZERO || no == condition {
            return self.combine::<Intersection>(condition, yes);
        } else if yes == NodeId::ZERO {
            return self.difference(no, condition);
        } else if yes == condition {
            return self.union(condition, no);
        } else if condition == NodeId::ONE && self.grown.is_empty() {
            return Ok(yes);
        }
        let key = Key::if_then_else(condition, yes, no);
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        self.check_stack()?;
        let level = self.level(condition).min(self.level(yes)).min(self.level(no));
        let mut branches = [self.cursor(yes, level), self.cursor(no, level)];
        let mark = self.begin();
        while let Some((value, _)) = branches.iter().filter_map(|branch| branch.peek(self)).min() {
            let mut children = [NodeId::ZERO; 2];
            for (branch, child) in branches.iter_mut().zip(&mut children) {
                if let Some((_, own)) = branch.peek(self).filter(|edge| edge.0 == value) {
                    *child = own;
                    branch.advance();
                }
            }
            let child = self.if_then_else(self.child(condition, level, value), children[0], children[1])?;
            self.push_edge(value, child);
            self.charge(1)?;
        }
        let result = self.finish(Kind::Set, level, mark)?;
        self.cache.put(key, result);
        Ok(result)
    }
}
