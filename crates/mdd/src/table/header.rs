//! The layout of a node: a header, and words in one arena.
//!
//! A node is a level and a sorted list of edges. An edge starts with its child, so that collection can
//! follow it without knowing the rest:
//!
//! ```text
//! set       | child | value |
//! function  | child | value | cost, low half | cost, high half |
//! relation  | child | row | column |
//! matrix    | child | row | column | weight, low half | weight, high half |
//! ```
//!
//! A set node that has no value but 0 and 1 is a *pair*. Its two children stand in its header, and it has no words in
//! the arena.

use std::ops::Range;

use super::ids::{Kind, Level, NodeId};

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(crate) struct Header {
    /// Where the node's words start, and how many they are. In a pair, the children of 0 and of 1.
    pub body: [u32; 2],
    /// `| level: 28 bits | words in an edge: 4 bits |`. A pair has 1 word in an edge, and a free id has none.
    pub tag: u32,
    /// A parent that is found here and not in the hash table, or else the empty set. See `unique`.
    pub parent: NodeId,
}

impl Header {
    pub const FREE: Self = Self { body: [0, 0], tag: 0, parent: NodeId::ZERO };
    pub const TERMINAL: Self = Self { tag: Level::TERMINAL.0 << 4 | Kind::Set as u32, ..Self::FREE };
    const PAIR: u32 = 1;

    #[inline]
    pub fn pair(level: Level, children: [NodeId; 2]) -> Self {
        Self { body: [children[0].0, children[1].0], tag: level.0 << 4 | Self::PAIR, ..Self::FREE }
    }

    /// `None` if the words would end beyond 32 bits.
    #[inline]
    pub fn list(kind: Kind, level: Level, start: usize, len: usize) -> Option<Self> {
        u32::try_from(start + len).ok()?;
        Some(Self { body: [start as u32, len as u32], tag: level.0 << 4 | kind as u32, ..Self::FREE })
    }

    #[inline]
    pub fn level(self) -> Level {
        Level(self.tag >> 4)
    }

    #[inline]
    pub fn stride(self) -> usize {
        (self.tag & 15) as usize
    }

    pub fn is_free(self) -> bool {
        self.stride() == 0
    }

    /// A terminal counts as a set.
    pub fn kind(self) -> Kind {
        let others = [Kind::Relation, Kind::Function, Kind::Matrix];
        others.into_iter().find(|&kind| kind as usize == self.stride()).unwrap_or(Kind::Set)
    }

    pub fn move_down(&mut self, levels: u32) {
        self.tag += levels << 4;
    }

    #[inline]
    pub fn is_pair(self) -> bool {
        self.tag & 15 == Self::PAIR
    }

    /// The words of a node that is no pair.
    #[inline]
    pub fn range(self) -> Range<usize> {
        let [start, len] = self.body;
        start as usize..start as usize + len as usize
    }
}

/// An entry of the unique table. Keeping the hash lets that table grow without reading any node.
#[derive(Clone, Copy)]
pub(crate) struct Unique {
    pub node: NodeId,
    pub hash: u32,
}
