//! The PRISM language for CTMCs. `parse` reads the declarations, this module gives them their meaning, and
//! `system` composes the modules.

mod parse;
mod system;

use model::internal::Map;
use model::{Command, Event, Model, Origin, Rewards, Type, Value, Var};
use parse::{Domain, Module, Program, RewardStructure, Variable};
use system::{Assembly, Form, Process, System};

use crate::error::{At, Read, mistake, unknown};
use crate::file::Contents;
use crate::scope::{Constants, Scope};

struct Reader<'a> {
    scope: Scope<'a>,
    model: Model,
    /// Each variable, and the module that may update it unless it is global.
    variables: Map<String, (Var, Option<&'a str>)>,
    has_init_block: bool,
}

pub(crate) fn read(text: &str, constants: Constants) -> Read<Contents> {
    let mut scope = Scope::new(constants, None);
    let program = parse::program(text, &mut scope)?;
    let (model, has_init_block) = (Model::new(), program.initial.is_some());
    Reader { scope, model, variables: Map::default(), has_init_block }.read(&program)
}

impl<'a> Reader<'a> {
    fn read(mut self, program: &'a Program) -> Read<Contents> {
        let bodies = bodies(&program.modules)?;
        program.globals.iter().try_for_each(|global| self.declare(global, None).map(drop))?;
        for (module, body) in program.modules.iter().zip(&bodies) {
            self.scope.rename(&module.renaming);
            let own = body.variables.iter().map(|variable| self.declare(variable, Some(module)));
            let own = own.collect::<Read<Vec<_>>>()?;
            self.model.unit(own);
        }
        let mut assembly =
            Assembly { modules: Map::default(), systems: &program.systems, alphabet: Default::default() };
        for (module, body) in program.modules.iter().zip(&bodies) {
            self.scope.rename(&module.renaming);
            let process = self.process(&module.name, body)?;
            assembly.alphabet.extend(process.actions.keys().cloned());
            assembly.modules.insert(&module.name, Some(process));
        }
        self.scope.rename(&[]);
        let alone =
            |module: &Module| System { at: module.at, form: Form::Module(module.name.clone()), parts: Vec::new() };
        let all = System { at: 0, form: Form::Parallel(None), parts: program.modules.iter().map(alone).collect() };
        let mut unnamed = program.systems.iter().filter(|system| system.0.is_none());
        let system = unnamed.next().or(program.systems.first()).map_or(&all, |system| &system.1);
        if let Some((_, second)) = unnamed.next() {
            return mistake(second.at, "there are two system blocks without a name");
        }
        for event in assembly.process(system, 0)?.into_events() {
            self.model.event(event).at(system.at)?;
        }
        if let Some(unused) = program.modules.iter().find(|module| assembly.modules[module.name.as_str()].is_some()) {
            return mistake(system.at, format!("the system leaves out the module {}", unused.name));
        }
        if let Some(initial) = &program.initial {
            self.model.start_where(self.scope.typed(initial, Type::Bool)?, Some(Origin(initial.at))).at(initial.at)?;
        }
        program.rewards.iter().try_for_each(|structure| self.rewards(structure, &assembly))?;
        let constants = self.scope.export(&mut self.model)?;
        Ok(Contents { model: self.model, constants, transitions: Map::default() })
    }

    fn declare(&mut self, variable: &Variable, module: Option<&'a Module>) -> Read<Var> {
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
        self.scope.bind(at, &name, var)?;
        self.variables.insert(name, (var, module.map(|module| module.name.as_str())));
        Ok(var)
    }

    fn process(&mut self, module: &str, body: &Module) -> Read<Process> {
        let mut process = Process::default();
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
                Some(action) => {
                    process.actions.entry(action).or_insert_with(|| vec![vec![Vec::new()]])[0][0].extend(commands)
                }
                None => process.silent.push(Event::new(commands)),
            }
        }
        Ok(process)
    }

    fn updated(&self, at: u32, name: &str, module: &str) -> Read<Var> {
        match self.variables.get(name) {
            Some((_, Some(owner))) if *owner != module => {
                mistake(at, format!("the module {module} cannot update {name}, which belongs to {owner}"))
            }
            Some(&(variable, _)) => Ok(variable),
            None => mistake(at, unknown("variable", name, self.variables.keys().map(String::as_str))),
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
