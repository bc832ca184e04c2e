//! The exploration of Derisavi, Kemper and Sanders (2003, section 3.1): the events within one component by
//! saturation, and one step of the others in between.

use mdd::Set;
use mdd::internal::{Access, NodeId, Step, Store};

use crate::row_table::RowTable;
use crate::saturation::{ALL_EVENTS, Firing, Goal};

/// The node of the states that the events reach from `start` and `within` a set.
pub(crate) fn explore(
    store: &mut Store,
    table: &mut RowTable,
    [local, global]: &[Vec<u32>; 2],
    start: &Set,
    within: NodeId,
) -> Step<NodeId> {
    let forest = start.forest();
    let (mut reached, mut unexplored) = (forest.empty_set(), start.clone());
    while !unexplored.is_empty() {
        let mut fire = |store: &mut Store, events: &[u32], goal, states: &Set| {
            let node = Firing::new(table, events, forest.levels(), goal).fire(
                store,
                states.root().node(),
                ALL_EVENTS,
                within,
            )?;
            Ok(Set::from_root(forest.root(store, node)))
        };
        let closed = fire(store, local, Goal::Saturate, &unexplored)?;
        let next = fire(store, global, Goal::Image, &closed)?;
        let all = store.union(reached.root().node(), closed.root().node())?;
        let new = store.difference(next.root().node(), all)?;
        [reached, unexplored] = [all, new].map(|node| Set::from_root(forest.root(store, node)));
    }
    Ok(reached.root().node())
}
