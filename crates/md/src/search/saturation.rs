//! The relational product, and saturation (Ciardo, Lüttgen and Siminiceanu 2001; Miner 2002, section 3.2).
//!
//! Both are one recursion, `fire`, which applies a bundle of events to a node of a set or a function. When it saturates, it
//! also fires the events that start at the result's level until nothing is added, before it stores the
//! result. So every node that it returns is closed under all events at and below its level.
//!
//! The node that is being built at a level lives in that level's workspace. The workspaces and the
//! handles hold everything that the recursion still needs, which is what lets it collect.

use std::hash::{Hash, Hasher};

use mdd::internal::{Context, HasNodes, Level, Memo, NodeId, Reservation, Step, Stop, Table};

use super::cargo::Cargo;
use super::row_table::{Bundle, RowTable};
use super::workspace::Workspace;

/// What a recursion computes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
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
pub(super) const ANYWHERE: NodeId = NodeId(NodeId::END);

#[derive(Clone, Copy, PartialEq, Eq)]
struct Call {
    node: NodeId,
    bundle: Bundle,
    within: NodeId,
}

impl HasNodes for Call {
    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        [self.node, self.within].into_iter().filter(|&node| node != ANYWHERE)
    }
}

impl Hash for Call {
    /// One word is hashed faster than three.
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64((u64::from(self.node.0) << 32 | u64::from(self.bundle.0)) ^ u64::from(self.within.0) << 13);
    }
}

pub(super) struct Firing<'r, 'a, C: Cargo> {
    pub rows: &'r mut RowTable<'a>,
    goal: Goal,
    /// For each level, the events that start there.
    events: Vec<Option<Bundle>>,
    workspaces: Vec<Workspace<C::Child>>,
    workspace_bytes: Reservation,
    /// For each level. They lose nothing between collections, since a lost entry can cost a whole fixed point.
    results: Vec<Memo<Call, C::Child>>,
    cargo: C,
    /// The forest's work at which to give up with [`Stop::Capacity`].
    pub last_work: u64,
    /// Whether there has been a collection since this was last cleared.
    pub has_collected: bool,
}

impl<'r, 'a, C: Cargo> Firing<'r, 'a, C> {
    /// `roots` are the inner nodes of the source that stand for the events.
    pub fn new(context: &Context, rows: &'r mut RowTable<'a>, roots: &[u32], goal: Goal) -> Self {
        let levels = context.sizes().len();
        Self {
            events: rows.by_level(roots, levels),
            rows,
            goal,
            workspaces: std::iter::repeat_with(Workspace::default).take(levels).collect(),
            workspace_bytes: context.budget().empty_reservation(),
            results: std::iter::repeat_with(Memo::default).take(levels).collect(),
            cargo: C::default(),
            last_work: u64::MAX,
            has_collected: false,
        }
    }

    /// Applies all events to a whole diagram, keeping only what lies `within`. A handle must hold both nodes.
    pub fn fire_all(&mut self, context: &mut Context, from: C::Child, within: NodeId) -> Step<C::Child> {
        self.fire(context, Level(0), from, ALL_EVENTS, within)
    }

    /// The same for `bundle`, and for nodes that are seen from `level`.
    #[inline(always)]
    pub fn fire(
        &mut self,
        context: &mut Context,
        level: Level,
        from: C::Child,
        bundle: Bundle,
        within: NodeId,
    ) -> Step<C::Child> {
        let nothing = C::Child::default();
        if within == NodeId::ZERO || from == nothing {
            return Ok(nothing);
        }
        if bundle.0 <= Bundle::IDENTITY.0 {
            let wanted = if let Goal::Sources(terminal) = self.goal { terminal } else { Bundle::IDENTITY };
            if bundle != wanted {
                return Ok(nothing);
            }
            if within == ANYWHERE {
                return Ok(from);
            }
        }
        let Some(results) = self.results.get(level.index()) else {
            let is_reached = bundle != ALL_EVENTS || self.goal == Goal::Saturate;
            return Ok(if is_reached { from } else { nothing });
        };
        let call = Call { node: C::node(from), bundle, within };
        let result = match results.get(&call) {
            Some(result) => result,
            None => self.step(context, level, call)?,
        };
        Ok(C::shifted(result, from))
    }

