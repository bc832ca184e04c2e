//! Images and reachability: the front of the recursion in `saturation`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mdd::internal::{Access, NodeId, Step, Store};
use mdd::{BigUint, Forest, Result, Set};

use crate::graph::Graph;
use crate::node::Present;
use crate::relation::Relation;
use crate::row_table::{Bundle, RowTable};
use crate::saturation::{ALL_EVENTS, ANYWHERE, Firing, Goal};
use crate::source::{FAULT, IDENTITY, RowSource, Stored};
use crate::steps::Steps;

/// The order in which states are found. All orders find the same set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exploration {
    /// Closes each node under the events below it before going up. Usually faster by orders of magnitude.
    #[default]
    Saturation,
    /// Adds all states at one more step's distance in each round.
    BreadthFirst,
    /// Saturates with the events that stay within one component, and takes one step of the others in between
    /// (Derisavi, Kemper and Sanders 2003). Unless a model says otherwise, each level is a component.
    LocalGlobal,
}

/// The direction and bounds of a search for reachable states.
#[derive(Clone, Debug, Default)]
pub struct Search {
    backward: bool,
    pub(crate) within: Option<Set>,
    pub(crate) exploration: Exploration,
}

impl Search {
    /// Finds the states that the start leads to.
    pub fn forward() -> Self {
        Self::default()
    }

    /// Finds the states that lead to the start.
    pub fn backward() -> Self {
        Self { backward: true, ..Self::default() }
    }

    /// Follows only paths that lie wholly in `set`.
    pub fn within(self, set: &Set) -> Self {
        Self { within: Some(set.clone()), ..self }
    }

    /// Chooses the algorithm.
    pub fn by(self, exploration: Exploration) -> Self {
        Self { exploration, ..self }
    }
}

impl Relation {
    /// The successors of the states of `set`: the relational product.
    pub fn image(&self, set: &Set) -> Result<Set> {
        Self::with_events(self.forest(), std::slice::from_ref(self), |events| events.image(set))
    }

    /// The predecessors of the states of `set`.
    pub fn preimage(&self, set: &Set) -> Result<Set> {
        self.transpose()?.image(set)
    }

    /// The states of `set` that have a successor.
    pub fn sources(&self, set: &Set) -> Result<Set> {
        Self::with_events(self.forest(), std::slice::from_ref(self), |events| events.enabled(set))
    }

    /// The states of the domain, as it is now, that have a successor.
    pub fn rows(&self) -> Result<Set> {
        self.sources(&self.forest().full_set()?)
    }

    /// The states that any number of steps connect with `start`.
    pub fn reachable(&self, start: &Set, search: &Search) -> Result<Set> {
        self.steps(search)?
            .with_local_events(|events| events.reachable(start, search.within.as_ref(), search.exploration))
    }

    /// The steps in the direction of `search`.
    pub(crate) fn steps(&self, search: &Search) -> Result<Steps> {
        Ok(Steps::of(&if search.backward { self.transpose()? } else { self.clone() }))
    }

    /// Runs `work` on stored relations as the events of a search.
    #[doc(hidden)]
    pub fn with_events<T>(forest: &Forest, events: &[Self], work: impl FnOnce(&mut Events) -> Result<T>) -> Result<T> {
        let nodes = events.iter().filter(|event| !event.is_empty()).map(|event| event.0.node_in(forest));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let (graph, roots) = Graph::copy_all::<Present>(&forest.lock(), &nodes);
        work(&mut Events::new(forest, &mut Stored::new(graph), roots))
    }
}

/// Some events of a [`RowSource`], and the rows that they have been asked for.
#[doc(hidden)]
pub struct Events<'a> {
    pub(crate) forest: Forest,
    pub(crate) table: RowTable<'a>,
    /// The events that are inner nodes, and those that are terminals.
    pub(crate) roots: Vec<u32>,
    terminals: Vec<u32>,
    /// The component of each level, where some have several levels.
    pub components: Vec<usize>,
}

impl<'a> Events<'a> {
    pub fn new(forest: &Forest, source: &'a mut dyn RowSource, roots: Vec<u32>) -> Self {
        let (terminals, roots) = roots.into_iter().partition(|&root| root <= IDENTITY);
        Self { forest: forest.clone(), table: RowTable::new(source), roots, terminals, components: Vec::new() }
    }

    /// Each event as a group of its own.
    pub fn each_alone(&self) -> Vec<Vec<u32>> {
        self.roots.iter().chain(&self.terminals).map(|&root| vec![root]).collect()
    }

    /// Whether [`Self::faulty`] can find anything in the sets that were searched so far.
    pub fn met_fault(&self) -> bool {
        self.table.met_fault || self.terminals.contains(&FAULT)
    }

    pub fn image(&mut self, set: &Set) -> Result<Set> {
        self.once(set, Goal::Image, IDENTITY)
    }

