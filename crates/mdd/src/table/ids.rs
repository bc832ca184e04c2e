//! The names of levels, of nodes and of their kinds.

/// A position in the diagrams. Level 0 is the top, and terminals lie below the last level.
///
/// The number by which a user knows a level stays with it when it moves. In this crate that number is called its *variable*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct Level(pub u32);

impl Level {
    pub const TERMINAL: Self = Self((1 << 28) - 1);
    /// The most values that a level can have.
    pub const MAX_SIZE: u32 = 1 << 30;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A node of a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The empty set, and the zero matrix.
    pub const ZERO: Self = Self(0);
    /// The end of a set's paths, and the identity matrix.
    pub const ONE: Self = Self(1);
    /// Every id is below this. The numbers from here on are free for other uses.
    pub const END: u32 = 1 << 31;

    #[inline]
    pub fn is_terminal(self) -> bool {
        self.0 <= 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The children of a set node at 0 and 1. Unlike an array, its fields stay in registers. An array goes through the stack, and reading
/// it back whole waits for every earlier load from memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pair {
    pub low: NodeId,
    pub high: NodeId,
}

/// What a node encodes. The discriminant is the number of words in an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Kind {
    Set = 2,
    Relation = 3,
    Function = 4,
    Matrix = 5,
}

impl Kind {
    /// The row and column under which a relation or a matrix stores the rest of its diagonal, after all listed entries.
    pub const REST: u32 = u32::MAX;

    /// Whether a skipped level is the identity, and not free.
    pub(crate) fn has_columns(self) -> bool {
        matches!(self, Self::Relation | Self::Matrix)
    }
}
