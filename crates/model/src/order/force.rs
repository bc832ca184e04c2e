//! FORCE (Aloul, Markov and Sakallah 2003): each vertex moves to the mean of the centres of its edges.

use super::positions;
use super::structure::Hypergraph;

/// The edge entries that one refinement may visit.
const MAX_WORK: usize = 4_000_000;

/// The order of least total span that the iteration meets from `start`. `extra` edges pull as well.
pub(super) fn refine(graph: &Hypergraph, extra: &[Vec<u32>], start: &[u32]) -> Vec<u32> {
    // The extra edges weigh as much together as the graph's own.
    let extra_weight = graph.edges.len() as f64 / extra.len().max(1) as f64;
    let edges =
        || graph.edges.iter().map(|edge| (&edge.0, 1.0)).chain(extra.iter().map(|members| (members, extra_weight)));
    let entries = graph.len() + edges().map(|edge| edge.0.len()).sum::<usize>();
    let (mut order, mut best, mut best_span, mut misses) = (start.to_vec(), start.to_vec(), f64::INFINITY, 0);
    for _ in 0..(MAX_WORK / entries.max(1)).clamp(4, 200) {
        let positions = positions(&order);
        // A slight pull to its own place keeps a vertex without edges where it is.
        let mut pulls: Vec<_> = positions.iter().map(|&position| (1e-3 * f64::from(position), 1e-3)).collect();
        let mut span = 0.0;
        for (members, weight) in edges() {
            let places = || members.iter().map(|&member| positions[member as usize]);
            span += weight * f64::from(places().max().unwrap_or(0) - places().min().unwrap_or(0));
            let (centre, weight) =
                (places().map(f64::from).sum::<f64>() / members.len() as f64, weight / members.len() as f64);
            for &member in members {
                let pull = &mut pulls[member as usize];
                *pull = (pull.0 + weight * centre, pull.1 + weight);
            }
        }
        if span < best_span {
            (best, best_span, misses) = (order.clone(), span, 0);
        } else if misses == 5 {
            break;
        } else {
            misses += 1;
        }
        let target = |vertex: &u32| pulls[*vertex as usize].0 / pulls[*vertex as usize].1;
        order.sort_by(|a, b| target(a).total_cmp(&target(b)));
    }
    best
}
