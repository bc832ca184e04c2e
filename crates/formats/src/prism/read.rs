//! The meaning of a program: its variables, its events and its rewards, in that order.

use std::collections::BTreeSet;

use model::internal::{Map, ModelExt};
use model::{Command, Model, Origin, Rewards, Type, Value, Var};

use super::copies::{Original, originals};
use super::parse::{self, Choice, Domain, Module, Program, RewardStructure, Variable};
use super::places::{Listed, Placement};
use super::system::{Assembly, Form, Part, Process, System};
use crate::composition::around;
use crate::constant::Constants;
use crate::contents::Contents;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::{
    COMMAND_BYTES, Meter, NODE_BYTES, REWARD_BYTES, UPDATE_BYTES, entry_bytes, slot_bytes, variable_bytes,
};
use crate::scope::{Reach, Scope};
use crate::syntax::Dialect;

struct Reader<'a> {
    scope: Scope<'a>,
    model: Model,
    /// The variables that can be seen from everywhere.
    variables: Map<String, Var>,
    /// For each variable that is not global, the module that may update it.
    owners: Map<Var, &'a str>,
    has_init_block: bool,
}

/// A module, and where it is used.
#[derive(Clone, Copy)]
struct Use<'a> {
    module: &'a Module,
    original: &'a Original<'a>,
    place: usize,
    /// Whether the module is used nowhere else.
    is_only: bool,
}

pub(crate) fn read(text: &str, constants: Constants, meter: &Meter) -> Read<Contents> {
    let mut scope = Scope::new(Dialect::Model, constants, meter);
    let program = parse::program(text, &mut scope)?;
    let originals = originals(&program.modules, &scope)?;
    let has_init_block = program.initial.is_some();
    let model = if program.is_discrete { Model::discrete() } else { Model::new() };
    let reader = Reader { scope, model, variables: Map::default(), owners: Map::default(), has_init_block };
    reader.read(&program, &originals)
}

