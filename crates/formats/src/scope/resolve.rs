//! From a tree to an expression, node by node. Whatever comes out is valid.

use model::internal::ExprExt;
use model::{Expr, Type, Value};

use super::Scope;
use crate::contents::OpenConstant;
use crate::error::{At, Read, mistake, valid};
use crate::meter::{NODE_BYTES, slot_bytes};
use crate::syntax::{Dialect, MAX_NESTING, Node, Tree, in_quotes, too_deep, unquoted};

const MISPLACED_PATH: &str =
    "a path operator must stand directly inside P, E or A; nested path formulas (LTL) are not supported";

impl Scope<'_> {
    /// Hands every definition that has a value to the model. Gives the constants that the user sets.
    pub fn export(&mut self, model: &mut model::Model) -> Read<Vec<OpenConstant>> {
        let mut open = Vec::new();
        for name in self.order.clone() {
            let definition = self.definitions[&name].clone();
            let at = definition.at;
            self.meter.work(1)?;
            if definition.body.is_none() {
                open.push(OpenConstant { name: name.clone(), ty: definition.ty });
                if self.given(&name).is_none() {
                    continue;
                }
            }
            self.met_hidden = false;
            let value = self.name(at, &name);
            if value.is_err() && self.met_hidden && definition.ty.is_none() {
                self.pending.clear();
                self.composition.formulas.insert(name, definition);
            } else if let Some(label) = unquoted(&name) {
                model.label(label, value?).at(at)?;
            } else {
                model.define(name, value?).at(at)?;
            }
        }
        Ok(open)
    }

    pub fn typed(&mut self, tree: &Tree, ty: Type) -> Read<Expr> {
        let expr = if self.dialect == Dialect::GreatSpn {
            let expr = self.resolve_as_greatspn(tree, ty)?;
            // The editor hands measures to a solver, and does not evaluate them.
            if self.file.is_none() {
                let before = self.meter.mark();
                self.compare_with_editor(tree, ty)?;
                self.meter.release_since(before);
            }
            expr
        } else {
            self.resolve(tree)?
        };
        if expr.ty() != ty {
            self.meter.hold(NODE_BYTES)?;
        }
        valid(tree.at, expr.expect(ty))
    }

    pub fn constant(&mut self, tree: &Tree, ty: Type) -> Read<Value> {
        self.typed(tree, ty)?.constant().at(tree.at)
    }

    pub fn integer(&mut self, tree: &Tree) -> Read<i64> {
        Ok(if let Value::Int(value) = self.constant(tree, Type::Int)? { value } else { 0 })
    }

    pub fn resolve(&mut self, tree: &Tree) -> Read<Expr> {
        if self.depth >= 2 * MAX_NESTING {
            return too_deep(tree.at);
        }
        // A leaf stands for an expression that exists already.
        self.meter.hold(if tree.operands.is_empty() { slot_bytes::<Expr>() } else { NODE_BYTES })?;
        self.depth += 1;
        let expr = match &tree.node {
            Node::Literal(value) => Ok(value.clone()),
            Node::Name(name) => self.name(tree.at, name),
            Node::Label(label) => self.name(tree.at, &in_quotes(label)),
            Node::Apply(op) => self.operands(tree).map(|operands| Expr::apply(*op, operands)),
            Node::Call(name) => self.call(name, tree),
            Node::Threshold => self.threshold(&tree.operands[0]),
            Node::Temporal(..) => mistake(tree.at, MISPLACED_PATH),
            Node::Query(query) => self.query(*query, tree),
            Node::Filter(name) => self.filter(name, tree),
            Node::Enabled => self.enabled(tree),
            Node::Colour(_) => mistake(tree.at, "colours cannot stand here"),
        };
        self.depth -= 1;
        valid(tree.at, expr?)
    }

    pub(super) fn operands(&mut self, tree: &Tree) -> Read<Vec<Expr>> {
        tree.operands.iter().map(|operand| self.resolve(operand)).collect()
    }
}
