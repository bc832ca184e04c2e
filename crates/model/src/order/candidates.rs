//! The orders that are worth a race: each heuristic's, refined by FORCE and ranked by its score.

use ctmc::internal::{Access, Budget};
use ctmc::kron::md::{Forest, Reordering};

use super::invariants::{self, Invariant};
use super::levels::{Levels, Order, positions};
use super::score::Scorer;
use super::shared::SharedReads;
use super::structure::{Hypergraph, Structure};
use super::{greedy, groups};
use crate::error::Result;
use crate::model::Model;
use crate::reduction::Reduction;

/// The layouts that are worth trying, the most promising first. `may_group` allows levels of several variables.
pub(crate) fn candidates(
    model: &Model,
    reduction: &Reduction,
    order: Order,
    may_group: bool,
    budget: &Budget,
) -> Result<Vec<Levels>> {
    if order == Order::Declared {
        return Ok(vec![model.vars().map(|variable| vec![variable]).collect()]);
    }
    let structure = Structure::of(model, reduction);
    let invariants = invariants::basis(&structure, model, budget)?;
    let singles: Levels = structure.changing.iter().map(|&variable| vec![variable]).collect();
    let grouped = may_group
        .then(|| groups::find(model, &structure, &invariants))
        .filter(|groups| 5 * groups.len() <= 4 * singles.len());
    let mut families = Vec::new();
    for groups in grouped.iter().chain([&singles]) {
        families.push(ranked(model, &structure, &invariants, groups, budget)?.into_iter());
    }
    // Scores of different groupings do not compare, so the families take turns.
    // A composed model declares each shared variable above its users, which no score beats reliably.
    let mut all = Vec::from_iter(model.is_composed.then(|| singles.clone()));
    for _ in 0..4 {
        all.extend(families.iter_mut().filter_map(Iterator::next));
    }
    all.truncate(if model.is_composed { 2 } else { 6 });
    let shared = SharedReads::of(model);
    Ok(Vec::from_iter(all.into_iter().map(|levels| shared.raised(levels))))
}

/// Orders of `groups`, by score: the best two, each both ways up.
fn ranked(
    model: &Model,
    structure: &Structure,
    invariants: &[Invariant],
    groups: &Levels,
    budget: &Budget,
) -> Result<Vec<Levels>> {
    let graph = Hypergraph::of(model, structure, groups);
    let scorer = Scorer::new(&graph, structure, invariants);
    let mut starts = vec![Vec::from_iter(0..groups.len() as u32), graph.following(model.units.iter().flatten())];
    starts.extend(model.suggested_orders.iter().map(|order| graph.following(order.iter())));
    starts.extend(greedy::orders(&graph, budget)?);
    starts.dedup();

    let mut scored = Vec::new();
    for start in starts {
        budget.check()?;
        let by_events = forced(&graph, &[], &start, budget)?;
        let by_invariants_too = forced(&graph, scorer.invariant_supports(), &start, budget)?;
        for order in [by_events, by_invariants_too, start] {
            scored.push((scorer.score(&order), order));
        }
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.dedup_by(|a, b| a.0 <= 1.001 * b.0);

    let mut orders = Vec::new();
    for (_, order) in scored.into_iter().take(2) {
        let mut pair = [Vec::from_iter(order.iter().rev().copied()), order];
        pair.sort_by(|a, b| scorer.height(a).total_cmp(&scorer.height(b)));
        orders.extend(pair);
    }
    orders.dedup();
    Ok(orders
        .into_iter()
        .map(|order| order.into_iter().map(|group| groups[group as usize].clone()).collect())
        .collect())
}

/// The order that FORCE makes of `start`. The `extra` edges pull as well, as hard together as the graph's own.
fn forced(graph: &Hypergraph, extra: &[Vec<u32>], start: &[u32], budget: &Budget) -> Result<Vec<u32>> {
    let extra_weight = graph.edges.len() as f64 / extra.len().max(1) as f64;
    let own = graph.edges.iter().map(|edge| (&edge.0, 1.0));
    let edges = own.chain(extra.iter().map(|members| (members, extra_weight)));
    let levels = positions(start);
    let groups =
        edges.map(|(members, weight)| (members.iter().map(|&vertex| levels[vertex as usize] as usize), weight));
    let forest = Forest::with_budget(&vec![1; start.len()], budget.clone())?;
    Ok(Reordering::force_weighted(&forest, groups)?.order().iter().map(|&level| start[level]).collect())
}