impl<'a> Reader<'a> {
    fn read(mut self, program: &'a Program, originals: &'a [Original<'a>]) -> Read<Contents> {
        let alone =
            |module: &Module| System { at: module.at, form: Form::Module(module.name.clone()), parts: Vec::new() };
        let all = System { at: 0, form: Form::Parallel(None), parts: program.modules.iter().map(alone).collect() };
        let unnamed = program.systems.iter().find(|system| system.0.is_none());
        let system = unnamed.or(program.systems.first()).map_or(&all, |system| &system.1);
        let mut placement = Placement::of(system, &program.systems, &mut self.scope, &mut self.model)?;
        self.scope.composition.places = std::mem::take(&mut placement.places);
        let mut places_of = Map::<&str, Vec<usize>>::default();
        for &(name, place) in &placement.uses {
            places_of.entry(name).or_default().push(place);
        }
        let mut uses = Vec::new();
        let mut unused = None;
        for (module, original) in program.modules.iter().zip(originals) {
            let places = places_of.remove(module.name.as_str()).unwrap_or_else(|| {
                unused = Some(&module.name);
                vec![0]
            });
            let is_only = places.len() == 1;
            uses.extend(places.into_iter().map(|place| Use { module, original, place, is_only }));
        }
        self.declare_globals(&program.globals, &placement, &uses)?;
        for &Use { module, original, place, is_only } in &uses {
            self.scope.meter.work(1 + original.renaming.len())?;
            self.scope.enter(0, &original.renaming);
            let own =
                original.body.variables.iter().map(|variable| self.declare(variable, Some(module), place, is_only));
            let own = own.collect::<Read<Vec<_>>>()?;
            self.model.unit(own);
        }
        let mut assembly = Assembly {
            modules: Map::default(),
            systems: &program.systems,
            alphabet: Default::default(),
            meter: self.scope.meter,
        };
        for used in &uses {
            let process = self.process(used)?;
            assembly.alphabet.extend(process.actions.keys().cloned());
            assembly.modules.entry(&used.module.name).or_default().insert(0, process);
        }
        self.scope.leave();
        let places = &self.scope.composition.places;
        for placed in assembly.process(system)?.into_events(places, system.at, self.scope.meter) {
            let (event, place) = placed?;
            self.model.enter(places[place].replicas);
            self.model.event(event).at(system.at)?;
        }
        self.model.enter(Default::default());
        if let Some(name) = unused {
            return mistake(system.at, format!("the system leaves out the module {name}"));
        }
        if let Some(initial) = &program.initial {
            self.model.start_where(self.scope.typed(initial, Type::Bool)?, Some(Origin(initial.at))).at(initial.at)?;
        }
        for structure in &program.rewards {
            self.rewards(structure, &assembly)?;
        }
        let constants = self.scope.export(&mut self.model)?;
        Ok(Contents { constants, composition: self.scope.composition, ..Contents::of(self.model) })
    }

    /// A global has an instance for each operator that lists it, and one more if it is used outside those.
    fn declare_globals(&mut self, globals: &[Variable], placement: &Placement, uses: &[Use]) -> Read<()> {
        let names = || globals.iter().map(|global| global.name.as_str());
        let known = BTreeSet::from_iter(names());
        if let Some(listed) = placement.listed.iter().find(|listed| !known.contains(listed.name)) {
            return mistake(listed.at, unknown("global variable", listed.name, names()));
        }
        let used_outside = self.used_outside(&placement.listed, uses)?;
        for global in globals {
            self.scope.meter.work(placement.listed.len())?;
            let listed = placement.listed.iter().filter(|listed| listed.name == global.name);
            let mut places = Vec::from_iter(listed.map(|listed| listed.place));
            places.dedup();
            if places.is_empty() || used_outside.contains(&global.name) {
                places.push(0);
            }
            for &place in &places {
                self.declare(global, None, place, places.len() == 1)?;
            }
        }
        Ok(())
    }

    /// The names that some module uses outside every operator that lists them.
    fn used_outside(&self, listed: &[Listed], uses: &[Use]) -> Read<BTreeSet<String>> {
        let mut found = BTreeSet::new();
        if listed.is_empty() {
            return Ok(found);
        }
        for &Use { original: Original { body, renaming }, place, .. } in uses {
            let outer = Vec::from_iter(around(&self.scope.composition.places, place));
            let is_inside =
                |name: &str| listed.iter().any(|listed| listed.name == name && outer.contains(&listed.place));
            let read = self.scope.identifiers(body.trees(), Reach::NamesSeenFromHere)?;
            for written in read.into_iter().chain(body.written()) {
                self.scope.meter.work(listed.len())?;
                let name = renaming.get(written).map_or(written, String::as_str);
                if !is_inside(name) {
                    found.insert(name.into());
                }
            }
        }
        Ok(found)
    }

    /// The only instance of a variable can be seen from its whole replica.
    fn declare(&mut self, variable: &Variable, module: Option<&'a Module>, place: usize, is_only: bool) -> Read<Var> {
        let place = if is_only { self.scope.composition.places[place].replica } else { place };
        self.model.enter(self.scope.composition.places[place].replicas);
        let name = self.scope.renamed(&variable.name);
        self.scope.meter.hold(variable_bytes(&name) + entry_bytes(&name))?;
        let copy = module.filter(|module| module.base.is_some());
        let at = copy.map_or(variable.at, |copy| copy.at);
        if copy.is_some() && name == variable.name {
            return mistake(at, format!("a renamed module must rename its variable {name}"));
        } else if self.has_init_block && variable.initial.is_some() {
            return mistake(at, format!("{name} cannot have an initial value, since the model has an init block"));
        }
        let range = match &variable.domain {
            Domain::Boolean => None,
            Domain::Integers => Some(i64::MIN..=i64::MAX),
            Domain::Range(least, greatest) => Some(self.scope.integer(least)?..=self.scope.integer(greatest)?),
        };
        let var = match (range, &variable.initial) {
            (None, None) => self.model.boolean(&name, false),
            (None, Some(tree)) => {
                self.model.boolean(&name, self.scope.constant(tree, Type::Bool)? == Value::Bool(true))
            }
            (Some(range), Some(tree)) => self.model.integer(&name, range, self.scope.integer(tree)?),
            (Some(range), None) if matches!(variable.domain, Domain::Integers) => self.model.integer(&name, range, 0),
            (Some(range), None) => self.model.integer(&name, range.clone(), *range.start()),
        };
        let var = var.at(at)?;
        self.owners.extend(module.map(|module| (var, module.name.as_str())));
        if place == 0 {
            self.scope.bind(at, &name, var)?;
            self.variables.insert(name, var);
        } else if (is_only && self.scope.knows(&name))
            || self.scope.composition.places[place].variables.insert(name.clone(), var).is_some()
        {
            return mistake(at, format!("{name} is defined twice"));
        }
        Ok(var)
    }

    fn process(&mut self, &Use { module, original, place, .. }: &Use) -> Read<Process> {
        self.scope.meter.work(1 + original.renaming.len())?;
        self.scope.enter(place, &original.renaming);
        let mut process = Process::default();
        let mut named = Map::<String, Part>::default();
        for written in &original.body.commands {
            let guard = self.scope.typed(&written.guard, Type::Bool)?;
            let of_choice = |choice: &Choice| COMMAND_BYTES + choice.updates.len() * UPDATE_BYTES;
            let bytes = written.choices.iter().map(of_choice).sum();
            self.scope.meter.hold(bytes)?;
            let mut whole = None::<Command>;
            for Choice { rate, updates } in &written.choices {
                let rate = self.scope.typed(rate, Type::Real)?;
                let mut command = match whole {
                    Some(earlier) => earlier.branch(rate),
                    None => Command::new(&guard, rate).origin(Origin(written.at)),
                };
                for update in updates {
                    let variable = self.updated(update.at, &self.scope.renamed(&update.variable), &module.name)?;
                    command = command.set(variable, self.scope.typed(&update.value, model::Expr::from(variable).ty())?);
                }
                whole = Some(command);
            }
            let commands = Vec::from_iter(whole);
            self.scope.meter.hold(slot_bytes::<Part>() + written.action.as_deref().map_or(0, entry_bytes))?;
            match &written.action {
                Some(action) => {
                    let part = named.entry(self.scope.renamed(action)).or_default();
                    part.commands.extend(commands);
                    part.bytes += bytes;
                }
                None => process.silent.push(vec![Part { commands, place, bytes }]),
            }
        }
        process.actions.extend(named.into_iter().map(|(action, part)| (action, vec![vec![Part { place, ..part }]])));
        Ok(process)
    }

    fn updated(&mut self, at: u32, name: &str, module: &str) -> Read<Var> {
        let Some(variable) = self.scope.variable_here(name).or(self.variables.get(name).copied()) else {
            self.scope.reject_hidden(at, name)?;
            return mistake(at, unknown("variable", name, self.variables.keys().map(String::as_str)));
        };
        match self.owners.get(&variable) {
            Some(&owner) if owner != module => {
                mistake(at, format!("the module {module} cannot update {name}, which belongs to {owner}"))
            }
            _ => Ok(variable),
        }
    }

    fn rewards(&mut self, structure: &RewardStructure, assembly: &Assembly) -> Read<()> {
        let mut rewards = Rewards::new();
        for item in &structure.items {
            self.scope.meter.hold(REWARD_BYTES + NODE_BYTES)?;
            let guard = self.scope.typed(&item.guard, Type::Bool)?;
            let value = self.scope.typed(&item.value, Type::Real)?;
            if let Some(Some(action)) = &item.step {
                assembly.check_action(item.at, action)?;
            }
            rewards = match &item.step {
                Some(action) => rewards.event(action.as_deref(), guard, value),
                None => rewards.state(guard, value),
            };
            rewards = rewards.origin(Origin(item.at));
        }
        self.model.rewards(structure.name.as_deref(), rewards).map(drop).at(structure.at)
    }
}
