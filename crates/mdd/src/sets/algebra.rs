//! Union, intersection, difference and symmetric difference, which are one merge of sorted edges.

use std::marker::PhantomData;

use crate::context::{Cached, Context, Operation};
use crate::error::Step;
use crate::table::{Code, Key, Level, NodeId, Pair};

/// What sets one of the four apart.
pub(crate) trait Rule: Copy {
    const CODE: Code;
    const COMMUTES: bool;
    /// Whether the result has the states that only the left, or only the right, operand has.
    const KEEPS_LEFT: bool;
    const KEEPS_RIGHT: bool;

    /// The result, where the operands give it away. `one_is_all` tells whether the terminal holds every other set, as
    /// it does until a level grows.
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId>;
}

#[derive(Clone, Copy)]
pub(crate) struct Union;
#[derive(Clone, Copy)]
pub(crate) struct Intersection;
#[derive(Clone, Copy)]
pub(crate) struct Difference;
#[derive(Clone, Copy)]
pub(crate) struct SymmetricDifference;

impl Rule for Union {
    const CODE: Code = Code::Union;
    const COMMUTES: bool = true;
    const KEEPS_LEFT: bool = true;
    const KEEPS_RIGHT: bool = true;

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        match left.min(right) {
            lesser if lesser == NodeId::ZERO || left == right => Some(left.max(right)),
            NodeId::ONE if one_is_all => Some(NodeId::ONE),
            _ => None,
        }
    }
}

impl Rule for Intersection {
    const CODE: Code = Code::Intersection;
    const COMMUTES: bool = true;
    const KEEPS_LEFT: bool = false;
    const KEEPS_RIGHT: bool = false;

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        match left.min(right) {
            lesser if lesser == NodeId::ZERO || left == right => Some(lesser),
            NodeId::ONE if one_is_all => Some(left.max(right)),
            _ => None,
        }
    }
}

impl Rule for Difference {
    const CODE: Code = Code::Difference;
    const COMMUTES: bool = false;
    const KEEPS_LEFT: bool = true;
    const KEEPS_RIGHT: bool = false;

    #[inline]
    fn base_case(left: NodeId, right: NodeId, one_is_all: bool) -> Option<NodeId> {
        if left == right || (right == NodeId::ONE && one_is_all) {
            return Some(NodeId::ZERO);
        }
        (left.min(right) == NodeId::ZERO).then_some(left)
    }
}

impl Rule for SymmetricDifference {
    const CODE: Code = Code::SymmetricDifference;
    const COMMUTES: bool = true;
    const KEEPS_LEFT: bool = true;
    const KEEPS_RIGHT: bool = true;

    #[inline]
    fn base_case(left: NodeId, right: NodeId, _: bool) -> Option<NodeId> {
        if left == right { Some(NodeId::ZERO) } else { (left.min(right) == NodeId::ZERO).then_some(left.max(right)) }
    }
}

/// A call of a merge. Two ids travel in a register, which a whole key would not.
#[derive(Clone, Copy)]
struct Operands<R> {
    left: NodeId,
    right: NodeId,
    rule: PhantomData<R>,
}

impl<R: Rule> Operands<R> {
    #[inline(always)]
    fn new(one: NodeId, other: NodeId) -> Self {
        let (left, right) = if R::COMMUTES { (one.min(other), one.max(other)) } else { (one, other) };
        Self { left, right, rule: PhantomData }
    }
}

impl<R: Rule> From<Operands<R>> for Key {
    #[inline(always)]
    fn from(Operands { left, right, .. }: Operands<R>) -> Self {
        Self::new(R::CODE, left, right)
    }
}

struct Merge<R>(PhantomData<R>);

impl<R: Rule> Operation for Merge<R> {
    type Call = Operands<R>;
    type Output = NodeId;
    type Memo = Cached;

    #[inline(always)]
    fn base_case(&self, context: &mut Context, operands: &Operands<R>) -> Step<Option<NodeId>> {
        Ok(R::base_case(operands.left, operands.right, context.one_is_all()))
    }

    #[inline(always)]
    fn step(
        &self,
        context: &mut Context,
        memo: &mut Cached,
        Operands { left, right, .. }: Operands<R>,
    ) -> Step<NodeId> {
        let level = context.level(left).min(context.level(right));
        let (Some(lefts), Some(rights)) = (context.as_pair(left, level), context.as_pair(right, level)) else {
            return context.merge_lists::<R>(left, right, level);
        };
        let lows = Operands::new(lefts.low, rights.low);
        let highs = Operands::new(lefts.high, rights.high);
        context.prepare(lows.into());
        context.prepare(highs.into());
        let low = self.apply(context, memo, lows)?;
        let high = self.apply(context, memo, highs)?;
        context.pair_or_known(level, Pair { low, high }, (left, lefts), (right, rights))
    }
}

impl Context<'_> {
    #[inline]
    pub fn union(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Union>(left, right)
    }

    pub(crate) fn intersection(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Intersection>(left, right)
    }

    pub(crate) fn difference(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        self.combine::<Difference>(left, right)
    }

    #[inline(always)]
    pub(super) fn combine<R: Rule>(&mut self, left: NodeId, right: NodeId) -> Step<NodeId> {
        Merge::<R>(PhantomData).run(self, Operands::new(left, right))
    }

    /// It stands apart so that the frames of a recursion over pairs stay small.
    #[inline(never)]
    fn merge_lists<R: Rule>(&mut self, left: NodeId, right: NodeId, level: Level) -> Step<NodeId> {
        if self.level(left) != self.level(right) && (R::KEEPS_LEFT || R::KEEPS_RIGHT) {
            self.expect_edges(self.domain.first_sizes[level.index()])?;
        }
        let operands = [left, right];
        let mut left = self.cursor(left, level);
        let mut right = self.cursor(right, level);
        let mark = self.begin();
        while let (Some((left_value, left_child)), Some((right_value, right_child))) =
            (left.peek(self), right.peek(self))
        {
            if left_value == right_value {
                let child = self.combine::<R>(left_child, right_child)?;
                self.push_edge(left_value, child);
                left.advance();
                right.advance();
            } else if left_value < right_value {
                if R::KEEPS_LEFT {
                    self.push_edge(left_value, left_child);
                    left.advance();
                } else {
                    left.advance_towards(right_value);
                }
            } else if R::KEEPS_RIGHT {
                self.push_edge(right_value, right_child);
                right.advance();
            } else {
                right.advance_towards(left_value);
            }
        }
        if R::KEEPS_LEFT {
            self.push_rest(left)?;
        }
        if R::KEEPS_RIGHT {
            self.push_rest(right)?;
        }
        self.finish_or_known(level, mark, operands)
    }
}
