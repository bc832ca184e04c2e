//! Levels on which a set takes every value.
//!
//! Until a level grows, that is what skipping it means. So an operation that leaves some levels free first builds a
//! diagram that skips them. Then it spells out those of them that have grown, which as a rule are none.

use crate::context::{Context, Memo, Operation};
use crate::error::Step;
use crate::table::{Kind, Level, NodeId};

impl Context<'_> {
    /// The set of all states.
    pub(crate) fn everything(&mut self) -> Step<NodeId> {
        self.free_levels(NodeId::ONE, |_| true)
    }

    /// Gives every value to the levels that `is_free` names, all of which `node` skips.
    pub(crate) fn free_levels(&mut self, node: NodeId, is_free: impl Fn(Level) -> bool) -> Step<NodeId> {
        if self.one_is_all() {
            return Ok(node);
        }
        let levels = self.domain.grown.iter().copied().filter(|&level| is_free(level)).collect();
        SpellOut { levels }.run(self, (node, 0))
    }

    /// Gives every value to all levels but the ascending `mentioned` ones, which are the only ones that `node` has.
    pub(crate) fn free_other_levels(&mut self, node: NodeId, mentioned: &[Level]) -> Step<NodeId> {
        self.free_levels(node, |level| mentioned.binary_search(&level).is_err())
    }

    /// The node of `level` whose every value leads to `child`.
    pub(super) fn every_value(&mut self, level: Level, child: NodeId) -> Step<NodeId> {
        if child == NodeId::ZERO || !self.domain.grown.contains(&level) {
            return Ok(child);
        }
        let mark = self.begin();
        for value in 0..self.sizes()[level.index()] {
            self.push_edge(value, child);
            self.charge(1)?;
        }
        self.finish(Kind::Set, level, mark)
    }
}

struct SpellOut {
    levels: Vec<Level>,
}

impl Operation for SpellOut {
    /// A node, and how many of the levels lie behind.
    type Call = (NodeId, usize);
    type Output = NodeId;
    type Memo = Memo<Self::Call, NodeId>;

    fn base_case(&self, _: &mut Context, &(node, done): &Self::Call) -> Step<Option<NodeId>> {
        Ok((node == NodeId::ZERO || done == self.levels.len()).then_some(node))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, (node, done): Self::Call) -> Step<NodeId> {
        let level = context.level(node);
        if level < self.levels[done] {
            return context.map_children(node, level, |context, _, child| self.apply(context, memo, (child, done)));
        }
        let below = self.apply(context, memo, (node, done + 1))?;
        context.every_value(self.levels[done], below)
    }
}
