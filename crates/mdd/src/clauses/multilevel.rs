//! Lays a hypergraph out on a line by the multilevel scheme: merge vertices into clusters, lay out the smaller hypergraph of
//! the clusters, and refine what that gives for their members.
//!
//! Each coarser hypergraph has at most three quarters of the vertices, so the recursion is shallow.

use super::dice::Dice;
use super::effort::Effort;
use super::hypergraph::Hypergraph;
use super::refine::refine;
use crate::error::Result;

/// Of a large net, only this many vertices are considered as partners. That keeps the pairing linear.
const MAX_PARTNERS: usize = 32;
/// What holds two neighbours together that share no net. Small clusters thus merge before large ones.
const LEAST_BOND: f64 = 0.01;
/// Bonds are scaled by a random number from this range, so that each cycle moves other clusters.
const NOISE: std::ops::Range<usize> = 100..300;

/// A new order of a connected hypergraph.
pub(super) fn arrange(graph: &Hypergraph, dice: &mut Dice, effort: &mut Effort) -> Result<Vec<u32>> {
    if graph.vertices() <= 2 {
        return Ok(Vec::from_iter(0..graph.vertices() as u32));
    }
    let partners = partners(graph, dice, effort)?;
    let pairs = Vec::from_iter((0..).zip(partners).map(|(vertex, partner)| [vertex, partner]));
    let clusters = pairs.iter().filter(|pair| pair[0] <= pair[1]);
    let clusters = Vec::from_iter(clusters.map(|pair| if pair[0] == pair[1] { &pair[..1] } else { &pair[..] }));
    let coarse = arrange(&graph.contract(&clusters), dice, effort)?;
    refine(graph, expand(&coarse, &clusters), dice, effort)
}

/// A variation of `order`, which as a rule costs less. The clusters are runs of neighbours, so it starts as it is.
pub(super) fn cycle(graph: &Hypergraph, order: &[u32], dice: &mut Dice, effort: &mut Effort) -> Result<Vec<u32>> {
    if order.len() <= 2 {
        return Ok(order.to_vec());
    }
    effort.spend(graph.extent())?;
    let clusters = runs(graph, order, dice);
    let coarse = cycle(&graph.contract(&clusters), &Vec::from_iter(0..clusters.len() as u32), dice, effort)?;
    refine(graph, expand(&coarse, &clusters), dice, effort)
}

fn expand(coarse: &[u32], clusters: &[&[u32]]) -> Vec<u32> {
    coarse.iter().flat_map(|&cluster| clusters[cluster as usize]).copied().collect()
}

/// For each vertex its partner, or else itself. That is the neighbour that pulls hardest for its size. If that one is
/// taken, it is another vertex that wanted the same.
fn partners(graph: &Hypergraph, dice: &mut Dice, effort: &mut Effort) -> Result<Vec<u32>> {
    let mut partners = Vec::from_iter(0..graph.vertices() as u32);
    let mut suitors = partners.clone();
    let mut pulls = vec![0.0; graph.vertices()];
    let mut neighbours = Vec::new();
    for vertex in dice.shuffled(graph.vertices()) {
        let is_single = |vertex: u32| partners[vertex as usize] == vertex;
        if !is_single(vertex) {
            continue;
        }
        for &net in &graph.incident[vertex as usize] {
            let net = &graph.nets[net as usize];
            let skipped = dice.below(net.vertices.len().saturating_sub(MAX_PARTNERS) + 1);
            for &other in net.vertices[skipped..].iter().take(MAX_PARTNERS).filter(|&&other| other != vertex) {
                pulls[other as usize] += net.pull();
                neighbours.push(other);
            }
        }
        effort.spend(neighbours.len())?;
        let mut favourite = vertex;
        let mut best_rating = 0.0;
        for other in neighbours.drain(..) {
            let rating = std::mem::take(&mut pulls[other as usize]) / graph.sizes[other as usize].sqrt();
            let rating = if is_single(other) { rating } else { rating / 2.0 };
            if rating > best_rating {
                best_rating = rating;
                favourite = other;
            }
        }
        let partner = if is_single(favourite) { favourite } else { suitors[favourite as usize] };
        if is_single(partner) {
            partners.swap(vertex as usize, partner as usize);
        } else {
            suitors[favourite as usize] = vertex;
        }
    }
    Ok(partners)
}

/// Cuts the line into half as many runs as it has vertices, where neighbours hold together least.
fn runs<'a>(graph: &Hypergraph, order: &'a [u32], dice: &mut Dice) -> Vec<&'a [u32]> {
    let mut bond = |gap: usize| {
        let left = order[gap - 1] as usize;
        let right = order[gap] as usize;
        let shared = graph.incident[left].iter().filter(|net| graph.incident[right].binary_search(net).is_ok());
        let pull = LEAST_BOND + shared.map(|&net| graph.nets[net as usize].pull()).sum::<f64>();
        let noise = NOISE.start + dice.below(NOISE.len());
        pull / (graph.sizes[left] + graph.sizes[right]).sqrt() * noise as f64
    };
    let mut gaps = Vec::from_iter((1..order.len()).map(|gap| (bond(gap), gap)));
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut borders = Vec::from_iter(gaps[..gaps.len() / 2].iter().map(|&(_, gap)| gap));
    borders.extend([0, order.len()]);
    borders.sort_unstable();
    borders.windows(2).map(|run| &order[run[0]..run[1]]).collect()
}
