//! Searches for an order under which a component compiles to few states.
//!
//! The estimate tells good orders from bad ones, but not the best among the good. So several candidates are compiled, each
//! within an allowance of states that grows until one fits. From then on a candidate is given up when it passes the best.

use super::compile::{Layers, compile};
use super::dice::Dice;
use super::effort::Effort;
use super::formula::{Constraint, positions};
use super::hypergraph::{Hypergraph, Net};
use super::multilevel::{arrange, cycle};
use super::nets::nets;
use crate::error::Result;
use crate::limits::{Budget, Watch};

/// Finding a candidate takes about as long as compiling this many states for each variable.
const STATES_PER_CANDIDATE: usize = 100;
/// The first allowance, in states for each variable. Less would throw away diagrams that cost little more than a new candidate.
const FIRST_ALLOWANCE: usize = 1024;
/// The factor by which the allowance grows. A smaller one tries more candidates, and wastes more work on them.
const GROWTH: usize = 3;
/// After the first round, the steps spent on a candidate for each state that it may have.
const STEPS_PER_STATE: usize = 4;
/// The search may cost this many times as much as compiling its best order. Every later use of the set gains from it.
const PATIENCE: usize = 3;
/// The variations tried of each new order. Further ones seldom lower its cost.
const CYCLES: usize = 6;
/// An order whose estimated width is below this on average has little left to gain.
const SLIM_WIDTH: f64 = 1.6;

/// The variables from the top, and their diagram.
pub(super) struct Compiled {
    pub order: Vec<u32>,
    pub layers: Layers,
}

/// `None` if there are more than `max_states` states.
pub(super) fn compile_in(
    order: Vec<u32>,
    constraints: &[Constraint],
    max_states: usize,
    budget: &Budget,
) -> Result<Option<Compiled>> {
    let positions = positions(&order);
    let placed = Vec::from_iter(constraints.iter().map(|constraint| constraint.renumbered(&positions)));
    Ok(compile(&placed, order.len(), max_states, budget)?.map(|layers| Compiled { order, layers }))
}

/// The first candidate is the variables' own order, if the estimate knows no better.
///
/// The constraints must connect all variables. A variable's size is the number of levels that it stands for.
pub(super) fn search(constraints: &[Constraint], sizes: Vec<f64>, budget: &Budget) -> Result<Compiled> {
    let variables = sizes.len();
    let nets = nets(constraints, variables).into_iter().map(|vertices| Net { vertices, weight: 1 });
    let graph = Hypergraph::new(sizes, nets.collect());
    let mut watch = Watch::new(budget)?;
    let mut dice = Dice::default();

    let mut order = Vec::from_iter(0..variables as u32);
    if !is_slim(&graph, graph.cost(&order)) {
        let found = candidate(&graph, &mut dice, &mut Effort::new(&mut watch, 0))?;
        if graph.cost(&found) < graph.cost(&order) {
            order = found;
        }
    }
    let mut next_candidate = |states: usize| {
        candidate(&graph, &mut dice, &mut Effort::new(&mut watch, states.saturating_mul(STEPS_PER_STATE)))
    };
    let mut allowance = FIRST_ALLOWANCE * variables;
    let mut spent = 0;
    let mut best = loop {
        if let Some(compiled) = compile_in(order, constraints, allowance, budget)? {
            break compiled;
        }
        spent += allowance;
        order = next_candidate(allowance)?;
        allowance = allowance.saturating_mul(GROWTH);
    };
    let cost_of_round = |best: &Compiled| best.layers.states + STATES_PER_CANDIDATE * variables;
    spent += cost_of_round(&best);
    while spent + cost_of_round(&best) <= PATIENCE * best.layers.states {
        spent += cost_of_round(&best);
        let order = next_candidate(best.layers.states)?;
        best = compile_in(order, constraints, best.layers.states, budget)?.unwrap_or(best);
    }
    Ok(best)
}

/// The cheapest order by the estimate among those that the effort allows, which is at least one.
fn candidate(graph: &Hypergraph, dice: &mut Dice, effort: &mut Effort) -> Result<Vec<u32>> {
    let mut best = Vec::new();
    let mut least = f64::INFINITY;
    while best.is_empty() || !effort.is_spent() {
        let mut order = arrange(graph, dice, effort)?;
        let mut cost = graph.cost(&order);
        for _ in 0..CYCLES {
            if is_slim(graph, cost) {
                break;
            }
            let varied = cycle(graph, &order, dice, effort)?;
            let new_cost = graph.cost(&varied);
            if new_cost <= cost {
                order = varied;
                cost = new_cost;
            }
        }
        if cost < least {
            best = order;
            least = cost;
        }
    }
    Ok(best)
}

fn is_slim(graph: &Hypergraph, cost: f64) -> bool {
    cost <= SLIM_WIDTH * graph.sizes.iter().sum::<f64>()
}
