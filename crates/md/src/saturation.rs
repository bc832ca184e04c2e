//! The relational product, and saturation (Ciardo, Lüttgen and Siminiceanu 2001; Miner 2002, section 3.2).
//!
//! Both are one recursion, `fire`, which applies a bundle of events to a set node. When it saturates, it
//! also fires the events that start at the result's level until nothing is added, before it stores the
//! result. So every node that it returns is closed under all events at and below its level.
//!
//! The node that is being built at a level lives in that level's workspace. The workspaces and the
//! handles hold everything that the recursion still needs, which is what lets it collect.

use hashbrown::HashTable;
use mdd::internal::{Kind, Level, NodeId, Step, Store};

use crate::row_table::{Bundle, RowTable};
use crate::workspace::Workspace;

/// What a recursion computes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The successors, and all that they reach.
    Saturate,
    /// The successors.
    Image,
    /// The states from which a path leads to this terminal.
    Sources(Bundle),
}

/// In place of a bundle: every event that starts at or below the set node's level. Under
/// [`Goal::Saturate`], any number of them.
pub(crate) const ALL_EVENTS: Bundle = Bundle(u32::MAX);
/// In place of a constraint: none.
pub(crate) const ANYWHERE: NodeId = NodeId(NodeId::END);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub set: NodeId,
    pub bundle: Bundle,
    pub within: NodeId,
}

impl Call {
    /// Whether a collection keeps the nodes that the call names.
    pub fn is_live(self, live: &[bool]) -> bool {
        live[self.set.index()] && (self.within == ANYWHERE || live[self.within.index()])
    }

    #[inline]
    fn hash(self) -> u64 {
        let packed = (u64::from(self.set.0) << 32 | u64::from(self.bundle.0)) ^ u64::from(self.within.0) << 13;
        let product = u128::from(packed) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    }
}

pub(crate) struct Firing<'t, 'a> {
    pub table: &'t mut RowTable<'a>,
    goal: Goal,
    /// For each level, the events that start there.
    events: Vec<Option<Bundle>>,
    workspaces: Vec<Workspace<NodeId>>,
    workspace_bytes: usize,
    /// The forest's work at which to consider a collection again.
    next_look: u64,
    /// For each level. Lossless between collections, since a lost entry can cost a whole fixed point.
    results: Vec<HashTable<(Call, NodeId)>>,
    result_bytes: usize,
}

impl<'t, 'a> Firing<'t, 'a> {
    /// `roots` are the inner nodes of the source that stand for the events.
    pub fn new(table: &'t mut RowTable<'a>, roots: &[u32], levels: usize, goal: Goal) -> Self {
        let events = table.by_level(roots, levels);
        let workspaces = std::iter::repeat_with(Workspace::default).take(levels).collect();
        Self {
            table,
            goal,
            events,
            workspaces,
            workspace_bytes: 0,
            next_look: 0,
            results: vec![HashTable::new(); levels],
            result_bytes: 0,
        }
    }

    /// Applies `bundle` to a whole set, keeping only what lies `within`. A handle must hold both nodes.
    pub fn fire(&mut self, store: &mut Store, set: NodeId, bundle: Bundle, within: NodeId) -> Step<NodeId> {
        self.fire_at(store, Level(0), set, bundle, within)
    }

    /// The same for nodes that are seen from `level`.
    #[inline(always)]
    pub fn fire_at(
        &mut self,
        store: &mut Store,
        level: Level,
        set: NodeId,
        bundle: Bundle,
        within: NodeId,
    ) -> Step<NodeId> {
        if within == NodeId::ZERO || set == NodeId::ZERO {
            return Ok(NodeId::ZERO);
        }
        if bundle.0 <= Bundle::IDENTITY.0 {
            let wanted = if let Goal::Sources(terminal) = self.goal { terminal } else { Bundle::IDENTITY };
            if bundle != wanted {
                return Ok(NodeId::ZERO);
            }
            if within == ANYWHERE {
                return Ok(set);
            }
        }
        let Some(results) = self.results.get(level.index()) else {
            let is_reached = bundle != ALL_EVENTS || self.goal == Goal::Saturate;
            return Ok(if is_reached { set } else { NodeId::ZERO });
        };
        let call = Call { set, bundle, within };
        match results.find(call.hash(), |entry| entry.0 == call) {
            Some(&(_, result)) => Ok(result),
            None => self.compute(store, level, call),
        }
    }

