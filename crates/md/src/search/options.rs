//! The direction, the bounds and the algorithm of a search.

use mdd::Set;

/// The order in which states are found. All orders find the same set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exploration {
    /// Closes each node under the events below it before going up. Usually faster by orders of magnitude.
    #[default]
    Saturation,
    /// Adds all states at one more step's distance in each round.
    BreadthFirst,
    /// Saturates with the events that stay within one component, and takes one step of the others in between
    /// (Derisavi, Kemper and Sanders 2003). Unless a model says otherwise, each level is a component.
    LocalGlobal,
}

/// The direction and bounds of a search for reachable states.
#[derive(Clone, Debug, Default)]
pub struct Search {
    pub(crate) backward: bool,
    pub(crate) within: Option<Set>,
    pub(crate) exploration: Exploration,
}

impl Search {
    /// Finds the states that the start leads to.
    pub fn forward() -> Self {
        Self::default()
    }

    /// Finds the states that lead to the start.
    pub fn backward() -> Self {
        Self { backward: true, ..Self::default() }
    }

    /// Follows only paths that lie wholly in `set`.
    pub fn within(self, set: &Set) -> Self {
        Self { within: Some(set.clone()), ..self }
    }

    /// Chooses the algorithm.
    pub fn by(self, exploration: Exploration) -> Self {
        Self { exploration, ..self }
    }
}
