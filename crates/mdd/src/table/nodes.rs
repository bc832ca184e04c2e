//! The nodes of a forest: one arena of 32-bit words, and a header for each node.
//!
//! No two nodes have the same kind, level and words. An id never changes while its node lives, but collection moves the words.

use std::sync::Arc;

use hashbrown::HashTable;

use super::cache::{Cache, Key};
use super::domain::Domain;
use super::free_ids::{FreeIds, Moment};
use super::header::{Header, Unique};
use super::ids::{Kind, Level, NodeId};
use super::order::Order;
use super::prefetch::prefetch;
use super::roots::Roots;
use super::schedule::Schedule;
use crate::error::{Error, Result, Step, Stop};
use crate::limits::{Budget, Reservation};

/// All that a forest keeps between operations. Anyone with the lock can read it; only a context makes nodes.
#[doc(hidden)]
pub struct Table {
    pub(crate) domain: Domain,
    pub(super) headers: Vec<Header>,
    pub(super) words: Vec<u32>,
    pub(super) free: FreeIds,
    pub(super) unique: HashTable<Unique>,
    pub(crate) cache: Cache,
    pub(crate) roots: Roots,
    pub(crate) schedule: Schedule,
    reservation: Reservation,
}

impl Table {
    pub(crate) fn new(domain: Domain, budget: &Budget) -> Self {
        let mut schedule = Schedule::default();
        schedule.plan(0, budget);
        Self {
            domain,
            headers: vec![Header::TERMINAL; 2],
            words: Vec::new(),
            free: FreeIds::default(),
            unique: HashTable::new(),
            cache: Cache::new(),
            roots: Roots::default(),
            schedule,
            reservation: budget.empty_reservation(),
        }
    }

    /// From the top.
    #[inline]
    pub fn sizes(&self) -> &[u32] {
        &self.domain.sizes
    }

    /// A clone of it holds the order still.
    #[inline]
    pub fn order(&self) -> &Arc<Order> {
        &self.domain.order
    }

    /// Whether the terminal holds every other set, as it does until a level grows.
    #[inline]
    pub(crate) fn one_is_all(&self) -> bool {
        self.domain.grown.is_empty()
    }

    pub fn check_value(&self, level: Level, value: u32) -> Result<()> {
        let size = self.sizes()[level.index()];
        if value < size {
            Ok(())
        } else {
            Err(Error::ValueOutOfRange { level: self.order().variable(level), value, size })
        }
    }

    /// The values of a user's state from the top.
    pub fn check_state<'a>(&self, state: &'a [u32]) -> Result<std::borrow::Cow<'a, [u32]>> {
        let path =
            self.order().path(state).ok_or(Error::WrongLength { expected: self.sizes().len(), found: state.len() })?;
        (0..).zip(&*path).try_for_each(|(level, &value)| self.check_value(Level(level), value))?;
        Ok(path)
    }

    #[inline]
    pub fn level(&self, node: NodeId) -> Level {
        self.headers[node.index()].level()
    }

    pub(crate) fn kind(&self, node: NodeId) -> Kind {
        self.headers[node.index()].kind()
    }

    #[inline]
    pub fn words(&self, node: NodeId) -> &[u32] {
        let header = &self.headers[node.index()];
        if header.is_pair() { &header.body } else { &self.words[header.range()] }
    }

    /// The children of a node of any kind. The empty set may be among them.
    #[inline]
    pub(crate) fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.words(node).iter().step_by(self.headers[node.index()].stride()).copied().map(NodeId)
    }

    pub(crate) fn is_alive(&self, node: NodeId) -> bool {
        self.headers.get(node.index()).is_some_and(|header| !header.is_free())
    }

    /// Every id is below this.
    #[inline]
    pub(crate) fn ids(&self) -> usize {
        self.headers.len()
    }

    /// Starts to fetch what a call with this key will read first.
    #[inline(always)]
    pub(crate) fn prepare(&self, key: Key) {
        self.cache.prefetch(key);
        prefetch(&self.headers, key.left.index());
        prefetch(&self.headers, key.right.index());
    }

    #[inline]
    pub(crate) fn now(&self) -> Moment {
        self.free.now(self.ids())
    }

    pub(crate) fn made_since(&self, start: Moment) -> impl Iterator<Item = NodeId> {
        self.free.between(start, self.now())
    }

    /// Puts new levels from `first` on, which every node skips.
    pub(crate) fn insert_levels(&mut self, first: Level, sizes: &[u32]) {
        let is_at_bottom = first.index() == self.sizes().len();
        self.domain.insert(first, sizes);
        if is_at_bottom {
            return;
        }
        for header in self.headers[2..].iter_mut().filter(|header| !header.is_free() && header.level() >= first) {
            header.move_down(sizes.len() as u32);
        }
        self.cache.forget_parameters();
        self.rebuild_unique_table();
    }

    /// Keeps some ascending ids of a new table for [`Self::copy_node`].
    pub(crate) fn set_aside(&mut self, ids: &[NodeId]) {
        self.headers.resize(ids.last().map_or(self.ids(), |last| last.index() + 1), Header::FREE);
        self.free.refill((2..self.headers.len() as u32).map(NodeId).filter(|id| ids.binary_search(id).is_err()));
    }

    /// Gives an id that was set aside the contents of `node`. Searches find it only after the next collection.
    pub(crate) fn copy_node(&mut self, node: NodeId, id: NodeId) -> Step<()> {
        let mut header = Header { parent: NodeId::ZERO, ..self.headers[node.index()] };
        if !header.is_pair() {
            let words = header.range();
            header =
                Header::list(header.kind(), header.level(), self.words.len(), words.len()).ok_or(Stop::Capacity)?;
            self.words.extend_from_within(words);
        }
        self.headers[id.index()] = header;
        Ok(())
    }

    /// The inner nodes held now, garbage included.
    #[inline]
    pub(crate) fn nodes(&self) -> usize {
        self.headers.len() - self.free.len() - 2
    }

    /// The work done in this forest by the operations that have ended.
    pub fn work(&self) -> u64 {
        self.schedule.work
    }

    /// The bytes that a collection could shrink.
    #[inline]
    pub(crate) fn node_bytes(&self) -> usize {
        size_of_val(&self.words[..]) + (size_of::<Header>() + size_of::<Unique>()) * self.nodes()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
            + size_of_val(&self.headers[..])
            + self.free.bytes()
            + self.unique.allocation_size()
            + self.cache.bytes()
    }

    /// Brings the account up to date, with the bytes of the running operation's unfinished nodes, and fails if the cap is passed.
    pub(crate) fn account(&mut self, scratch: usize) -> Step<()> {
        self.reservation.resize((self.bytes() + scratch) as u64).map_err(|_| Stop::Memory)
    }
}
