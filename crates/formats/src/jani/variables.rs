//! Variables and locations: their declarations and their initial values.

use model::{Expr, Origin, Type, Value, Var};

use super::context::Context;
use super::names::{Domain, Instance, Target, Transient};
use super::reader::Reader;
use crate::error::{At, Read};
use crate::json::Json;
use crate::meter::{NODE_BYTES, entry_bytes, variable_bytes};

/// What is known of the initial states.
#[derive(Default)]
struct Start {
    conditions: Vec<Expr>,
    /// Whether the conditions say more than that each variable has its own initial value.
    is_open: bool,
}

impl Reader<'_> {
    pub(super) fn declare_variables(&mut self) -> Read<()> {
        let mut start = Start::default();
        for declaration in self.top.list("variables")? {
            self.declare(None, declaration, &mut start)?;
        }
        for instance in 0..self.automata.len() {
            self.declare_location(instance, &mut start)?;
            for declaration in self.automata[instance].json.list("variables")? {
                self.declare(Some(instance), declaration, &mut start)?;
            }
        }
        let local = self.automata.iter().enumerate().map(|(instance, automaton)| (Some(instance), automaton.json));
        for (instance, owner) in [(None, self.top)].into_iter().chain(local) {
            let context = Context { instance, ..Context::default() };
            let restriction = self.resolver.wrapped(&self.names, owner.get("restrict-initial"), Type::Bool, context)?;
            if let Some(restriction) = restriction.filter(|own| own.constant() != Ok(Value::Bool(true))) {
                start.conditions.push(restriction);
                start.is_open = true;
            }
        }
        if start.is_open {
            let at = self.top.get("restrict-initial").unwrap_or(self.top).at;
            self.model.start_where(Expr::all(start.conditions), Some(Origin(at))).at(at)?;
        }
        Ok(())
    }

    /// `name`, or where that is taken, the name with that of its automaton before it.
    fn free_name(&self, instance: Instance, name: &str) -> String {
        let is_taken = |name: &str| {
            self.model.named(name).is_some()
                || self.names.constants.contains_key(name)
                || self.names.global.variables.contains_key(name)
        };
        let automaton = &self.automata[instance];
        let is_copy = automaton.json.get("name").is_some_and(|own| own.text().is_ok_and(|own| own != automaton.name));
        let mut name = if is_copy || is_taken(name) { format!("{}_{name}", automaton.name) } else { name.into() };
        while is_taken(&name) {
            name.push('_');
        }
        name
    }

    fn declare_location(&mut self, instance: Instance, start: &mut Start) -> Read<()> {
        let automaton = &self.automata[instance];
        let initial = automaton.json.some("initial-locations")?.iter().map(|name| automaton.location_named(name));
        let initial = initial.collect::<Read<Vec<_>>>()?;
        let last = automaton.locations.len() as i64 - 1;
        if last > 0 {
            let mut name = format!("{}_location", automaton.name);
            self.meter.hold(variable_bytes(&name) + 3 * initial.len() * NODE_BYTES)?;
            self.meter.work(self.names.global.variables.len() + self.names.constants.len())?;
            while self.model.named(&name).is_some() || self.names.all(None).any(|other| other == name) {
                name.push('_');
            }
            let location = self.model.integer(name, 0..=last, initial[0]).at(automaton.json.at)?;
            start.conditions.push(Expr::any(initial.iter().map(|&number| location.equals(number))));
            start.is_open |= initial.len() > 1;
            self.automata[instance].location = Some(location);
            self.automata[instance].own.push(location);
        }
        Ok(())
    }

    fn declare(&mut self, instance: Option<Instance>, declaration: &Json, start: &mut Start) -> Read<()> {
        let name = declaration.allow(&["name", "type", "transient", "initial-value"])?.need("name")?.text()?;
        if self.names.variable(instance, name).is_some() || self.names.constants.contains_key(name) {
            return declaration.mistake(format!("{name} is defined twice"));
        }
        let context = Context { instance, ..Context::default() };
        let of_automaton = instance.map_or(0, |instance| self.automata[instance].name.len());
        self.meter.hold(variable_bytes(name) + entry_bytes(name) + 2 * (of_automaton + NODE_BYTES))?;
        let domain = Domain::of(declaration.need("type")?)?;
        let initial = declaration.get("initial-value");
        let initial = initial.map(|value| self.resolver.fixed(&self.names, value, domain.ty, context)).transpose()?;
        let target = if declaration.flag("transient")? {
            let Some(initial) = initial else {
                return declaration.mistake(format!("the transient variable {name} needs an initial value"));
            };
            self.names.transients.push(Transient { name: name.into(), initial, in_state: None });
            Target::Transient(self.names.transients.len() - 1)
        } else {
            let name = instance.map_or(name.into(), |instance| self.free_name(instance, name));
            let variable = self.add_variable(name, declaration, initial.as_ref(), context)?;
            start.is_open |= initial.is_none();
            start.conditions.extend(initial.map(|value| variable.equals(value)));
            if let Some(instance) = instance {
                self.automata[instance].own.push(variable);
            }
            Target::State(variable)
        };
        let declared = instance.map_or(&mut self.names.global, |instance| &mut self.names.local[instance]);
        declared.variables.insert(name.into(), target);
        Ok(())
    }

    fn add_variable(
        &mut self,
        name: String,
        declaration: &Json,
        initial: Option<&Expr>,
        context: Context,
    ) -> Read<Var> {
        let Domain { ty, bounds } = Domain::of(declaration.need("type")?)?;
        let initial = initial.map(Expr::constant).transpose().at(declaration.at)?;
        if ty == Type::Bool {
            return self.model.boolean(name, initial == Some(Value::Bool(true))).at(declaration.at);
        } else if ty == Type::Real {
            return declaration.mistake(format!("{name} is real and not transient, which is not supported"));
        } else if initial.is_none() && bounds.iter().any(Option::is_none) {
            return declaration.mistake(format!("{name} needs an initial value or both bounds"));
        }
        let mut ends = [i64::MIN, i64::MAX];
        for (end, bound) in ends.iter_mut().zip(bounds) {
            if let Some(bound) = bound
                && let Ok(Value::Int(value)) = self.resolver.fixed(&self.names, bound, ty, context)?.constant()
            {
                *end = value;
            }
        }
        let [least, greatest] = ends;
        let initial = if let Some(Value::Int(value)) = initial { value } else { least };
        self.model.integer(name, least..=greatest, initial).at(declaration.at)
    }
}
