//! When a transition fires: its guard, and its rate and servers or its weight and priority.

use model::internal::ColouredTransitionExt;
use model::{ColouredTransition, Expr, Origin, Servers, Transition, Type};

use super::colours::Colours;
use super::reader::Reader;
use crate::error::{Read, mistake};
use crate::scope::Reach;
use crate::syntax::Dialect;
use crate::xml::{Element, Text};

#[derive(Clone, Copy)]
enum Timing {
    Dropped,
    Exponential,
    Immediate,
}

/// The number of servers, unless it is infinite.
fn finite_servers(transition: Element<'_>) -> Option<Text<'_>> {
    transition.attribute("nservers").filter(|servers| servers.text != "Infinite")
}

impl Reader<'_> {
    /// The transition, without its arcs.
    pub(super) fn plain_transition(&mut self, element: Element) -> Read<Transition> {
        let name = element.required("name")?.text;
        let mut transition = match self.timing(element, name)? {
            Timing::Dropped => Transition::untimed(name),
            Timing::Exponential => {
                let rate = self.value(element.attribute("delay"), Type::Real)?;
                Transition::timed(name, rate).servers(self.servers(element)?)
            }
            Timing::Immediate => {
                let weight = self.value(element.attribute("weight"), Type::Real)?;
                Transition::immediate(name, weight).priority(self.count(element, "priority")?.unwrap_or(1))
            }
        };
        if let Some(guard) = element.attribute("guard") {
            transition = transition.guard(self.value(Some(guard), Type::Bool)?);
        }
        Ok(transition.origin(Origin(element.at())))
    }

    /// The transition, without its arcs. Those have been read, so `colours` holds their variables and conditions.
    pub(super) fn coloured_transition(&mut self, element: Element, colours: &mut Colours) -> Read<ColouredTransition> {
        let name = element.required("name")?.text;
        let timing = self.timing(element, name)?;
        let guard = element.attribute("guard").map(|guard| colours.value(guard, Type::Bool, &mut self.scope));
        let guard = guard.transpose()?.unwrap_or(true.into());
        let mut read = |text: Option<Text>, ty| text.map(|text| colours.timing(text, ty, &mut self.scope)).transpose();
        let or_one = |value: Option<Expr>| value.unwrap_or(1.into());
        let bound = |plain: Transition, colours: &mut Colours| {
            let plain = plain.guard(guard).guard(colours.take_conditions()).origin(Origin(element.at()));
            ColouredTransition::new(plain).binding(colours.take_variables())
        };
        Ok(match timing {
            Timing::Dropped => bound(Transition::untimed(name), colours),
            Timing::Exponential => {
                let rate = or_one(read(element.attribute("delay"), Type::Real)?);
                let servers = read(finite_servers(element), Type::Int)?;
                bound(Transition::timed(name, rate), colours).servers_of_constant_rates(servers)
            }
            Timing::Immediate => {
                let weight = or_one(read(element.attribute("weight"), Type::Real)?);
                let priority = or_one(read(element.attribute("priority"), Type::Int)?);
                bound(Transition::immediate(name, weight), colours).priority(priority)
            }
        })
    }

    fn timing(&self, element: Element, name: &str) -> Read<Timing> {
        let kind = element.required("type")?;
        match kind.text {
            "EXP" | "IMM" | "GEN" if self.is_untimed => Ok(Timing::Dropped),
            "EXP" => Ok(Timing::Exponential),
            "IMM" => Ok(Timing::Immediate),
            "GEN" => {
                let delay = element.attribute("delay").map_or("a general one", |delay| delay.text);
                let what = format!("non-exponential delays are not supported, and {name}, of type GEN, has {delay}");
                mistake(kind.at, format!("{what}; --untimed reads the net without its timing"))
            }
            other => mistake(kind.at, format!("transitions of type {other}, such as {name}, are not supported")),
        }
    }

    /// A rate that depends on the marking is the whole rate, whatever the number of servers.
    fn servers(&mut self, element: Element) -> Read<Servers> {
        if let Some(rate) = element.attribute("delay") {
            let rate = rate.expression(Dialect::GreatSpn, self.scope.meter)?;
            let names = self.scope.identifiers([&rate], Reach::Everything)?;
            if names.into_iter().any(|name| self.places.contains_key(name)) {
                return Ok(Servers::AtMost(1));
            }
        }
        if finite_servers(element).is_none() {
            return Ok(Servers::Infinite);
        }
        Ok(self.count(element, "nservers")?.map_or(Servers::Infinite, Servers::AtMost))
    }
}
