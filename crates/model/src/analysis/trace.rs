//! Firing sequences that show why a property holds or fails.

use super::choice::Choice;
use super::{Analysis, Built};
use crate::error::{Origin, Result};
use crate::expr::{Expr, Value};

/// A firing sequence from an initial state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The names of the values in each state.
    pub variables: Vec<String>,
    /// The initial state.
    pub start: Vec<Value>,
    /// The firings, in order.
    pub steps: Vec<Firing>,
}

/// A step of a [`Trace`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Firing {
    /// The name of the event, if it has one.
    pub event: Option<String>,
    /// The tag of the event's first command, if it has one.
    pub origin: Option<Origin>,
    /// The state after it.
    pub state: Vec<Value>,
}

impl Analysis {
    /// A shortest firing sequence that makes an `E [ F ... ]` true or an `A [ G ... ]` false, if `property` is one
    /// of those and there is such a sequence. `U`, `W` and `R` work alike.
    pub fn trace(&mut self, property: &Expr) -> Result<Option<Trace>> {
        if property.ty() != crate::Type::Bool {
            return Ok(None);
        }
        // Sorting would exchange replicas between one firing and the next.
        let choice = if self.space.is_sorted() || self.needs_unlumped(property) {
            Choice::Unlumped
        } else if super::choice::needs_rates(property) {
            Choice::Explored
        } else {
            Choice::Graph
        };
        self.on(Some(choice), property, Built::trace)
    }
}

impl Built {
    fn trace(&mut self, property: &Expr) -> Result<Option<Trace>> {
        let formula = self.whole_formula(property)?;
        let Some(path) = self.checker.witness(&formula)? else { return Ok(None) };
        let (space, events) = (&self.space, &self.space.flat().events);
        let parts = Vec::from_iter(events.iter().map(|event| event.borrowed_parts()));
        let visited = space.forest().set_of(&path)?;
        let matrices = space.with_workshop(0, |workshop| workshop.matrices(&parts, &visited))?;
        let mut steps = Vec::new();
        for pair in path.windows(2) {
            let (is_vanishing, mut fired) = (self.checker.chain().vanishing_states().contains(&pair[0]), None);
            let [before, after] = [0, 1].map(|end| space.decode(&pair[end]).unwrap_or_default());
            let changed = before.iter().zip(&after).position(|(before, after)| before != after);
            for ((event, matrix), mask) in events.iter().zip(&matrices).zip(&self.masks) {
                let mut updates = event.commands().flat_map(|command| &command.updates);
                if event.is_immediate == is_vanishing
                    && updates.any(|update| Some(update.0.index()) == changed)
                    && matrix.row(&pair[0])?.iter().any(|entry| entry.0 == pair[1])
                    && mask.as_ref().map_or(Ok(true), |mask| mask.row(&pair[0]).map(|row| !row.is_empty()))?
                {
                    fired = Some(event);
                    break;
                }
            }
            ctmc::internal::Access::budget(space.forest()).check()?;
            let (event, origin) = fired.map_or((None, None), |event| (event.name.clone(), event.origin()));
            steps.push(Firing { event, origin, state: after });
        }
        let variables = space.variable_names().map(String::from).collect();
        Ok(Some(Trace { variables, start: space.decode(&path[0]).unwrap_or_default(), steps }))
    }
}
