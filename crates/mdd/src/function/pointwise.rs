//! Operations that go state by state: the sum, the minimum and the maximum of two functions, and a multiple of one.
//!
//! A minimum depends on the difference of the offsets, and the same two nodes may meet with very many differences. Mostly
//! one function then lies below the other throughout. That is found once for the two nodes, whatever the difference.

use smallvec::SmallVec;

use crate::context::{Context, Memo, Operation, Remember};
use crate::error::{Step, Stop};
use crate::table::{NodeId, Valued};

/// The results so far. A collection makes them invalid.
#[derive(Default)]
#[doc(hidden)]
pub struct Pointwise {
    results: Memo<Call, Valued>,
    excesses: Memo<[NodeId; 2], Option<i128>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    rule: Rule,
    first: NodeId,
    second: NodeId,
    /// How far the second operand's offset lies above the first's. For a multiple, the factor.
    number: i128,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    Add,
    Min,
    Max,
    Scale,
}

impl Pointwise {
    pub(super) fn add(&mut self, context: &mut Context, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(Valued::NONE);
        }
        let call = Call { rule: Rule::Add, first: a.node.min(b.node), second: a.node.max(b.node), number: 0 };
        Ok(Merge.apply(context, self, call)?.plus(a.offset + b.offset))
    }

    pub fn min(&mut self, context: &mut Context, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(if a.is_none() { b } else { a });
        }
        self.extreme(context, Rule::Min, a, b)
    }

    pub(super) fn max(&mut self, context: &mut Context, a: Valued, b: Valued) -> Step<Valued> {
        if a.is_none() || b.is_none() {
            return Ok(Valued::NONE);
        }
        self.extreme(context, Rule::Max, a, b)
    }

    pub(super) fn scale(&mut self, context: &mut Context, function: Valued, factor: i64) -> Step<Valued> {
        let offset = function.offset * i128::from(factor);
        // No two values of a function that fits lie further apart.
        if offset.unsigned_abs() > u64::MAX.into() {
            return Err(Stop::Overflow);
        }
        let call = Call { rule: Rule::Scale, first: function.node, second: NodeId::ZERO, number: factor.into() };
        Ok(Merge.apply(context, self, call)?.plus(offset))
    }

    fn extreme(&mut self, context: &mut Context, rule: Rule, a: Valued, b: Valued) -> Step<Valued> {
        let (low, high) = if a.offset <= b.offset { (a, b) } else { (b, a) };
        let gap = high.offset - low.offset;
        if Excess.apply(context, &mut self.excesses, [low.node, high.node])?.is_some_and(|excess| excess <= gap) {
            return Ok(if rule == Rule::Min { low } else { high });
        }
        Ok(Merge.apply(context, self, Call { rule, first: low.node, second: high.node, number: gap })?.plus(low.offset))
    }
}

impl Remember<Call, Valued> for Pointwise {
    fn get(&self, _: &Context, call: &Call) -> Option<Valued> {
        self.results.get(call)
    }

    fn put(&mut self, context: &mut Context, call: Call, result: Valued) -> Step<()> {
        self.results.put(context, call, result)
    }
}

/// Applies a rule to the children of each value that either node has.
struct Merge;

impl Operation for Merge {
    type Call = Call;
    type Output = Valued;
    type Memo = Pointwise;

    fn base_case(&self, context: &mut Context, &Call { rule, first, second, .. }: &Call) -> Step<Option<Valued>> {
        let known = match rule {
            Rule::Add => (first == NodeId::ONE && (second == first || context.one_is_all())).then_some(second),
            Rule::Scale => first.is_terminal().then_some(first),
            Rule::Min | Rule::Max => None,
        };
        Ok(known.map(Valued::at))
    }

    fn step(&self, context: &mut Context, memo: &mut Pointwise, call: Call) -> Step<Valued> {
        let nodes = [call.first, call.second];
        let level = context.level(call.first).min(context.level(call.second));
        let mut edges = SmallVec::<[(u32, Valued); 4]>::new();
        let mut positions = [0; 2];
        loop {
            let heads = [0, 1].map(|side| context.valued_edge(nodes[side], level, positions[side]));
            let Some(value) = heads.iter().flatten().map(|&(value, _)| value).min() else { break };
            let mut children = [Valued::NONE; 2];
            for side in 0..2 {
                if let Some((_, child)) = heads[side].filter(|head| head.0 == value) {
                    children[side] = child;
                    positions[side] += 1;
                }
            }
            let [first, second] = children;
            let child = match call.rule {
                Rule::Add => memo.add(context, first, second),
                Rule::Min => memo.min(context, first, second.plus(call.number)),
                Rule::Max => memo.max(context, first, second.plus(call.number)),
                Rule::Scale => memo.scale(context, first, call.number as i64),
            };
            edges.push((value, child?));
            context.expect_bytes(size_of_val(&edges[..]))?;
            context.charge(1)?;
        }
        context.valued_node(level, edges.iter().copied())
    }
}

/// The most by which the function of the first node exceeds that of the second, in the states where the second has a value.
/// `None` if the first lacks a value in one of them.
struct Excess;

impl Operation for Excess {
    type Call = [NodeId; 2];
    type Output = Option<i128>;
    type Memo = Memo<Self::Call, Self::Output>;

    fn base_case(&self, _: &mut Context, [first, second]: &Self::Call) -> Step<Option<Self::Output>> {
        Ok((first == second).then_some(Some(0)))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, [first, second]: Self::Call) -> Step<Self::Output> {
        let level = context.level(first).min(context.level(second));
        let mut most = i128::MIN;
        let mut position = 0;
        while let Some((value, right)) = context.valued_edge(second, level, position) {
            position += 1;
            context.charge(1)?;
            let left = context.valued_child(first, level, value);
            if left.is_none() {
                return Ok(None);
            }
            let Some(below) = self.apply(context, memo, [left.node, right.node])? else { return Ok(None) };
            most = most.max(below + left.offset - right.offset);
        }
        Ok(Some(most))
    }
}
