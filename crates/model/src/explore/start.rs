//! From a model to its state space: the model is flattened and prepared, and then some orders of its variables race.

use std::sync::Arc;

use ctmc::internal::{Budget, Team, with_stack};
use parking_lot::Mutex;

use super::race::{self, Entrant};
use super::settings::Settings;
use super::space::{Explored, Recipe, StateSpace};
use super::workshop::{Found, Workshop};
use super::{growth, listing, priorities};
use crate::compose::{Flat, Lumping};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::order::{Levels, Order, candidates};
use crate::reduction::Reduction;

impl Model {
    /// Finds the reachable states. It is an error if an event is at fault in one of them.
    pub fn explore(&self, settings: &Settings) -> Result<StateSpace> {
        let budget = Budget::new(settings.limits.clone());
        Team::of(&budget).together(|| self.explore_within(settings, &budget))
    }

    pub(crate) fn explore_within(&self, settings: &Settings, budget: &Budget) -> Result<StateSpace> {
        // Lumping adds up rates, and would lose the number of moves that share a step.
        let lumping = if self.is_discrete { Lumping::Off } else { settings.lumping };
        let Flat { model, translation, symmetry, memory } =
            with_stack(self.stack_depth(), || Flat::of(self, lumping, budget))??;
        with_stack(model.stack_depth(), || {
            let flat = Arc::new(model.prepared());
            budget.check()?;
            priorities::check_priorities(&flat)?;
            growth::check_for_pumping(&flat)?;
            let reduction = Arc::new(Reduction::of(&flat));
            budget.check()?;
            // Sorting needs the levels of each replica side by side.
            let is_free = symmetry.0.is_empty();
            let may_group = !flat.has_ranks() && flat.initial.is_none();
            let order = if is_free { settings.order } else { Order::Declared };
            let may_list = order == Order::Auto && !flat.has_ranks();
            let mut entrants = Vec::new();
            if may_list && listing::is_sure_to_win(&flat, &reduction, budget) {
                entrants.push(Entrant { input: vec![flat.vars().collect()], allowance: u64::MAX });
            } else {
                let layouts = candidates(&flat, &reduction, order, may_group, budget)?;
                let listing = (may_list && layouts[0].len() > 1).then(|| listing::entrant(&layouts[0], budget));
                entrants.extend(layouts.into_iter().map(|input| Entrant { input, allowance: u64::MAX }).chain(listing));
            }
            let recipe = Arc::new(Recipe {
                source: self.clone(),
                flat,
                reduction,
                translation,
                symmetry,
                settings: settings.clone(),
                budget: budget.clone(),
                _memory: memory,
            });
            race::run(entrants, &recipe.budget, |levels, budget| {
                growth::watch(levels, is_free, |levels, is_wary| explore_on(&recipe, levels, is_wary, &budget))
            })
        })?
    }
}

impl StateSpace {
    /// The same states on other levels, in a forest that works for as long as `pacer` lets it.
    pub(crate) fn reordered(
        &self,
        levels: Levels,
        pacer: impl Fn(u64) -> bool + Send + Sync + 'static,
    ) -> Result<Self> {
        let budget = self.0.recipe.budget.paced(pacer);
        growth::watch(levels, false, |levels, is_wary| explore_on(&self.0.recipe, levels, is_wary, &budget))
    }

    /// Another model, explored under the same settings and limits.
    pub(crate) fn explore_alike(&self, model: &Model) -> Result<Self> {
        model.explore_within(self.settings(), &self.0.recipe.budget)
    }

    /// The same model, lumped in another way.
    pub(crate) fn relumped(&self, lumping: Lumping) -> Result<Self> {
        self.model().explore_within(&Settings { lumping, ..self.settings().clone() }, &self.0.recipe.budget)
    }
}

fn explore_on(
    recipe: &Arc<Recipe>,
    levels: Levels,
    is_wary: bool,
    budget: &Budget,
) -> Result<StateSpace, growth::Failure> {
    let Recipe { flat: model, reduction, settings, symmetry, .. } = &**recipe;
    let mut workshop = Workshop::new(model, reduction, levels, budget)?;
    if is_wary {
        workshop.compiler.suspicious_value = growth::suspicious_value(model);
    }
    let found = with_stack(model.stack_depth(), || match model.has_ranks() {
        true => workshop.explore_ranked(settings),
        false => workshop.explore_plain(settings.exploration),
    });
    let Found { initial, tangible } = found
        .map_err(Into::into)
        .and_then(|found| found)
        .map_err(|error| growth::Failure::new(error, &workshop.compiler))?;
    workshop.compiler.suspicious_value = i64::MAX;
    let unsorted = tangible;
    let workshop = Mutex::new(workshop);
    let tangible = symmetry.representatives(&unsorted).map_err(Error::from)?;
    Ok(StateSpace(Arc::new(Explored { recipe: recipe.clone(), initial, tangible, unsorted, workshop })))
}
