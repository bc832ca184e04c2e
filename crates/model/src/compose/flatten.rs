//! From a model with replicated parts to one without.

use ctmc::internal::{Budget, Map, Replicated, Symmetry};

use super::counting::LocalGraph;
use super::draft::Draft;
use super::lumping::Lumping;
use super::translation::Translation;
use crate::error::{Error, Result};
use crate::expr::Var;
use crate::model::Model;
use crate::scope::Replicas;

pub(crate) struct Flat {
    pub model: Model,
    pub translation: Translation,
    /// The copies that are left to be sorted, with a level for each variable in the order of declaration.
    pub symmetry: Symmetry,
}

impl Flat {
    pub fn of(model: &Model, lumping: Lumping, budget: &Budget) -> Result<Self> {
        if model.scopes.is_empty() {
            return Ok(Self {
                model: model.clone(),
                translation: Translation::default(),
                symmetry: Symmetry::default(),
            });
        } else if let Some(initial) = &model.initial {
            return Err(Error::invalid(
                "replicas must start alike, so they cannot have an initial condition",
                initial.origin,
            ));
        }
        let (mut work, mut translation) = (Draft { model: model.clone(), groups: Vec::new() }, Translation::default());
        for (number, own) in model.scopes.iter().enumerate().rev() {
            budget.check()?;
            let scope = Replicas(number as u32 + 1);
            let variables = Vec::from_iter(work.model.variables_of(scope));
            let holds_copies = work.groups.iter().any(|group| variables.contains(&group[0][0]));
            let may_count = matches!(lumping, Lumping::Auto | Lumping::Counting) && own.copies > 1 && !holds_copies;
            let graph = may_count.then(|| LocalGraph::of(&work.model, scope, &variables, budget)).flatten();
            budget.check()?;
            // Two copies with very many local states make a far smaller diagram side by side than as counters.
            let removal = match graph
                .filter(|graph| lumping == Lumping::Counting || own.copies > 2 || graph.locals.len() <= 4096)
            {
                Some(graph) => work.count(scope, variables, graph)?,
                None => work.copy(scope, variables, budget)?,
            };
            translation.removals.push((scope, own.parent, removal));
        }
        if lumping == Lumping::Off {
            work.groups.clear();
        }
        work.finish(translation)
    }
}

impl Draft {
    /// Keeps what lies in the root. A scope's variables were added after those that it shares, and so lie below them.
    fn finish(self, mut translation: Translation) -> Result<Flat> {
        let (mut model, mut numbers) = (Model::new(), Map::default());
        model.is_net = self.model.is_net;
        model.is_discrete = self.model.is_discrete;
        model.is_composed = true;
        for variable in &self.model.variables {
            let is_kept = variable.scope == Replicas::ROOT;
            let kept = Var { index: model.variables.len() as u32, ty: variable.ty };
            translation.variables.push(if is_kept { Ok(kept) } else { Err(variable.name.clone()) });
            model.variables.extend(is_kept.then(|| variable.clone()));
        }
        let flat = |variable: &Var| translation.variable(*variable);
        model.units = self.model.units.iter().map(|unit| unit.iter().filter_map(flat).collect()).collect();
        for (number, event) in self.model.events.iter().enumerate().filter(|(_, event)| event.scope == Replicas::ROOT) {
            for (variable, _) in event.commands().flat_map(|command| &command.updates) {
                translation.expr(&(*variable).into()).checked(variable.ty, "an update", event.origin())?;
            }
            let event = event.map(|expr| translation.expr(expr), |variable| flat(&variable).unwrap_or(variable));
            numbers.insert(number, model.event(event)?.0);
        }
        let pair = |(high, low): &(usize, usize)| numbers.get(high).copied().zip(numbers.get(low).copied());
        model.priorities = self.model.priorities.iter().filter_map(pair).collect();
        let levels = |group: &Vec<Vec<Var>>| {
            Some(Replicated { first: flat(&group[0][0])?.index(), width: group[0].len(), copies: group.len() })
        };
        let symmetry = Symmetry(self.groups.iter().filter_map(levels).collect());
        Ok(Flat { model, translation, symmetry })
    }
}
