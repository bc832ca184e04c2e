//! Renamed modules. A copy of a copy is a copy of the first module, under both renamings in turn.

use std::collections::BTreeSet;

use model::internal::Map;

use super::parse::Module;
use crate::error::{Read, mistake, unknown};
use crate::meter::{entry_bytes, slot_bytes};
use crate::scope::{Reach, Renaming, Scope};

/// Where a module's variables and commands are written, and how they are renamed on the way to it.
#[derive(Clone)]
pub(super) struct Original<'a> {
    pub body: &'a Module,
    pub renaming: Renaming,
}

/// The original of each module.
pub(super) fn originals<'a>(modules: &'a [Module], scope: &Scope) -> Read<Vec<Original<'a>>> {
    let mut by_name = Map::default();
    for module in modules {
        if by_name.insert(module.name.as_str(), module).is_some() {
            return mistake(module.at, format!("there are two modules named {}", module.name));
        }
    }
    let in_formulas = scope.identifiers_in_formulas()?;
    let mut in_bodies = Map::default();
    let mut known = Map::<&str, Original>::default();
    for mut module in modules {
        let mut copies = Vec::new();
        while let Some(base) = module.base.as_deref().filter(|_| !known.contains_key(module.name.as_str())) {
            if copies.len() == modules.len() {
                return mistake(module.at, format!("the module {} is a copy of itself", module.name));
            }
            copies.push(module);
            let Some(&base) = by_name.get(base) else {
                return mistake(module.at, unknown("module", base, by_name.keys().copied()));
            };
            module = base;
        }
        scope.meter.hold(2 * slot_bytes::<Original>())?;
        let own = || Original { body: module, renaming: Renaming::default() };
        let mut original = known.entry(&module.name).or_insert_with(own).clone();
        for copy in copies.into_iter().rev() {
            if !in_bodies.contains_key(&original.body.name) {
                in_bodies.insert(&original.body.name, identifiers(original.body, scope)?);
            }
            let in_body = &in_bodies[&original.body.name];
            let matters = |name: &str| in_body.contains(name) || in_formulas.contains(name);
            original.renaming = followed_by(original.renaming, renaming_of(copy)?, matters);
            scope.meter.hold(original.renaming.iter().map(|(old, new)| entry_bytes(old) + entry_bytes(new)).sum())?;
            known.insert(&copy.name, original.clone());
        }
    }
    Ok(modules.iter().filter_map(|module| known.remove(module.name.as_str())).collect())
}

fn renaming_of(copy: &Module) -> Read<Renaming> {
    let mut renaming = Renaming::default();
    for (old, new) in &copy.renaming {
        if let Some(word) = [old, new].into_iter().find(|name| matches!(name.as_str(), "true" | "false")) {
            return mistake(copy.at, format!("{word} is a value, and cannot stand in a renaming"));
        }
        if renaming.insert(old.clone(), new.clone()).is_some() {
            return mistake(copy.at, format!("{old} is renamed twice"));
        }
    }
    Ok(renaming)
}

/// Keeping only the names that matter keeps the renamings of a long line of copies short.
fn followed_by(mut first: Renaming, second: Renaming, matters: impl Fn(&str) -> bool) -> Renaming {
    for name in first.values_mut() {
        if let Some(later) = second.get(name) {
            name.clone_from(later);
        }
    }
    for (old, new) in second.into_iter().filter(|(old, _)| matters(old)) {
        first.entry(old).or_insert(new);
    }
    first
}

fn identifiers<'a>(body: &'a Module, scope: &'a Scope) -> Read<BTreeSet<&'a str>> {
    let declarations = body.variables.iter().flat_map(|variable| variable.trees());
    let mut all = scope.identifiers(body.trees().chain(declarations), Reach::Everything)?;
    all.extend(body.variables.iter().map(|variable| variable.name.as_str()));
    all.extend(body.written());
    all.extend(body.commands.iter().filter_map(|command| command.action.as_deref()));
    scope.meter.hold(all.len() * slot_bytes::<&str>())?;
    Ok(all)
}
