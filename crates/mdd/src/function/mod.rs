//! Integer functions of states, as edge-valued diagrams (EV+MDDs; Ciardo and Siminiceanu 2002).
//!
//! `node` has the encoding, `pointwise` the operations on two functions, and `extremes` the least and greatest values.

mod extremes;
mod node;
mod pointwise;

use std::ops::RangeBounds;

pub use node::Valued;
pub use pointwise::Pointwise;

use crate::budget::Watch;
use crate::error::{Result, Step, Stop};
use crate::forest::{Access, Forest, Root};
use crate::hash::Map;
use crate::set::Set;
use crate::store::{Level, NodeId, Store};
use crate::threshold::{Span, paths_within};
use extremes::Spreads;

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
    root: Root,
    /// The least value, or 0 if there is none.
    least: i64,
}

impl Function {
    /// The function that is `value` in the states of `set`, and has no value elsewhere.
    pub fn constant(set: &Set, value: i64) -> Result<Self> {
        Self::compute(set.forest(), |store| Ok(store.zero_on(set.0.node())?.plus(value.into())))
    }

    /// The sum of `cost(level, value)` over all levels, at the sizes that they have now.
    pub fn additive(forest: &Forest, mut cost: impl FnMut(usize, u32) -> i64) -> Result<Self> {
        Self::of_costs(forest, |level, value| cost(level.index(), value).into())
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

    /// The number of nodes in the diagram, without terminals.
    pub fn node_count(&self) -> usize {
        self.root.node_count()
    }

    /// The value in `state`, if there is one. A tuple outside the domain has none.
    pub fn value(&self, state: &[u32]) -> Option<i64> {
        let store = self.forest().lock();
        let end =
            state.iter().fold(self.valued(), |here, &value| store.valued_child(here.node, value).plus(here.offset));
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
        Self::compute(self.forest(), |store| Pointwise::default().scale(store, self.valued(), factor))
    }

    /// This function in the states of `set`, with no value elsewhere.
    pub fn restrict(&self, set: &Set) -> Result<Self> {
        self.add(&Self::constant(set, 0)?)
    }

    /// The states whose value lies in `range`. `..` gives all that have a value.
    pub fn within(&self, range: impl RangeBounds<i64>) -> Result<Set> {
        if self.valued().is_none() {
            return self.forest().make_set(|_| Ok(NodeId::ZERO));
        }
        let Span { least, most } = Span::of(range);
        let wanted = Span { least: least - i128::from(self.least), most: most - i128::from(self.least) };
        self.forest().make_set(|store| {
            let spreads = Spreads::below(store, self.root.node())?;
            paths_within(store, &spreads, self.root.node().0, wanted)
        })
    }

    /// The states whose value is at most `bound`.
    pub fn at_most(&self, bound: i64) -> Result<Set> {
        self.within(..=bound)
    }

    #[doc(hidden)]
    pub fn valued(&self) -> Valued {
        Valued { node: self.root.node(), offset: self.least.into() }
    }

    /// Runs an operation whose recursion calls [`Store::check_stack`], and checks that all values of its result fit.
    #[doc(hidden)]
    pub fn compute(forest: &Forest, mut operation: impl FnMut(&mut Store) -> Step<Valued> + Send) -> Result<Self> {
        forest.run_here(|store| {
            let Valued { node, offset } = operation(store)?;
            let most = offset + Spreads::below(store, node)?.of(node);
            match (i64::try_from(offset), i64::try_from(most)) {
                (Ok(least), Ok(_)) => Ok(Self { root: forest.root(store, node), least }),
                _ => Err(Stop::Overflow),
            }
        })
    }

    fn pointwise(
        &self,
        other: &Self,
        operation: fn(&mut Pointwise, &mut Store, Valued, Valued) -> Step<Valued>,
    ) -> Result<Self> {
        other.root.node_in(self.forest())?;
        Self::compute(self.forest(), |store| operation(&mut Pointwise::default(), store, self.valued(), other.valued()))
    }

    fn of_costs(forest: &Forest, mut cost: impl FnMut(Level, u32) -> i128) -> Result<Self> {
        let mut watch = Watch::new(forest.budget())?;
        let mut levels = Vec::new();
        for (level, size) in (0..).map(Level).zip(forest.sizes()) {
            let mut costs = Vec::new();
            for value in 0..size {
                costs.push(cost(level, value));
                watch.count(1, size_of::<i128>())?;
            }
            levels.push((level, costs));
        }
        Self::compute(forest, |store| {
            levels.iter().try_rfold(Valued::TERMINAL, |below, (level, costs)| {
                store.valued_node(*level, (0..).zip(costs).map(|(value, &cost)| (value, below.plus(cost))))
            })
        })
    }
}
