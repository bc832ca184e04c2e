//! The handle of a set.
//!
//! Equal sets are the same node, since nodes are unique and `edges` leaves the same ones out of both.

use crate::algebra::{Difference, Intersection, Operation, SymmetricDifference, Union};
use crate::error::Result;
use crate::forest::{Access, Forest, Root};
use crate::store::{Level, NodeId};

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

impl Set {
    #[doc(hidden)]
    pub fn from_root(root: Root) -> Self {
        Self(root)
    }

    #[doc(hidden)]
    pub fn root(&self) -> &Root {
        &self.0
    }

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
        self.forest().make_set(|store| {
            let domain = store.domain()?;
            store.difference(domain, self.0.node())
        })
    }

    /// The states of `yes` that are in this set, and the states of `no` that are not.
    pub fn if_then_else(&self, yes: &Self, no: &Self) -> Result<Self> {
        let yes = yes.0.node_in(self.forest())?;
        let no = no.0.node_in(self.forest())?;
        self.forest().make_set(|store| store.if_then_else(self.0.node(), yes, no))
    }

    /// Whether `other` has every state of this set.
    pub fn is_subset(&self, other: &Self) -> Result<bool> {
        Ok(self.difference(other)?.is_empty())
    }

    /// Whether the sets share no state.
    pub fn is_disjoint(&self, other: &Self) -> Result<bool> {
        Ok(self.intersection(other)?.is_empty())
    }

    fn combine<O: Operation>(&self, other: &Self) -> Result<Self> {
        let (left, right) = (self.0.node(), other.0.node_in(self.forest())?);
        self.forest().make_set(|store| store.combine::<O>(left, right))
    }

    /// Whether `state` is in the set. A tuple outside the domain is in no set.
    pub fn contains(&self, state: &[u32]) -> bool {
        let store = self.forest().lock();
        let descend = |node, (level, &value)| store.child(node, Level(level), value);
        state.len() == self.forest().levels() && (0..).zip(state).fold(self.0.node(), descend) == NodeId::ONE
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
