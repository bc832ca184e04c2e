//! Simplifying against a care set: the operator `restrict` of Coudert and Madre (1990), for many values.

use super::set::Set;
use crate::context::{Context, Memo, Operation};
use crate::error::{Result, Step};
use crate::table::{Level, NodeId, Table};

impl Set {
    /// A set that agrees with this one on the states of `care`, and whose diagram is no larger, and often smaller.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[4, 4])?;
    /// let equal = forest.satisfying([0, 1], |values| values[0] == values[1])?;
    /// let care = forest.value_in(0, [2])?;
    /// assert_eq!(equal.simplify(&care)?, forest.value_in(1, [2])?);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn simplify(&self, care: &Self) -> Result<Self> {
        let care = care.0.node_in(self.forest())?;
        let set = self.0.node();
        self.forest().make_set(|context| {
            let simple = Simplify.run(context, Call::seen_from(context, Level(0), set, care))?;
            let is_no_larger = context.quasi_reduced_nodes(simple) <= context.quasi_reduced_nodes(set);
            Ok(if is_no_larger { simple } else { set })
        })
    }
}

struct Simplify;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    set: NodeId,
    care: NodeId,
    /// The first level on which one of the two may decide anything.
    level: Level,
}

impl Call {
    fn seen_from(table: &Table, top: Level, set: NodeId, care: NodeId) -> Self {
        let next_grown = table.domain.grown.range(top..).next().copied().unwrap_or(Level::TERMINAL);
        Self { set, care, level: table.level(set).min(table.level(care)).min(next_grown) }
    }
}

impl Operation for Simplify {
    type Call = Call;
    type Output = NodeId;
    type Memo = Memo<Call, NodeId>;

    fn base_case(&self, context: &mut Context, &Call { set, care, level }: &Call) -> Step<Option<NodeId>> {
        if set == NodeId::ZERO || care == NodeId::ZERO {
            return Ok(Some(NodeId::ZERO));
        }
        let one_is_all = context.domain.grown.range(level..).next().is_none();
        Ok(([set, care].contains(&NodeId::ONE) && one_is_all).then_some(set))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, Call { set, care, level }: Call) -> Step<NodeId> {
        let mut below = |context: &mut Context, set, care| {
            context.charge(1)?;
            self.apply(context, memo, Call::seen_from(context, level.next(), set, care))
        };
        let mut cared = Vec::new();
        let mut edges = context.cursor(care, level);
        if let Some(only) = context.only_child(set, level) {
            // The result must not come to depend on a level that the set does not depend on.
            let mut anywhere = NodeId::ZERO;
            while let Some((_, child)) = edges.take(context) {
                anywhere = context.union(anywhere, child)?;
            }
            cared.push((0, below(context, only, anywhere)?));
        } else {
            while let Some((value, child)) = edges.take(context) {
                let own = context.child(set, level, value);
                cared.push((value, below(context, own, child)?));
            }
        }
        if cared.iter().all(|edge| edge.1 == cared[0].1) {
            context.every_value(level, cared[0].1)
        } else {
            context.set_node(level, cared)
        }
    }
}
