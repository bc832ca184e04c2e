//! A forest with the compiler that fills it, and exploration where all events rank alike.

use std::sync::Arc;

use ctmc::internal::{Budget, Events, Expansion, RowsWanted};
use ctmc::kron::md::{Exploration, Forest, Matrix, Relation, Set};

use super::Found;
use crate::compile::{Compiler, Rates, diagnose};
use crate::error::Result;
use crate::event::{Command, Delay, Event};
use crate::model::Model;
use crate::order::Levels;

/// An event's parts, borrowed.
pub(crate) type Parts<'a> = Vec<&'a [Command]>;

impl Event {
    pub(crate) fn borrowed_parts(&self) -> Parts<'_> {
        self.parts.iter().map(Vec::as_slice).collect()
    }

    pub(crate) fn rate_is(&self) -> &'static str {
        match self.delay {
            Delay::Step => "probability",
            _ if self.is_immediate => "weight",
            _ => "rate",
        }
    }
}

pub(crate) struct Workshop {
    pub model: Arc<Model>,
    pub forest: Forest,
    pub compiler: Compiler,
    /// Where events have ranks: for each level, a number of values that no reachable state passes.
    pub(super) limits: Vec<u32>,
    /// The tangible and the vanishing states together, once they have been needed.
    pub(super) all_states: Option<Set>,
}

impl Workshop {
    pub(super) fn new(model: &Arc<Model>, levels: Levels, budget: &Budget) -> Result<Self> {
        let forest = Forest::with_budget(&vec![0; levels.len()], budget.clone())?;
        Ok(Self {
            model: model.clone(),
            forest,
            compiler: Compiler::new(model.clone(), levels, budget.clone()),
            limits: Vec::new(),
            all_states: None,
        })
    }

    pub(super) fn explore_plain(&mut self, exploration: Exploration) -> Result<Found> {
        let initial = self.initial_states()?;
        let (mut states, roots) = (initial.clone(), self.reaching_nodes()?);
        loop {
            let components = self.components();
            let mut events = Events::new(&self.forest, &mut self.compiler, roots.clone());
            events.components = components;
            states = events.reachable(&states, None, exploration)?;
            if events.met_fault() {
                let faulty = events.faulty(&states)?;
                if let Some(state) = faulty.first() {
                    let state = self.forest.set_of([state])?;
                    for event in &self.model.clone().events {
                        self.reject_faults(event.borrowed_parts(), event.rate_is(), &state)?;
                    }
                }
            }
            if !self.compiler.learn(|| states.local_values()) {
                self.all_states = Some(states.clone());
                return Ok(Found { initial, tangible: states });
            }
        }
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

    fn nodes(&mut self, parts: Parts, rates: Rates) -> Result<Vec<u32>> {
        ctmc::internal::Access::budget(&self.forest).check()?;
        Ok(self.compiler.roots(parts, rates)?.iter().map(|root| root.node).collect())
    }

    /// For each event of the model, the nodes whose union it is.
    pub(super) fn event_nodes(&mut self) -> Result<Vec<Vec<u32>>> {
        self.model.clone().events.iter().map(|event| self.nodes(event.borrowed_parts(), Rates::Signs)).collect()
    }

    /// The nodes of events that reach the same states as the model's.
    fn reaching_nodes(&mut self) -> Result<Vec<u32>> {
        let model = self.model.clone();
        let moves = model.reduction.pool_moves(|place| self.compiler.encoding.place(place).0.index());
        let mut nodes = if moves.is_empty() { Vec::new() } else { self.nodes(vec![&moves], Rates::Signs)? };
        for event in (0..model.events.len()).filter(|&event| model.reduction.is_needed_to_reach(event)) {
            nodes.extend(self.nodes(model.events[event].borrowed_parts(), Rates::Signs)?);
        }
        Ok(nodes)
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
        let relations =
            Expansion { forest: &self.forest, source: &mut self.compiler, rows }.relations(&nodes.concat())?;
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
        let matrices = Expansion { forest: &self.forest, source: &mut self.compiler, rows: RowsWanted::Of(states) }
            .matrices(&nodes)?;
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
