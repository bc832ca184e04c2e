//! Quantifiers over levels. The result is free on those levels: it has every value that they have now.

use crate::algebra::{Intersection, Operation, Union};
use crate::cache::{Code, Key};
use crate::error::{Result, Step};
use crate::forest::Access;
use crate::hash::Interner;
use crate::set::Set;
use crate::store::{Level, NodeId, Store};

/// The lists of levels that the cache knows are forgotten once they take this much memory.
const MAX_LIST_BYTES: usize = 1 << 22;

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
        let levels = self.sorted(levels)?;
        self.forest().make_set(|store| {
            let quantifier = Quantifier::new(store, &levels);
            if store.grown.is_empty() {
                return quantifier.apply::<ForAll>(store, self.0.node(), self.0.node(), &levels);
            }
            let domain = store.domain()?;
            let outside = store.difference(domain, self.0.node())?;
            let refuted = quantifier.exists(store, outside, outside, &levels)?;
            store.difference(domain, refuted)
        })
    }

    /// [`Self::exists`] of the intersection with `other`, in one pass that never builds the intersection.
    pub fn intersection_exists(&self, other: &Self, levels: impl IntoIterator<Item = usize>) -> Result<Self> {
        let other = other.0.node_in(self.forest())?;
        let levels = self.sorted(levels)?;
        self.forest().make_set(|store| Quantifier::new(store, &levels).exists(store, self.0.node(), other, &levels))
    }

    /// The states that are in this set once each of the named levels is given its value: the cofactor. To keep only the
    /// states that have a value, intersect with [`Forest::value_in`](crate::Forest::value_in).
    pub fn fix(&self, values: impl IntoIterator<Item = (usize, u32)>) -> Result<Self> {
        let values = Vec::from_iter(values);
        let locals = values.iter().map(|&(level, value)| (level, vec![value]));
        self.intersection_exists(&self.forest().product_on(locals.collect())?, values.iter().map(|&(level, _)| level))
    }

    fn sorted(&self, levels: impl IntoIterator<Item = usize>) -> Result<Vec<Level>> {
        let mut levels = Vec::from_iter(levels);
        levels.sort_unstable();
        levels.dedup();
        let store = self.forest().lock();
        levels.into_iter().map(|level| store.check_level(level)).collect()
    }
}

trait Mode {
    const CODE: Code;
    /// Joins the results for the values of a quantified level.
    type Joint: Operation;

    /// Whether the result is empty because `node` has no edge for some value.
    fn lacks_a_value(store: &Store, node: NodeId, level: Level) -> bool;

    /// Whether no further value can change what has been joined.
    fn is_settled(store: &Store, joined: NodeId) -> bool;
}

struct Exists;
/// For one operand, in a forest that has not grown.
struct ForAll;

impl Mode for Exists {
    const CODE: Code = Code::Exists;
    type Joint = Union;

    fn lacks_a_value(_: &Store, _: NodeId, _: Level) -> bool {
        false
    }

    fn is_settled(store: &Store, joined: NodeId) -> bool {
        joined == NodeId::ONE && store.grown.is_empty()
    }
}

impl Mode for ForAll {
    const CODE: Code = Code::ForAll;
    type Joint = Intersection;

    fn lacks_a_value(store: &Store, node: NodeId, level: Level) -> bool {
        store.edge(node, level, store.sizes()[level.index()] as usize - 1).is_none()
    }

    fn is_settled(_: &Store, joined: NodeId) -> bool {
        joined == NodeId::ZERO
    }
}

/// The lists of levels that have been quantified.
#[derive(Default)]
pub(crate) struct Quantified {
    lists: Interner<Box<[Level]>>,
    bytes: usize,
}

/// The number by which the cache knows a list of levels. It is never 0.
#[derive(Clone, Copy)]
struct Quantifier(u32);

impl Quantifier {
    fn new(store: &mut Store, levels: &[Level]) -> Self {
        if store.quantified.bytes + store.quantified.lists.bytes() >= MAX_LIST_BYTES {
            store.quantified = Quantified::default();
            store.cache.forget_parameters();
        }
        let (number, is_new) = store.quantified.lists.intern(levels.into());
        if is_new {
            store.quantified.bytes += size_of_val(levels);
        }
        Self(number + 1)
    }

    fn exists(self, store: &mut Store, left: NodeId, right: NodeId, levels: &[Level]) -> Step<NodeId> {
        let skipping = self.apply::<Exists>(store, left, right, levels)?;
        store.free_levels(skipping, |level| levels.binary_search(&level).is_ok())
    }

    /// Quantifies the intersection of two nodes over `levels`, which the result skips.
    #[inline(always)]
    fn apply<M: Mode>(self, store: &mut Store, left: NodeId, right: NodeId, levels: &[Level]) -> Step<NodeId> {
        let (mut left, right) = (left.min(right), left.max(right));
        if left == NodeId::ZERO || right == NodeId::ONE {
            return Ok(left);
        } else if left == NodeId::ONE && store.grown.is_empty() {
            left = right;
        }
        let level = store.level(left).min(store.level(right));
        if levels.last().is_none_or(|&last| last < level) {
            return store.combine::<Intersection>(left, right);
        }
        let key = Key::with_parameter(M::CODE, self.0, left, right);
        match store.cache.get(key) {
            Some(result) => Ok(result),
            None => self.compute::<M>(store, key, level, levels),
        }
    }

    fn compute<M: Mode>(self, store: &mut Store, key: Key, level: Level, levels: &[Level]) -> Step<NodeId> {
        store.check_stack()?;
        let levels = if levels[0] < level { &levels[levels.partition_point(|&above| above < level)..] } else { levels };
        store.charge(1)?;
        let is_quantified = levels[0] == level;
        let result = match (store.as_pair(key.left, level), store.as_pair(key.right, level)) {
            _ if is_quantified && M::lacks_a_value(store, key.left, level) => NodeId::ZERO,
            (Some(left), Some(right)) if store.first_sizes[level.index()] == 2 => {
                let low = self.apply::<M>(store, left[0], right[0], levels)?;
                if !is_quantified {
                    let high = self.apply::<M>(store, left[1], right[1], levels)?;
                    store.pair_or_known(level, [low, high], [(key.left, left), (key.right, right)])?
                } else if M::is_settled(store, low) {
                    low
                } else {
                    let high = self.apply::<M>(store, left[1], right[1], levels)?;
                    store.combine::<M::Joint>(low, high)?
                }
            }
            _ => self.over_lists::<M>(store, key, level, levels)?,
        };
        store.cache.put(key, result);
        Ok(result)
    }

    #[inline(never)]
    fn over_lists<M: Mode>(self, store: &mut Store, key: Key, level: Level, levels: &[Level]) -> Step<NodeId> {
        let (listed, other) =
            if store.level(key.left) == level { (key.left, key.right) } else { (key.right, key.left) };
        let below =
            |store: &mut Store, value, child| self.apply::<M>(store, child, store.child(other, level, value), levels);
        if levels[0] != level {
            return store.map_children(listed, level, below);
        }
        let mut edges = store.cursor(listed, level);
        let mut joined = None;
        while let Some((value, child)) = edges.take(store) {
            let next = below(store, value, child)?;
            let all = joined.map_or(Ok(next), |earlier| store.combine::<M::Joint>(earlier, next))?;
            if M::is_settled(store, all) {
                return Ok(all);
            }
            joined = Some(all);
        }
        Ok(joined.unwrap_or(NodeId::ZERO))
    }
}
