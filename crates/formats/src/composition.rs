//! The replicas of a model: the tree of its `rep` and `join` operators, and the variables that each has to itself.

use std::sync::Arc;

use model::internal::Map;
use model::{Replicas, Var};

use crate::syntax::Definition;

/// What properties need to know of a model's replicas.
#[derive(Clone, Debug, Default)]
pub(crate) struct Composition {
    pub places: Vec<Place>,
    /// The formulas that have a meaning inside a replica only.
    pub formulas: Map<String, Arc<Definition>>,
}

/// An instance of an operator. The first is the whole system, and each comes after the one that holds it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub parent: usize,
    pub replicas: Replicas,
    /// The nearest `rep` around it, itself included.
    pub replica: usize,
    /// The variables that can be seen only from here and below.
    pub variables: Map<String, Var>,
}

/// A place and those that hold it, from the inside out.
pub(crate) fn around(places: &[Place], place: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(place), |&place| (place > 0).then(|| places[place].parent))
}
