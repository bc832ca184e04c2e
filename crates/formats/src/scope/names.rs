//! What a name means, at a place among the replicas and under the renaming of a module.
//!
//! A formula is expanded first, and what it holds is then renamed. A formula whose own name is renamed gives way to
//! the other.

use std::collections::BTreeSet;

use model::internal::{ExprExt, Map, ModelExt};
use model::{Expr, Type};

use super::table::{Renaming, Scope, View};
use crate::error::{Read, mistake, unknown, valid};
use crate::syntax::{Builtin, Definition, Node, Tree, unquoted};

impl Scope<'_> {
    /// Reads later trees at a place, and under a renaming.
    pub fn enter(&mut self, place: usize, renaming: &Renaming) {
        self.view = View { place, renaming: renaming.clone(), formulas: Map::default() };
    }

    /// Reads later trees as the whole model sees them.
    pub fn leave(&mut self) {
        self.view = View::default();
    }

    pub fn renamed(&self, name: &str) -> String {
        self.view.renaming.get(name).map_or(name, String::as_str).into()
    }

    pub fn name(&mut self, at: u32, written: &str) -> Read<Expr> {
        if let Some(formula) = self.file.and_then(|file| file.composition.formulas.get(written)) {
            // The positions in a formula of the model mean nothing in the text of a property.
            return self.formula_here(at, formula).or_else(|error| mistake(at, error.what));
        }
        if self.view.is_plain() {
            return self.plain_name(at, written);
        }
        let name = self.renamed(written);
        if let Some(formula) = self.definitions.get(&name).filter(|definition| !definition.is_constant).cloned() {
            if name != written {
                self.reject_double_renaming(at, written, &formula)?;
            }
            return self.formula_here(at, &formula);
        }
        if let Some(variable) = self.variable_here(&name) {
            return Ok(variable.into());
        }
        let view = std::mem::take(&mut self.view);
        let expr = self.plain_name(at, &name);
        self.view = view;
        expr
    }

    fn formula_here(&mut self, at: u32, formula: &Definition) -> Read<Expr> {
        if let Some(known) = self.view.formulas.get(&formula.name) {
            return Ok(known.clone());
        }
        let expr = self.expand(at, formula)?;
        self.view.formulas.insert(formula.name.clone(), expr.clone());
        Ok(expr)
    }

    /// Nothing says whether a formula that a renaming brings in is itself renamed.
    fn reject_double_renaming(&self, at: u32, written: &str, formula: &Definition) -> Read<()> {
        let identifiers = self.identifiers(&formula.body, Reach::Everything)?;
        match identifiers.into_iter().find(|&name| self.renamed(name) != name) {
            Some(inner) => mistake(
                at,
                format!(
                    "{written} cannot be renamed to the formula {}, which holds {inner}: that is renamed too",
                    formula.name
                ),
            ),
            None => Ok(()),
        }
    }

    fn plain_name(&mut self, at: u32, name: &str) -> Read<Expr> {
        if let Some(known) = self.known.get(name).cloned().or_else(|| self.of_model(name)) {
            return Ok(known);
        }
        let open = self.file.and_then(|file| file.open_constant(name));
        let expr = if let Some(definition) = self.definitions.get(name).cloned() {
            self.expand(at, &definition)?
        } else if open.is_some() || (self.file.is_some() && self.given(name).is_some()) {
            self.set_by_the_user(at, name, open.and_then(|open| open.ty))?
        } else {
            self.reject_hidden(at, name)?;
            let of_model = Vec::from_iter(self.file.into_iter().flat_map(|file| file.model.names()));
            let names = self.order.iter().chain(self.known.keys()).chain(&of_model).map(String::as_str);
            return mistake(at, unknown(if unquoted(name).is_some() { "label" } else { "name" }, name, names));
        };
        self.known.insert(name.into(), expr.clone());
        Ok(expr)
    }

    fn expand(&mut self, used_at: u32, Definition { at, name, is_constant, ty, body }: &Definition) -> Read<Expr> {
        if let Some(start) = self.pending.iter().position(|pending| pending == name) {
            let cycle = self.pending[start..].join(" uses ");
            return mistake(used_at, format!("a definition is circular: {cycle} uses {name}"));
        }
        self.pending.push(name.clone());
        let expr = match (body, *ty) {
            (Some(body), Some(ty)) => self.typed(body, ty)?,
            (Some(body), None) => self.resolve(body)?,
            (None, ty) => self.set_by_the_user(*at, name, ty)?,
        };
        self.pending.pop();
        if *is_constant && let Err(error) = expr.constant() {
            return mistake(*at, format!("in the constant {name}: {error}"));
        }
        Ok(expr)
    }

    /// The given value of a constant, with the type that it was declared to have.
    fn set_by_the_user(&self, at: u32, name: &str, ty: Option<Type>) -> Read<Expr> {
        let Some(given) = self.given(name) else { return mistake(at, self.how_to_set(name)) };
        let value = given.expr().clone().expect(ty.unwrap_or(given.expr().ty()));
        valid(at, value).or_else(|error| mistake(at, format!("--const {name}={}: {}", given.value(), error.what)))
    }

    fn how_to_set(&self, name: &str) -> String {
        let is_unset = |name: &&String| self.definitions[*name].body.is_none() && self.given(name).is_none();
        let others = self.order.iter().filter(is_unset).filter(|other| *other != name);
        let flag = others.fold(format!("--const {name}=..."), |flag, other| format!("{flag},{other}=..."));
        let is_stray = |given: &&str| self.file.is_none() && !self.knows(given);
        let strays = Vec::from_iter(self.given.iter().map(|given| given.0.as_str()).filter(is_stray)).join(", ");
        let note = if strays.is_empty() { strays } else { format!(" (the model has no constant {strays})") };
        format!("the constant {name} has no value; set it with {flag}{note}")
    }

    /// The names and functions in some trees, and in the formulas that they use.
    pub fn identifiers<'t>(
        &'t self,
        trees: impl IntoIterator<Item = &'t Tree>,
        reach: Reach,
    ) -> Read<BTreeSet<&'t str>> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(trees);
        while let Some(tree) = pending.pop() {
            self.meter.work(1)?;
            match &tree.node {
                Node::Name(name) if found.insert(name.as_str()) => {
                    let formula = self.definitions.get(name).filter(|definition| !definition.is_constant);
                    pending.extend(formula.and_then(|formula| formula.body.as_ref()));
                }
                Node::Call(name) if reach == Reach::Everything => _ = found.insert(name),
                Node::Call(name) if matches!(self.dialect.function(name), Some(Builtin::Count | Builtin::Sum)) => {
                    continue;
                }
                _ => {}
            }
            pending.extend(&tree.operands);
        }
        Ok(found)
    }

    /// The identifiers in all formulas.
    pub fn identifiers_in_formulas(&self) -> Read<BTreeSet<&str>> {
        let formulas = self.definitions.values().filter(|definition| !definition.is_constant);
        self.identifiers(formulas.filter_map(|formula| formula.body.as_ref()), Reach::Everything)
    }
}

/// What [`Scope::identifiers`] finds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Everything,
    /// No functions, and nothing within `count` and `sum`.
    NamesSeenFromHere,
}
