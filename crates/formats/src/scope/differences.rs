//! Where a scope gives a text another meaning than the tool that it was written for. `editor` finds those of GreatSPN.

use model::{Expr, Type, Value};

use super::Scope;
use crate::error::Read;
use crate::note::{Difference, DifferenceKind};
use crate::syntax::{Node, Times, Tree};

fn is_always_true(condition: &Expr) -> bool {
    condition.constant() == Ok(Value::Bool(true))
}

impl Scope<'_> {
    /// Those since the last call.
    pub fn take_differences(&mut self) -> Vec<Difference> {
        std::mem::take(&mut self.differences)
    }

    /// PRISM rewrites `a W b` to `!(a & !b U !a & !b)`, and we to `!(!b U !a & !b)`. The two differ only on a path that meets
    /// `!a & !b` before the window opens.
    pub(super) fn compare_weak_until_with_prism(&mut self, until: &Tree, operands: [&Expr; 2]) -> Read<()> {
        let is_discrete = self.file.is_some_and(|file| file.model.is_discrete());
        let opens_late = match until.node {
            Node::Temporal(_, Times::After) if is_discrete => true,
            Node::Temporal(_, Times::At | Times::From | Times::After | Times::Between) => {
                is_always_true(&self.typed(&until.operands[0], Type::Real)?.greater(0))
            }
            _ => false,
        };
        if opens_late && !operands.into_iter().any(is_always_true) {
            self.differences.push(Difference { kind: DifferenceKind::LateWeakUntil, at: until.at });
        }
        Ok(())
    }
}
