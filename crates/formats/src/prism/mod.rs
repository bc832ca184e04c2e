//! The PRISM language for CTMCs. `parse` reads the declarations, this module gives them their meaning, and
//! `system` composes the modules, which `places` puts into replicas.

mod parse;
mod places;
mod system;

use model::internal::Map;
use model::{Command, Model, Origin, Rewards, Type, Value, Var};
use parse::{Domain, Module, Program, RewardStructure, Variable};
use places::Placement;
pub(crate) use places::{Place, around};
use system::{Assembly, Form, Process, System};

use crate::error::{At, Read, mistake, unknown};
use crate::file::Contents;
use crate::scope::{Constants, Scope};

struct Reader<'a> {
    scope: Scope<'a>,
    model: Model,
    /// The variables that can be seen from everywhere.
    variables: Map<String, Var>,
    /// For each variable that is not global, the module that may update it.
    owners: Map<Var, &'a str>,
    has_init_block: bool,
}

/// A module, the one that holds its variables and commands, and where it is used.
#[derive(Clone, Copy)]
struct Use<'a> {
    module: &'a Module,
    body: &'a Module,
    place: usize,
    /// Whether the module is used nowhere else.
    is_only: bool,
}

pub(crate) fn read(text: &str, constants: Constants) -> Read<Contents> {
    let mut scope = Scope::new(constants, None);
    let program = parse::program(text, &mut scope)?;
    let (model, has_init_block) = (Model::new(), program.initial.is_some());
    Reader { scope, model, variables: Map::default(), owners: Map::default(), has_init_block }.read(&program)
}

