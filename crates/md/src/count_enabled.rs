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

/// The groups of roots that are inner nodes, by the values that they can start with.
struct Starts {
    /// For each group its bundle, unless it is enabled everywhere or nowhere.
    bundles: Vec<Option<Bundle>>,
    /// For each level.
    indexes: Vec<DemandIndex>,
}

impl Starts {
    fn new(table: &mut RowTable, groups: &[Vec<u32>], levels: usize) -> Self {
        let mut bundles = Vec::new();
        let mut members = vec![Vec::new(); levels];
        for (number, group) in (0..).zip(groups) {
            let roots = group.iter().copied().filter(|&root| root != FAULT);
            let bundle =
                (!group.contains(&IDENTITY) && roots.clone().next().is_some()).then(|| table.bundle(roots.clone()));
            if let Some(bundle) = bundle {
                members[table.level(bundle).index()].extend(roots.map(|root| (number, root)));
            }
            bundles.push(bundle);
        }
        let index = |(level, members)| table.source().index(Level(level), members);
        Self { bundles, indexes: (0..).zip(members).map(index).collect() }
    }

    /// The groups that may be enabled below `value`, with their bundles.
    fn at(&self, table: &mut RowTable, level: Level, value: u32) -> impl Iterator<Item = (usize, Bundle)> + use<'_> {
        let groups = self.indexes[level.index()].find(&table.source().keys(level, value));
        groups.into_iter().filter_map(|group| Some((group as usize, self.bundles[group as usize]?)))
    }
}

/// Each group of roots is one event.
pub(crate) fn count_enabled(set: &Set, table: &mut RowTable, groups: &[Vec<u32>]) -> Result<BigUint> {
    let forest = set.forest();
    let snapshot = Snapshot::of(set);
    let paths = paths_from_the_root(&snapshot);
    let everywhere = groups.iter().filter(|group| group.contains(&IDENTITY)).count();
    let starts = Starts::new(table, groups, forest.levels());
    forest.run(|store| {
        let mut total = &paths[1] * everywhere;
        let mut firing = Firing::new(table, &[], forest.levels(), Goal::Sources(Bundle::IDENTITY));
        let mut counter = Counter::default();
        let mut collections = store.collections();
        for node in snapshot.inner_nodes() {
            let level = snapshot.level(node);
            let mut below = BigUint::ZERO;
            for branch in snapshot.branches(node) {
                for (_, bundle) in starts.at(firing.table, level, branch.value) {
                    let row = firing.table.row(store, bundle, branch.value)?;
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

/// For each group of roots, whether one of them is enabled in some state of `set`.
pub(crate) fn ever_enabled(set: &Set, table: &mut RowTable, groups: &[Vec<u32>]) -> Result<Vec<bool>> {
    let forest = set.forest();
    let snapshot = Snapshot::of(set);
    let starts = Starts::new(table, groups, forest.levels());
    forest.run(|store| {
        let mut is_enabled = Vec::from_iter(groups.iter().map(|group| group.contains(&IDENTITY) && !set.is_empty()));
        let mut firing = Firing::new(table, &[], forest.levels(), Goal::Sources(Bundle::IDENTITY));
        for node in snapshot.inner_nodes() {
            let level = snapshot.level(node);
            store.charge(snapshot.branches(node).len())?;
            for branch in snapshot.branches(node) {
                for (group, bundle) in starts.at(firing.table, level, branch.value) {
                    if !is_enabled[group] {
                        let row = firing.table.row(store, bundle, branch.value)?;
                        let enabled =
                            sources(forest, store, &mut firing, level.next(), snapshot.id(branch.child), row)?;
                        is_enabled[group] = enabled != NodeId::ZERO;
                    }
                }
            }
        }
        Ok(is_enabled)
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
