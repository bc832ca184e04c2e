//! Reading and making the nodes of sets.
//!
//! To its users a set is quasi-reduced: every path has a node on every level. The store leaves out the nodes that
//! decide nothing, so that an operation costs nothing on the levels that its operands don't mention. A node is left out
//! if it has exactly the values that its level had *when the forest was made*, and all of them lead to one child. That
//! rule does not change when a level grows, so neither does any node or any cached result.
//!
//! A stored node therefore stands for a set only together with the level from which it is seen.

use crate::error::{Step, Stop};
use crate::store::{Header, Kind, Level, NodeId, Store};

/// A position among the edges of a set node. A collection makes it invalid.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    form: Form,
    /// Positions in the arena for a list, and otherwise values.
    next: u32,
    end: u32,
}

#[derive(Clone, Copy)]
enum Form {
    List,
    /// The child of 0, and that of every other value.
    Inline([u32; 2]),
}

impl Cursor {
    /// The value and the child here, unless the edges have ended.
    #[inline]
    pub fn peek(&self, store: &Store) -> Option<(u32, NodeId)> {
        if self.next >= self.end {
            return None;
        }
        Some(match self.form {
            Form::List => (store.words[self.next as usize + 1], NodeId(store.words[self.next as usize])),
            Form::Inline(children) => (self.next, NodeId(children[usize::from(self.next > 0)])),
        })
    }

    #[inline]
    pub fn advance(&mut self) {
        self.next += match self.form {
            Form::List => Kind::Set as u32,
            Form::Inline(_) => 1,
        };
    }

    /// Advances at least once, and at most to `value`, which lies ahead.
    #[inline]
    pub fn advance_towards(&mut self, value: u32) {
        match self.form {
            Form::List => self.advance(),
            Form::Inline(_) => self.next = value,
        }
    }

    #[inline]
    pub fn take(&mut self, store: &Store) -> Option<(u32, NodeId)> {
        let edge = self.peek(store)?;
        self.advance();
        Some(edge)
    }
}

impl Store {
    /// The edges of a set node, seen from `level`.
    #[inline]
    pub(crate) fn cursor(&self, node: NodeId, level: Level) -> Cursor {
        let header = self.headers[node.index()];
        let [first, second] = header.body;
        if header.level() != level {
            let end = if node == NodeId::ZERO { 0 } else { self.first_sizes.get(level.index()).copied().unwrap_or(0) };
            Cursor { form: Form::Inline([node.0; 2]), next: 0, end }
        } else if header.is_pair() {
            Cursor { form: Form::Inline(header.body), next: u32::from(first == 0), end: 1 + u32::from(second != 0) }
        } else {
            Cursor { form: Form::List, next: first, end: first + second }
        }
    }

    /// The values and children of a set node, seen from `level`.
    #[inline]
    pub fn edges(&self, node: NodeId, level: Level) -> impl Iterator<Item = (u32, NodeId)> {
        let mut cursor = self.cursor(node, level);
        std::iter::from_fn(move || cursor.take(self))
    }

    /// Edge number `position` of [`Self::edges`]. A position stays valid across a collection.
    #[inline]
    pub fn edge(&self, node: NodeId, level: Level, position: usize) -> Option<(u32, NodeId)> {
        let mut cursor = self.cursor(node, level);
        cursor.next += match cursor.form {
            Form::List => Kind::Set as u32 * position as u32,
            Form::Inline(_) => position as u32,
        };
        cursor.peek(self)
    }

    /// The child at `value` of a set node, seen from `level`.
    #[inline]
    pub fn child(&self, node: NodeId, level: Level, value: u32) -> NodeId {
        let header = self.headers[node.index()];
        if header.level() != level {
            return if value < self.first_sizes[level.index()] { node } else { NodeId::ZERO };
        }
        if header.is_pair() {
            return header.body.get(value as usize).map_or(NodeId::ZERO, |&child| NodeId(child));
        }
        let edges: &[[u32; 2]] = self.words[header.range()].as_chunks().0;
        match edges.get(value as usize) {
            Some(&[child, found]) if found == value => NodeId(child),
            _ => edges.binary_search_by_key(&value, |edge| edge[1]).map_or(NodeId::ZERO, |at| NodeId(edges[at][0])),
        }
    }