impl<'a> Reader<'a> {
    fn read(mut self, program: &'a Program) -> Read<Contents> {
        let bodies = bodies(&program.modules)?;
        let alone =
            |module: &Module| System { at: module.at, form: Form::Module(module.name.clone()), parts: Vec::new() };
        let all = System { at: 0, form: Form::Parallel(None), parts: program.modules.iter().map(alone).collect() };
        let mut unnamed = program.systems.iter().filter(|system| system.0.is_none());
        let system = unnamed.next().or(program.systems.first()).map_or(&all, |system| &system.1);
        if let Some((_, second)) = unnamed.next() {
            return mistake(second.at, "there are two system blocks without a name");
        }
        let mut placement = Placement::of(system, &program.systems, &mut self.scope, &mut self.model)?;
        self.scope.composition.places = std::mem::take(&mut placement.places);
        let mut places_of = Map::<&str, Vec<usize>>::default();
        placement.uses.iter().for_each(|&(name, place)| places_of.entry(name).or_default().push(place));
        let (mut uses, mut unused) = (Vec::new(), None);
        for (module, &body) in program.modules.iter().zip(&bodies) {
            let places = places_of.remove(module.name.as_str()).unwrap_or_else(|| {
                unused = Some(&module.name);
                vec![0]
            });
            let is_only = places.len() == 1;
            uses.extend(places.into_iter().map(|place| Use { module, body, place, is_only }));
        }
        self.declare_globals(&program.globals, &placement, &uses)?;
        for &Use { module, body, place, is_only } in &uses {
            self.scope.enter(0, &module.renaming);
            let own = body.variables.iter().map(|variable| self.declare(variable, Some(module), place, is_only));
            let own = own.collect::<Read<Vec<_>>>()?;
            self.model.unit(own);
        }
        let mut assembly =
            Assembly { modules: Map::default(), systems: &program.systems, alphabet: Default::default() };
        for used in &uses {
            let process = self.process(used)?;
            assembly.alphabet.extend(process.actions.keys().cloned());
            assembly.modules.entry(&used.module.name).or_default().insert(0, process);
        }
        self.scope.enter(0, &[]);
        let places = &self.scope.composition.places;
        for placed in assembly.process(system)?.into_events(places, system.at) {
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
        program.rewards.iter().try_for_each(|structure| self.rewards(structure, &assembly))?;
        let constants = self.scope.export(&mut self.model)?;
        Ok(Contents { model: self.model, constants, transitions: Map::default(), composition: self.scope.composition })
    }

    /// A global has an instance for each operator that lists it, and one more if it is used outside those.
    fn declare_globals(&mut self, globals: &[Variable], placement: &Placement, uses: &[Use]) -> Read<()> {
        let names = || globals.iter().map(|global| global.name.as_str());
        if let Some(&(name, at, _)) = placement.listed.iter().find(|listed| names().all(|name| name != listed.0)) {
            return mistake(at, unknown("global variable", name, names()));
        }
        let mut used_outside = Map::default();
        for &Use { module, body, place, .. } in uses.iter().filter(|_| !placement.listed.is_empty()) {
            let mut names = Map::default();
            for command in &body.commands {
                let updates = || command.choices.iter().flat_map(|choice| &choice.1);
                let trees = command.choices.iter().map(|choice| &choice.0).chain(updates().map(|update| &update.value));
                trees.chain([&command.guard]).for_each(|tree| self.scope.collect_names(tree, &mut names));
                names.extend(updates().map(|update| (update.variable.clone(), ())));
            }
            self.scope.enter(0, &module.renaming);
            let outer = Vec::from_iter(around(&self.scope.composition.places, place));
            let is_outside =
                |name: &String| !placement.listed.iter().any(|listed| listed.0 == name && outer.contains(&listed.2));
            used_outside
                .extend(names.keys().map(|name| self.scope.renamed(name)).filter(is_outside).map(|name| (name, ())));
        }
        self.scope.enter(0, &[]);
        for global in globals {
            let mut places =
                Vec::from_iter(placement.listed.iter().filter(|listed| listed.0 == global.name).map(|listed| listed.2));
            places.dedup();
            if places.is_empty() || used_outside.contains_key(&global.name) {
                places.push(0);
            }
            places.iter().try_for_each(|&place| self.declare(global, None, place, places.len() == 1).map(drop))?;
        }
        Ok(())
    }

    /// The only instance of a variable can be seen from its whole replica.
    fn declare(&mut self, variable: &Variable, module: Option<&'a Module>, place: usize, is_only: bool) -> Read<Var> {
        let place = if is_only { self.scope.composition.places[place].replica } else { place };
        self.model.enter(self.scope.composition.places[place].replicas);
        let (name, copy) = (self.scope.renamed(&variable.name), module.filter(|module| module.base.is_some()));
        let at = copy.map_or(variable.at, |copy| copy.at);
        if copy.is_some() && name == variable.name {
            return mistake(at, format!("a renamed module must rename its variable {name}"));
        } else if self.has_init_block && variable.initial.is_some() {
            return mistake(at, format!("{name} cannot have an initial value, since the model has an init block"));
        }
        let (range, default) = match &variable.domain {
            Domain::Boolean => (None, 0),
            Domain::Integers => (Some(i64::MIN..=i64::MAX), 0),
            Domain::Range(least, greatest) => {
                let least = self.scope.integer(least)?;
                (Some(least..=self.scope.integer(greatest)?), least)
            }
        };
        let initial = variable.initial.as_ref();
        let var = match range {
            Some(range) => {
                self.model.integer(&name, range, initial.map_or(Ok(default), |tree| self.scope.integer(tree))?)
            }
            None => {
                let initial = initial.map(|tree| self.scope.constant(tree, Type::Bool)).transpose()?;
                self.model.boolean(&name, initial == Some(Value::Bool(true)))
            }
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

    fn process(&mut self, &Use { module, body, place, .. }: &Use) -> Read<Process> {
        self.scope.enter(place, &module.renaming);
        let (module, mut process) = (&module.name, Process::default());
        for written in &body.commands {
            let (guard, mut commands) = (self.scope.typed(&written.guard, Type::Bool)?, Vec::new());
            for (rate, updates) in &written.choices {
                let mut command = Command::new(&guard, self.scope.typed(rate, Type::Real)?).origin(Origin(written.at));
                for update in updates {
                    let variable = self.updated(update.at, &self.scope.renamed(&update.variable), module)?;
                    command = command.set(variable, self.scope.typed(&update.value, model::Expr::from(variable).ty())?);
                }
                commands.push(command);
            }
            match written.action.as_deref().map(|action| self.scope.renamed(action)) {
                Some(action) => process.actions.entry(action).or_insert_with(|| vec![vec![(Vec::new(), place)]])[0][0]
                    .0
                    .extend(commands),
                None => process.silent.push(vec![(commands, place)]),
            }
        }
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
            let (guard, value) =
                (self.scope.typed(&item.guard, Type::Bool)?, self.scope.typed(&item.value, Type::Real)?);
            item.step.iter().flatten().try_for_each(|action| assembly.check_action(item.at, action))?;
            rewards = match &item.step {
                Some(action) => rewards.event(action.as_deref(), guard, value),
                None => rewards.state(guard, value),
            };
            rewards = rewards.origin(Origin(item.at));
        }
        self.model.rewards(structure.name.as_deref(), rewards).map(drop).at(structure.at)
    }
}

/// For each module, the one that holds its variables and commands.
fn bodies(modules: &[Module]) -> Read<Vec<&Module>> {
    let mut by_name = Map::default();
    if let Some(again) = modules.iter().find(|&module| by_name.insert(module.name.as_str(), module).is_some()) {
        return mistake(again.at, format!("there are two modules named {}", again.name));
    }
    let mut bodies = Vec::new();
    for module in modules {
        let (base, mut seen) = (module.base.as_deref().unwrap_or(&module.name), Map::default());
        if let Some((again, _)) = module.renaming.iter().find(|pair| seen.insert(&pair.0, ()).is_some()) {
            return mistake(module.at, format!("{again} is renamed twice"));
        }
        bodies.push(match by_name.get(base) {
            Some(&body) if body.base.is_none() => body,
            Some(_) => return mistake(module.at, format!("{base} is itself a renamed module, and cannot be renamed")),
            None => return mistake(module.at, unknown("module", base, by_name.keys().copied())),
        });
    }
    Ok(bodies)
}
