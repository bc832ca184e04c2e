//! How good an order looks.
//!
//! The work at a cut between two levels is about the events that cross it times the nodes there. The nodes must
//! tell apart the partial sums of the invariants that cross the cut. The number of independent ones is
//! `rank(above) + rank(below) - rank(all)`, which two echelon forms of the invariants give for every cut at once.

use super::invariants::{Invariant, cancel};
use super::levels::positions;
use super::structure::{Hypergraph, Sparse, Structure};

/// The most entries that one echelon form may combine.
const MAX_WORK: usize = 1_000_000;

pub(super) struct Scorer<'a> {
    graph: &'a Hypergraph,
    structure: &'a Structure,
    invariants: &'a [Invariant],
    supports: Vec<Vec<u32>>,
}

impl<'a> Scorer<'a> {
    pub fn new(graph: &'a Hypergraph, structure: &'a Structure, invariants: &'a [Invariant]) -> Self {
        let supports = invariants.iter().map(|invariant| graph.vertices(invariant.weights.iter().map(|term| term.0)));
        Self { graph, structure, invariants, supports: supports.filter(|support| support.len() > 1).collect() }
    }

    pub fn invariant_supports(&self) -> &[Vec<u32>] {
        &self.supports
    }

    /// Lower is better. An order and its reverse have the same score.
    pub fn score(&self, order: &[u32]) -> f64 {
        let positions = positions(order);
        // What changes from the cut above each position to the cut below it.
        let (mut events, mut ranks) = (vec![0.0; order.len()], vec![0.0; order.len()]);
        for (members, _) in &self.graph.edges {
            let places = || members.iter().map(|&member| positions[member as usize] as usize);
            events[places().min().unwrap_or(0)] += 1.0;
            events[places().max().unwrap_or(0)] -= 1.0;
        }
        let last = order.len().saturating_sub(1);
        self.leading(|vertex| positions[vertex as usize]).into_iter().for_each(|first| ranks[first] += 1.0);
        self.leading(|vertex| last as u32 - positions[vertex as usize])
            .into_iter()
            .for_each(|first| ranks[last - first] -= 1.0);
        let (mut crossing, mut rank, mut score) = (0.0, 0.0, 0.0);
        for (events, ranks) in events.into_iter().zip(ranks) {
            (crossing, rank) = (crossing + events, rank + ranks);
            score += (1.0 + crossing) * (1.0 + rank) * (1.0 + rank);
        }
        score
    }

    /// The first position of each vector in an echelon form of the invariants, or as near as the work allows.
    fn leading(&self, position: impl Fn(u32) -> u32) -> Vec<usize> {
        let mut variables = self.structure.changing.clone();
        let place = |variable: u32| self.graph.vertex_of[variable as usize].map_or(0, &position);
        variables.sort_by_key(|variable| place(variable.index));
        let mut rank = vec![0; self.graph.vertex_of.len()];
        (0..).zip(&variables).for_each(|(number, variable)| rank[variable.index()] = number);

        let (mut pivots, mut leading, mut work) = (vec![None::<Sparse>; variables.len()], Vec::new(), 0);
        for invariant in self.invariants {
            let mut vector: Sparse =
                invariant.weights.iter().map(|&(variable, weight)| (rank[variable as usize], weight)).collect();
            vector.sort_unstable();
            while let Some(pivot) = pivots[vector[0].0 as usize].as_ref().filter(|_| work < MAX_WORK) {
                work += vector.len() + pivot.len();
                match cancel(&vector, vector[0].1, pivot, pivot[0].1) {
                    Some(reduced) if !reduced.is_empty() => vector = reduced,
                    _ => break,
                }
            }
            let first = vector[0].0 as usize;
            leading.push(place(variables[first].index) as usize);
            pivots[first] = Some(vector);
        }
        leading
    }

    /// Which way up is better; again lower. Saturation likes events that start low. An update likes to have seen
    /// the variables that it reads.
    pub fn height(&self, order: &[u32]) -> f64 {
        let positions = positions(order);
        let height = |members: &[u32]| {
            members.iter().map(|&member| order.len() as u32 - positions[member as usize]).max().unwrap_or(0)
        };
        let place = |variable: crate::expr::Var| {
            self.graph.vertex_of[variable.index()].map(|vertex| positions[vertex as usize])
        };
        let guesses = self.structure.flows.iter().filter(|&&(source, target)| place(source) > place(target)).count();
        self.graph.edges.iter().map(|(members, events)| events * f64::from(height(members))).sum::<f64>()
            + (guesses * order.len()) as f64
    }
}
