//! Quantifiers over levels. The result is free on those levels: it has every value that they have now.

use std::marker::PhantomData;

use super::algebra::{Intersection, Rule, Union};
use super::set::Set;
use crate::context::{Cached, Context, Operation};
use crate::error::{Result, Step};
use crate::forest::Access;
use crate::limits::Watch;
use crate::table::{Code, Key, Level, NodeId, Pair, Table};

impl Set {
    /// The states that are in this set for some values of `levels`.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[3, 3])?;
    /// let ascending = forest.satisfying([0, 1], |values| values[0] < values[1])?;
    /// assert_eq!(ascending.exists([1])?, forest.value_in(0, 0..2)?);
    /// assert!(ascending.forall([1])?.is_empty());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn exists(&self, levels: impl IntoIterator<Item = usize>) -> Result<Self> {
        self.intersection_exists(self, levels)
    }

    /// The states that are in this set for all values of `levels`.
    pub fn forall(&self, levels: impl IntoIterator<Item = usize>) -> Result<Self> {
        let variables = self.checked(levels)?;
        self.forest().make_set(|context| {
            if context.one_is_all() {
                return Quantifier::<ForAll>::new(context, &variables).of(context, self.0.node(), self.0.node());
            }
            let everything = context.everything()?;
            let outside = context.difference(everything, self.0.node())?;
            let refuted = exists(context, outside, outside, &variables)?;
            context.difference(everything, refuted)
        })
    }

    /// [`Self::exists`] of the intersection with `other`, in one pass that never builds the intersection.
    pub fn intersection_exists(&self, other: &Self, levels: impl IntoIterator<Item = usize>) -> Result<Self> {
        let other = other.0.node_in(self.forest())?;
        let variables = self.checked(levels)?;
        self.forest().make_set(|context| exists(context, self.0.node(), other, &variables))
    }

    /// The states that are in this set once each of the named levels is given its value: the cofactor. To keep only the
    /// states that have a value, intersect with [`Forest::value_in`](crate::Forest::value_in).
    pub fn fix(&self, values: impl IntoIterator<Item = (usize, u32)>) -> Result<Self> {
        let forest = self.forest();
        let values = Vec::from_iter(values);
        let variables = || values.iter().map(|&(variable, _)| variable);
        forest.lock().order().check_distinct(variables())?;
        let mut watch = Watch::new(forest.budget())?;
        let local = |&(variable, value): &_| Ok((variable, forest.checked_values(variable, [value], &mut watch)?));
        let locals = values.iter().map(local).collect::<Result<Vec<_>>>()?;
        self.intersection_exists(&forest.product_on(&locals)?, variables())
    }

    fn checked(&self, variables: impl IntoIterator<Item = usize>) -> Result<Vec<usize>> {
        variables.into_iter().map(|variable| self.forest().check_variable(variable)).collect()
    }
}

pub(super) fn exists(context: &mut Context, left: NodeId, right: NodeId, variables: &[usize]) -> Step<NodeId> {
    let quantifier = Quantifier::<Exists>::new(context, variables);
    let skipping = quantifier.of(context, left, right)?;
    context.free_levels(skipping, |level| quantifier.covers(level))
}

trait Mode {
    const CODE: Code;
    /// Joins the results for the values of a quantified level.
    type Joint: Rule;

    /// Whether the result is empty because `node` has no edge for some value.
    fn lacks_a_value(table: &Table, node: NodeId, level: Level) -> bool;

    /// Whether no further value can change what has been joined.
    fn is_settled(table: &Table, joined: NodeId) -> bool;
}

struct Exists;
/// For one operand, in a forest that has not grown.
struct ForAll;

impl Mode for Exists {
    const CODE: Code = Code::Exists;
    type Joint = Union;

    fn lacks_a_value(_: &Table, _: NodeId, _: Level) -> bool {
        false
    }

    fn is_settled(table: &Table, joined: NodeId) -> bool {
        joined == NodeId::ONE && table.one_is_all()
    }
}

impl Mode for ForAll {
    const CODE: Code = Code::ForAll;
    type Joint = Intersection;

