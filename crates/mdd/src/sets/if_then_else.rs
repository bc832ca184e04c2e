//! If-then-else: each state is taken from one of two sets, as a third decides.

use super::set::Set;
use crate::context::{Cached, Context, Operation};
use crate::error::{Result, Step};
use crate::table::{Key, Kind, NodeId};

impl Set {
    /// The states of `yes` that are in this set, and the states of `no` that are not.
    pub fn if_then_else(&self, yes: &Self, no: &Self) -> Result<Self> {
        let yes = yes.0.node_in(self.forest())?;
        let no = no.0.node_in(self.forest())?;
        self.forest().make_set(|context| context.if_then_else(self.0.node(), yes, no))
    }
}

impl Context<'_> {
    pub(super) fn if_then_else(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> Step<NodeId> {
        IfThenElse.run(self, Key::if_then_else(condition, yes, no))
    }
}

struct IfThenElse;

impl Operation for IfThenElse {
    type Call = Key;
    type Output = NodeId;
    type Memo = Cached;

    fn base_case(&self, context: &mut Context, key: &Key) -> Step<Option<NodeId>> {
        let Key { left: yes, right: no, .. } = *key;
        let condition = key.condition();
        if condition == NodeId::ZERO || yes == no {
            Ok(Some(no))
        } else if no == NodeId::ZERO || no == condition {
            context.intersection(condition, yes).map(Some)
        } else if yes == NodeId::ZERO {
            context.difference(no, condition).map(Some)
        } else if yes == condition {
            context.union(condition, no).map(Some)
        } else {
            Ok((condition == NodeId::ONE && context.one_is_all()).then_some(yes))
        }
    }

    fn step(&self, context: &mut Context, _: &mut Cached, key: Key) -> Step<NodeId> {
        let Key { left: yes, right: no, .. } = key;
        let condition = key.condition();
        let level = context.level(condition).min(context.level(yes)).min(context.level(no));
        let mut branches = [context.cursor(yes, level), context.cursor(no, level)];
        let mark = context.begin();
        while let Some((value, _)) = branches.iter().filter_map(|branch| branch.peek(context)).min() {
            let mut children = [NodeId::ZERO; 2];
            for (branch, child) in branches.iter_mut().zip(&mut children) {
                if let Some((_, own)) = branch.peek(context).filter(|edge| edge.0 == value) {
                    *child = own;
                    branch.advance();
                }
            }
            let child = context.if_then_else(context.child(condition, level, value), children[0], children[1])?;
            context.push_edge(value, child);
            context.charge(1)?;
        }
        context.finish(Kind::Set, level, mark)
    }
}
