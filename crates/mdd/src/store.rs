//! The nodes of a forest: one arena of 32-bit words, and a unique table over it.
//!
//! A node is a level and a sorted list of edges. An edge starts with its child, so that collection can
//! follow it without knowing the rest:
//!
//! ```text
//! set       | child | value |
//! relation  | child | row | column |
//! matrix    | child | row | column | weight, low half | weight, high half |
//! ```
//!
//! No two nodes have the same kind, level and words. An id never changes while its node lives, but
//! collection moves the words.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Weak;

use hashbrown::HashTable;

use crate::budget::{Budget, Reservation};
use crate::cache::Cache;
use crate::error::{Error, Result, Step, Stop};
use crate::hash::FixedState;

/// A position in a state. Level 0 is the top, and terminals lie below the last level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct Level(pub u32);

impl Level {
    pub const TERMINAL: Self = Self((1 << 28) - 1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node of a [`Store`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The empty set, and the zero matrix.
    pub const ZERO: Self = Self(0);
    /// The set of the empty tuple, and the identity matrix.
    pub const ONE: Self = Self(1);

    #[inline]
    pub fn is_terminal(self) -> bool {
        self.0 <= 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a node encodes. The discriminant is the number of words in an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Kind {
    Set = 2,
    Relation = 3,
    Matrix = 5,
}

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub start: u32,
    pub len: u32,
    /// `| level: 28 bits | words in an edge: 4 bits |`. A free id has 0 words in an edge.
    pub tag: u32,
}

impl Header {
    pub const FREE: Self = Self { start: 0, len: 0, tag: 0 };

    #[inline]
    pub fn stride(self) -> usize {
        (self.tag & 15) as usize
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// An entry of the unique table. Keeping the hash lets the table grow without reading any node.
#[derive(Clone, Copy)]
pub(crate) struct Unique {
    pub node: NodeId,
    pub hash: u32,
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Work between two looks at the clock and the memory cap, in edges visited.
const POLL_INTERVAL: u64 = 1 << 14;

/// The nodes of a forest, with their caches.
#[doc(hidden)]
pub struct Store {
    sizes: Vec<u32>,
    pub(crate) headers: Vec<Header>,
    pub(crate) words: Vec<u32>,
    pub(crate) free: Vec<NodeId>,
    pub(crate) unique: HashTable<Unique>,
    pub(crate) cache: Cache,
    /// The nodes under construction, innermost last.
    pub(crate) scratch: Vec<u32>,
    pub(crate) roots: Vec<Weak<NodeId>>,
    pub(crate) budget: Budget,
    pub(crate) reservation: Reservation,
    /// The bytes of the running operation's own tables.
    pub(crate) side_bytes: usize,
    pub(crate) collect_at: usize,
    pub(crate) collect_always: bool,
    pub(crate) collections: u64,
    pub(crate) peak_nodes: usize,
    work: u64,
    next_poll: u64,
}

impl Store {
    /// The most values that a level can have.
    pub const MAX_SIZE: u32 = 1 << 30;

    pub(crate) fn new(sizes: Vec<u32>, budget: Budget) -> Self {
        let terminal = Header { start: 0, len: 0, tag: Level::TERMINAL.0 << 4 | Kind::Set as u32 };
        let mut store = Self {
            sizes,
            headers: vec![terminal; 2],
            words: Vec::new(),
            free: Vec::new(),
            unique: HashTable::new(),
            cache: Cache::new(),
            scratch: Vec::new(),
            roots: Vec::new(),
            reservation: budget.empty_reservation(),
            budget,
            side_bytes: 0,
            collect_at: 0,
            collect_always: false,
            collections: 0,
            peak_nodes: 0,
            work: 0,
            next_poll: 0,
        };
        store.schedule_collection();
        store
    }

    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// Makes `value` a value of `level`.
    #[inline]
    pub fn admit(&mut self, level: Level, value: u32) -> Step<()> {
        if value >= Self::MAX_SIZE {
            return Err(Stop::Value);
        }
        let size = &mut self.sizes[level.index()];
        *size = (*size).max(value + 1);
        Ok(())
    }

    pub fn check_level(&self, level: usize) -> Result<Level> {
        let levels = self.sizes.len();
        if level < levels { Ok(Level(level as u32)) } else { Err(Error::NoSuchLevel { level, levels }) }
    }

    pub fn check_value(&self, level: Level, value: u32) -> Result<()> {
        let size = self.sizes[level.index()];
        if value < size { Ok(()) } else { Err(Error::ValueOutOfRange { level: level.index(), value, size }) }
    }

    pub fn check_state(&self, state: &[u32]) -> Result<()> {
        if state.len() != self.sizes.len() {
            return Err(Error::WrongLength { expected: self.sizes.len(), found: state.len() });
        }
        (0..).zip(state).try_for_each(|(level, &value)| self.check_value(Level(level), value))
    }

    #[inline]
    pub fn level(&self, node: NodeId) -> Level {
        Level(self.headers[node.index()].tag >> 4)
    }

    #[inline]
    pub fn words(&self, node: NodeId) -> &[u32] {
        &self.words[self.headers[node.index()].range()]
    }

    /// The edges of a set node, each as `[child, value]`.
    #[inline]
    pub fn edges(&self, node: NodeId) -> &[[u32; 2]] {
        self.words(node).as_chunks().0
    }

    /// Edge number `position` of a set node, as its value and child.
    #[inline]
    pub fn edge(&self, node: NodeId, position: usize) -> Option<(u32, NodeId)> {
        self.edges(node).get(position).map(|&[child, value]| (value, NodeId(child)))
    }

    /// The child of a set node at `value`.
    #[inline]
    pub fn child(&self, node: NodeId, value: u32) -> NodeId {
        let edges = self.edges(node);
        match edges.get(value as usize) {
            Some(&[child, found]) if found == value => NodeId(child),
            _ => edges.binary_search_by_key(&value, |edge| edge[1]).map_or(NodeId::ZERO, |at| NodeId(edges[at][0])),
        }
    }

    /// Starts a scratch node. Scratch nodes nest, and are no roots of a collection.
    #[inline]
    pub fn begin(&self) -> usize {
        self.scratch.len()
    }

    /// Appends an edge to the scratch set node, unless it leads to the empty set. Values must ascend.
    #[inline]
    pub fn push_edge(&mut self, value: u32, child: NodeId) {
        if child != NodeId::ZERO {
            self.scratch.extend_from_slice(&[child.0, value]);
        }
    }

    #[inline]
    pub fn push_words(&mut self, words: &[u32]) {
        self.scratch.extend_from_slice(words);
    }

    /// Ends the scratch node that began at `mark`, and returns the one node that has its words.
    pub fn finish(&mut self, kind: Kind, level: Level, mark: usize) -> Step<NodeId> {
        self.charge(1 + (self.scratch.len() - mark) / 2)?;
        let words = &self.scratch[mark..];
        if words.is_empty() {
            return Ok(NodeId::ZERO);
        }
        let tag = level.0 << 4 | kind as u32;
        let hash = Self::hash(tag, words);
        let node = match self.find(hash, tag, words) {
            Some(node) => node,
            None => self.insert(hash, tag, mark)?,
        };
        self.scratch.truncate(mark);
        Ok(node)
    }

    #[inline]
    pub(crate) fn hash(tag: u32, words: &[u32]) -> u32 {
        FixedState.hash_one((tag, words)) as u32
    }

    #[inline]
    pub(crate) fn find(&self, hash: u32, tag: u32, words: &[u32]) -> Option<NodeId> {
        let same = |entry: &Unique| {
            entry.hash == hash && self.headers[entry.node.index()].tag == tag && self.words(entry.node) == words
        };
        self.unique.find(spread(hash), same).map(|entry| entry.node)
    }

    fn insert(&mut self, hash: u32, tag: u32, mark: usize) -> Step<NodeId> {
        let words = &self.scratch[mark..];
        if u32::try_from(self.words.len() + words.len()).is_err() {
            return Err(Stop::Capacity);
        }
        let header = Header { start: self.words.len() as u32, len: words.len() as u32, tag };
        self.words.extend_from_slice(words);
        let node = self.free.pop().unwrap_or_else(|| {
            self.headers.push(Header::FREE);
            NodeId(self.headers.len() as u32 - 1)
        });
        self.headers[node.index()] = header;
        self.unique.insert_unique(spread(hash), Unique { node, hash }, |entry| spread(entry.hash));
        self.peak_nodes = self.peak_nodes.max(self.unique.len());
        Ok(node)
    }

    pub(crate) fn shrink_unique_table(&mut self) {
        self.unique.shrink_to_fit(|entry| spread(entry.hash));
    }

    /// Counts work, and now and then looks at the limits.
    #[inline]
    pub fn charge(&mut self, work: usize) -> Step<()> {
        self.work += work as u64;
        if self.work >= self.next_poll { self.poll() } else { Ok(()) }
    }

    /// The work done in this forest so far. Unlike time, it is the same in every run.
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }

    #[cold]
    fn poll(&mut self) -> Step<()> {
        self.budget.poll()?;
        self.budget.pace(self.work + POLL_INTERVAL - self.next_poll)?;
        self.cache.fit(self.unique.len(), self.budget.available());
        self.account()?;
        self.budget.report("nodes", self.unique.len() as u64, None);
        self.next_poll = self.work + POLL_INTERVAL;
        Ok(())
    }

    /// Declares the bytes that the running operation holds outside the store.
    #[inline]
    pub fn set_side_bytes(&mut self, bytes: usize) {
        self.side_bytes = bytes;
    }

    /// Brings the budget up to date, and fails if the cap is passed.
    pub fn account(&mut self) -> Step<()> {
        self.reservation.resize(self.bytes() as u64).map_err(|_| Stop::Memory)
    }

    /// The bytes that a collection could shrink.
    #[inline]
    pub(crate) fn node_bytes(&self) -> usize {
        4 * self.words.len() + (size_of::<Header>() + 2 * size_of::<Unique>()) * self.unique.len() + self.side_bytes
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * (self.words.len() + self.free.len() + self.scratch.len())
            + size_of_val(&self.headers[..])
            + self.unique.allocation_size()
            + self.cache.bytes()
            + self.side_bytes
    }
}
