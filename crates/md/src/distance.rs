//! Distances by saturation (Ciardo and Siminiceanu 2002).
//!
//! This is the recursion of `saturation` with functions in place of sets. A union becomes a minimum, and an event adds 1
//! where it starts. A node is saturated once no firing can lower any of its values.

use mdd::internal::{Access, Level, Map, NodeId, Pointwise, Step, Stop, Store, Valued};
use mdd::{Function, Result, Set};

use crate::relation::Relation;
use crate::row_table::{Bundle, RowTable};
use crate::saturation::{ALL_EVENTS, ANYWHERE, Call, constraint};
use crate::search::{Events, Exploration, Search};
use crate::workspace::Workspace;

impl Relation {
    /// For each state that [`Self::reachable`] finds, the fewest steps that connect it with `start`. The other states have
    /// no value.
    ///
    /// ```
    /// use md::{Forest, Relation, Search};
    ///
    /// // A counter of 40 bits. The lowest 0 becomes 1, and the ones after it become 0.
    /// let forest = Forest::new(&[2; 40])?;
    /// let carry = |bit| (bit..40).map(move |level| (level, [if level == bit { (0, 1) } else { (1, 0) }]));
    /// let steps = (0..40).map(|bit| Relation::build_next(&forest, carry(bit))).collect::<Result<Vec<_>, _>>()?;
    /// let distance = Relation::sum(&forest, &steps)?.distances(&forest.set_of([[0; 40]])?, &Search::forward())?;
    /// assert_eq!(distance.value(&[1; 40]), Some((1 << 40) - 1));
    /// # Ok::<(), md::Error>(())
    /// ```
    pub fn distances(&self, start: &Set, search: &Search) -> Result<Function> {
        let within = search.within.as_ref();
        self.steps(search)?.with_local_events(|events| {
            if search.exploration != Exploration::BreadthFirst {
                return events.distances(start, within, u64::MAX);
            }
            let mut frontier = Frontier::new(events, start, within)?;
            let mut distances = Function::constant(&frontier.last, 0)?;
            for distance in 1.. {
                frontier.advance(events)?;
                if frontier.last.is_empty() {
                    break;
                }
                distances = distances.min(&Function::constant(&frontier.last, distance)?)?;
            }
            Ok(distances)
        })
    }
}

/// A breadth-first search.
pub(crate) struct Frontier<'a> {
    /// The states at the greatest distance so far.
    pub last: Set,
    seen: Set,
    within: Option<&'a Set>,
}

impl<'a> Frontier<'a> {
    pub fn new(events: &Events, start: &Set, within: Option<&'a Set>) -> Result<Self> {
        start.root().node_in(&events.forest)?;
        let start = start.intersection(within.unwrap_or(start))?;
        Ok(Self { last: start.clone(), seen: start, within })
    }

    pub fn advance(&mut self, events: &mut Events) -> Result<()> {
        self.last = events.image_within(&self.last, self.within)?.difference(&self.seen)?;
        self.seen = self.seen.union(&self.last)?;
        Ok(())
    }
}

impl Events<'_> {
    /// Gives up with [`Error::TooLarge`](mdd::Error::TooLarge) after `allowance` of work.
    pub(crate) fn distances(&mut self, start: &Set, within: Option<&Set>, allowance: u64) -> Result<Function> {
        start.root().node_in(&self.forest)?;
        let within = self.constraint(within)?;
        let start = Function::constant(start, 0)?;
        let Self { forest, table, roots, .. } = self;
        let levels = forest.levels();
        let last_work = forest.lock().work().saturating_add(allowance);
        Function::compute(forest, |store| {
            let mut relaxation = Relaxation {
                events: table.by_level(roots, levels),
                table,
                workspaces: std::iter::repeat_with(Workspace::default).take(levels).collect(),
                workspace_bytes: 0,
                results: Map::default(),
                pointwise: Pointwise::default(),
                last_work,
            };
            relaxation.fire(store, Level(0), start.valued(), ALL_EVENTS, within)
        })
    }
}

struct Relaxation<'t, 'a> {
    table: &'t mut RowTable<'a>,
    /// For each level, the events that start there.
    events: Vec<Option<Bundle>>,
    workspaces: Vec<Workspace<Valued>>,
    workspace_bytes: usize,
    results: Map<Call, Valued>,
    pointwise: Pointwise,
    last_work: u64,
}

