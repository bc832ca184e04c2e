//! A model from its top: what kind it is, its constants and automata, and what it gives properties to speak of.

use model::internal::Map;
use model::{Model, Type};

use super::expression::Resolver;
use super::names::{Declared, Domain, Names, Target, by_name};
use super::network::{Network, Step};
use super::reader::{Automaton, Reader};
use super::rewards::Accumulation;
use crate::constant::Constants;
use crate::contents::{Contents, OpenConstant};
use crate::error::{At, Read, unknown};
use crate::json::{self, Json};
use crate::meter::{Meter, NODE_BYTES, entry_bytes, slot_bytes};

/// Those that change nothing unless they are used. An operator of theirs that we lack is refused where it stands.
const FEATURES: [&str; 9] = [
    "derived-operators",
    "functions",
    "state-exit-rewards",
    "trigonometric-functions",
    "hyperbolic-functions",
    "quantile-properties",
    "cvar-properties",
    "tradeoff-properties",
    "multi-objective-properties",
];

const MEMBERS: [&str; 13] = [
    "jani-version",
    "name",
    "metadata",
    "type",
    "features",
    "actions",
    "constants",
    "variables",
    "functions",
    "restrict-initial",
    "properties",
    "automata",
    "system",
];

pub(crate) fn read(text: &str, constants: Constants, meter: &Meter) -> Read<(Contents, Network)> {
    let top = json::parse(text, meter)?;
    let is_discrete = is_discrete(&top)?;
    let mut reader = Reader {
        meter,
        top: &top,
        model: if is_discrete { Model::discrete() } else { Model::new() },
        names: Names::default(),
        resolver: Resolver::new(constants, is_discrete, text, meter),
        automata: Vec::new(),
        actions: Map::default(),
    };
    let open = reader.declare_constants()?;
    reader.names.global.functions = functions(&top)?;
    for action in top.list("actions")? {
        reader.actions.insert(action.allow(&["name"])?.need("name")?.text()?, ());
    }
    reader.list_automata()?;
    reader.declare_variables()?;
    reader.give_transients_their_values()?;
    let steps = reader.add_events()?;
    reader.export(&steps)?;
    let Reader { model, names, .. } = reader;
    Ok((Contents { constants: open, ..Contents::of(model) }, Network { names, steps }))
}

/// Also refuses what kind of model this cannot be.
fn is_discrete(top: &Json) -> Read<bool> {
    let Some(version) = top.get("jani-version") else {
        return top.mistake("this is JSON, but no JANI model: it lacks \"jani-version\"");
    };
    if !matches!(&version.kind, json::Kind::Number(digits) if digits.parse() == Ok(1.0)) {
        return version.mistake("only version 1 of JANI is supported");
    }
    let ty = top.need("type")?;
    if !matches!(ty.text()?, "ctmc" | "dtmc") {
        return ty.mistake(format!("the model type {} is not supported; only ctmc and dtmc are", ty.text()?));
    }
    for feature in top.list("features")? {
        if !FEATURES.contains(&feature.text()?) {
            return feature.mistake(format!("the feature {} is not supported", feature.text()?));
        }
    }
    top.allow(&MEMBERS)?;
    Ok(ty.text()? == "dtmc")
}

fn functions(owner: &Json) -> Read<Map<String, Json>> {
    for function in owner.list("functions")? {
        by_name(function.allow(&["name", "type", "parameters", "body"])?.list("parameters")?)?;
    }
    let named = by_name(owner.list("functions")?)?;
    Ok(named.into_iter().map(|(name, function)| (name.into(), function.clone())).collect())
}

impl<'a> Reader<'a> {
    /// Gives those that the user sets.
    fn declare_constants(&mut self) -> Read<Vec<OpenConstant>> {
        let declarations = self.top.list("constants")?;
        by_name(declarations)?;
        let mut open = Vec::new();
        for declaration in declarations {
            let name = declaration.allow(&["name", "type", "value"])?.need("name")?.text()?;
            self.meter.hold(4 * entry_bytes(name))?;
            let ty = Domain::of(declaration.need("type")?)?.ty;
            if declaration.get("value").is_none() {
                open.push(OpenConstant { name: name.into(), ty: Some(ty) });
                self.names.parameters.push(name.into());
            } else if self.resolver.is_given(name) {
                return declaration.mistake(format!("{name} has a value here, so --const cannot set it"));
            }
            self.names.constants.insert(name.into(), declaration.clone());
        }
        Ok(open)
    }