    /// The children at 0 and 1 of a set node that is not empty, seen from `level`, if it is plain that it has no others.
    #[inline(always)]
    pub(crate) fn as_pair(&self, node: NodeId, level: Level) -> Option<[NodeId; 2]> {
        let header = self.headers[node.index()];
        if header.level() == level {
            header.is_pair().then_some([NodeId(header.body[0]), NodeId(header.body[1])])
        } else {
            (self.first_sizes[level.index()] == 2).then_some([node; 2])
        }
    }

    /// The set node that has these children at 0 and 1. Often that is an operand, which spares a search of the unique table.
    #[inline(always)]
    pub(crate) fn pair_or_known(
        &mut self,
        level: Level,
        children: [NodeId; 2],
        operands: [(NodeId, [NodeId; 2]); 2],
    ) -> Step<NodeId> {
        self.charge(1 + children.iter().filter(|&&child| child != NodeId::ZERO).count())?;
        match operands.into_iter().find(|operand| operand.1 == children) {
            Some((operand, _)) => Ok(operand),
            None => self.reduce_pair(level, children),
        }
    }

    /// [`Self::finish`] for a set node that may well be one of the operands.
    #[inline]
    pub(crate) fn finish_or_known(&mut self, level: Level, mark: usize, operands: [NodeId; 2]) -> Step<NodeId> {
        let words = &self.scratch[mark..];
        let is_same = |operand: &NodeId| {
            let header = self.headers[operand.index()];
            header.level() == level && !header.is_pair() && self.words[header.range()] == *words
        };
        let Some(operand) = operands.into_iter().find(is_same) else { return self.finish(Kind::Set, level, mark) };
        self.charge(1 + words.len() / 2)?;
        self.scratch.truncate(mark);
        Ok(operand)
    }

    #[inline(always)]
    fn reduce_pair(&mut self, level: Level, [low, high]: [NodeId; 2]) -> Step<NodeId> {
        let is_left_out = match self.first_sizes[level.index()] {
            2 => low == high,
            1 => high == NodeId::ZERO,
            _ => low == NodeId::ZERO && high == NodeId::ZERO,
        };
        if is_left_out { Ok(low) } else { self.intern_pair(Header::pair(level, [low, high])) }
    }

    /// The set node of the scratch edges from `mark` on, of which there is at least one.
    #[inline]
    pub(crate) fn reduce_scratch(&mut self, level: Level, mark: usize) -> Step<NodeId> {
        let edges: &[[u32; 2]] = self.scratch[mark..].as_chunks().0;
        let [last_child, last_value] = edges[edges.len() - 1];
        if last_value <= 1 {
            let mut children = [NodeId::ZERO; 2];
            for &[child, value] in edges {
                children[value as usize] = NodeId(child);
            }
            return self.reduce_pair(level, children);
        }
        let size = self.first_sizes[level.index()];
        if last_value + 1 == size && edges.len() == size as usize && edges.iter().all(|edge| edge[0] == last_child) {
            return Ok(NodeId(last_child));
        }
        self.intern_scratch(Kind::Set, level, mark)
    }

    /// Fails if a scratch node of this many edges would pass the memory cap.
    #[inline]
    pub fn expect_edges(&self, edges: u32) -> Step<()> {
        /// Fewer edges than this are left to the regular look at the cap.
        const MANY: u32 = 1 << 16;
        let bytes = u64::from(edges) * size_of::<[u32; 2]>() as u64;
        if edges >= MANY && bytes > self.budget.available() { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Appends the edges from `cursor` on to the scratch node.
    #[inline]
    pub(crate) fn push_rest(&mut self, mut cursor: Cursor) -> Step<()> {
        if let Form::List = cursor.form {
            self.scratch.extend_from_slice(&self.words[cursor.next as usize..cursor.end as usize]);
            return Ok(());
        }
        while let Some((value, child)) = cursor.take(self) {
            self.push_edge(value, child);
            self.charge(1)?;
        }
        Ok(())
    }

    /// The node of `level` that has the values of `node`, each with the child that `new_child` makes of its own.
    #[inline]
    pub(crate) fn map_children(
        &mut self,
        node: NodeId,
        level: Level,
        mut new_child: impl FnMut(&mut Self, u32, NodeId) -> Step<NodeId>,
    ) -> Step<NodeId> {
        self.check_stack()?;
        let mut cursor = self.cursor(node, level);
        let mark = self.begin();
        while let Some((value, child)) = cursor.take(self) {
            let child = new_child(self, value, child)?;
            self.push_edge(value, child);
            self.charge(1)?;
        }
        self.finish(Kind::Set, level, mark)
    }
}
