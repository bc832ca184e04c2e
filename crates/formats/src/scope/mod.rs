//! From trees to typed expressions. A definition is resolved when it is first used, so order does not matter,
//! and once, so that formulas which double at each step stay small.

mod functions;
mod queries;
mod replicas;

use std::sync::Arc;

use model::internal::{Map, Op};
use model::{Expr, Type, Value};

pub(crate) use replicas::Composition;

use crate::error::{At, Read, mistake, unknown};
use crate::file::ModelFile;
use crate::syntax::{MAX_NESTING, Node, Parser, Tree, too_deep};

/// The values that the user gives to constants.
pub(crate) type Constants<'a> = &'a [(&'a str, Value)];

/// A constant, a formula or a label. A label's name is in its quotes.
#[derive(Debug)]
pub(crate) struct Definition {
    pub at: u32,
    pub name: String,
    pub is_constant: bool,
    pub ty: Option<Type>,
    pub body: Option<Tree>,
}

#[derive(Default)]
pub(crate) struct Scope<'a> {
    given: Constants<'a>,
    /// The model that properties speak of.
    file: Option<&'a ModelFile>,
    definitions: Map<String, Arc<Definition>>,
    /// The names of the definitions, in order.
    order: Vec<String>,
    known: Map<String, Expr>,
    /// The definitions that are being resolved.
    pending: Vec<String>,
    depth: usize,
    /// The replicas of the model that is being read, and the place among them from which names are seen.
    pub composition: Composition,
    place: usize,
    /// Whether the last error was a replica's variable, seen from outside.
    met_hidden: bool,
    /// The renaming of a module, and the formulas as they read under it and at this place.
    renaming: Map<String, String>,
    renamed_formulas: Map<String, Expr>,
    /// Whether `/` between integers drops the remainder, as in GreatSPN outside real expressions.
    whole_division: bool,
    pub is_greatspn: bool,
    rewards: Map<String, Arc<model::Rewards>>,
}

pub(crate) fn in_quotes(label: &str) -> String {
    format!("\"{label}\"")
}

impl<'a> Scope<'a> {
    pub fn new(given: Constants<'a>, file: Option<&'a ModelFile>) -> Self {
        Self { given, file, ..Self::default() }
    }

    pub fn define(&mut self, definition: Definition) -> Read<()> {
        let Definition { at, name, is_constant, body, .. } = &definition;
        self.check_is_new(*at, name)?;
        if body.is_some() && *is_constant && self.given(name).is_some() {
            return mistake(*at, format!("{name} has a value here, so --const cannot set it"));
        }
        self.order.push(name.clone());
        self.definitions.insert(name.clone(), Arc::new(definition));
        Ok(())
    }

    pub fn bind(&mut self, at: u32, name: &str, value: impl Into<Expr>) -> Read<()> {
        self.check_is_new(at, name)?;
        self.known.insert(name.into(), value.into());
        Ok(())
    }

    fn check_is_new(&self, at: u32, name: &str) -> Read<()> {
        match self.knows(name) || self.of_model(name).is_some() {
            true => mistake(at, format!("{name} is defined twice")),
            false => Ok(()),
        }
    }

    pub fn knows(&self, name: &str) -> bool {
        self.known.contains_key(name) || self.definitions.contains_key(name)
    }

    fn given(&self, name: &str) -> Option<Value> {
        self.given.iter().rfind(|given| given.0 == name).map(|given| given.1)
    }

    fn of_model(&self, name: &str) -> Option<Expr> {
        let model = self.file.map(ModelFile::model);
        match name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
            Some("init") => Some(Expr::is_initial()),
            Some("deadlock") => Some(Expr::is_deadlock()),
            Some(label) => model?.labelled(label).cloned(),
            None => model?.named(name).cloned(),
        }
    }

    /// Hands every definition that has a value to the model. Gives the names of the constants that the user sets.
    pub fn export(&mut self, model: &mut model::Model) -> Read<Vec<String>> {
        let mut open = Vec::new();
        for name in self.order.clone() {
            let (at, is_open) = (self.definitions[&name].at, self.definitions[&name].body.is_none());
            open.extend(is_open.then(|| name.clone()));
            if !is_open || self.given(&name).is_some() {
                self.met_hidden = false;
                let value = self.name(at, &name);
                if value.is_err() && self.met_hidden && self.definitions[&name].ty.is_none() {
                    self.pending.clear();
                    self.composition.formulas.insert(name.clone(), self.definitions[&name].clone());
                    continue;
                }
                let value = value?;
                match name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
                    Some(label) => model.label(label, value).at(at)?,
                    None => model.define(name, value).at(at)?,
                }
            }
        }
        Ok(open)
    }

    /// Reads later trees at a place, and under a renaming. Formulas are expanded first, and then renamed.
    pub fn enter(&mut self, place: usize, pairs: &[(String, String)]) {
        self.place = place;
        (self.renaming, self.renamed_formulas) = (pairs.iter().cloned().collect(), Map::default());
    }

    pub fn renamed(&self, name: &str) -> String {
        self.renaming.get(name).map_or(name, String::as_str).into()
    }

    pub fn typed(&mut self, tree: &Tree, ty: Type) -> Read<Expr> {
        let outer = std::mem::replace(&mut self.whole_division, self.is_greatspn && ty != Type::Real);
        let expr = self.resolve(tree);
        self.whole_division = outer;
        valid(tree.at, expr?.expect(ty))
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
        self.depth += 1;
        let outer = self.whole_division;
        self.whole_division |= self.is_greatspn && matches!(tree.node, Node::Apply(Op::Less | Op::AtMost | Op::Equal));
        let expr = match &tree.node {
            Node::Literal(value) => Ok((*value).into()),
            Node::Name(name) => self.name(tree.at, name),
            Node::Label(label) => self.name(tree.at, &in_quotes(label)),
            Node::Apply(op) => self.operands(tree).map(|operands| self.apply(*op, operands)),
            Node::Call(name) => self.call(name, tree),
            Node::Temporal(..) => mistake(tree.at, queries::MISPLACED_PATH),
            Node::Query(letter) => self.query(*letter, tree),
            Node::Filter(name) => self.filter(name, tree),
        };
        (self.depth, self.whole_division) = (self.depth - 1, outer);
        valid(tree.at, expr?)
    }

    fn operands(&mut self, tree: &Tree) -> Read<Vec<Expr>> {
        tree.operands.iter().map(|operand| self.resolve(operand)).collect()
    }

    pub fn name(&mut self, at: u32, name: &str) -> Read<Expr> {
        let is_plain = self.renaming.is_empty() && self.place == 0;
        let own = self.definitions.get(name).filter(|definition| !definition.is_constant && !is_plain);
        let of_model = self.file.and_then(|file| file.composition().formulas.get(name));
        if let Some(formula) = own.or(of_model).cloned() {
            let known = self.renamed_formulas.get(name).cloned();
            // The positions in a formula of the model mean nothing in the text of a property.
            let relocate =
                |error: crate::error::Mistake| if of_model.is_some() { mistake(at, error.what) } else { Err(error) };
            let expr = known.map_or_else(|| self.expand(at, &formula), Ok).or_else(relocate)?;
            self.renamed_formulas.insert(name.into(), expr.clone());
            return Ok(expr);
        }
        if is_plain {
            return self.plain_name(at, name);
        }
        let name = self.renamed(name);
        if let Some(variable) = self.variable_here(&name) {
            return Ok(variable.into());
        }
        let outer = (
            std::mem::take(&mut self.renaming),
            std::mem::take(&mut self.place),
            std::mem::take(&mut self.renamed_formulas),
        );
        let expr = self.plain_name(at, &name);
        (self.renaming, self.place, self.renamed_formulas) = outer;
        expr
    }

    fn plain_name(&mut self, at: u32, name: &str) -> Read<Expr> {
        if let Some(known) = self.known.get(name).cloned().or_else(|| self.of_model(name)) {
            return Ok(known);
        }
        let expr = match (self.definitions.get(name).cloned(), self.given(name), self.file) {
            (Some(definition), ..) => self.expand(at, &definition)?,
            (_, Some(value), Some(_)) => value.into(),
            (_, _, Some(file)) if file.has_constant(name) => return self.unset(at, name),
            _ => {
                self.reject_hidden(at, name)?;
                let of_model = Vec::from_iter(self.file.into_iter().flat_map(|file| file.model().names()));
                let names = self.order.iter().chain(self.known.keys()).chain(&of_model).map(String::as_str);
                return mistake(at, unknown(if name.starts_with('"') { "label" } else { "name" }, name, names));
            }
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
        let expr = match (body, self.given(name), *ty) {
            (Some(body), _, Some(ty)) => self.typed(body, ty)?,
            (Some(body), _, None) => self.resolve(body)?,
            (None, Some(value), ty) => valid(*at, Expr::from(value).expect(ty.unwrap_or(value.ty())))
                .or_else(|error| mistake(*at, format!("--const {name}={value}: {}", error.what)))?,
            (None, None, _) => return self.unset(*at, name),
        };
        self.pending.pop();
        if *is_constant {
            expr.constant().or_else(|error| mistake(*at, format!("in the constant {name}: {error}")))?;
        }
        Ok(expr)
    }

    fn unset<T>(&self, at: u32, name: &str) -> Read<T> {
        let is_unset = |name: &&String| self.definitions[*name].body.is_none() && self.given(name).is_none();
        let others = self.order.iter().filter(is_unset).filter(|other| *other != name);
        let flag = others.fold(format!("--const {name}=..."), |flag, other| format!("{flag},{other}=..."));
        let is_stray = |given: &&str| self.file.is_none() && !self.knows(given);
        let strays = Vec::from_iter(self.given.iter().map(|given| given.0).filter(is_stray)).join(", ");
        let note = if strays.is_empty() { strays } else { format!(" (the model has no constant {strays})") };
        mistake(at, format!("the constant {name} has no value; set it with {flag}{note}"))
    }
}

