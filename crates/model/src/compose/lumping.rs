//! The choice of how states that behave alike are merged.

/// How states that behave alike are merged. The choice changes no answer, but [`Self::Off`] changes what
/// [`StateSpace::count`](crate::StateSpace::count) counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lumping {
    /// Counting for each part where that suits it, and else the sorting diagram.
    #[default]
    Auto,
    /// A variable for each local state counts the replicas in it. A part whose local states cannot be listed
    /// is sorted instead.
    Counting,
    /// All replicas are explored. The lumped states are those whose replicas are in ascending order, and the
    /// target of each step is sorted.
    Sorting,
    /// Like [`Self::Sorting`], but targets are looked up in a diagram.
    SortingDiagram,
    /// Replicas are told apart, and so are the bisimilar local states of components.
    Off,
}