    #[inline(never)]
    fn compute(&mut self, store: &mut Store, level: Level, call: Call) -> Step<NodeId> {
        self.collect_if_due(store)?;
        let Call { set, bundle, within } = call;
        let passes = bundle == ALL_EVENTS || self.table.level(bundle) > level;
        let acts = match bundle {
            ALL_EVENTS if self.goal != Goal::Saturate => self.events[level.index()],
            _ => (!passes).then_some(bundle),
        };
        let mut position = 0;
        let mut moves = 0;
        while let Some((value, child)) = store.edge(set, level, position) {
            position += 1;
            if passes {
                let below =
                    self.fire_at(store, level.next(), child, bundle, constraint(store, within, level, value))?;
                self.add(store, level, value, below)?;
            }
            let Some(acting) = acts else { continue };
            let row = self.table.row(store, acting, value)?;
            moves += row.len();
            for step in row {
                let (to, next) = self.table.at(step);
                let to = if matches!(self.goal, Goal::Sources(_)) { value } else { to };
                let below = self.fire_at(store, level.next(), child, next, constraint(store, within, level, to))?;
                self.add(store, level, to, below)?;
            }
        }
        if let (Goal::Saturate, Some(events)) = (self.goal, self.events[level.index()]) {
            self.saturate(store, level, events, within)?;
        }
        let result = self.finish(store, level)?;
        let results = &mut self.results[level.index()];
        if results.len() == results.capacity() {
            self.result_bytes -= results.allocation_size();
            results.reserve(1, |entry| entry.0.hash());
            self.result_bytes += results.allocation_size();
        }
        results.insert_unique(call.hash(), (call, result), |entry| entry.0.hash());
        store.charge(position.max(moves))?;
        Ok(result)
    }

    /// Fires `events` in the workspace of `level` until nothing is added.
    fn saturate(&mut self, store: &mut Store, level: Level, events: Bundle, within: NodeId) -> Step<()> {
        self.workspaces[level.index()].enqueue_all();
        while let Some(value) = self.workspaces[level.index()].dequeue() {
            let row = self.table.row(store, events, value)?;
            store.charge(row.len().max(1))?;
            for step in row {
                let (to, next) = self.table.at(step);
                let child = self.workspaces[level.index()].child(value);
                let below = self.fire_at(store, level.next(), child, next, constraint(store, within, level, to))?;
                if self.add(store, level, to, below)? {
                    self.workspaces[level.index()].enqueue(to);
                    self.collect_if_due(store)?;
                }
            }
        }
        Ok(())
    }

    /// Joins `states` to the child of `value` in the workspace of `level`, and tells whether that grew.
    #[inline]
    fn add(&mut self, store: &mut Store, level: Level, value: u32, states: NodeId) -> Step<bool> {
        if states == NodeId::ZERO {
            return Ok(false);
        }
        if !self.workspaces[level.index()].has_room_for(value) {
            let held = self.bytes();
            self.workspace_bytes += self.workspaces[level.index()].widen(store, level, value, held)?;
        }
        self.workspaces[level.index()].update(value, |before| store.union(before, states))
    }

    fn finish(&mut self, store: &mut Store, level: Level) -> Step<NodeId> {
        let mark = store.begin();
        for (value, child) in self.workspaces[level.index()].drain() {
            store.push_edge(value, child);
        }
        store.finish(Kind::Set, level, mark)
    }

    fn bytes(&self) -> usize {
        self.result_bytes + self.table.bytes() + self.workspace_bytes
    }

    /// A point at which the workspaces and the handles lead to every node that is still needed.
    #[inline]
    fn collect_if_due(&mut self, store: &mut Store) -> Step<()> {
        if store.work() >= self.next_look {
            self.next_look = store.work() + store.collection_interval();
            store.set_side_bytes(self.bytes());
            if store.wants_collection() {
                return self.collect(store);
            }
        }
        Ok(())
    }

    #[cold]
    fn collect(&mut self, store: &mut Store) -> Step<()> {
        let mut live = store.mark_handles();
        store.mark(&mut live, self.workspaces.iter().flat_map(Workspace::children));
        if !store.is_tight() {
            // A call on a live node may well come again, so its result stays too.
            let kept: Vec<_> =
                self.results.iter().flatten().filter(|entry| live[entry.0.set.index()]).map(|entry| entry.1).collect();
            store.mark(&mut live, kept);
        }
        for results in &mut self.results {
            results.retain(|(call, result)| call.is_live(&live) && live[result.index()]);
            if store.is_tight() || 4 * results.len() < results.capacity() {
                results.shrink_to_fit(|entry| entry.0.hash());
            }
        }
        self.result_bytes = self.results.iter().map(HashTable::allocation_size).sum();
        store.set_side_bytes(self.bytes());
        store.sweep(&live)
    }
}

/// The constraint below `value`.
#[inline]
pub(crate) fn constraint(store: &Store, within: NodeId, level: Level, value: u32) -> NodeId {
    if within == ANYWHERE { ANYWHERE } else { store.child(within, level, value) }
}
