//! Levels on which a set takes every value.
//!
//! Until a level grows, that is what skipping it means. So an operation that leaves some levels free first builds a
//! diagram that skips them. Then it spells out those of them that have grown, which as a rule are none.

use crate::error::Step;
use crate::hash::Map;
use crate::store::{Kind, Level, NodeId, Store};

impl Store {
    /// The set of all states.
    pub(crate) fn domain(&mut self) -> Step<NodeId> {
        self.free_levels(NodeId::ONE, |_| true)
    }

    /// Gives every value to the levels that `is_free` names, all of which `node` skips.
    pub(crate) fn free_levels(&mut self, node: NodeId, is_free: impl Fn(Level) -> bool) -> Step<NodeId> {
        if self.grown.is_empty() {
            return Ok(node);
        }
        let levels = Vec::from_iter(self.grown.iter().copied().filter(|&level| is_free(level)));
        self.spell_out(node, &levels, &mut Map::default())
    }

    /// Gives every value to all levels but the ascending `mentioned` ones, which are the only ones that `node` has.
    pub(crate) fn free_other_levels(&mut self, node: NodeId, mentioned: &[Level]) -> Step<NodeId> {
        self.free_levels(node, |level| mentioned.binary_search(&level).is_err())
    }

    /// The node of `level` whose every value leads to `child`.
    pub(crate) fn every_value(&mut self, level: Level, child: NodeId) -> Step<NodeId> {
        if child == NodeId::ZERO || !self.grown.contains(&level) {
            return Ok(child);
        }
        let mark = self.begin();
        for value in 0..self.sizes()[level.index()] {
            self.push_edge(value, child);
            self.charge(1)?;
        }
        self.finish(Kind::Set, level, mark)
    }

    /// The child of a set node, seen from `level`, if every value of that level leads to the same one.
    pub(crate) fn only_child(&self, node: NodeId, level: Level) -> Option<NodeId> {
        if !self.grown.contains(&level) {
            return (self.level(node) != level).then_some(node);
        }
        let only = self.child(node, level, 0);
        self.edges(node, level).eq((0..self.sizes()[level.index()]).map(|value| (value, only))).then_some(only)
    }

    /// The level of the first stored node of a set that is not free.
    pub(crate) fn first_decision(&self, mut node: NodeId) -> Level {
        while !node.is_terminal()
            && let Some(child) = self.only_child(node, self.level(node))
        {
            node = child;
        }
        self.level(node)
    }

    fn spell_out(&mut self, node: NodeId, levels: &[Level], known: &mut Map<(NodeId, Level), NodeId>) -> Step<NodeId> {
        let Some((&next, later)) = levels.split_first().filter(|_| node != NodeId::ZERO) else { return Ok(node) };
        if let Some(&result) = known.get(&(node, next)) {
            return Ok(result);
        }
        self.check_stack()?;
        let level = self.level(node);
        let result = if level < next {
            self.map_children(node, level, |store, _, child| store.spell_out(child, levels, known))?
        } else {
            let below = self.spell_out(node, later, known)?;
            self.every_value(next, below)?
        };
        known.insert((node, next), result);
        self.set_side_bytes(known.allocation_size());
        Ok(result)
    }
}
