//! An event's being able to fire, as a condition that properties can use.

use ctmc::internal::Map;

use crate::error::{Error, Result};
use crate::event::{Command, Event};
use crate::expr::{Expr, MAX_DEPTH};
use crate::model::Model;
use crate::scope::Replicas;

impl Model {
    /// True where a transition or an action of one of these names can fire: it is enabled, and none of a higher rank is.
    /// A coloured transition can fire if any of its bindings can.
    pub fn can_fire(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Expr> {
        let mut conditions =
            Conditions { model: self, has_ranks: self.has_ranks(), above: Map::default(), known: Map::default() };
        if conditions.has_ranks && self.events.iter().any(|event| event.scope != Replicas::ROOT) {
            return Err(Error::invalid("whether an event can fire is not known where replicas may pre-empt it", None));
        }
        let mut any = Vec::new();
        for name in names {
            let name = name.as_ref();
            let events = self
                .events_named(name)
                .ok_or_else(|| Error::invalid(format!("there is no transition {name}"), None))?;
            any.extend(events.iter().map(|&event| conditions.can_fire(event, 0)));
        }
        Ok(Expr::any(any))
    }

    pub(crate) fn events_named(&self, name: &str) -> Option<&[usize]> {
        let is_unused_binding = || self.folding.as_ref().is_some_and(|folding| folding.is_binding(name));
        self.named_events.get(name).map(Vec::as_slice).or_else(|| is_unused_binding().then_some(&[]))
    }
}

struct Conditions<'a> {
    model: &'a Model,
    has_ranks: bool,
    /// For a rank, whether an event of a higher one is enabled.
    above: Map<(bool, u32), Expr>,
    known: Map<usize, Expr>,
}

impl Event {
    fn rank(&self) -> (bool, u32) {
        (self.is_immediate, self.priority)
    }

    /// Without regard to other events.
    fn is_enabled(&self) -> Expr {
        let of_command = |command: &Command| match command.rate.constant_rate() {
            Some(_) => command.guard.clone(),
            None => command.guard.clone() & command.rate.clone().greater(0),
        };
        Expr::all(self.parts.iter().map(|part| Expr::any(part.iter().map(of_command))))
    }
}

impl Conditions<'_> {
    fn can_fire(&mut self, number: usize, depth: usize) -> Expr {
        let model = self.model;
        let event = &model.events[number];
        if !self.has_ranks {
            return event.is_enabled();
        } else if let Some(known) = self.known.get(&number) {
            return known.clone();
        } else if depth > MAX_DEPTH / 4 {
            return Expr::invalid("the priorities form a cycle, or too long a chain");
        }
        let higher = model.events.iter().filter(|other| other.rank() > event.rank());
        let above = self.above.entry(event.rank()).or_insert_with(|| Expr::any(higher.map(Event::is_enabled))).clone();
        let superiors = model.priorities.iter().filter(|&&(_, low)| low == number);
        let superiors = Vec::from_iter(superiors.map(|&(high, _)| self.can_fire(high, depth + 1)));
        let condition = event.is_enabled() & !above & !Expr::any(superiors);
        self.known.insert(number, condition.clone());
        condition
    }
}
