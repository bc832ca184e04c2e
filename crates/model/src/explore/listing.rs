//! With all variables on one level, the states are simply listed. That wins the race where they are few and their
//! diagram is large.

use std::hash::BuildHasher;

use ctmc::internal::{Budget, FixedState, Map, Move};

use super::race::Entrant;
use crate::model::Model;
use crate::order::Levels;
use crate::ordinary::Ordinary;
use crate::reduction::Reduction;

/// The listing gives up after this much work, a few seconds' worth, since it has no chance in a vast state space.
const MOST_WORK: u64 = 1 << 27;
/// It takes at most one part in this many of the memory, and leaves the rest to the diagrams.
const MEMORY_PARTS: u64 = 8;
/// What the tables hold for a state, apart from its values.
const BYTES_PER_STATE: usize = 100;
/// A net with fewer places times transitions than this is ordered in no time.
const LARGE_NET: usize = 1 << 20;
/// The token game on a large net tries at most this many transitions: about a tenth of a second.
const MOST_TRIES: usize = 1 << 25;

/// The entrant that has the variables of `levels` on one level.
pub(super) fn entrant(levels: &Levels, budget: &Budget) -> Entrant<Levels> {
    let variables = levels.concat();
    // At worst each move finds a new state.
    let bytes_per_move = BYTES_PER_STATE + size_of::<i64>() * variables.len();
    let moves = budget.available() / MEMORY_PARTS / bytes_per_move as u64;
    let allowance = moves.saturating_mul(Move::work(variables.len()) as u64).min(MOST_WORK);
    Entrant { input: vec![variables], allowance }
}

/// Whether a net is so large that ordering its places would take longer than listing its few markings.
pub(super) fn is_sure_to_win(model: &Model, reduction: &Reduction, budget: &Budget) -> bool {
    let places = model.variables.len();
    if !model.is_net || model.initial.is_some() || places.saturating_mul(model.events.len()) < LARGE_NET {
        return false;
    }
    let needed = model.events.iter().enumerate().filter(|&(number, _)| !reduction.is_redundant(number));
    let Some(transitions) = needed.map(|(number, event)| Ordinary::of(number, event)).collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    let room = budget.available() / MEMORY_PARTS / (BYTES_PER_STATE + size_of::<i64>() * places) as u64;
    has_few_markings(model, &transitions, (MOST_TRIES / places.max(transitions.len())).min(room as usize))
}

/// Plays the token game depth first, and remembers each marking by a hash alone. A collision would only cost time.
fn has_few_markings(model: &Model, transitions: &[Ordinary], most: usize) -> bool {
    let mut marking = Vec::from_iter(model.variables.iter().map(|place| place.initial));
    let mut hash = 0u64;
    let fire = |transition: &Ordinary, times: i64, marking: &mut [i64], hash: &mut u64| {
        for &(place, change) in &transition.changes {
            let change = change.wrapping_mul(times);
            marking[place as usize] = marking[place as usize].wrapping_add(change);
            *hash = hash.wrapping_add(FixedState.hash_one(place).wrapping_mul(change as u64));
        }
    };
    let mut seen = Map::from_iter([(hash, ())]);
    // The transitions on the way to this marking, and the next to try in it.
    let mut path = Vec::new();
    let mut next = 0;
    while seen.len() <= most {
        let is_enabled =
            |own: &Ordinary| own.bounds.iter().all(|(place, range)| range.contains(&marking[place.index()]));
        if let Some(found) = transitions[next..].iter().position(is_enabled) {
            fire(&transitions[next + found], 1, &mut marking, &mut hash);
            path.push(next + found);
            next = if seen.insert(hash, ()).is_none() { 0 } else { transitions.len() };
        } else if let Some(last) = path.pop() {
            fire(&transitions[last], -1, &mut marking, &mut hash);
            next = last + 1;
        } else {
            return true;
        }
    }
    false
}
