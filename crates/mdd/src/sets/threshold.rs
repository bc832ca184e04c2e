//! The paths of a diagram whose costs add up to a number in a range, as a set.
//!
//! What is left of the set below a node depends on the cost of the path so far. Many costs leave the same, and they form
//! an interval, which is remembered with the result (Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell 2011). So for
//! one bound, the work follows the size of the result, however large the costs are.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use crate::context::{Context, Operation, Remember};
use crate::error::Step;
use crate::limits::Reservation;
use crate::table::{Kind, Level, NodeId, Table};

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
    fn level(&self, table: &Table, node: u32) -> Level;

    /// The value, the cost and the child of an edge. Values ascend with the position.
    fn edge(&self, table: &Table, node: u32, position: u32) -> Option<(u32, i128, u32)>;

    /// The least and the greatest cost from a node to the terminal.
    fn span(&self, node: u32) -> Span;
}

/// The set of the paths from `root` whose cost lies in `wanted`. It skips the levels that the diagram skips.
pub(crate) fn paths_within(context: &mut Context, costs: &impl Costs, root: u32, wanted: Span) -> Step<NodeId> {
    if wanted.least > wanted.most {
        return Ok(NodeId::ZERO);
    }
    Ok(Search { costs, wanted }.run(context, Call { node: root, spent: 0 })?.set)
}

struct Search<'a, C> {
    costs: &'a C,
    wanted: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Call {
    node: u32,
    /// The cost of the path so far.
    spent: i128,
}

/// A set, and the costs so far that lead to it.
#[derive(Clone, Copy)]
struct Found {
    set: NodeId,
    spent: Span,
}

/// Each result answers a whole interval of calls, and is filed under the first of them.
#[derive(Default)]
struct Intervals {
    results: BTreeMap<Call, Found>,
    reservation: Option<Reservation>,
}

impl Remember<Call, Found> for Intervals {
    fn get(&self, _: &Context, call: &Call) -> Option<Found> {
        let (_, &nearest) = self.results.range(Call { spent: i128::MIN, ..*call }..=*call).next_back()?;
        (call.spent <= nearest.spent.most).then_some(nearest)
    }

    fn put(&mut self, context: &mut Context, call: Call, found: Found) -> Step<()> {
        self.results.insert(Call { spent: found.spent.least, ..call }, found);
        // The nodes of a B-tree are about half full.
        let bytes = 2 * self.results.len() * size_of::<(Call, Found)>();
        self.reservation.get_or_insert_with(|| context.budget().empty_reservation()).overdraw(bytes);
        Ok(())
    }
}

impl<C: Costs> Operation for Search<'_, C> {
    type Call = Call;
    type Output = Found;
    type Memo = Intervals;

    fn base_case(&self, context: &mut Context, &Call { node, spent }: &Call) -> Step<Option<Found>> {
        let remaining = self.costs.span(node);
        let hopeful = Span { least: self.wanted.least - remaining.most, most: self.wanted.most - remaining.least };
        Ok(if spent < hopeful.least {
            Some(Found { set: NodeId::ZERO, spent: Span { most: hopeful.least - 1, ..Span::ALL } })
        } else if spent > hopeful.most {
            Some(Found { set: NodeId::ZERO, spent: Span { least: hopeful.most + 1, ..Span::ALL } })
        } else {
            (self.costs.level(context, node) == Level::TERMINAL).then_some(Found { set: NodeId::ONE, spent: hopeful })
        })
    }

    fn step(&self, context: &mut Context, memo: &mut Intervals, Call { node, spent }: Call) -> Step<Found> {
        let mut alike = Span::ALL;
        let mark = context.begin();
        let mut position = 0;
        while let Some((value, cost, child)) = self.costs.edge(context, node, position) {
            let found = self.apply(context, memo, Call { node: child, spent: spent + cost })?;
            alike.least = alike.least.max(found.spent.least - cost);
            alike.most = alike.most.min(found.spent.most - cost);
            context.push_edge(value, found.set);
            context.charge(1)?;
            position += 1;
        }
        let level = self.costs.level(context, node);
        Ok(Found { set: context.finish(Kind::Set, level, mark)?, spent: alike })
    }
}
