//! The states from which a path can go on for ever.
//!
//! Removing the states without a successor takes a round for each step of the longest path that ends. So between the rounds,
//! the events that lie on no cycle are dropped, which cuts such paths short. On each level a cycle brings the value back, so
//! an event on it changes the value only within a strongly connected component of that level's changes.

use mdd::internal::{Access, Level, Map};
use mdd::{Result, Set};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::steps::Steps;
use crate::algebra::Graph;
use crate::handles::Relation;
use crate::search::Events;

/// The rounds before events are first looked at. Twice as many follow each look.
const FIRST_ROUNDS: u64 = 2;
/// One look at the events visits at most about this many entries of their diagrams.
const MOST_VISITS: usize = 20_000_000;

/// A value of a level.
type Local = (Level, u32);

impl Steps {
    /// The states of `region` from which a path can stay in it for ever.
    pub fn endless(&self, region: &Set) -> Result<Set> {
        let (core, is_all) = self.around_cycles(region)?;
        if is_all || core.is_empty() { Ok(core) } else { self.reversed()?.reachable(&core, Some(region)) }
    }

    /// Whether a path can stay in `region` for ever.
    pub fn has_cycle(&self, region: &Set) -> Result<bool> {
        Ok(!self.around_cycles(region)?.0.is_empty())
    }

    /// Some of [`Self::endless`], with every cycle among them, and whether they are sure to be all.
    fn around_cycles(&self, region: &Set) -> Result<(Set, bool)> {
        let forest = self.forest();
        if self.parts().contains(&Relation::identity(forest)) {
            return Ok((region.clone(), true));
        }
        let pairs = self.parts().iter().cloned().zip(self.reversed()?.parts().iter().cloned());
        let (mut forward, mut backward): (Vec<_>, Vec<_>) = pairs.filter(|pair| !pair.0.is_empty()).unzip();
        let mut kept = region.clone();
        let mut rounds = FIRST_ROUNDS;
        let mut is_all = true;
        loop {
            let is_stable;
            (kept, is_stable) = Events::stored(forest, &backward)?.self_sustaining(&kept, rounds)?;
            if is_stable {
                return Ok((kept, is_all));
            }
            let fires = |parts| {
                let mut events = Events::stored(forest, parts)?;
                events.ever_enabled(&kept, &events.each_alone())
            };
            let leaves = fires(&forward)?;
            let enters = fires(&backward)?;
            let mut is_useful = Vec::from_iter(leaves.into_iter().zip(enters).map(|(leaves, enters)| leaves && enters));
            keep_to_local_cycles(&forward, &kept, &mut is_useful)?;
            is_all &= !is_useful.contains(&false);
            for parts in [&mut forward, &mut backward] {
                let mut verdicts = is_useful.iter();
                parts.retain(|_| verdicts.next() == Some(&true));
            }
            rounds = rounds.saturating_mul(2);
        }
    }
}

/// Marks as useless each event that cannot fire without a change that the useful events never undo within `region`.
fn keep_to_local_cycles(events: &[Relation], region: &Set, is_useful: &mut [bool]) -> Result<()> {
    let forest = region.forest();
    let graph = Graph::copy(&forest.lock(), &Vec::from_iter(events.iter().map(Relation::edge)));
    let nodes = Vec::from_iter(graph.inner_nodes());
    let entries: usize = nodes.iter().map(|(_, node)| node.entries.len() + 1).sum();
    // At first, all values that a level has in the region count as one component.
    let values =
        region.local_values().into_iter().enumerate().map(|(variable, values)| (graph.order().level(variable), values));
    let mut components: Map<Local, usize> =
        values.flat_map(|(level, values)| values.into_iter().map(move |value| ((level, value), 0))).collect();
    let mut earlier_changes = usize::MAX;
    for _ in 0..=MOST_VISITS / entries.max(1) {
        forest.budget().check()?;
        let is_allowed = |level: Level, row: u32, column: u32| {
            let own = components.get(&(level, row));
            row == column || (own.is_some() && own == components.get(&(level, column)))
        };
        // Nodes 0 and 1 are the terminals, and children come first.
        let mut can_fire = vec![false, true];
        for &(level, node) in &nodes {
            let mut allowed = node.entries.iter().filter(|entry| is_allowed(level, entry.row, entry.column));
            can_fire.push(can_fire[node.rest.node.index()] || allowed.any(|entry| can_fire[entry.edge.node.index()]));
        }
        let mut is_used = vec![false; can_fire.len()];
        for (is_useful, root) in is_useful.iter_mut().zip(graph.roots()) {
            *is_useful &= can_fire[root.node as usize];
            is_used[root.node as usize] |= *is_useful;
        }
        let mut changes = Vec::new();
        for (number, &(level, node)) in (2..is_used.len()).zip(&nodes).rev() {
            if !is_used[number] {
                continue;
            }
            is_used[node.rest.node.index()] = true;
            for entry in node.entries.iter().filter(|entry| is_allowed(level, entry.row, entry.column)) {
                let child = entry.edge.node.index();
                is_used[child] = true;
                if can_fire[child] && entry.row != entry.column {
                    changes.push([(level, entry.row), (level, entry.column)]);
                }
            }
        }
        if changes.len() == earlier_changes {
            break;
        }
        earlier_changes = changes.len();
        components = strong_components(&changes);
    }
    Ok(())
}

fn strong_components(changes: &[[Local; 2]]) -> Map<Local, usize> {
    let mut graph = DiGraph::<Local, ()>::new();
    let mut vertices = Map::default();
    for change in changes {
        let [from, to] = change.map(|local| *vertices.entry(local).or_insert_with(|| graph.add_node(local)));
        graph.add_edge(from, to, ());
    }
    let numbered = kosaraju_scc(&graph).into_iter().enumerate();
    numbered
        .flat_map(|(number, members)| members.into_iter().map(move |member| (member, number)))
        .map(|(member, number)| (graph[member], number))
        .collect()
}
