//! The paths of a diagram whose costs add up to a number in a range, as a set.
//!
//! What is left of the set below a node depends on the cost of the path so far. Many costs leave the same, and they form
//! an interval, which is remembered with the result (Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell 2011). So for
//! one bound, the work follows the size of the result, however large the costs are.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use crate::error::Step;
use crate::store::{Kind, Level, NodeId, Store};

/// Beyond any sum of costs, and still safe to add one to.
const ENDLESS: i128 = i128::MAX / 4;

/// The whole numbers from `least` to `most`.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub least: i128,
    pub most: i128,
}

impl Span {
    const ALL: Self = Self { least: -ENDLESS, most: ENDLESS };

    pub fn of(range: impl RangeBounds<i64>) -> Self {
        let end = |bound: Bound<&i64>, inwards: i128| match bound {
            Bound::Included(&end) => i128::from(end),
            Bound::Excluded(&end) => i128::from(end) + inwards,
            Bound::Unbounded => -inwards * ENDLESS,
        };
        Self { least: end(range.start_bound(), 1), most: end(range.end_bound(), -1) }
    }
}

/// A diagram with a cost on each edge.
pub(crate) trait Costs {
    /// `None` for the terminal.
    fn level(&self, store: &Store, node: u32) -> Option<Level>;

    /// The value, the cost and the child of an edge. Values ascend with the position.
    fn edge(&self, store: &Store, node: u32, position: u32) -> Option<(u32, i128, u32)>;

    /// The least and the greatest cost from a node to the terminal.
    fn span(&self, node: u32) -> Span;
}

/// The set of the paths from `root` whose cost lies in `wanted`. It skips the levels that the diagram skips.
pub(crate) fn paths_within(store: &mut Store, costs: &impl Costs, root: u32, wanted: Span) -> Step<NodeId> {
    if wanted.least > wanted.most {
        return Ok(NodeId::ZERO);
    }
    Ok(Search { costs, wanted, known: BTreeMap::new() }.below(store, root, 0)?.set)
}

/// A set, and the costs so far that lead to it.
#[derive(Clone, Copy)]
struct Found {
    set: NodeId,
    spent: Span,
}

struct Search<'a, C> {
    costs: &'a C,
    wanted: Span,
    /// By the node, and the least cost so far.
    known: BTreeMap<(u32, i128), Found>,
}

impl<C: Costs> Search<'_, C> {
    fn below(&mut self, store: &mut Store, node: u32, spent: i128) -> Step<Found> {
        let remaining = self.costs.span(node);
        let hopeful = Span { least: self.wanted.least - remaining.most, most: self.wanted.most - remaining.least };
        if spent < hopeful.least {
            return Ok(Found { set: NodeId::ZERO, spent: Span { most: hopeful.least - 1, ..Span::ALL } });
        } else if spent > hopeful.most {
            return Ok(Found { set: NodeId::ZERO, spent: Span { least: hopeful.most + 1, ..Span::ALL } });
        }
        let Some(level) = self.costs.level(store, node) else { return Ok(Found { set: NodeId::ONE, spent: hopeful }) };
        let nearest = self.known.range((node, i128::MIN)..=(node, spent)).next_back();
        if let Some((_, &found)) = nearest.filter(|(_, found)| spent <= found.spent.most) {
            return Ok(found);
        }
        store.check_stack()?;
        let mut alike = Span::ALL;
        let mark = store.begin();
        let mut position = 0;
        while let Some((value, cost, child)) = self.costs.edge(store, node, position) {
            let found = self.below(store, child, spent + cost)?;
            alike.least = alike.least.max(found.spent.least - cost);
            alike.most = alike.most.min(found.spent.most - cost);
            store.push_edge(value, found.set);
            store.charge(1)?;
            position += 1;
        }
        let found = Found { set: store.finish(Kind::Set, level, mark)?, spent: alike };
        self.known.insert((node, alike.least), found);
        // The nodes of a B-tree are about half full.
        store.set_side_bytes(2 * self.known.len() * size_of::<((u32, i128), Found)>());
        Ok(found)
    }
}
