//! What the names of a JANI model stand for.

use std::collections::BTreeSet;

use model::internal::Map;
use model::{Expr, Type, Var};

use crate::error::Read;
use crate::json::{Json, Kind};

/// An automaton, by its position in the system. The same one may stand there several times.
pub(super) type Instance = usize;

/// What can be assigned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    State(Var),
    /// By its position in [`Names::transients`].
    Transient(usize),
}

/// A variable that is no part of the state. A location or a step gives it a value.
#[derive(Debug)]
pub(super) struct Transient {
    pub name: String,
    pub initial: Expr,
    /// `None` until the locations have been read.
    pub in_state: Option<Expr>,
}

/// The declarations of the whole model, or of one automaton.
#[derive(Debug, Default)]
pub(super) struct Declared {
    pub variables: Map<String, Target>,
    pub functions: Map<String, Json>,
}

#[derive(Debug, Default)]
pub(super) struct Names {
    pub constants: Map<String, Json>,
    /// The names of the constants without a value, in order.
    pub parameters: Vec<String>,
    pub global: Declared,
    pub local: Vec<Declared>,
    pub transients: Vec<Transient>,
}

impl Names {
    pub fn variable(&self, instance: Option<Instance>, name: &str) -> Option<Target> {
        let local = instance.and_then(|instance| self.local[instance].variables.get(name));
        local.or(self.global.variables.get(name)).copied()
    }

    /// A function, and the automaton whose names its body can use.
    pub fn function(&self, instance: Option<Instance>, name: &str) -> Option<(&Json, Option<Instance>)> {
        let local = instance.and_then(|own| Some((self.local[own].functions.get(name)?, instance)));
        local.or_else(|| Some((self.global.functions.get(name)?, None)))
    }

    pub fn all(&self, instance: Option<Instance>) -> impl Iterator<Item = &str> {
        let local = instance.into_iter().flat_map(|instance| self.local[instance].variables.keys());
        local.chain(self.global.variables.keys()).chain(self.constants.keys()).map(String::as_str)
    }

    pub fn type_of(&self, target: Target) -> Type {
        match target {
            Target::State(variable) => Expr::from(variable).ty(),
            Target::Transient(number) => self.transients[number].initial.ty(),
        }
    }

    /// At least the global variables that an expression reads, also through functions.
    pub fn read_by(&self, expression: &Json) -> Vec<Target> {
        let mut words = BTreeSet::new();
        let mut pending = vec![expression];
        while let Some(json) = pending.pop() {
            match &json.kind {
                Kind::Text(word) if words.insert(&**word) => pending.extend(self.global.functions.get(&**word)),
                Kind::Array(items) => pending.extend(&**items),
                _ => pending.extend(json.members().map(|member| &member.value)),
            }
        }
        words.into_iter().filter_map(|word| self.variable(None, word)).collect()
    }
}

/// A declared type, with its bounds as they are written.
pub(super) struct Domain<'a> {
    pub ty: Type,
    pub bounds: [Option<&'a Json>; 2],
}

impl<'a> Domain<'a> {
    pub fn of(json: &'a Json) -> Read<Self> {
        let Some(kind) = json.get("kind") else { return Ok(Self { ty: basic_type(json)?, bounds: [None; 2] }) };
        if kind.text()? != "bounded" {
            return kind.mistake(format!("the kind of type {} is not supported", kind.text()?));
        }
        json.allow(&["kind", "base", "lower-bound", "upper-bound"])?;
        match basic_type(json.need("base")?)? {
            Type::Bool => json.mistake("a Boolean has no bounds"),
            ty => Ok(Self { ty, bounds: [json.get("lower-bound"), json.get("upper-bound")] }),
        }
    }
}

fn basic_type(json: &Json) -> Read<Type> {
    match json.text()? {
        "bool" => Ok(Type::Bool),
        "int" => Ok(Type::Int),
        "real" => Ok(Type::Real),
        other => json.mistake(format!("the type {other} is not supported; bool, int and real are")),
    }
}

/// The items of a list by their names, which must differ.
pub(super) fn by_name(items: &[Json]) -> Read<Map<&str, &Json>> {
    let mut named = Map::default();
    for item in items {
        let name = item.need("name")?.text()?;
        if named.insert(name, item).is_some() {
            return item.mistake(format!("{name} is defined twice"));
        }
    }
    Ok(named)
}
