//! Counting the pairs of a state and an event that is enabled in it.
//!
//! An event starts at some level. Below each edge of that level it is enabled in some states, and those count once for
//! each path that leads to the edge.

use mdd::internal::{Access, Context, Counter, Level, NodeId, Root, Snapshot, Step, Watch};
use mdd::{BigUint, Forest, Result, Set};

use super::cargo::States;
use super::demand::DemandIndex;
use super::events::Events;
use super::row_table::{Bundle, RowTable};
use super::saturation::{ANYWHERE, Firing, Goal};
use super::source::Move;

/// The groups of roots that are inner nodes, by the values that they can start with.
struct Starts {
    /// For each group its bundle, unless it is enabled everywhere or nowhere.
    bundles: Vec<Option<Bundle>>,
    /// For each level.
    indexes: Vec<DemandIndex>,
}

impl Starts {
    fn new(rows: &mut RowTable, groups: &[Vec<u32>], levels: usize) -> Self {
        let mut bundles = Vec::new();
        let mut members = vec![Vec::new(); levels];
        for (number, group) in (0..).zip(groups) {
            let roots = group.iter().copied().filter(|&root| root != Move::FAULT);
            let bundle = (!group.contains(&Move::IDENTITY) && roots.clone().next().is_some())
                .then(|| rows.bundle(roots.clone()));
            if let Some(bundle) = bundle {
                members[rows.level(bundle).index()].extend(roots.map(|root| (number, root)));
            }
            bundles.push(bundle);
        }
        let index = |(level, members)| rows.source().index(Level(level), members);
        Self { bundles, indexes: (0..).zip(members).map(index).collect() }
    }

    /// The groups that may be enabled below `value`, with their bundles.
    fn at(&self, rows: &mut RowTable, level: Level, value: u32) -> impl Iterator<Item = (usize, Bundle)> + use<'_> {
        let groups = self.indexes[level.index()].find(&rows.source().keys(level, value));
        groups.into_iter().filter_map(|group| Some((group as usize, self.bundles[group as usize]?)))
    }
}

impl Events<'_> {
    /// The number of pairs of a state of `set` and a group of events of which one is enabled in it.
    pub fn count_enabled(&mut self, set: &Set, groups: &[Vec<u32>]) -> Result<BigUint> {
        let Self { forest, rows, .. } = self;
        Root::of(set).node_in(forest)?;
        let mut watch = Watch::new(forest.budget())?;
        let snapshot = Snapshot::watched(set, &mut watch)?;
        let paths = paths_from_the_root(&snapshot, &mut watch)?;
        let everywhere = groups.iter().filter(|group| group.contains(&Move::IDENTITY)).count();
        let starts = Starts::new(rows, groups, forest.levels());
        forest.run(|context| {
            let mut total = &paths[1] * everywhere;
            let mut firing = Firing::new(context, rows, &[], Goal::Sources(Bundle::IDENTITY));
            let mut counter = Counter::new(context);
            let mut counter_bytes = context.budget().empty_reservation();
            for node in snapshot.inner_nodes() {
                let level = snapshot.level(node);
                let mut below = BigUint::ZERO;
                for branch in snapshot.branches(node) {
                    for (_, bundle) in starts.at(firing.rows, level, branch.value) {
                        let row = firing.rows.row(context, bundle, branch.value)?;
                        let enabled =
                            sources(forest, context, &mut firing, level.next(), snapshot.id(branch.child), row)?;
                        if std::mem::take(&mut firing.has_collected) {
                            counter = Counter::new(context);
                            counter_bytes.overdraw(0);
                        }
                        let mut work = 0;
                        let mut held = counter_bytes.bytes() as usize;
                        below += counter.count(context, enabled, level.next(), |steps, bytes| {
                            work += steps;
                            held = bytes;
                            Step::Ok(())
                        })?;
                        counter_bytes.overdraw(held);
                        context.charge(work)?;
                    }
                }
                total += below * &paths[node as usize];
            }
            Ok(total)
        })
    }

    /// For each group of events, whether one of them is enabled in some state of `set`.
    pub fn ever_enabled(&mut self, set: &Set, groups: &[Vec<u32>]) -> Result<Vec<bool>> {
        let Self { forest, rows, .. } = self;
        Root::of(set).node_in(forest)?;
        let mut watch = Watch::new(forest.budget())?;
        let snapshot = Snapshot::watched(set, &mut watch)?;
        let starts = Starts::new(rows, groups, forest.levels());
        forest.run(|context| {
            let mut is_enabled =
                Vec::from_iter(groups.iter().map(|group| group.contains(&Move::IDENTITY) && !set.is_empty()));
            let mut firing = Firing::new(context, rows, &[], Goal::Sources(Bundle::IDENTITY));
            for node in snapshot.inner_nodes() {
                let level = snapshot.level(node);
                context.charge(snapshot.branches(node).len())?;
                for branch in snapshot.branches(node) {
                    for (group, bundle) in starts.at(firing.rows, level, branch.value) {
                        if !is_enabled[group] {
                            let row = firing.rows.row(context, bundle, branch.value)?;
                            let enabled =
                                sources(forest, context, &mut firing, level.next(), snapshot.id(branch.child), row)?;
                            is_enabled[group] = enabled != NodeId::ZERO;
                        }
                    }
                }
            }
            Ok(is_enabled)
        })
    }
}

/// For each node, the number of paths that lead to it.
fn paths_from_the_root(snapshot: &Snapshot, watch: &mut Watch) -> Result<Vec<BigUint>> {
    let mut paths = vec![BigUint::ZERO; snapshot.inner_nodes().end as usize];
    paths[snapshot.root() as usize] = BigUint::from(1u8);
    for node in snapshot.inner_nodes().rev() {
        let own = paths[node as usize].clone();
        for branch in snapshot.branches(node) {
            paths[branch.child as usize] += &own;
        }
        watch.count(snapshot.branches(node).len(), size_of::<BigUint>() + own.bits().div_ceil(8) as usize)?;
    }
    Ok(paths)
}

/// The states below `set`, seen from `level`, in which one of the moves of a row can go on to the end.
fn sources(
    forest: &Forest,
    context: &mut Context,
    firing: &mut Firing<States>,
    level: Level,
    set: NodeId,
    row: std::ops::Range<usize>,
) -> Step<NodeId> {
    let mut enabled = NodeId::ZERO;
    for step in row {
        // Firing may collect.
        let _held = (enabled != NodeId::ZERO).then(|| Root::new(forest, context, enabled));
        let further = firing.fire(context, level, set, firing.rows.at(step).1, ANYWHERE)?;
        enabled = context.union(enabled, further)?;
    }
    Ok(enabled)
}
