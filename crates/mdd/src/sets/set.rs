//! The handle of a set.
//!
//! Equal sets are the same node, since nodes are unique and the table leaves the same ones out of both.

use super::algebra::{Difference, Intersection, Rule, SymmetricDifference, Union};
use crate::context::Context;
use crate::error::{Result, Step};
use crate::forest::{Access, Forest, Root};
use crate::table::{Level, NodeId};

/// A set of states. It is cheap to clone, and two sets of one forest are equal exactly when they have the
/// same states.
///
/// References take `|`, `&`, `-`, `^` and `!`. Like the methods, these give a [`Result`], since they can meet a limit.
///
/// ```
/// let forest = mdd::Forest::new(&[2, 3])?;
/// let (all, corner) = (forest.full_set()?, forest.set_of([[0, 0]])?);
/// let others = (&all - &corner)?;
/// assert_eq!((&others | &corner)?, all);
/// assert!((&others & &corner)?.is_empty());
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set(pub(crate) Root);

impl Root {
    /// The inside of a set.
    pub fn of(set: &Set) -> &Self {
        &set.0
    }

    /// The node must be a set's, seen from the top.
    pub fn into_set(self) -> Set {
        Set(self)
    }
}

impl Forest {
    /// The set with no state.
    pub fn empty_set(&self) -> Set {
        Set(Root::terminal(self, NodeId::ZERO))
    }

    /// Every state of the domain, at the sizes that the levels have now.
    pub fn full_set(&self) -> Result<Set> {
        self.make_set(|context| context.everything())
    }

    /// Runs an operation that yields a set.
    pub(crate) fn make_set(&self, operation: impl FnMut(&mut Context) -> Step<NodeId> + Send) -> Result<Set> {
        self.make(operation).map(Set)
    }
}

impl Set {
    /// The forest that holds this set.
    pub fn forest(&self) -> &Forest {
        self.0.forest()
    }

    /// Whether there is no state.
    pub fn is_empty(&self) -> bool {
        self.0.node() == NodeId::ZERO
    }

    /// The states in either set.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.combine::<Union>(other)
    }

    /// The states in both sets.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        self.combine::<Intersection>(other)
    }

    /// The states of this set that are not in `other`.
    pub fn difference(&self, other: &Self) -> Result<Self> {
        self.combine::<Difference>(other)
    }

    /// The states in exactly one of the sets.
    pub fn symmetric_difference(&self, other: &Self) -> Result<Self> {
        self.combine::<SymmetricDifference>(other)
    }

    /// The states that are not in this set, at the sizes that the levels have now.
    pub fn complement(&self) -> Result<Self> {
        self.forest().make_set(|context| {
            let domain = context.everything()?;
            context.difference(domain, self.0.node())
        })
    }

    /// Whether `other` has every state of this set.
    pub fn is_subset(&self, other: &Self) -> Result<bool> {
        Ok(self.difference(other)?.is_empty())
    }

    /// Whether the sets share no state.
    pub fn is_disjoint(&self, other: &Self) -> Result<bool> {
        Ok(self.intersection(other)?.is_empty())
    }

    fn combine<R: Rule>(&self, other: &Self) -> Result<Self> {
        let other = other.0.node_in(self.forest())?;
        self.forest().make_set(|context| context.combine::<R>(self.0.node(), other))
    }

    /// Whether `state` is in the set. A tuple outside the domain is in no set.
    pub fn contains(&self, state: &[u32]) -> bool {
        let table = self.forest().lock();
        let Some(path) = table.order().path(state) else { return false };
        (0..).zip(&*path).fold(self.0.node(), |node, (level, &value)| table.child(node, Level(level), value))
            == NodeId::ONE
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operation:ident),*) => {$(
        impl std::ops::$trait for &Set {
            type Output = Result<Set>;

            fn $method(self, other: Self) -> Result<Set> {
                self.$operation(other)
            }
        }
    )*};
}

operators!(BitOr bitor union, BitAnd bitand intersection, Sub sub difference, BitXor bitxor symmetric_difference);

impl std::ops::Not for &Set {
    type Output = Result<Set>;

    fn not(self) -> Result<Set> {
        self.complement()
    }
}
