//! Images, reachability and distances: the one front of the recursion in `saturation`.

use std::sync::Arc;

use mdd::internal::{Access, Level, NodeId, Order, Root, Valued};
use mdd::{Forest, Function, Result, Set};

use super::cargo::{Distances, States};
use super::options::Exploration;
use super::row_table::{Bundle, RowTable};
use super::saturation::{ANYWHERE, Firing, Goal};
use super::source::{Move, RowSource, Source, Stored};
use crate::algebra::Graph;
use crate::handles::Relation;

/// Some events of a [`RowSource`], and the rows that they have been asked for. They hold the forest's order.
#[doc(hidden)]
pub struct Events<'a> {
    pub(crate) forest: Forest,
    pub(crate) order: Arc<Order>,
    pub(crate) rows: RowTable<'a>,
    /// The events that are inner nodes, and those that are terminals.
    pub(crate) roots: Vec<u32>,
    terminals: Vec<u32>,
    /// The component of each level, where some have several levels.
    pub components: Vec<usize>,
}

impl<'a> Events<'a> {
    pub fn new(forest: &Forest, source: &'a mut dyn RowSource, roots: Vec<u32>) -> Self {
        Self::of_source(forest, Source::Lent(source), roots)
    }

    /// The relations that are not empty, each as an event.
    pub fn stored(forest: &Forest, relations: &[Relation]) -> Result<Self> {
        let edges = relations.iter().filter(|relation| !relation.is_empty()).map(|relation| relation.edge_in(forest));
        let edges = edges.collect::<Result<Vec<_>>>()?;
        let graph = Graph::copy(&forest.lock(), &edges);
        let roots = graph.roots().iter().map(|root| root.node).collect();
        Ok(Self::of_source(forest, Source::Stored(Stored::new(graph)), roots))
    }

    fn of_source(forest: &Forest, source: Source<'a>, roots: Vec<u32>) -> Self {
        let (terminals, roots) = roots.into_iter().partition(|&root| root <= Move::IDENTITY);
        let rows = RowTable::new(source, forest.budget());
        Self { forest: forest.clone(), order: forest.hold_order(), rows, roots, terminals, components: Vec::new() }
    }

    /// Each event as a group of its own.
    pub fn each_alone(&self) -> Vec<Vec<u32>> {
        self.roots.iter().chain(&self.terminals).map(|&root| vec![root]).collect()
    }

    /// Whether [`Self::faulty`] can find anything in the sets that were searched so far.
    pub fn met_fault(&self) -> bool {
        self.rows.met_fault || self.terminals.contains(&Move::FAULT)
    }

    /// The successors of `set`, as far as they lie `within` another.
    pub fn image(&mut self, set: &Set, within: Option<&Set>) -> Result<Set> {
        self.once(Goal::Image, set, within, Move::IDENTITY)
    }

    /// The states of `set` in which an event can fire.
    pub fn enabled(&mut self, set: &Set) -> Result<Set> {
        self.once(Goal::Sources(Bundle::IDENTITY), set, None, Move::IDENTITY)
    }

    /// The states of `set` in which an event leads to [`Move::FAULT`].
    pub fn faulty(&mut self, set: &Set) -> Result<Set> {
        self.once(Goal::Sources(Bundle::FAULT), set, None, Move::FAULT)
    }

    /// One pass of all events, in which an event that is just `terminal` yields `set` itself.
    fn once(&mut self, goal: Goal, set: &Set, within: Option<&Set>, terminal: u32) -> Result<Set> {
        let fired = fire(&self.forest, &mut self.rows, &self.roots, goal, set, within)?;
        if self.terminals.contains(&terminal) {
            fired.union(&set.intersection(within.unwrap_or(set))?)
        } else {
            Ok(fired)
        }
    }

    pub fn reachable(&mut self, start: &Set, within: Option<&Set>, exploration: Exploration) -> Result<Set> {
        let start = within.map_or(Ok(start.clone()), |within| start.intersection(within))?;
        match exploration {
            Exploration::Saturation => fire(&self.forest, &mut self.rows, &self.roots, Goal::Saturate, &start, within),
            Exploration::LocalGlobal => self.locally_and_globally(start, within),
            Exploration::BreadthFirst => self.breadth_first(&start, within),
        }
    }

