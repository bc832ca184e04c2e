//! What the transient variables are in a state.
//!
//! The locations of any automaton may give one a value. It is an error if two do so in the same reachable state, unless
//! they agree on a Boolean. Equal numbers are no exception, since a reward could mean either one of them or their sum.

use model::internal::CommandExt;
use model::{Command, Expr, Origin, Type, Var};

use super::context::Context;
use super::names::{Instance, Target};
use super::reader::Reader;
use crate::error::{At, Read};

/// An automaton whose locations give values to one variable.
struct Giver {
    instance: Instance,
    location: Option<Var>,
    /// Where the first value stands.
    at: u32,
    /// In the order of the locations.
    values: Vec<(i64, Expr)>,
}

impl Giver {
    /// Holds in the states in which it gives a value.
    fn is_giving(&self) -> Expr {
        let Some(variable) = self.location else { return true.into() };
        Expr::any(self.values.iter().map(|(location, _)| variable.equals(*location)))
    }
}

impl Reader<'_> {
    pub(super) fn give_transients_their_values(&mut self) -> Read<()> {
        for (number, givers) in self.givers()?.into_iter().enumerate() {
            let transient = &mut self.names.transients[number];
            transient.in_state = Some(self.meter.keep(by_giver(&givers, &transient.initial))?);
            if let [_, second, ..] = &givers[..] {
                let what = format!("the locations of two automata give {} a value at once", transient.name);
                let clashing = self.meter.keep(clash(&givers, transient.initial.ty()))?;
                let fault = Command::new(clashing, 1.0).origin(Origin(second.at)).at_fault(&what);
                self.model.command(fault).at(second.at)?;
            }
        }
        Ok(())
    }

    /// Those of each transient variable.
    fn givers(&mut self) -> Read<Vec<Vec<Giver>>> {
        let mut all: Vec<Vec<Giver>> = self.names.transients.iter().map(|_| Vec::new()).collect();
        for (instance, automaton) in self.automata.iter().enumerate() {
            for (location, json) in (0..).zip(automaton.json.some("locations")?) {
                for entry in json.list("transient-values")? {
                    let name = entry.allow(&["ref", "value"])?.need("ref")?;
                    let target = self.target(instance, name)?;
                    let Target::Transient(number) = target else {
                        return entry.mistake("this variable is not transient");
                    };
                    let ty = self.names.type_of(target);
                    let value = self.resolver.typed(&self.names, entry.need("value")?, ty, Context::of(instance))?;
                    match all[number].last_mut().filter(|giver| giver.instance == instance) {
                        Some(giver) if giver.values.last().is_some_and(|(last, _)| *last == location) => {
                            return entry.mistake(format!("this location gives {} two values", name.text()?));
                        }
                        Some(giver) => giver.values.push((location, value)),
                        None => {
                            let values = vec![(location, value)];
                            all[number].push(Giver { instance, location: automaton.location, at: entry.at, values });
                        }
                    }
                }
            }
        }
        Ok(all)
    }
}

/// Holds in the states in which `givers` leave the value in doubt.
fn clash(givers: &[Giver], ty: Type) -> Expr {
    if ty != Type::Bool {
        return Expr::sum(givers.iter().map(|giver| giver.is_giving().then_else(1, 0))).greater(1);
    }
    let value_or = |giver: &Giver, otherwise: bool| by_location(giver.location, &giver.values, &otherwise.into());
    let one_gives_true = Expr::any(givers.iter().map(|giver| value_or(giver, false)));
    let one_gives_false = Expr::any(givers.iter().map(|giver| !value_or(giver, true)));
    one_gives_true & one_gives_false
}

/// Chooses the one of `givers` that gives a value, by halving them.
fn by_giver(givers: &[Giver], otherwise: &Expr) -> Expr {
    match givers {
        [] => otherwise.clone(),
        [only] => by_location(only.location, &only.values, otherwise),
        _ => {
            let (first, second) = givers.split_at(givers.len() / 2);
            let is_among_first = Expr::any(first.iter().map(Giver::is_giving));
            is_among_first.then_else(by_giver(first, otherwise), by_giver(second, otherwise))
        }
    }
}

/// Chooses among `values`, which ascend by location, by halving them.
fn by_location(location: Option<Var>, values: &[(i64, Expr)], otherwise: &Expr) -> Expr {
    match (location, values) {
        (_, []) => otherwise.clone(),
        (None, [(_, value), ..]) => value.clone(),
        (Some(variable), [(number, value)]) => variable.equals(*number).then_else(value, otherwise),
        (Some(variable), _) => {
            let (lower, upper) = values.split_at(values.len() / 2);
            let [lower_value, upper_value] = [lower, upper].map(|half| by_location(location, half, otherwise));
            variable.less(upper[0].0).then_else(lower_value, upper_value)
        }
    }
}
