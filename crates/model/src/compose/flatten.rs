//! From a model with replicated parts to one without.

use ctmc::internal::{Budget, Map, Replicated, Reservation, Symmetry};

use super::counting::LocalGraph;
use super::draft::Draft;
use super::lumping::Lumping;
use super::translation::Translation;
use crate::component::MAX_LOCALS;
use crate::error::{Error, Result};
use crate::expr::Var;
use crate::footprint::Footprint;
use crate::model::Model;
use crate::scope::Replicas;

/// With more local states than this, two copies make a far smaller diagram side by side than as counters.
const MOST_LOCALS_OF_A_PAIR: usize = 4096;

pub(crate) struct Flat {
    pub model: Model,
    pub translation: Translation,
    /// The copies that are left to be sorted, with a level for each variable in the order of declaration.
    pub symmetry: Symmetry,
    /// What has been written out counts against the limit for as long as this lives.
    pub memory: Reservation,
}

impl Flat {
    pub fn of(model: &Model, lumping: Lumping, budget: &Budget) -> Result<Self> {
        if model.scopes.is_empty() {
            return Ok(Self {
                model: model.clone(),
                translation: Translation::default(),
                symmetry: Symmetry::default(),
                memory: budget.reserve(0)?,
            });
        } else if let Some(initial) = &model.initial {
            return Err(Error::invalid(
                "replicas must start alike, so they cannot have an initial condition",
                initial.origin,
            ));
        }
        let mut draft = Draft::new(model, budget)?;
        let mut translation = Translation::default();
        for (number, own) in model.scopes.iter().enumerate().rev() {
            budget.check()?;
            let scope = Replicas(number as u32 + 1);
            let variables = Vec::from_iter(draft.model.variables_of(scope));
            let holds_copies = draft.groups.iter().any(|group| variables.contains(&group[0][0]));
            let may_count = matches!(lumping, Lumping::Auto | Lumping::Counting) && own.copies > 1 && !holds_copies;
            let most_locals =
                if lumping == Lumping::Auto && own.copies == 2 { MOST_LOCALS_OF_A_PAIR } else { MAX_LOCALS };
            let graph =
                if may_count { LocalGraph::of(&draft.model, scope, &variables, most_locals, budget)? } else { None };
            let removal = match graph {
                Some(graph) => draft.count(scope, variables, graph)?,
                None => draft.copy(scope, variables)?,
            };
            translation.removals.push((scope, own.parent, removal));
        }
        if lumping == Lumping::Off {
            draft.groups.clear();
        }
        draft.finish(translation, budget)
    }
}

impl Draft {
    /// Keeps what lies in the root. A scope's variables were added after those that it shares, and so lie below them.
    fn finish(self, mut translation: Translation, budget: &Budget) -> Result<Flat> {
        let mut footprint = Footprint::new(budget)?;
        let mut model = Model::new();
        let mut numbers = Map::default();
        model.is_net = self.model.is_net;
        model.is_discrete = self.model.is_discrete;
        model.is_composed = true;
        for variable in &self.model.variables {
            footprint.hold_variable(variable)?;
            let is_kept = variable.scope == Replicas::ROOT;
            let kept = Var { index: model.variables.len() as u32, ty: variable.ty };
            translation.variables.push(if is_kept { Ok(kept) } else { Err(variable.name.clone()) });
            model.variables.extend(is_kept.then(|| variable.clone()));
        }
        let flat = |variable: &Var| translation.variable(*variable);
        model.units = self.model.units.iter().map(|unit| unit.iter().filter_map(flat).collect()).collect();
        for (number, event) in self.model.events.iter().enumerate().filter(|(_, event)| event.scope == Replicas::ROOT) {
            for (variable, _) in event.commands().flat_map(|command| &command.updates) {
                let updated = translation.expr(&(*variable).into(), &mut footprint)?;
                updated.checked(variable.ty, "an update", event.origin())?;
            }
            let written = |variable| flat(&variable).unwrap_or(variable);
            let event = event.try_map(|expr| translation.expr(expr, &mut footprint), written)?;
            footprint.hold_event(&event)?;
            numbers.insert(number, model.event(event)?.0);
        }
        let pair = |(high, low): &(usize, usize)| numbers.get(high).copied().zip(numbers.get(low).copied());
        model.priorities = self.model.priorities.iter().filter_map(pair).collect();
        let levels = |group: &Vec<Vec<Var>>| {
            Some(Replicated { first: flat(&group[0][0])?.index(), width: group[0].len(), copies: group.len() })
        };
        let symmetry = Symmetry(self.groups.iter().filter_map(levels).collect());
        Ok(Flat { model, translation, symmetry, memory: footprint.finish()? })
    }
}

#[cfg(test)]
mod tests {
    use ctmc::kron::md::mdd::Limits;

    use super::*;
    use crate::event::Command;

    #[test]
    fn a_pair_that_is_written_out_needs_no_room_for_all_its_local_states() -> Result<()> {
        let mut model = Model::new();
        let is_open = model.boolean("is_open", false)?;
        model.replicate(2, |model, _| {
            let position = model.integer("position", 0..=19_000, 0)?;
            model.command(Command::new(position.less(19_000) & is_open, 1.0).set(position, position + 1))
        })?;
        let budget = Budget::new(Limits::default().memory(6 << 20));
        assert!(!Flat::of(&model, Lumping::Auto, &budget)?.translation.has_counters());
        assert!(Flat::of(&model, Lumping::Counting, &budget).is_err_and(|error| error.is_limit()));
        Ok(())
    }
}
