//! With all variables on one level, the states are simply listed. That wins the race where they are few and their
//! diagram is large.

use ctmc::internal::{Budget, work_per_move};

use super::race::Entrant;
use crate::order::Levels;

/// The listing gives up after this much work, a few seconds' worth, since it has no chance in a vast state space.
const MOST_WORK: u64 = 1 << 27;
/// It takes at most one part in this many of the memory, and leaves the rest to the diagrams.
const MEMORY_PARTS: u64 = 8;
/// What the tables hold for a state, apart from its values.
const BYTES_PER_STATE: usize = 100;

/// The entrant that has the variables of `levels` on one level.
pub(super) fn entrant(levels: &Levels, budget: &Budget) -> Entrant<Levels> {
    let variables = levels.concat();
    // At worst each move finds a new state.
    let bytes_per_move = BYTES_PER_STATE + size_of::<i64>() * variables.len();
    let moves = budget.available() / MEMORY_PARTS / bytes_per_move as u64;
    let allowance = moves.saturating_mul(work_per_move(variables.len()) as u64).min(MOST_WORK);
    Entrant { input: vec![variables], allowance }
}