    /// The successors of `set` that lie in `region`, but for those by an event that is the identity.
    pub(crate) fn image_within(&mut self, set: &Set, region: Option<&Set>) -> Result<Set> {
        let node = set.root().node_in(&self.forest)?;
        let within = self.constraint(region)?;
        self.make(Goal::Image, |firing, store| firing.fire(store, node, ALL_EVENTS, within))
    }

    pub(crate) fn constraint(&self, region: Option<&Set>) -> Result<NodeId> {
        region.map_or(Ok(ANYWHERE), |region| region.root().node_in(&self.forest))
    }

    /// The states of `set` in which an event can fire.
    pub fn enabled(&mut self, set: &Set) -> Result<Set> {
        self.once(set, Goal::Sources(Bundle::IDENTITY), IDENTITY)
    }

    /// The states of `set` in which an event leads to [`FAULT`].
    pub fn faulty(&mut self, set: &Set) -> Result<Set> {
        self.once(set, Goal::Sources(Bundle::FAULT), FAULT)
    }

    /// One pass of all events, in which an event that is just `terminal` yields `set` itself.
    fn once(&mut self, set: &Set, goal: Goal, terminal: u32) -> Result<Set> {
        let node = set.root().node_in(&self.forest)?;
        let unmoved = if self.terminals.contains(&terminal) { node } else { NodeId::ZERO };
        self.make(goal, |firing, store| {
            let fired = firing.fire(store, node, ALL_EVENTS, ANYWHERE)?;
            store.union(fired, unmoved)
        })
    }

    pub fn reachable(&mut self, start: &Set, within: Option<&Set>, exploration: Exploration) -> Result<Set> {
        let start = within.map_or(Ok(start.clone()), |within| start.intersection(within))?;
        let node = start.root().node_in(&self.forest)?;
        let within = self.constraint(within)?;
        match exploration {
            Exploration::Saturation => {
                self.make(Goal::Saturate, |firing, store| firing.fire(store, node, ALL_EVENTS, within))
            }
            Exploration::LocalGlobal => {
                let Self { forest, table, roots, components, .. } = self;
                let component =
                    |level: mdd::internal::Level| components.get(level.index()).copied().unwrap_or(level.index());
                let is_local =
                    |&root: &u32| component(table.source_level(root)) == component(table.source_bottom(root));
                let events = roots.iter().copied().partition(is_local).into();
                forest
                    .make(|store| crate::local_global::explore(store, table, &events, &start, within))
                    .map(Set::from_root)
            }
            Exploration::BreadthFirst => self.make(Goal::Image, |firing, store| {
                // Stepping from everything found, not from the frontier, keeps the diagrams regular.
                let mut reached = start.root().clone();
                loop {
                    let next = firing.fire(store, reached.node(), ALL_EVENTS, within)?;
                    let grown = store.union(reached.node(), next)?;
                    if grown == reached.node() {
                        return Ok(grown);
                    }
                    reached = start.forest().root(store, grown);
                }
            }),
        }
    }

    /// The number of pairs of a state of `set` and a group of events of which one is enabled in it.
    pub fn count_enabled(&mut self, set: &Set, groups: &[Vec<u32>]) -> Result<BigUint> {
        set.root().node_in(&self.forest)?;
        crate::count_enabled::count_enabled(set, &mut self.table, groups)
    }

    /// For each group of events, whether one of them is enabled in some state of `set`.
    pub fn ever_enabled(&mut self, set: &Set, groups: &[Vec<u32>]) -> Result<Vec<bool>> {
        set.root().node_in(&self.forest)?;
        crate::count_enabled::ever_enabled(set, &mut self.table, groups)
    }

    /// Removes from `region` the states that are no successor of one in it, `rounds` times, and tells whether the last
    /// round found none. The rounds share what they have computed. No event may be the identity.
    pub(crate) fn self_sustaining(&mut self, region: &Set, rounds: u64) -> Result<(Set, bool)> {
        region.root().node_in(&self.forest)?;
        let is_stable = AtomicBool::new(false);
        let kept = self.make(Goal::Image, |firing, store| {
            let mut kept = region.root().clone();
            for _ in 0..rounds {
                let next = firing.fire(store, kept.node(), ALL_EVENTS, kept.node())?;
                if next == kept.node() {
                    is_stable.store(true, Relaxed);
                    break;
                }
                kept = region.forest().root(store, next);
            }
            Ok(kept.node())
        })?;
        Ok((kept, is_stable.into_inner()))
    }

    fn make(&mut self, goal: Goal, work: impl Fn(&mut Firing, &mut Store) -> Step<NodeId> + Sync) -> Result<Set> {
        let Self { forest, table, roots, .. } = self;
        forest.make(|store| work(&mut Firing::new(table, roots, forest.levels(), goal), store)).map(Set::from_root)
    }
}