    fn lacks_a_value(table: &Table, node: NodeId, level: Level) -> bool {
        table.edge(node, level, table.sizes()[level.index()] as usize - 1).is_none()
    }

    fn is_settled(_: &Table, joined: NodeId) -> bool {
        joined == NodeId::ZERO
    }
}

/// Quantifies the intersection of two nodes over some levels, which the result skips.
struct Quantifier<M> {
    /// The number by which the cache knows the levels.
    parameter: u32,
    /// From the first of them to the last.
    span: std::ops::Range<u32>,
    is_quantified: Vec<bool>,
    mode: PhantomData<M>,
}

impl<M: Mode> Quantifier<M> {
    fn new(context: &mut Context, variables: &[usize]) -> Self {
        let mut levels = Vec::from_iter(variables.iter().map(|&variable| context.order().level(variable)));
        levels.sort_unstable();
        levels.dedup();
        let span = levels.first().zip(levels.last()).map_or(0..0, |(first, last)| first.0..last.0 + 1);
        let mut is_quantified = vec![false; span.len()];
        for level in &levels {
            is_quantified[(level.0 - span.start) as usize] = true;
        }
        Self { parameter: context.table.cache.parameter(&levels), span, is_quantified, mode: PhantomData }
    }

    #[inline]
    fn covers(&self, level: Level) -> bool {
        self.is_quantified.get(level.0.wrapping_sub(self.span.start) as usize) == Some(&true)
    }

    #[inline(always)]
    fn of(&self, context: &mut Context, one: NodeId, other: NodeId) -> Step<NodeId> {
        let right = one.max(other);
        let left = if one.min(other) == NodeId::ONE && context.one_is_all() { right } else { one.min(other) };
        self.run(context, Key::with_parameter(M::CODE, self.parameter, left, right))
    }

    #[inline(never)]
    fn over_lists(&self, context: &mut Context, key: Key, level: Level) -> Step<NodeId> {
        let (listed, other) =
            if context.level(key.left) == level { (key.left, key.right) } else { (key.right, key.left) };
        let below = |context: &mut Context, value, child| self.of(context, child, context.child(other, level, value));
        if !self.covers(level) {
            return context.map_children(listed, level, below);
        }
        let mut edges = context.cursor(listed, level);
        let mut joined = None;
        while let Some((value, child)) = edges.take(context) {
            let next = below(context, value, child)?;
            let all = joined.map_or(Ok(next), |earlier| context.combine::<M::Joint>(earlier, next))?;
            if M::is_settled(context, all) {
                return Ok(all);
            }
            joined = Some(all);
        }
        Ok(joined.unwrap_or(NodeId::ZERO))
    }
}

impl<M: Mode> Operation for Quantifier<M> {
    type Call = Key;
    type Output = NodeId;
    type Memo = Cached;

    #[inline(always)]
    fn base_case(&self, context: &mut Context, &Key { left, right, .. }: &Key) -> Step<Option<NodeId>> {
        if left == NodeId::ZERO || right == NodeId::ONE {
            Ok(Some(left))
        } else if context.level(left).min(context.level(right)).0 >= self.span.end {
            context.combine::<Intersection>(left, right).map(Some)
        } else {
            Ok(None)
        }
    }

    #[inline(always)]
    fn step(&self, context: &mut Context, _: &mut Cached, key: Key) -> Step<NodeId> {
        context.charge(1)?;
        let level = context.level(key.left).min(context.level(key.right));
        let is_quantified = self.covers(level);
        match (context.as_pair(key.left, level), context.as_pair(key.right, level)) {
            _ if is_quantified && M::lacks_a_value(context, key.left, level) => Ok(NodeId::ZERO),
            (Some(left), Some(right)) if context.domain.first_sizes[level.index()] == 2 => {
                let low = self.of(context, left.low, right.low)?;
                if is_quantified && M::is_settled(context, low) {
                    return Ok(low);
                }
                let high = self.of(context, left.high, right.high)?;
                if is_quantified {
                    context.combine::<M::Joint>(low, high)
                } else {
                    context.pair_or_known(level, Pair { low, high }, (key.left, left), (key.right, right))
                }
            }
            _ => self.over_lists(context, key, level),
        }
    }
}
