//! Functions with one value, on the states of a set.

use smallvec::SmallVec;

use super::handle::Function;
use crate::context::{Context, Memo, Operation};
use crate::error::{Result, Step};
use crate::sets::Set;
use crate::table::{NodeId, Valued};

impl Function {
    /// The function that is `value` in the states of `set`, and has no value elsewhere.
    pub fn constant(set: &Set, value: i64) -> Result<Self> {
        Valued::compute(set.forest(), |context| Ok(Valued::at(ZeroOn.run(context, set.0.node())?).plus(value.into())))
    }
}

/// Turns a set node into that of the function which is 0 in its states.
struct ZeroOn;

impl Operation for ZeroOn {
    type Call = NodeId;
    type Output = NodeId;
    type Memo = Memo<NodeId, NodeId>;

    fn base_case(&self, _: &mut Context, &set: &NodeId) -> Step<Option<NodeId>> {
        Ok(set.is_terminal().then_some(set))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, set: NodeId) -> Step<NodeId> {
        let level = context.level(set);
        let mut cursor = context.cursor(set, level);
        let mut edges = SmallVec::<[(u32, Valued); 4]>::new();
        while let Some((value, child)) = cursor.take(context) {
            edges.push((value, Valued::at(self.apply(context, memo, child)?)));
        }
        Ok(context.valued_node(level, edges.iter().copied())?.node)
    }
}
