//! Transitions that a search of a net's markings can do without.
//!
//! A transition is *redundant* if it can never fire, or if another makes the same change wherever it does. The graph of
//! the markings is the same without it. A *pool* is a set of places among which single tokens move freely in every
//! direction. Any other moves that connect them all reach the same markings, and moves between neighbouring levels
//! are the cheapest for saturation.

use std::ops::RangeInclusive;

use ctmc::internal::Map;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::event::Command;
use crate::expr::Var;
use crate::model::Model;
use crate::ordinary::Ordinary;

/// A transition is compared with at most this many that make the same change, those with the fewest conditions.
const MOST_RIVALS: usize = 64;
/// Among fewer places than this, a token's own moves are as good as any.
const SMALLEST_POOL: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Needed,
    Redundant,
    WithinPool,
}

/// The default keeps every event.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reduction {
    roles: Vec<Role>,
    pools: Vec<Vec<Var>>,
}

impl Ordinary {
    /// Whether it can fire wherever `other` can.
    fn covers(&self, other: &Self) -> bool {
        self.bounds.iter().all(|(place, wide)| {
            let mut theirs = other.bounds.iter().filter(|(bounded, _)| bounded == place);
            theirs.any(|(_, narrow)| wide.start() <= narrow.start() && narrow.end() <= wide.end())
        })
    }

    /// The places from and to which it moves any single token, if that is all that it does.
    fn free_move(&self, model: &Model) -> Option<(u32, u32)> {
        let (from, to) = match self.changes[..] {
            [(from, -1), (to, 1)] | [(to, 1), (from, -1)] => (from, to),
            _ => return None,
        };
        let is_open = |place: u32| model.variables[place as usize].range == (0..=i64::MAX);
        let is_free = matches!(&self.bounds[..], [(place, range)] if place.index == from && *range == (1..=i64::MAX));
        (is_free && is_open(from) && is_open(to)).then_some((from, to))
    }
}

impl Reduction {
    pub fn of(model: &Model) -> Self {
        if !model.is_net || model.has_ranks() || model.initial.is_some() {
            return Self::default();
        }
        let mut roles = vec![Role::Needed; model.events.len()];
        let mut ordinary = Vec::new();
        let mut is_written_freely = vec![false; model.variables.len()];
        for (number, event) in model.events.iter().enumerate() {
            if let Some(transition) = Ordinary::of(number, event) {
                roles[number] = Role::Redundant;
                ordinary.push(transition);
                continue;
            }
            for (place, _) in event.commands().flat_map(|command| &command.updates) {
                is_written_freely[place.index()] = true;
            }
        }
        let mut ordinary = without_dead(model, ordinary, &is_written_freely);
        let mut is_changing = is_written_freely;
        for &(place, _) in ordinary.iter().flat_map(|transition| &transition.changes) {
            is_changing[place as usize] = true;
        }
        for transition in &mut ordinary {
            let always_holds = |place: &Var, range: &RangeInclusive<i64>| {
                !is_changing[place.index()] && range.contains(&model.variables[place.index()].initial)
            };
            transition.bounds.retain(|(place, range)| !always_holds(place, range));
        }
        let needed = without_covered(ordinary);
        for transition in &needed {
            roles[transition.event] = Role::Needed;
        }
        let pools = pools(model, &needed, &mut roles);
        Self { roles, pools }
    }

    /// Whether the graph of the states is the same without an event.
    pub fn is_redundant(&self, event: usize) -> bool {
        self.roles.get(event) == Some(&Role::Redundant)
    }

    /// Whether an event is needed, beside [`Self::pool_moves`], to reach every state.
    pub fn is_needed_to_reach(&self, event: usize) -> bool {
        self.roles.get(event).is_none_or(|&role| role == Role::Needed)
    }

    /// Moves in both directions between the places of each pool that are neighbours by `level`.
    pub fn pool_moves(&self, level: impl Fn(Var) -> usize) -> Vec<Command> {
        let mut moves = Vec::new();
        for pool in &self.pools {
            let mut places = pool.clone();
            places.sort_by_key(|&place| level(place));
            for pair in places.windows(2) {
                for (from, to) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                    moves.push(Command::new(from.at_least(1), 1.0).set(from, from - 1).set(to, to + 1));
                }
            }
        }
        moves
    }
}

/// Leaves out the transitions that need more tokens than a place starts with, where nothing that can fire adds any.
fn without_dead(model: &Model, transitions: Vec<Ordinary>, is_written_freely: &[bool]) -> Vec<Ordinary> {
    // For each place that has not been seen to grow, the transitions that wait for it.
    let mut waiting = vec![Vec::new(); model.variables.len()];
    let mut missing = vec![0usize; transitions.len()];
    for (number, transition) in transitions.iter().enumerate() {
        for (place, range) in &transition.bounds {
            if !is_written_freely[place.index()] && *range.start() > model.variables[place.index()].initial {
                waiting[place.index()].push(number);
                missing[number] += 1;
            }
        }
    }
    let mut ready = Vec::from_iter((0..transitions.len()).filter(|&number| missing[number] == 0));
    while let Some(number) = ready.pop() {
        for &(place, _) in transitions[number].changes.iter().filter(|&&(_, change)| change > 0) {
            for waiter in std::mem::take(&mut waiting[place as usize]) {
                missing[waiter] -= 1;
                if missing[waiter] == 0 {
                    ready.push(waiter);
                }
            }
        }
    }
    transitions.into_iter().zip(missing).filter(|&(_, missing)| missing == 0).map(|pair| pair.0).collect()
}

fn without_covered(mut transitions: Vec<Ordinary>) -> Vec<Ordinary> {
    transitions.sort_by(|a, b| (&a.changes, a.bounds.len()).cmp(&(&b.changes, b.bounds.len())));
    let mut kept = Vec::<Ordinary>::new();
    let mut first_rival = 0;
    for transition in transitions {
        if kept.last().is_some_and(|last| last.changes != transition.changes) {
            first_rival = kept.len();
        }
        if !kept[first_rival..].iter().take(MOST_RIVALS).any(|rival| rival.covers(&transition)) {
            kept.push(transition);
        }
    }
    kept
}

/// The pools. The transitions within one get that role.
fn pools(model: &Model, transitions: &[Ordinary], roles: &mut [Role]) -> Vec<Vec<Var>> {
    let moves = transitions.iter().filter_map(|transition| Some((transition.event, transition.free_move(model)?)));
    let moves = Vec::from_iter(moves);
    let graph = DiGraph::<(), ()>::from_edges(moves.iter().map(|&(_, ends)| ends));
    let places = Vec::from_iter(model.vars());
    let pools = kosaraju_scc(&graph).into_iter().filter(|component| component.len() >= SMALLEST_POOL);
    let pools = Vec::from_iter(pools.map(|pool| Vec::from_iter(pool.iter().map(|node| places[node.index()]))));
    let mut pool_of = Map::default();
    for (number, pool) in pools.iter().enumerate() {
        pool_of.extend(pool.iter().map(|place| (place.index, number)));
    }
    for (event, (from, to)) in moves {
        if pool_of.get(&from).is_some_and(|pool| pool_of.get(&to) == Some(pool)) {
            roles[event] = Role::WithinPool;
        }
    }
    pools
}