    fn step(&mut self, context: &mut Context, level: Level, call: Call) -> Step<C::Child> {
        context.check_stack()?;
        self.collect_if_due(context)?;
        let Call { node, bundle, within } = call;
        let passes = bundle == ALL_EVENTS || self.rows.level(bundle) > level;
        let acts = match bundle {
            ALL_EVENTS if self.goal != Goal::Saturate => self.events[level.index()],
            _ => (!passes).then_some(bundle),
        };
        let mut position = 0;
        let mut moves = 0;
        while let Some((value, child)) = C::edge(context, node, level, position) {
            position += 1;
            if passes {
                self.carry(context, level, child, (value, bundle), within)?;
            }
            let Some(acting) = acts else { continue };
            let row = self.rows.row(context, acting, value)?;
            moves += row.len();
            for step in row {
                let (to, next) = self.rows.at(step);
                let to = if matches!(self.goal, Goal::Sources(_)) { value } else { to };
                self.carry(context, level, child, (to, next), within)?;
            }
        }
        if let (Goal::Saturate, Some(events)) = (self.goal, self.events[level.index()]) {
            self.saturate(context, level, events, within)?;
        }
        let result = C::finish(context, level, self.workspaces[level.index()].drain())?;
        self.results[level.index()].put_past_the_cap(context, call, result);
        context.charge(position.max(moves))?;
        Ok(result)
    }

    /// Fires `events` in the workspace of `level` until nothing changes.
    fn saturate(&mut self, context: &mut Context, level: Level, events: Bundle, within: NodeId) -> Step<()> {
        self.workspaces[level.index()].enqueue_all();
        while let Some(value) = self.workspaces[level.index()].dequeue() {
            let row = self.rows.row(context, events, value)?;
            context.charge(row.len().max(1))?;
            for step in row {
                let (to, next) = self.rows.at(step);
                let child = C::one_step_further(self.workspaces[level.index()].child(value));
                if self.carry(context, level, child, (to, next), within)? {
                    self.workspaces[level.index()].enqueue(to);
                    self.collect_if_due(context)?;
                }
            }
        }
        Ok(())
    }

    /// Takes `child` through one move into the workspace of `level`, and tells whether that changed anything.
    #[inline(always)]
    fn carry(
        &mut self,
        context: &mut Context,
        level: Level,
        child: C::Child,
        (to, next): (u32, Bundle),
        within: NodeId,
    ) -> Step<bool> {
        let below = self.fire(context, level.next(), child, next, constraint(context, within, level, to))?;
        if below == C::Child::default() {
            return Ok(false);
        }
        let workspace = &mut self.workspaces[level.index()];
        if !workspace.has_room_for(to) {
            let added = workspace.widen(context, level, to)?;
            self.workspace_bytes.overdraw(self.workspace_bytes.bytes() as usize + added);
        }
        workspace.update(to, |before| self.cargo.join(context, before, below))
    }

    /// A point at which the workspaces and the handles lead to every node that is still needed.
    #[inline]
    fn collect_if_due(&mut self, context: &mut Context) -> Step<()> {
        if context.work() > self.last_work {
            return Err(Stop::Capacity);
        }
        if context.wants_collection() { self.collect(context) } else { Ok(()) }
    }

    #[cold]
    fn collect(&mut self, context: &mut Context) -> Step<()> {
        self.cargo = C::default();
        self.has_collected = true;
        context.collect(self.workspaces.iter().flat_map(Workspace::children).map(C::node), &mut self.results)
    }
}

/// The constraint below `value`.
#[inline]
fn constraint(table: &Table, within: NodeId, level: Level, value: u32) -> NodeId {
    if within == ANYWHERE { ANYWHERE } else { table.child(within, level, value) }
}