fn valid(at: u32, expr: Expr) -> Read<Expr> {
    expr.problem().map_or(Ok(()), |problem| mistake(at, problem))?;
    Ok(expr)
}

impl Parser<'_> {
    /// Parses the constant, formula or label at the cursor, if there is one, up to its semicolon.
    pub fn definition(&mut self) -> Read<Option<Definition>> {
        use crate::syntax::Token::{Quoted, Word};
        let keyword = match (self.spelling(0), self.peek(1)) {
            (keyword @ ("const" | "formula" | "rate" | "prob"), Word(_)) | (keyword @ "label", Quoted(_)) => keyword,
            _ => return Ok(None),
        };
        self.advance();
        let ty = match keyword {
            "formula" => None,
            "label" => Some(Type::Bool),
            "const" if self.eat("bool") => Some(Type::Bool),
            "const" if self.eat("int") || !matches!(self.peek(1), Word(_)) => Some(Type::Int),
            "const" if !(self.eat("double") || self.eat("rate") || self.eat("prob")) => {
                return self.unexpected("`int`, `double` or `bool`");
            }
            _ => Some(Type::Real),
        };
        let (at, is_constant) = (self.at(), !matches!(keyword, "formula" | "label"));
        let name = if keyword == "label" { in_quotes(&self.quoted().unwrap_or_default()) } else { self.name()? };
        let has_body = !is_constant || self.spelling(0) == "=";
        let body = has_body.then(|| self.expect("=").and_then(|()| self.expression())).transpose()?;
        Ok(Some(Definition { at, name, is_constant, ty, body }))
    }
}
