//! Making the one node that has given edges.
//!
//! To their users, sets and functions are quasi-reduced: every path has a node on every level. The table leaves out the
//! nodes that decide nothing, so that an operation costs nothing on the levels that its operands don't mention. A node is
//! left out if it has exactly the values that its level had *when it was made*, and all of them lead to one child at no cost.
//! That rule does not change when a level grows, so neither does any node or any cached result.
//!
//! Relations and matrices are reduced by the crate that defines them.

use super::header::Header;
use super::ids::{Kind, Level, NodeId, Pair};
use super::nodes::Table;
use crate::error::Step;

impl Table {
    /// The node with these words. A set or a function has no edge to the empty one among them.
    #[inline]
    pub(crate) fn reduce(&mut self, kind: Kind, level: Level, words: &[u32]) -> Step<NodeId> {
        match (kind, words) {
            (_, []) => Ok(NodeId::ZERO),
            (Kind::Set, &[low, 0]) => self.reduce_pair(level, Pair { low: NodeId(low), high: NodeId::ZERO }),
            (Kind::Set, &[high, 1]) => self.reduce_pair(level, Pair { low: NodeId::ZERO, high: NodeId(high) }),
            (Kind::Set, &[low, 0, high, 1]) => self.reduce_pair(level, Pair { low: NodeId(low), high: NodeId(high) }),
            (Kind::Set | Kind::Function, _) if self.decides_nothing(kind, level, words) => Ok(NodeId(words[0])),
            _ => self.intern_list(kind, level, words),
        }
    }

    #[inline(always)]
    pub(crate) fn reduce_pair(&mut self, level: Level, Pair { low, high }: Pair) -> Step<NodeId> {
        let is_left_out = match self.domain.first_sizes[level.index()] {
            2 => low == high,
            1 => high == NodeId::ZERO,
            _ => low == NodeId::ZERO && high == NodeId::ZERO,
        };
        if is_left_out { Ok(low) } else { self.intern_pair(Header::pair(level, [low, high])) }
    }

    #[inline]
    fn decides_nothing(&self, kind: Kind, level: Level, words: &[u32]) -> bool {
        let size = self.domain.first_sizes[level.index()] as usize;
        let stride = kind as usize;
        let is_like_the_first = |edge: &[u32]| edge[0] == words[0] && edge[2..].iter().all(|&cost| cost == 0);
        words.len() == size * stride
            && words[words.len() - stride + 1] as usize == size - 1
            && words.chunks_exact(stride).all(is_like_the_first)
    }
}
