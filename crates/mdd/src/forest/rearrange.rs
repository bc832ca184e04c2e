//! Giving a table another order.
//!
//! The live nodes are copied out, reordered there, and copied into a new table in which each handle's node has its old id. The
//! new table replaces the old one only when it is whole, so a failure changes nothing.

use std::sync::atomic::Ordering::Relaxed;

use super::copies::{copy_in, copy_out};
use crate::context::Context;
use crate::error::{Error, Result, Step, Stop};
use crate::hash::Map;
use crate::limits::{Budget, with_stack};
use crate::sifting::{Diagrams, Effort};
use crate::table::{Kind, Level, NodeId, Order, Table};

/// Makes some matrix nodes of an old table in the order of the context's. Gives for each an inner node that is the same matrix,
/// and the roundings that its entries have met on the way.
pub(super) type MatrixMover = fn(&Table, &[NodeId], &mut Context) -> Step<Vec<(NodeId, u32)>>;

/// What reordering needs of a forest besides its table.
#[derive(Clone, Copy)]
pub(super) struct Rearranger<'a> {
    pub budget: &'a Budget,
    pub matrix_mover: Option<MatrixMover>,
}

/// The distinct inner nodes of a table's handles, ascending.
struct Handles {
    matrices: Vec<NodeId>,
    others: Vec<NodeId>,
}

impl Handles {
    fn of(table: &Table) -> Self {
        let mut nodes = Vec::from_iter(table.roots.nodes().filter(|node| !node.is_terminal()));
        nodes.sort_unstable();
        nodes.dedup();
        let (matrices, others) = nodes.into_iter().partition(|&node| table.kind(node) == Kind::Matrix);
        Self { matrices, others }
    }
}

impl Rearranger<'_> {
    /// Sifts for the handles and for `unfinished`, which is not kept, and gives about their nodes together in the new order. If a limit
    /// stops the search, the table still takes the best order so far.
    pub fn sift(self, table: &mut Table, unfinished: &[NodeId], effort: Effort) -> Result<usize> {
        let handles = Handles::of(table);
        let roots = [&handles.others[..], &handles.matrices, &without_parents(table, unfinished)].concat();
        let mut sifter = copy_out(table, &roots, self.budget)?;
        let groups = Vec::from_iter(table.domain.blocks().filter(|block| block.len() > 1));
        let outcome = sifter.sift(&groups, effort);
        let nodes = sifter.nodes();
        let variables = sifter.order().into_iter().map(|level| table.order().variable(Level(level)) as u32);
        let order = Order::of(variables.collect());
        let replaced = self.replace(table, &handles, order, |table| {
            let diagrams = sifter.into_diagrams();
            // The sifter may count a set and its complement as one, so its best order can be a little worse for the table.
            let is_worse = effort == Effort::Thorough && diagrams.inner_nodes().len() > table.bottom_up(&roots).len();
            Ok((!is_worse).then_some(diagrams))
        });
        outcome.and(replaced).map(|()| nodes.max(table.nodes()))
    }

    /// `order` must keep the groups whole.
    pub fn move_to(self, table: &mut Table, order: Order) -> Result<()> {
        let handles = Handles::of(table);
        let levels = Vec::from_iter(order.variables().map(|variable| table.order().level(variable).0));
        let mut sifter = copy_out(table, &handles.others, self.budget)?;
        self.replace(table, &handles, order, |_| sifter.move_to(&levels).map(|()| Some(sifter.into_diagrams())))
    }

    /// The first roots of `diagrams` are the handles that are no matrices, in the new order. Without any, the table stays.
    fn replace(
        self,
        table: &mut Table,
        handles: &Handles,
        order: Order,
        diagrams: impl FnOnce(&Table) -> Result<Option<Diagrams>>,
    ) -> Result<()> {
        if order == **table.order() {
            return Ok(());
        }
        let Some(diagrams) = diagrams(table)? else { return Ok(()) };
        let _copy = self.budget.reserve(diagrams.bytes() as u64)?;
        let mut new = Table::new(table.domain.rearranged(order), self.budget);
        new.schedule = table.schedule;
        let mut ids = [&handles.others[..], &handles.matrices].concat();
        ids.sort_unstable();
        new.set_aside(&ids);
        copy_others(table, &handles.others, &diagrams, &mut new).map_err(|stop| self.budget.error(stop))?;
        let roundings = self.move_matrices(table, &handles.matrices, &mut new)?;

        for anchor in table.roots.anchors() {
            let added = roundings.get(&anchor.node).copied().unwrap_or(0);
            anchor.roundings.store(anchor.roundings.load(Relaxed).saturating_add(added), Relaxed);
        }
        new.schedule.reorderings += 1;
        new.schedule.peak_nodes = new.schedule.peak_nodes.max(table.nodes());
        std::mem::swap(&mut new.roots, &mut table.roots);
        table.cache.clear();
        std::mem::swap(&mut new.cache, &mut table.cache);
        *table = new;
        table.collect(&[], self.budget);
        Ok(())
    }

    /// Gives the roundings of each.
    fn move_matrices(self, old: &Table, matrices: &[NodeId], new: &mut Table) -> Result<Map<NodeId, u32>> {
        if matrices.is_empty() {
            return Ok(Map::default());
        }
        let mover = self.matrix_mover.ok_or_else(|| Error::Corrupt { what: "a matrix was not expected".into() })?;
        let move_all = || {
            let moved = mover(old, matrices, &mut Context::new(new, self.budget, usize::MAX))?;
            let settle = |(&id, (node, roundings))| new.copy_node(node, id).map(|()| (id, roundings));
            matrices.iter().zip(moved).map(settle).collect::<Result<_, Stop>>()
        };
        with_stack(old.sizes().len(), move_all)?.map_err(|stop| self.budget.error(stop))
    }
}

/// Those of `nodes` that are no child of another. As roots, the others would have to stay in every order.
fn without_parents(table: &Table, nodes: &[NodeId]) -> Vec<NodeId> {
    let mut has_parent = vec![false; table.ids()];
    for child in nodes.iter().flat_map(|&node| table.children(node)) {
        has_parent[child.index()] = true;
    }
    nodes.iter().copied().filter(|node| !has_parent[node.index()]).collect()
}

fn copy_others(old: &Table, handles: &[NodeId], diagrams: &Diagrams, new: &mut Table) -> Step<()> {
    let levels = Vec::from_iter(old.order().variables().map(|variable| new.order().level(variable)));
    for kind in [Kind::Set, Kind::Function, Kind::Relation] {
        let of_kind = diagrams.roots.iter().zip(handles).filter(|&(_, &id)| old.kind(id) == kind);
        let roots = Vec::from_iter(of_kind.map(|(&root, &id)| (root, Some(id))));
        if !roots.is_empty() {
            copy_in(new, diagrams, kind, &roots, &levels)?;
        }
    }
    new.account(0)
}
