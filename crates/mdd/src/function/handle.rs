//! The handle of a function.

use std::ops::RangeBounds;

use super::pointwise::Pointwise;
use super::spreads::Spreads;
use crate::context::Context;
use crate::error::{Result, Step, Stop};
use crate::forest::{Access, Forest, Root};
use crate::hash::Map;
use crate::limits::Watch;
use crate::sets::{Set, Span, paths_within};
use crate::table::{Level, NodeId, Valued};

/// A function from states to `i64`. It is cheap to clone, and two of one forest are equal exactly when they have the same
/// values.
///
/// It need not have a value in every state. Where it has none, it acts as infinity: so an unreachable state has no
/// distance, and [`Self::min`] takes the other function's value there. A value that does not fit an `i64` gives
/// [`Error::Overflow`](crate::Error::Overflow).
///
/// ```
/// use mdd::{Forest, Function};
///
/// // The best choice of items that weighs at most 10.
/// let forest = Forest::new(&[2; 4])?;
/// let light = forest.linear([5, 4, 6, 3].into_iter().enumerate(), ..=10)?;
/// let worth = Function::linear(&forest, [10, 40, 30, 50].into_iter().enumerate())?;
/// assert_eq!(worth.greatest(&light)?, Some((90, vec![0, 1, 0, 1])));
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub(crate) root: Root,
    /// The least value, or 0 if there is none.
    pub(crate) least: i64,
}

impl Function {
    /// The sum of `cost(level, value)` over all levels, at the sizes that they have now.
    pub fn additive(forest: &Forest, mut cost: impl FnMut(usize, u32) -> i64) -> Result<Self> {
        Self::of_costs(forest, |level, value| cost(level, value).into())
    }

    /// The sum of `coefficient × value` over the `(level, coefficient)` terms.
    pub fn linear(forest: &Forest, terms: impl IntoIterator<Item = (usize, i64)>) -> Result<Self> {
        let coefficients = Map::from_iter(forest.merged_terms(terms)?);
        Self::of_costs(forest, |level, value| coefficients.get(&level).unwrap_or(&0) * i128::from(value))
    }

    /// The forest that holds this function.
    pub fn forest(&self) -> &Forest {
        self.root.forest()
    }

    /// The number of nodes in the diagram, without terminals. Every path has a node on every level.
    pub fn node_count(&self) -> usize {
        self.forest().lock().quasi_reduced_nodes(self.root.node())
    }

    /// The value in `state`, if there is one. A tuple outside the domain has none.
    pub fn value(&self, state: &[u32]) -> Option<i64> {
        let table = self.forest().lock();
        let descend =
            |here: Valued, (level, &value)| table.valued_child(here.node, Level(level), value).plus(here.offset);
        let end = (0..).zip(&*table.order().path(state)?).fold(Valued::of(self), descend);
        (end.node == NodeId::ONE).then_some(end.offset as i64)
    }

    /// The sum, where both have a value.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.pointwise(other, Pointwise::add)
    }

    /// The lesser of the two, where either has a value.
    pub fn min(&self, other: &Self) -> Result<Self> {
        self.pointwise(other, Pointwise::min)
    }

    /// The greater of the two, where both have a value.
    pub fn max(&self, other: &Self) -> Result<Self> {
        self.pointwise(other, Pointwise::max)
    }

    /// Every value times `factor`.
    pub fn scale(&self, factor: i64) -> Result<Self> {
        Valued::compute(self.forest(), |context| Pointwise::default().scale(context, Valued::of(self), factor))
    }

    /// This function in the states of `set`, with no value elsewhere.
    pub fn restrict(&self, set: &Set) -> Result<Self> {
        self.add(&Self::constant(set, 0)?)
    }

    /// The states whose value lies in `range`. `..` gives all that have a value.
    pub fn within(&self, range: impl RangeBounds<i64>) -> Result<Set> {
        if Valued::of(self).is_none() {
            return self.forest().make_set(|_| Ok(NodeId::ZERO));
        }
        let Span { least, most } = Span::of(range);
        let wanted = Span { least: least - i128::from(self.least), most: most - i128::from(self.least) };
        self.forest().make_set(|context| {
            let spreads = Spreads::below(context, self.root.node())?;
            paths_within(context, &spreads, self.root.node().0, wanted)
        })
    }

    /// The states whose value is at most `bound`.
    pub fn at_most(&self, bound: i64) -> Result<Set> {
        self.within(..=bound)
    }

    fn pointwise(
        &self,
        other: &Self,
        operation: fn(&mut Pointwise, &mut Context, Valued, Valued) -> Step<Valued>,
    ) -> Result<Self> {
        other.root.node_in(self.forest())?;
        Valued::compute(self.forest(), |context| {
            operation(&mut Pointwise::default(), context, Valued::of(self), Valued::of(other))
        })
    }

    fn of_costs(forest: &Forest, mut cost: impl FnMut(usize, u32) -> i128) -> Result<Self> {
        let mut watch = Watch::new(forest.budget())?;
        let mut by_variable = Vec::new();
        for (variable, size) in forest.sizes().into_iter().enumerate() {
            let mut costs = Vec::new();
            for value in 0..size {
                costs.push(cost(variable, value));
                watch.count(1, size_of::<i128>())?;
            }
            by_variable.push(costs);
        }
        Valued::compute(forest, |context| {
            let mut below = Valued::at(NodeId::ONE);
            for level in (0..context.sizes().len() as u32).rev().map(Level) {
                // A level that was added meanwhile has no costs, and is skipped.
                if let Some(costs) = by_variable.get(context.order().variable(level)) {
                    below =
                        context.valued_node(level, (0..).zip(costs).map(|(value, &cost)| (value, below.plus(cost))))?;
                }
            }
            Ok(below)
        })
    }
}

impl Valued {
    /// The inside of a function.
    pub fn of(function: &Function) -> Self {
        Self { node: function.root.node(), offset: function.least.into() }
    }

    /// Runs an operation, and checks that all values of its result fit.
    pub fn compute(forest: &Forest, mut operation: impl FnMut(&mut Context) -> Step<Self> + Send) -> Result<Function> {
        forest.run(|context| {
            let Self { node, offset } = operation(context)?;
            let most = offset + Spreads::below(context, node)?.of(node);
            match (i64::try_from(offset), i64::try_from(most)) {
                (Ok(least), Ok(_)) => Ok(Function { root: Root::new(forest, context, node), least }),
                _ => Err(Stop::Overflow),
            }
        })
    }
}
