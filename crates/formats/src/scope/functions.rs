//! Calls of built-in functions.

use model::Expr;
use model::internal::{ExprExt, Op};

use super::Scope;
use crate::error::{Read, mistake, unknown};
use crate::syntax::{Builtin, Tree};

impl Scope<'_> {
    pub(super) fn call(&mut self, written: &str, tree: &Tree) -> Read<Expr> {
        let name = self.renamed(written);
        // In a measure a coloured place is the sum over its colours already.
        if let ("Card", Some(_), [place]) = (written, self.file, &tree.operands[..]) {
            return self.resolve(place);
        }
        let Some(function) = self.dialect.function(&name) else {
            return mistake(tree.at, unknown("function", &name, self.dialect.functions().iter().map(|known| known.0)));
        };
        if matches!(function, Builtin::Count | Builtin::Sum) {
            return self.over_replicas(function, &name, tree);
        }
        let operands = self.operands(tree)?;
        match (function, &operands[..]) {
            (Builtin::Apply(op), _) => Ok(Expr::apply(op, operands)),
            (Builtin::Abs, [x]) => Ok(x.clone().max(-x.clone())),
            (Builtin::Sqrt, [x]) => Ok(Expr::apply(Op::Power, vec![x.clone(), 0.5.into()])),
            _ => mistake(tree.at, format!("{name} takes one operand")),
        }
    }
}
