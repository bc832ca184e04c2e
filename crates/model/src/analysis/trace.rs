//! Firing sequences that show why a property holds or fails.

use ctmc::internal::{Graph, Level, Map};
use ctmc::kron::md::Matrix;

use super::built::Built;
use super::choice::{Analysis, Choice};
use crate::error::{Origin, Result};
use crate::expr::{Expr, Type, Value};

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
        if property.ty() != Type::Bool {
            return Ok(None);
        }
        // Sorting would exchange replicas between one firing and the next.
        let choice = if self.space.is_sorted() || self.needs_unlumped(property) {
            Choice::Unlumped
        } else if super::choice::needs_rates(property) || self.space.flat().has_ranks() {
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
        let candidates = Candidates::of(&matrices);
        let mut steps = Vec::new();
        for pair in path.windows(2) {
            let is_vanishing = self.checker.chain().vanishing_states().contains(&pair[0]);
            let [before, after] = [0, 1].map(|end| space.decode(&pair[end]).unwrap_or_default());
            let changed = before.iter().zip(&after).position(|(before, after)| before != after);
            let mut fired = None;
            for number in candidates.in_state(&pair[0]) {
                let event = &events[number];
                let mut updates = event.commands().flat_map(|command| &command.updates);
                if event.is_immediate == is_vanishing
                    && updates.any(|update| Some(update.0.index()) == changed)
                    && matrices[number].row(&pair[0])?.iter().any(|entry| entry.0 == pair[1])
                    && self.masks[number]
                        .as_ref()
                        .map_or(Ok(true), |mask| mask.row(&pair[0]).map(|row| !row.is_empty()))?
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

/// The events, by the values that they need on their first level.
struct Candidates {
    by_value: Map<(Level, u32), Vec<usize>>,
    anywhere: Vec<usize>,
}

impl Candidates {
    fn of(matrices: &[Matrix]) -> Self {
        let mut this = Self { by_value: Map::default(), anywhere: Vec::new() };
        for (number, matrix) in matrices.iter().enumerate() {
            match Graph::of(matrix).top_rows() {
                Some((level, rows)) => rows.for_each(|row| this.by_value.entry((level, row)).or_default().push(number)),
                None => this.anywhere.push(number),
            }
        }
        this
    }

    /// The numbers of the events that may be enabled, ascending.
    fn in_state(&self, state: &[u32]) -> Vec<usize> {
        let listed = (0..).zip(state).filter_map(|(level, &value)| self.by_value.get(&(Level(level), value)));
        let mut numbers = Vec::from_iter(listed.flatten().chain(&self.anywhere).copied());
        numbers.sort_unstable();
        numbers
    }
}
