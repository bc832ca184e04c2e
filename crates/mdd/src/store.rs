//! The nodes of a forest: one arena of 32-bit words, and a header for each node.
//!
//! A node is a level and a sorted list of edges. An edge starts with its child, so that collection can
//! follow it without knowing the rest:
//!
//! ```text
//! set       | child | value |
//! function  | child | value | cost, low half | cost, high half |
//! relation  | child | row | column |
//! matrix    | child | row | column | weight, low half | weight, high half |
//! ```
//!
//! A set node that has no value but 0 and 1 is a *pair*. Its two children stand in its header, and it has no words in
//! the arena. `edges` reads and makes set nodes.
//!
//! No two nodes have the same kind, level and words. An id never changes while its node lives, but
//! collection moves the words.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Weak;

use hashbrown::HashTable;

use crate::budget::{Budget, Reservation};
use crate::cache::Cache;
use crate::error::{Error, Result, Step, Stop};
use crate::quantify::Quantified;
use crate::unique::Unique;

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

    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A node of a [`Store`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The empty set, and the zero matrix.
    pub const ZERO: Self = Self(0);
    /// The end of a set's paths, and the identity matrix.
    pub const ONE: Self = Self(1);
    /// Every id is below this. The numbers from here on are free for other uses.
    pub const END: u32 = 1 << 31;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Kind {
    Set = 2,
    Relation = 3,
    Function = 4,
    Matrix = 5,
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(crate) struct Header {
    /// Where the node's words start, and how many they are. In a pair, the children of 0 and of 1.
    pub body: [u32; 2],
    /// `| level: 28 bits | words in an edge: 4 bits |`. A pair has 1 word in an edge, and a free id has none.
    pub tag: u32,
    /// A parent that is found here and not in the hash table, or else the empty set. See `unique`.
    pub parent: NodeId,
}

impl Header {
    pub const FREE: Self = Self { body: [0, 0], tag: 0, parent: NodeId::ZERO };
    const PAIR: u32 = 1;

    #[inline]
    pub fn pair(level: Level, children: [NodeId; 2]) -> Self {
        Self { body: [children[0].0, children[1].0], tag: level.0 << 4 | Self::PAIR, ..Self::FREE }
    }

    /// `None` if the words would end beyond 32 bits.
    #[inline]
    pub fn list(kind: Kind, level: Level, start: usize, len: usize) -> Option<Self> {
        u32::try_from(start + len).ok()?;
        Some(Self { body: [start as u32, len as u32], tag: level.0 << 4 | kind as u32, ..Self::FREE })
    }

    #[inline]
    pub fn level(self) -> Level {
        Level(self.tag >> 4)
    }

    #[inline]
    pub fn stride(self) -> usize {
        (self.tag & 15) as usize
    }

    #[inline]
    pub fn is_pair(self) -> bool {
        self.tag & 15 == Self::PAIR
    }

    /// The words of a node that is no pair.
    #[inline]
    pub fn range(self) -> Range<usize> {
        let [start, len] = self.body;
        start as usize..start as usize + len as usize
    }
}

/// Work between two looks at the clock and the memory cap, in edges visited.
const POLL_INTERVAL: u64 = 1 << 14;

/// The nodes of a forest, with their caches.
#[doc(hidden)]
pub struct Store {
    sizes: Vec<u32>,
    /// The sizes with which the forest was made. They say what a skipped level of a set means.
    pub(crate) first_sizes: Vec<u32>,
    /// The levels on which skipping does not mean every value: they have grown, or had no value at first.
    pub(crate) grown: BTreeSet<Level>,
    pub(crate) quantified: Quantified,
    /// The address below which a recursion must move to a larger stack.
    pub(crate) stack_floor: usize,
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
    /// The most nodes at the start of any collection.
    pub(crate) peak_nodes: usize,
    work: u64,
    next_poll: u64,
}

impl Store {
    /// The most values that a level can have.
    pub const MAX_SIZE: u32 = 1 << 30;

    pub(crate) fn new(sizes: Vec<u32>, budget: Budget) -> Self {
        let terminal = Header { tag: Level::TERMINAL.0 << 4 | Kind::Set as u32, ..Header::FREE };
        let mut store = Self {
            first_sizes: sizes.clone(),
            grown: (0..).map(Level).zip(&sizes).filter(|&(_, &size)| size == 0).map(|(level, _)| level).collect(),
            sizes,
            quantified: Quantified::default(),
            stack_floor: 0,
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
        if value >= *size {
            if *size == self.first_sizes[level.index()] {
                self.grown.insert(level);
            }
            *size = value + 1;
        }
        Ok(())
    }

    pub fn check_level(&self, level: usize) -> Result<Level> {
        let levels = self.sizes.len();
        if level < levels { Ok(Level(level as u32)) } else { Err(Error::NoSuchLevel { level, levels }) }
    }

    /// The levels in the order given. None may be given twice.
    pub fn check_levels(&self, levels: impl IntoIterator<Item = usize>) -> Result<Vec<Level>> {
        let levels = levels.into_iter().map(|level| self.check_level(level)).collect::<Result<Vec<_>>>()?;
        let mut sorted = levels.clone();
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::RepeatedLevel { level: pair[0].index() }),
            None => Ok(levels),
        }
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
        self.headers[node.index()].level()
    }

    #[inline]
    pub fn words(&self, node: NodeId) -> &[u32] {
        let header = &self.headers[node.index()];
        if header.is_pair() { &header.body } else { &self.words[header.range()] }
    }

    /// The children of a node of any kind. The empty set may be among them.
    #[inline]
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.words(node).iter().step_by(self.headers[node.index()].stride()).copied().map(NodeId)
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

    /// Ends an operation, which may have left nodes unfinished.
    pub(crate) fn clear_scratch(&mut self) {
        const KEPT_WORDS: usize = 1 << 16;
        self.scratch.clear();
        self.scratch.shrink_to(KEPT_WORDS);
        self.side_bytes = 0;
    }

    /// Ends the scratch node that began at `mark`, and returns the one node that has its words.
    pub fn finish(&mut self, kind: Kind, level: Level, mark: usize) -> Step<NodeId> {
        self.charge(1 + (self.scratch.len() - mark) / 2)?;
        let words = &self.scratch[mark..];
        let node = if words.is_empty() {
            NodeId::ZERO
        } else if kind != Kind::Set {
            self.intern_scratch(kind, level, mark)?
        } else {
            self.reduce_scratch(level, mark)?
        };
        self.scratch.truncate(mark);
        Ok(node)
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
        self.cache.fit(self.nodes(), self.budget.available());
        self.account()?;
        self.budget.report("nodes", self.nodes() as u64, None);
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

    /// The inner nodes held now, garbage included.
    #[inline]
    pub(crate) fn nodes(&self) -> usize {
        self.headers.len() - self.free.len() - 2
    }

    /// The bytes that a collection could shrink.
    #[inline]
    pub(crate) fn node_bytes(&self) -> usize {
        4 * self.words.len() + (size_of::<Header>() + size_of::<Unique>()) * self.nodes() + self.side_bytes
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * (self.words.len() + self.free.len() + self.scratch.len())
            + size_of_val(&self.headers[..])
            + self.unique.allocation_size()
            + self.cache.bytes()
            + self.side_bytes
    }
}
