//! Making nodes. The edges of a node are gathered in scratch space, and the node is then reduced once.

use super::state::Context;
use crate::error::{Step, Stop};
use crate::table::{Cursor, Kind, Level, NodeId, Pair, Valued};

impl Context<'_> {
    /// The set node that has these children, by ascending value.
    #[inline]
    pub fn set_node(&mut self, level: Level, edges: impl IntoIterator<Item = (u32, NodeId)>) -> Step<NodeId> {
        let mark = self.begin();
        for (value, child) in edges {
            self.push_edge(value, child);
        }
        self.finish(Kind::Set, level, mark)
    }

    /// The function that has these children, by ascending value. Its least cost moves up into the offset.
    pub fn valued_node(&mut self, level: Level, edges: impl Iterator<Item = (u32, Valued)> + Clone) -> Step<Valued> {
        let edges = edges.filter(|(_, child)| !child.is_none());
        let Some(offset) = edges.clone().map(|(_, child)| child.offset).min() else { return Ok(Valued::NONE) };
        let mark = self.begin();
        for (value, child) in edges {
            let cost = u64::try_from(child.offset - offset).map_err(|_| Stop::Overflow)?;
            self.scratch.extend_from_slice(&[child.node.0, value, cost as u32, (cost >> 32) as u32]);
        }
        Ok(Valued { node: self.finish(Kind::Function, level, mark)?, offset })
    }

    /// The node of any kind whose words `write` appends.
    #[inline]
    pub fn node(&mut self, kind: Kind, level: Level, write: impl FnOnce(&mut Vec<u32>)) -> Step<NodeId> {
        let mark = self.begin();
        write(&mut self.scratch);
        self.finish(kind, level, mark)
    }

    /// The set node of `level` that has the values of `node`, each with the child that `new_child` makes of its own.
    #[inline]
    pub fn map_children(
        &mut self,
        node: NodeId,
        level: Level,
        mut new_child: impl FnMut(&mut Self, u32, NodeId) -> Step<NodeId>,
    ) -> Step<NodeId> {
        let mut cursor = self.cursor(node, level);
        let mark = self.begin();
        while let Some((value, child)) = cursor.take(self) {
            let child = new_child(self, value, child)?;
            self.push_edge(value, child);
            self.charge(1)?;
        }
        self.finish(Kind::Set, level, mark)
    }

    /// Starts a scratch node. Scratch nodes nest, and are no roots of a collection.
    #[inline]
    pub(crate) fn begin(&self) -> usize {
        self.scratch.len()
    }

    /// Fails if a scratch set node of this many edges would pass the memory cap.
    #[inline]
    pub(crate) fn expect_edges(&self, edges: u32) -> Step<()> {
        self.expect_bytes((edges as usize).saturating_mul(size_of::<[u32; Kind::Set as usize]>()))
    }

    /// Appends an edge to the scratch set node, unless it leads to the empty set. Values must ascend.
    #[inline]
    pub(crate) fn push_edge(&mut self, value: u32, child: NodeId) {
        if child != NodeId::ZERO {
            self.scratch.extend_from_slice(&[child.0, value]);
        }
    }

    /// Appends the edges from `cursor` on to the scratch node.
    #[inline]
    pub(crate) fn push_rest(&mut self, mut cursor: Cursor) -> Step<()> {
        if let Some(words) = cursor.remaining_words(self.table) {
            self.scratch.extend_from_slice(words);
            return Ok(());
        }
        while let Some((value, child)) = cursor.take(self) {
            self.push_edge(value, child);
            self.charge(1)?;
        }
        Ok(())
    }

    /// Ends the scratch node that began at `mark`, and returns the one node that has its words.
    pub(crate) fn finish(&mut self, kind: Kind, level: Level, mark: usize) -> Step<NodeId> {
        self.charge(1 + (self.scratch.len() - mark) / 2)?;
        let node = self.table.reduce(kind, level, &self.scratch[mark..])?;
        self.scratch.truncate(mark);
        Ok(node)
    }

    /// [`Self::finish`] for a set node that may well be one of the operands, which spares a search of the unique table.
    #[inline]
    pub(crate) fn finish_or_known(&mut self, level: Level, mark: usize, operands: [NodeId; 2]) -> Step<NodeId> {
        let words = &self.scratch[mark..];
        let Some(operand) = operands.into_iter().find(|&operand| self.has_words(operand, level, words)) else {
            return self.finish(Kind::Set, level, mark);
        };
        self.charge(1 + words.len() / 2)?;
        self.scratch.truncate(mark);
        Ok(operand)
    }

    /// The same for the set node that has these children at 0 and 1. Each operand comes with its own.
    #[inline(always)]
    pub(crate) fn pair_or_known(
        &mut self,
        level: Level,
        children: Pair,
        (left, lefts): (NodeId, Pair),
        (right, rights): (NodeId, Pair),
    ) -> Step<NodeId> {
        self.charge(1 + usize::from(children.low != NodeId::ZERO) + usize::from(children.high != NodeId::ZERO))?;
        if children == lefts {
            Ok(left)
        } else if children == rights {
            Ok(right)
        } else {
            self.table.reduce_pair(level, children)
        }
    }
}