    /// The exploration of Derisavi, Kemper and Sanders (2003, section 3.1): the events within one component by saturation, and one
    /// step of the others in between.
    fn locally_and_globally(&mut self, start: Set, within: Option<&Set>) -> Result<Set> {
        let Self { forest, rows, roots, components, .. } = self;
        let component = |level: Level| components.get(level.index()).copied().unwrap_or(level.index());
        let is_local = |&root: &u32| component(rows.source_level(root)) == component(rows.source_bottom(root));
        let (local, global): (Vec<_>, Vec<_>) = roots.iter().copied().partition(is_local);
        let mut reached = forest.empty_set().union(&start)?;
        let mut unexplored = start;
        while !unexplored.is_empty() {
            let closed = fire(forest, rows, &local, Goal::Saturate, &unexplored, within)?;
            reached = reached.union(&closed)?;
            unexplored = fire(forest, rows, &global, Goal::Image, &closed, within)?.difference(&reached)?;
        }
        Ok(reached)
    }

    /// Stepping from everything found, not from the frontier, keeps the diagrams regular. The rounds share what they have computed.
    fn breadth_first(&mut self, start: &Set, within: Option<&Set>) -> Result<Set> {
        let Self { forest, rows, roots, .. } = self;
        Root::of(start).node_in(forest)?;
        let within = constraint(forest, within)?;
        forest.run(|context| {
            let mut firing = Firing::<States>::new(context, rows, roots, Goal::Image);
            let mut reached = Root::of(start).clone();
            loop {
                let next = firing.fire_all(context, reached.node(), within)?;
                let grown = context.union(reached.node(), next)?;
                if grown == reached.node() {
                    return Ok(reached.into_set());
                }
                reached = Root::new(forest, context, grown);
            }
        })
    }

    /// Removes from `region` the states that are no successor of one in it, `rounds` times, and tells whether the last
    /// round found none. The rounds share what they have computed. No event may be the identity.
    pub(crate) fn self_sustaining(&mut self, region: &Set, rounds: u64) -> Result<(Set, bool)> {
        let Self { forest, rows, roots, .. } = self;
        Root::of(region).node_in(forest)?;
        forest.run(|context| {
            let mut firing = Firing::<States>::new(context, rows, roots, Goal::Image);
            let mut kept = Root::of(region).clone();
            for _ in 0..rounds {
                let next = firing.fire_all(context, kept.node(), kept.node())?;
                if next == kept.node() {
                    return Ok((kept.into_set(), true));
                }
                kept = Root::new(forest, context, next);
            }
            Ok((kept.into_set(), false))
        })
    }

    /// Gives up with [`Error::TooLarge`](mdd::Error::TooLarge) after `allowance` of work.
    pub(crate) fn distances(&mut self, start: &Set, within: Option<&Set>, allowance: u64) -> Result<Function> {
        let Self { forest, rows, roots, .. } = self;
        Root::of(start).node_in(forest)?;
        let within = constraint(forest, within)?;
        let start = Function::constant(start, 0)?;
        Valued::compute(forest, |context| {
            let mut firing = Firing::<Distances>::new(context, rows, roots, Goal::Saturate);
            firing.last_work = context.work().saturating_add(allowance);
            firing.fire_all(context, Valued::of(&start), within)
        })
    }
}

fn fire(
    forest: &Forest,
    rows: &mut RowTable,
    roots: &[u32],
    goal: Goal,
    set: &Set,
    within: Option<&Set>,
) -> Result<Set> {
    let node = Root::of(set).node_in(forest)?;
    let within = constraint(forest, within)?;
    let fired =
        forest.make(|context| Firing::<States>::new(context, rows, roots, goal).fire_all(context, node, within));
    fired.map(Root::into_set)
}

fn constraint(forest: &Forest, region: Option<&Set>) -> Result<NodeId> {
    region.map_or(Ok(ANYWHERE), |region| Root::of(region).node_in(forest))
}
