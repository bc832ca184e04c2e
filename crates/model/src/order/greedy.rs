//! Orders that grow from one end, always by the vertex that looks best next.

use std::collections::{BinaryHeap, VecDeque};

use ctmc::internal::Budget;

use super::structure::Hypergraph;
use crate::error::Result;

/// A larger edge says little about which of its vertices should come next, and following it is quadratic.
const LARGEST_EDGE: usize = 64;

/// What makes a vertex a good next one.
#[derive(Clone, Copy)]
enum Rule {
    /// After Sloan (1986): it opens few edges and closes many, and lies far from the other end, with this weight.
    Sloan(f64),
    /// After Noack and Tovchigrechko: on average, a large share of each of its edges is placed already.
    Noack,
}

pub(super) fn orders(graph: &Hypergraph, budget: &Budget) -> Result<Vec<Vec<u32>>> {
    let first = distances(graph, &Vec::from_iter(0..graph.len() as u32)).1;
    let (_, starts) = distances(graph, &first);
    let (from_start, ends) = distances(graph, &starts);
    let (from_end, _) = distances(graph, &ends);
    let mut orders = Vec::new();
    for rule in [Rule::Sloan(1.0), Rule::Sloan(0.1), Rule::Noack] {
        for (seeds, to_go) in [(&starts, &from_end), (&ends, &from_start)] {
            budget.check()?;
            orders.push(grow(graph, rule, seeds, to_go));
        }
    }
    Ok(orders)
}

/// Searches each component from the first of its vertices in `seeds`. Gives each vertex's distance, and for each
/// component a vertex that is farthest.
fn distances(graph: &Hypergraph, seeds: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (mut distances, mut used, mut farthest) =
        (vec![u32::MAX; graph.len()], vec![false; graph.edges.len()], Vec::new());
    for &seed in seeds {
        if distances[seed as usize] != u32::MAX {
            continue;
        }
        distances[seed as usize] = 0;
        let (mut queue, mut best) = (VecDeque::from([seed]), seed);
        while let Some(vertex) = queue.pop_front() {
            let merit =
                |vertex: u32| (distances[vertex as usize], std::cmp::Reverse(graph.incident[vertex as usize].len()));
            best = if merit(vertex) > merit(best) { vertex } else { best };
            for &edge in &graph.incident[vertex as usize] {
                let members = &graph.edges[edge as usize].0;
                if members.len() > LARGEST_EDGE || std::mem::replace(&mut used[edge as usize], true) {
                    continue;
                }
                for &next in members {
                    if distances[next as usize] == u32::MAX {
                        distances[next as usize] = distances[vertex as usize] + 1;
                        queue.push_back(next);
                    }
                }
            }
        }
        farthest.push(best);
    }
    (distances, farthest)
}

fn grow(graph: &Hypergraph, rule: Rule, seeds: &[u32], to_go: &[u32]) -> Vec<u32> {
    // What an edge with `placed` of its `size` vertices placed adds to the merit of one of the others.
    let share = |placed: usize, size: usize, vertex: u32| match rule {
        Rule::Sloan(_) => f64::from(placed + 1 == size) - f64::from(placed == 0),
        Rule::Noack => (0.1 + placed as f64) / size as f64 / graph.incident[vertex as usize].len() as f64,
    };
    let followed = |vertex: u32| {
        let edges = graph.incident[vertex as usize].iter().map(|&edge| (edge as usize, &graph.edges[edge as usize].0));
        edges.filter(|(_, members)| members.len() <= LARGEST_EDGE)
    };
    let first_merit = |vertex: u32| {
        let distance = if let Rule::Sloan(weight) = rule { weight * f64::from(to_go[vertex as usize]) } else { 0.0 };
        distance + followed(vertex).map(|(_, members)| share(0, members.len(), vertex)).sum::<f64>()
    };
    let mut merits: Vec<f64> = (0..graph.len() as u32).map(first_merit).collect();
    let (mut placed_in, mut is_placed, mut order) = (vec![0; graph.edges.len()], vec![false; graph.len()], Vec::new());
    for &seed in seeds {
        // Merits only rise, so a vertex's newest entry is its first. Among equals the latest wins, which goes depth first.
        let mut queue = BinaryHeap::from([(0i64, 0, seed)]);
        while let Some((_, _, vertex)) = queue.pop() {
            if std::mem::replace(&mut is_placed[vertex as usize], true) {
                continue;
            }
            order.push(vertex);
            for (edge, members) in followed(vertex) {
                placed_in[edge] += 1;
                for &next in members.iter().filter(|&&next| !is_placed[next as usize]) {
                    merits[next as usize] +=
                        share(placed_in[edge], members.len(), next) - share(placed_in[edge] - 1, members.len(), next);
                    queue.push(((merits[next as usize] * 1e6) as i64, order.len(), next));
                }
            }
        }
    }
    order
}
