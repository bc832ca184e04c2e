//! Counting the pairs of a state and an event that is enabled in it.
//!
//! An event starts at some level. Below each edge of that level it is enabled in some states, and those count once for
//! each path that leads to the edge.

use mdd::internal::{Access, Counter, Level, NodeId, Snapshot, Step, Store};
use mdd::{BigUint, Forest, Result, Set};

use crate::demand::DemandIndex;
use crate::row_table::{Bundle, RowTable};
use crate::saturation::{ANYWHERE, Firing, Goal};
use crate::source::{FAULT, IDENTITY};

/// Each group of roots is one event.
pub(crate) fn count_enabled(set: &Set, table: &mut RowTable, groups: &[Vec<u32>]) -> Result<BigUint> {
    let forest = set.forest();
    let snapshot = Snapshot::of(set);
    let paths = paths_from_the_root(&snapshot);

    let mut everywhere = 0usize;
    let mut bundles = Vec::new();
    let mut members = vec![Vec::new(); forest.levels()];
    for group in groups {
        let roots = group.iter().copied().filter(|&root| root != FAULT);
        if group.contains(&IDENTITY) {
            everywhere += 1;
        } else if roots.clone().next().is_some() {
            let bundle = table.bundle(roots.clone());
            members[table.level(bundle).index()].extend(roots.map(|root| (bundles.len() as u32, root)));
            bundles.push(bundle);
        }
    }
    let index = |(level, members)| table.source().index(Level(level), members);
    let indexes: Vec<DemandIndex> = (0..).zip(members).map(index).collect();

    forest.run(|store| {
        let mut total = &paths[1] * everywhere;
        let mut firing = Firing::new(table, &[], forest.levels(), Goal::Sources(Bundle::IDENTITY));
        let mut counter = Counter::default();
        let mut collections = store.collections();
        for node in snapshot.inner_nodes() {
            let level = snapshot.level(node);
            let mut below = BigUint::ZERO;
            for branch in snapshot.branches(node) {
                for event in indexes[level.index()].find(&firing.table.source().keys(level, branch.value)) {
                    let row = firing.table.row(store, bundles[event as usize], branch.value)?;
                    let enabled = sources(forest, store, &mut firing, level.next(), snapshot.id(branch.child), row)?;
                    if collections != store.collections() {
                        collections = store.collections();
                        counter = Counter::default();
                    }
                    below += counter.count(store, enabled, level.next());
                }
            }
            total += below * &paths[node as usize];
        }
        Ok(total)
    })
}

/// For each node, the number of paths that lead to it.
fn paths_from_the_root(snapshot: &Snapshot) -> Vec<BigUint> {
    let mut paths = vec![BigUint::ZERO; snapshot.inner_nodes().end as usize];
    paths[snapshot.root() as usize] = BigUint::from(1u8);
    for node in snapshot.inner_nodes().rev() {
        let own = paths[node as usize].clone();
        for branch in snapshot.branches(node) {
            paths[branch.child as usize] += &own;
        }
    }
    paths
}

/// The states below `set`, seen from `level`, in which one of the moves of a row can go on to the end.
fn sources(
    forest: &Forest,
    store: &mut Store,
    firing: &mut Firing,
    level: Level,
    set: NodeId,
    row: std::ops::Range<usize>,
) -> Step<NodeId> {
    let mut enabled = NodeId::ZERO;
    for step in row {
        // Firing may collect.
        let _held = (enabled != NodeId::ZERO).then(|| forest.root(store, enabled));
        let further = firing.fire_at(store, level, set, firing.table.at(step).1, ANYWHERE)?;
        enabled = store.union(enabled, further)?;
    }
    Ok(enabled)
}
