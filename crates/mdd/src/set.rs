//! The handle of a set.
//!
//! Sets are quasi-reduced: every path from a root visits every level, and no edge leads to the empty set.
//! With the unique table this makes equal sets the same node.

use num_bigint::BigUint;

use crate::algebra::{Difference, Intersection, Operation, Union};
use crate::error::Result;
use crate::forest::{Access, Forest, Root};
use crate::snapshot::Snapshot;
use crate::store::NodeId;

/// A set of states. It is cheap to clone, and two sets of one forest are equal exactly when they have the
/// same states.
///
/// References take `|`, `&` and `-`. Like the methods, these give a [`Result`], since they can meet a limit.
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
        self.forest().make(|store| store.combine::<O>(left, right)).map(Self)
    }

    /// Whether `state` is in the set. A tuple outside the domain is in no set.
    pub fn contains(&self, state: &[u32]) -> bool {
        let store = self.forest().lock();
        state.len() == self.forest().levels()
            && state.iter().fold(self.0.node(), |node, &value| store.child(node, value)) == NodeId::ONE
    }

    /// The exact number of states.
    pub fn count(&self) -> BigUint {
        let snapshot = Snapshot::of(self);
        snapshot.counts().swap_remove(snapshot.root() as usize)
    }

    /// The number of nodes in the diagram, without terminals.
    pub fn node_count(&self) -> usize {
        self.0.node_count()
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

operators!(BitOr bitor union, BitAnd bitand intersection, Sub sub difference);