impl Relaxation<'_, '_> {
    /// Carries the values of `from` along `bundle`, and saturates the result.
    fn fire(&mut self, store: &mut Store, level: Level, from: Valued, bundle: Bundle, within: NodeId) -> Step<Valued> {
        if from.is_none() || within == NodeId::ZERO || bundle == Bundle::FAULT {
            return Ok(Valued::NONE);
        } else if from.node == NodeId::ONE || (bundle == Bundle::IDENTITY && within == ANYWHERE) {
            return Ok(from);
        }
        let call = Call { set: from.node, bundle, within };
        let result = match self.results.get(&call) {
            Some(&result) => result,
            None => self.compute(store, level, call)?,
        };
        Ok(result.plus(from.offset))
    }

    fn compute(&mut self, store: &mut Store, level: Level, call: Call) -> Step<Valued> {
        store.check_stack()?;
        self.look_at_limits(store)?;
        let Call { set: node, bundle, within } = call;
        let mut position = 0;
        while let Some((value, child)) = store.valued_edge(node, position) {
            position += 1;
            if bundle == ALL_EVENTS || self.table.level(bundle) > level {
                self.carry(store, level, child, (value, bundle), within)?;
            } else {
                for step in self.table.row(store, bundle, value)? {
                    self.carry(store, level, child, self.table.at(step), within)?;
                }
            }
        }
        if let Some(events) = self.events[level.index()] {
            self.saturate(store, level, events, within)?;
        }
        let edges = Vec::from_iter(self.workspaces[level.index()].drain());
        let result = store.valued_node(level, edges.into_iter())?;
        self.results.insert(call, result);
        Ok(result)
    }

    fn saturate(&mut self, store: &mut Store, level: Level, events: Bundle, within: NodeId) -> Step<()> {
        self.workspaces[level.index()].enqueue_all();
        while let Some(value) = self.workspaces[level.index()].dequeue() {
            for step in self.table.row(store, events, value)? {
                let (to, next) = self.table.at(step);
                let one_further = self.workspaces[level.index()].child(value).plus(1);
                if self.carry(store, level, one_further, (to, next), within)? {
                    self.workspaces[level.index()].enqueue(to);
                    self.look_at_limits(store)?;
                }
            }
        }
        Ok(())
    }

    /// Takes `child` through one move into the workspace of `level`, and tells whether that lowered anything.
    fn carry(
        &mut self,
        store: &mut Store,
        level: Level,
        child: Valued,
        (to, next): (u32, Bundle),
        within: NodeId,
    ) -> Step<bool> {
        store.charge(1)?;
        let below = self.fire(store, level.next(), child, next, constraint(store, within, level, to))?;
        if below.is_none() {
            return Ok(false);
        }
        let workspace = &mut self.workspaces[level.index()];
        if !workspace.has_room_for(to) {
            self.workspace_bytes += workspace.widen(store, level, to, self.pointwise.bytes())?;
        }
        workspace.update(to, |before| self.pointwise.min(store, before, below))
    }

    /// A point at which the workspaces and the handles lead to every node that is still needed.
    fn look_at_limits(&mut self, store: &mut Store) -> Step<()> {
        if store.work() > self.last_work {
            return Err(Stop::Capacity);
        }
        self.account(store);
        if !store.wants_collection() {
            return Ok(());
        }
        let mut live = store.mark_handles();
        store.mark(&mut live, self.workspaces.iter().flat_map(Workspace::children).map(|child| child.node));
        if !store.is_tight() {
            let kept = self.results.iter().filter(|(call, _)| call.is_live(&live)).map(|(_, result)| result.node);
            let kept = Vec::from_iter(kept);
            store.mark(&mut live, kept);
        }
        self.results.retain(|call, result| call.is_live(&live) && live[result.node.index()]);
        self.results.shrink_to_fit();
        self.pointwise = Pointwise::default();
        self.account(store);
        store.sweep(&live)
    }

    fn account(&mut self, store: &mut Store) {
        self.pointwise.other_bytes = self.results.allocation_size() + self.table.bytes() + self.workspace_bytes;
        store.set_side_bytes(self.pointwise.bytes());
    }
}
