//! A forest with the compiler that fills it.

use std::sync::Arc;

use ctmc::internal::{Access, Budget, Events, Order, RateMatrix, RowsWanted};
use ctmc::kron::md::{Forest, Matrix, Relation, Set};

use crate::compile::{Compiler, Rates, diagnose};
use crate::error::Result;
use crate::event::{Command, Parts};
use crate::model::Model;
use crate::order::Levels;
use crate::reduction::Reduction;

/// What exploration finds.
pub(super) struct Found {
    pub initial: Set,
    pub tangible: Set,
}

pub(crate) struct Workshop {
    pub model: Arc<Model>,
    pub(super) reduction: Arc<Reduction>,
    pub forest: Forest,
    pub compiler: Compiler,
    /// The compiler knows the levels by their positions, so no user of the forest may move them.
    _order: Arc<Order>,
    /// Where events have ranks: for each level, a number of values that no reachable state passes.
    pub(super) limits: Vec<u32>,
    /// The tangible and the vanishing states together, once they have been needed.
    pub(super) all_states: Option<Set>,
}

impl Workshop {
    pub(super) fn new(model: &Arc<Model>, reduction: &Arc<Reduction>, levels: Levels, budget: &Budget) -> Result<Self> {
        let forest = Forest::with_budget(&vec![0; levels.len()], budget.clone())?;
        Ok(Self {
            model: model.clone(),
            reduction: reduction.clone(),
            _order: forest.hold_order(),
            forest,
            compiler: Compiler::new(model.clone(), levels, budget.clone()),
            limits: Vec::new(),
            all_states: None,
        })
    }

    /// The component of each level: in a model of parts, its unit.
    pub(super) fn components(&self) -> Vec<usize> {
        let mut components = Vec::from_iter(0..self.forest.levels());
        for (number, unit) in self.model.units.iter().enumerate().rev().filter(|_| self.model.is_composed) {
            for &variable in unit {
                if let Some(component) = components.get_mut(self.compiler.encoding.place(variable).0.index()) {
                    *component = self.forest.levels() + number;
                }
            }
        }
        components
    }

    pub(super) fn nodes(&mut self, parts: Parts, rates: Rates) -> Result<Vec<u32>> {
        self.forest.budget().check()?;
        Ok(self.compiler.roots(parts, rates)?.iter().map(|root| root.node).collect())
    }

    /// For each event of the model, the nodes whose union it is.
    pub(super) fn event_nodes(&mut self) -> Result<Vec<Vec<u32>>> {
        self.model.clone().events.iter().map(|event| self.nodes(event.borrowed_parts(), Rates::Signs)).collect()
    }

    /// Fails if the event with these parts is at fault in one of `states`.
    pub fn reject_faults(&mut self, parts: Parts, rate_is: &str, states: &Set) -> Result<()> {
        self.reject_faults_in(parts, Rates::Signs, rate_is, states)
    }

    /// Also fails if a whole rate, with the factors that exploration leaves out, does not fit an `f64`.
    pub fn reject_faults_in(&mut self, parts: Parts, rates: Rates, rate_is: &str, states: &Set) -> Result<()> {
        let nodes = self.nodes(parts.clone(), rates)?;
        match Events::new(&self.forest, &mut self.compiler, nodes).faulty(states)?.first() {
            Some(state) => Err(diagnose(&self.model, parts, rate_is, &self.compiler.encoding.decode_state(&state))),
            None => Ok(()),
        }
    }

    /// Whether one of the commands is at fault in one of `states`.
    pub fn has_fault(&mut self, commands: &[Command], states: &Set) -> Result<bool> {
        let nodes = self.nodes(vec![commands], Rates::Signs)?;
        Ok(!Events::new(&self.forest, &mut self.compiler, nodes).faulty(states)?.is_empty())
    }

    /// The states of `states` in which the guard of one of some commands holds.
    pub fn select(&mut self, conditions: &[Command], states: &Set) -> Result<Set> {
        let parts = vec![conditions];
        let nodes = self.nodes(parts.clone(), Rates::Signs)?;
        let mut events = Events::new(&self.forest, &mut self.compiler, nodes);
        let selected = events.enabled(states)?;
        if events.met_fault() {
            self.reject_faults(parts, "rate", states)?;
        }
        Ok(selected)
    }

    /// For each of some events, whether its guard holds in some state of `states`, and its rate is not zero there.
    pub fn ever_enabled(&mut self, events: &[usize], states: &Set) -> Result<Vec<bool>> {
        let model = self.model.clone();
        let nodes = events.iter().map(|&event| self.nodes(model.events[event].borrowed_parts(), Rates::Signs));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        Ok(Events::new(&self.forest, &mut self.compiler, nodes.concat()).ever_enabled(states, &nodes)?)
    }

    /// The relation of each event of the model, without regard to priorities.
    pub fn relations(&mut self, rows: RowsWanted) -> Result<Vec<Relation>> {
        self.relations_of(0..self.model.events.len(), rows)
    }

    pub fn relations_of(&mut self, events: impl Iterator<Item = usize>, rows: RowsWanted) -> Result<Vec<Relation>> {
        let model = self.model.clone();
        let nodes = events.map(|event| self.nodes(model.events[event].borrowed_parts(), Rates::Signs));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let relations = rows.relations(&self.forest, &mut self.compiler, &nodes.concat())?;
        let mut relations = relations.iter();
        nodes.iter().map(|nodes| Ok(Relation::sum(&self.forest, relations.by_ref().take(nodes.len()))?)).collect()
    }

    /// The matrix of each of some events, right in the rows of `states`.
    pub fn matrices(&mut self, events: &[Parts], states: &Set) -> Result<Vec<Matrix>> {
        let roots = events
            .iter()
            .map(|parts| self.compiler.roots(parts.iter().copied(), Rates::Values))
            .collect::<Result<Vec<_>, _>>()?;
        let nodes: Vec<_> = roots.iter().flatten().map(|root| root.node).collect();
        let matrices = RowsWanted::Of(states).matrices(&self.forest, &mut self.compiler, &nodes)?;
        let mut matrices = matrices.iter();
        let mut sum = |roots: &Vec<crate::compile::Root>| {
            let terms = roots
                .iter()
                .zip(matrices.by_ref())
                .map(|(root, matrix)| matrix.clone().after_roundings(root.roundings).scale(root.weight));
            Ok(Matrix::sum(&self.forest, &terms.collect::<Result<Vec<_>, _>>()?)?)
        };
        roots.iter().map(&mut sum).collect()
    }
}
