//! Shortest paths.
//!
//! Distances by saturation reach a goal that is millions of steps away, but they cover all states even if it is next door.
//! A breadth-first search is the opposite. So the two take turns, with a growing allowance of work. Whichever finishes, the
//! path is then found backwards from its end by the same rule, so it does not depend on the winner.

use mdd::internal::{Access, Context, Level, Memo, NodeId, Step, Valued, Watch};
use mdd::{Error, Function, Result, Set};

use super::distance::Frontier;
use super::steps::Steps;
use crate::handles::Relation;
use crate::search::{ALL_EVENTS, Bundle, Events, Exploration, RowTable, Search};

/// The work of the first turn, about a millisecond's worth, and the factor from one turn to the next.
const FIRST_ALLOWANCE: u64 = 1 << 15;
const GROWTH: u64 = 4;
/// The most values in all states of a path together.
const MAX_VALUES: u128 = 1 << 30;

impl Relation {
    /// The states of a shortest path from a state of `start` to a state of `goal`, both ends included. `None` if there is
    /// none. Under [`Search::backward`] each step goes against the relation.
    pub fn shortest_path(&self, start: &Set, goal: &Set, search: &Search) -> Result<Option<Vec<Vec<u32>>>> {
        self.steps(search)?.shortest_path(start, goal, search.within.as_ref(), search.exploration)
    }
}

/// What is known of the distances from the start.
enum Distances {
    All(Function),
    /// The states at each distance below that of the goal.
    Layers(Vec<Set>),
}

struct Arrival {
    /// The first of the nearest states of the goal.
    end: Vec<u32>,
    steps: usize,
    distances: Distances,
}

impl Steps {
    pub fn shortest_path(
        &self,
        start: &Set,
        goal: &Set,
        within: Option<&Set>,
        exploration: Exploration,
    ) -> Result<Option<Vec<Vec<u32>>>> {
        let may_saturate = exploration != Exploration::BreadthFirst;
        let _order = self.forest().hold_order();
        let arrival = arrive(&mut self.local_events()?, start, goal, within, may_saturate)?;
        let Some(Arrival { end, steps, distances }) = arrival else { return Ok(None) };
        if steps as u128 * end.len() as u128 > MAX_VALUES {
            return Err(Error::TooLarge { what: "the states of a path have at most 2^30 values together" });
        }
        let mut watch = Watch::new(self.forest().budget())?;
        let mut path = vec![end];
        let Events { forest, order, rows, roots, .. } = &mut self.reversed()?.local_events()?;
        let events = rows.by_level(roots, forest.levels());
        let mut descent = Descent { rows, events, known: Memo::default() };
        for distance in (0..steps).rev() {
            let nearer = match &distances {
                Distances::All(function) => function.clone(),
                Distances::Layers(layers) => Function::constant(&layers[distance], 0)?,
            };
            let values = forest.lock().check_state(&path[path.len() - 1])?;
            let earlier = forest.run(|context| descent.least_neighbour(context, &values, Valued::of(&nearer).node))?;
            watch.count(1, size_of_val(&earlier) + size_of_val(&earlier[..]))?;
            path.push(order.state(earlier));
        }
        path.reverse();
        Ok(Some(path))
    }
}

fn arrive(
    events: &mut Events,
    start: &Set,
    goal: &Set,
    within: Option<&Set>,
    mut may_saturate: bool,
) -> Result<Option<Arrival>> {
    let forest = start.forest();
    // What a step costs before it visits any node.
    let setup = (forest.levels() + events.roots.len()) as u64;
    let mut frontier = Frontier::new(events, start, within)?;
    let mut layers = Vec::new();
    let mut allowance = FIRST_ALLOWANCE;
    let mut spent = 0;
    loop {
        if let Some(end) = frontier.last.intersection(goal)?.first() {
            return Ok(Some(Arrival { end, steps: layers.len(), distances: Distances::Layers(layers) }));
        } else if frontier.last.is_empty() {
            return Ok(None);
        }
        if may_saturate && spent > allowance / GROWTH {
            match events.distances(start, within, allowance) {
                Ok(function) => {
                    let Some((steps, end)) = function.least(goal)? else { return Ok(None) };
                    let steps = usize::try_from(steps).unwrap_or(usize::MAX);
                    return Ok(Some(Arrival { end, steps, distances: Distances::All(function) }));
                }
                Err(Error::TooLarge { .. }) => allowance = allowance.saturating_mul(GROWTH),
                Err(Error::MemoryLimit { .. } | Error::Overflow) => may_saturate = false,
                Err(error) => return Err(error),
            }
        }
        let before = forest.lock().work();
        layers.push(frontier.last.clone());
        frontier.advance(events)?;
        spent += setup + forest.lock().work() - before;
    }
}

/// The best way on from a node of a function under a bundle of events.
#[derive(Clone, Copy)]
struct Choice {
    cost: i128,
    value: u32,
    child: NodeId,
    bundle: Bundle,
}

/// Finds among a state's neighbours the one in which a function is least, without listing them.
struct Descent<'t, 'a> {
    rows: &'t mut RowTable<'a>,
    /// For each level, the events that start there.
    events: Vec<Option<Bundle>>,
    known: Memo<(Level, NodeId, Bundle), Option<Choice>>,
}

impl Descent<'_, '_> {
    /// Some neighbour must have a value. Both have their values from the top.
    fn least_neighbour(&mut self, context: &mut Context, state: &[u32], root: NodeId) -> Step<Vec<u32>> {
        self.known = Memo::default();
        self.least(context, state, Level(0), root, ALL_EVENTS)?;
        let mut neighbour = Vec::with_capacity(state.len());
        let mut call = (Level(0), root, ALL_EVENTS);
        while let Some(Some(choice)) = self.known.get(&call) {
            neighbour.push(choice.value);
            call = (call.0.next(), choice.child, choice.bundle);
        }
        Ok(neighbour)
    }

    fn least(
        &mut self,
        context: &mut Context,
        state: &[u32],
        level: Level,
        node: NodeId,
        bundle: Bundle,
    ) -> Step<Option<i128>> {
        if node == NodeId::ZERO || level.index() == state.len() || bundle == Bundle::FAULT {
            return Ok((node == NodeId::ONE && bundle == Bundle::IDENTITY).then_some(0));
        } else if let Some(known) = self.known.get(&(level, node, bundle)) {
            return Ok(known.map(|choice| choice.cost));
        }
        context.check_stack()?;
        let own = state[level.index()];
        let (passes, acts) = match bundle {
            ALL_EVENTS => (true, self.events[level.index()]),
            _ if self.rows.level(bundle) > level => (true, None),
            _ => (false, Some(bundle)),
        };
        let row = acts.map_or(Ok(0..0), |acting| self.rows.row(context, acting, own))?;
        context.charge(1 + row.len())?;
        let mut best: Option<Choice> = None;
        for step in row.map(Some).chain(passes.then_some(None)) {
            let (value, next) = step.map_or((own, bundle), |step| self.rows.at(step));
            let child = context.valued_child(node, level, value);
            if let Some(below) = self.least(context, state, level.next(), child.node, next)?
                && best.is_none_or(|best| child.offset + below < best.cost)
            {
                best = Some(Choice { cost: child.offset + below, value, child: child.node, bundle: next });
            }
        }
        self.known.put(context, (level, node, bundle), best)?;
        Ok(best.map(|choice| choice.cost))
    }
}
