//! What ordering needs to know of a model: which variables each event touches, and what it adds to them.

use ctmc::internal::Map;

use super::Levels;
use crate::event::Command;
use crate::expr::Var;
use crate::model::Model;
use crate::reduction::Reduction;

/// A sparse vector over the variables, by ascending index.
pub(super) type Sparse = Vec<(u32, i64)>;

pub(super) struct Structure {
    /// The variables that need a level.
    pub changing: Vec<Var>,
    /// For each event, the variables that it reads or writes.
    pub supports: Vec<Vec<Var>>,
    /// Vectors that span every change of the state that an event can make.
    pub effects: Vec<Sparse>,
    /// Pairs of a variable and one whose new value is computed from it.
    pub flows: Vec<(Var, Var)>,
}

impl Structure {
    pub fn of(model: &Model, reduction: &Reduction) -> Self {
        let mut this = Self { changing: Vec::new(), supports: Vec::new(), effects: Vec::new(), flows: Vec::new() };
        let mut changes = vec![model.initial.is_some(); model.variables.len()];
        for (number, event) in model.events.iter().enumerate() {
            for (variable, value) in event.commands().flat_map(|command| &command.updates) {
                changes[variable.index()] |= value.increment_of(*variable) != Some(0);
            }
            if reduction.is_redundant(number) {
                continue;
            }
            match &event.parts[..] {
                [lone] => this.supports.extend(lone.iter().map(|command| support([command]))),
                _ => this.supports.push(support(event.commands())),
            }
            let mut together = Sparse::new();
            for part in &event.parts {
                let effects: Vec<_> = part.iter().map(|command| this.effect(command)).collect();
                let Some((first, others)) = effects.split_first() else { continue };
                together.extend(first);
                let opposite = || first.iter().map(|&(variable, change)| (variable, change.wrapping_neg()));
                this.effects
                    .extend(others.iter().map(|other| merged(other.iter().copied().chain(opposite()).collect())));
            }
            this.effects.push(merged(together));
        }
        this.changing = model.vars().filter(|variable| changes[variable.index()]).collect();
        this.effects.sort();
        this.effects.dedup();
        this
    }

    /// What a command adds. Where that is not one constant, the variable alone is recorded as a further effect.
    fn effect(&mut self, command: &Command) -> Sparse {
        let mut effect = Sparse::new();
        for (variable, value) in &command.updates {
            let from_guard = || {
                let pinned = command
                    .guard
                    .bounds()
                    .0
                    .into_iter()
                    .find(|(bounded, range)| bounded == variable && range.start() == range.end());
                value.stored()?.checked_sub(*pinned?.1.start())
            };
            if let Some(change) = value.increment_of(*variable).or_else(from_guard) {
                effect.push((variable.index, change));
                continue;
            }
            self.effects.push(vec![(variable.index, 1)]);
            let mut sources = Vec::new();
            value.collect_variables(&mut sources);
            self.flows
                .extend(sources.into_iter().filter(|source| source != variable).map(|source| (source, *variable)));
        }
        effect
    }
}

fn support<'a>(commands: impl IntoIterator<Item = &'a Command>) -> Vec<Var> {
    let mut variables = Vec::new();
    for command in commands {
        let values = command.updates.iter().map(|update| &update.1);
        [&command.guard, &command.rate]
            .into_iter()
            .chain(values)
            .for_each(|expr| expr.collect_variables(&mut variables));
        variables.extend(command.updates.iter().map(|update| update.0));
    }
    variables
}

fn merged(mut terms: Sparse) -> Sparse {
    terms.sort_unstable();
    let sums = terms
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().fold(0i64, |sum, term| sum.wrapping_add(term.1))));
    sums.filter(|term| term.1 != 0).collect()
}

/// Groups of variables as vertices, joined by the events that touch several.
pub(super) struct Hypergraph {
    /// For each variable, its vertex, if it has one.
    pub vertex_of: Vec<Option<u32>>,
    /// The distinct supports, and how many events have each.
    pub edges: Vec<(Vec<u32>, f64)>,
    /// For each vertex, its edges.
    pub incident: Vec<Vec<u32>>,
}

impl Hypergraph {
    pub fn of(model: &Model, structure: &Structure, groups: &Levels) -> Self {
        let mut vertex_of = vec![None; model.variables.len()];
        (0..)
            .zip(groups)
            .for_each(|(vertex, group)| group.iter().for_each(|variable| vertex_of[variable.index()] = Some(vertex)));
        let mut graph = Self { vertex_of, edges: Vec::new(), incident: vec![Vec::new(); groups.len()] };
        let mut numbers = Map::default();
        for support in &structure.supports {
            let vertices = graph.vertices(support.iter().map(|variable| variable.index));
            if vertices.len() > 1 {
                let number = *numbers.entry(vertices.clone()).or_insert_with(|| {
                    vertices.iter().for_each(|&vertex| graph.incident[vertex as usize].push(graph.edges.len() as u32));
                    graph.edges.push((vertices, 0.0));
                    graph.edges.len() - 1
                });
                graph.edges[number].1 += 1.0;
            }
        }
        graph
    }

    pub fn len(&self) -> usize {
        self.incident.len()
    }

    /// The distinct vertices of some variables, ascending.
    pub fn vertices(&self, variables: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut vertices: Vec<_> = variables.filter_map(|variable| self.vertex_of[variable as usize]).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// The vertices in the order in which `variables` name them, and then the others.
    pub fn following<'a>(&self, variables: impl Iterator<Item = &'a Var>) -> Vec<u32> {
        let named = variables.filter_map(|variable| self.vertex_of[variable.index()]);
        let mut seen = vec![false; self.len()];
        named
            .chain(0..self.len() as u32)
            .filter(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true))
            .collect()
    }
}