    fn list_automata(&mut self) -> Read<()> {
        let declared = by_name(self.top.some("automata")?)?;
        let elements = self.top.need("system")?.allow(&["elements", "syncs"])?.some("elements")?;
        let mut uses = Map::<&str, usize>::default();
        for element in elements {
            *uses.entry(element.allow(&["automaton", "input-enable"])?.need("automaton")?.text()?).or_default() += 1;
        }
        let mut copies = Map::<&str, usize>::default();
        for element in elements {
            let name = element.need("automaton")?.text()?;
            let Some(&json) = declared.get(name) else {
                return element.mistake(unknown("automaton", name, declared.keys().copied()));
            };
            json.allow(&[
                "name",
                "variables",
                "functions",
                "restrict-initial",
                "locations",
                "initial-locations",
                "edges",
            ])?;
            let size =
                ["variables", "functions", "locations", "edges"].map(|list| json.list(list).map_or(0, <[_]>::len));
            self.resolver.charge(element, size.iter().sum())?;
            let listed = json.list("locations").map_or(0, <[_]>::len) + json.list("functions").map_or(0, <[_]>::len);
            self.meter
                .hold(slot_bytes::<(Automaton, Declared)>() + name.len() + listed * slot_bytes::<(String, Json)>())?;
            by_name(json.some("locations")?)?;
            let mut locations = Map::default();
            for (number, location) in (0..).zip(json.some("locations")?) {
                locations.insert(location.allow(&["name", "transient-values"])?.need("name")?.text()?, number);
            }
            let copy = copies.entry(name).or_default();
            *copy += 1;
            let name = if uses[name] > 1 { format!("{name}{copy}") } else { name.into() };
            self.names.local.push(Declared { functions: functions(json)?, ..Declared::default() });
            self.automata.push(Automaton { name, json, element, locations, location: None, own: Vec::new() });
        }
        Ok(())
    }

    /// Gives properties in PRISM's syntax the constants, the locations as labels, and each global transient variable as a
    /// name, and as a label or a reward structure.
    fn export(&mut self, steps: &[Step]) -> Read<()> {
        let are_all_set = self.names.parameters.iter().all(|name| self.resolver.is_given(name));
        for declaration in self.top.list("constants")? {
            let name = declaration.need("name")?.text()?;
            match self.resolver.constant(&self.names, name, declaration) {
                Ok(value) => self.model.define(name, value).at(declaration.at)?,
                // It may be for the properties alone.
                Err(_) if !are_all_set && !self.resolver.is_given(name) => {}
                Err(error) => return Err(error),
            }
        }
        for declaration in self.top.list("variables")? {
            let name = declaration.need("name")?;
            let Some(Target::Transient(number)) = self.names.variable(None, name.text()?) else { continue };
            let Some(value) = self.names.transients[number].in_state.clone() else { continue };
            self.model.define(name.text()?, &value).at(name.at)?;
            if value.ty() == Type::Bool {
                self.model.label(name.text()?, value).at(name.at)?;
            } else {
                let accumulation = Accumulation::usual(self.model.is_discrete());
                let rewards = self.resolver.rewards(&self.names, name, accumulation, steps)?;
                self.model.rewards(Some(name.text()?), rewards).at(name.at)?;
            }
        }
        for automaton in &self.automata {
            for (name, &number) in &automaton.locations {
                let label = format!("{}.{name}", automaton.name);
                self.meter.hold(entry_bytes(&label) + 3 * NODE_BYTES)?;
                if self.model.labelled(&label).is_none() {
                    self.model.label(label, automaton.is_at(number)).at(automaton.json.at)?;
                }
            }
        }
        Ok(())
    }
}
