//! The rows of a source that exploration has asked for, in a form that is quick to read again.
//!
//! A *bundle* stands for the union of some nodes of the source. The events that start at one level form
//! one bundle, and the moves of a row that share a column continue as one.

use std::ops::Range;

use mdd::internal::{Budget, Context, Interner, Level, Map, Reservation, Step};
use smallvec::SmallVec;

use super::demand::DemandIndex;
use super::source::{Move, RowSource, Source};

/// A union of nodes of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bundle(pub u32);

impl Bundle {
    pub const FAULT: Self = Self(0);
    pub const IDENTITY: Self = Self(1);
}

/// Where a row lies in the table's moves.
#[derive(Clone, Copy, PartialEq)]
struct Span {
    start: u32,
    end: u32,
}

const UNKNOWN: Span = Span { start: 1, end: 0 };

/// A bundle gets an index once it has been asked for this many rows. Most are asked for fewer.
const ROWS_BEFORE_AN_INDEX: u32 = 4;

/// A bundle's dense list may have this many places for each known row, and for a few more. It is faster than the hash map.
const PLACES_PER_ROW: u32 = 8;
const FREE_ROWS: u32 = 4;

/// The work between two counts of the bytes.
const ACCOUNT_INTERVAL: u64 = 1 << 10;

struct Rows {
    level: Level,
    known: u32,
    /// By value, as far as that wastes little room. Other rows are in the table's `scattered`.
    dense: Vec<Span>,
}

pub(crate) struct RowTable<'a> {
    source: Source<'a>,
    members: Interner<SmallVec<[u32; 4]>>,
    rows: Vec<Rows>,
    scattered: Map<(Bundle, u32), Span>,
    indexes: Map<Bundle, DemandIndex>,
    moves: Vec<(u32, Bundle)>,
    asked: Vec<Move>,
    /// The bytes behind `members`, `rows` and `indexes`.
    heap_bytes: usize,
    reservation: Reservation,
    /// The work at which the reservation is next brought up to date.
    next_account: u64,
    /// Whether any row that was asked for leads to [`Move::FAULT`].
    pub met_fault: bool,
}

impl<'a> RowTable<'a> {
    pub(super) fn new(source: Source<'a>, budget: &Budget) -> Self {
        let mut table = Self {
            source,
            members: Interner::default(),
            rows: Vec::new(),
            scattered: Map::default(),
            indexes: Map::default(),
            moves: Vec::new(),
            asked: Vec::new(),
            heap_bytes: 0,
            reservation: budget.empty_reservation(),
            next_account: 0,
            met_fault: false,
        };
        table.bundle([Move::FAULT]);
        table.bundle([Move::IDENTITY]);
        table
    }

    /// The bundle of some nodes, of which there is at least one.
    pub fn bundle(&mut self, nodes: impl IntoIterator<Item = u32>) -> Bundle {
        let mut nodes = SmallVec::from_iter(nodes);
        nodes.sort_unstable();
        nodes.dedup();
        let (number, is_new) = self.members.intern(nodes);
        if is_new {
            let members = &self.members[number];
            let level = members.iter().map(|&node| self.source.level(node)).min().unwrap_or(Level::TERMINAL);
            self.heap_bytes += size_of_val(&members[..]);
            self.rows.push(Rows { level, known: 0, dense: Vec::new() });
        }
        Bundle(number)
    }

    /// For each level, the bundle of the inner nodes among `roots` that start there.
    pub fn by_level(&mut self, roots: &[u32], levels: usize) -> Vec<Option<Bundle>> {
        let mut starting = vec![Vec::new(); levels];
        for &root in roots {
            starting[self.source_level(root).index()].push(root);
        }
        starting.into_iter().map(|roots| (!roots.is_empty()).then(|| self.bundle(roots))).collect()
    }

    pub fn source(&mut self) -> &mut (dyn RowSource + 'a) {
        &mut *self.source
    }

    pub fn source_level(&self, node: u32) -> Level {
        self.source.level(node)
    }

    pub fn source_bottom(&self, node: u32) -> Level {
        self.source.bottom(node)
    }

    #[inline]
    pub fn level(&self, bundle: Bundle) -> Level {
        self.rows[bundle.0 as usize].level
    }

    /// The positions of a row's moves, for [`Self::at`].
    #[inline]
    pub fn row(&mut self, context: &mut Context, bundle: Bundle, value: u32) -> Step<Range<usize>> {
        let span = match self.rows[bundle.0 as usize].dense.get(value as usize) {
            Some(&span) if span != UNKNOWN => span,
            _ => self.find(context, bundle, value)?,
        };
        Ok(span.start as usize..span.end as usize)
    }

    /// A move, as its column and the bundle below.
    #[inline]
    pub fn at(&self, position: usize) -> (u32, Bundle) {
        self.moves[position]
    }

    #[cold]
    fn find(&mut self, context: &mut Context, bundle: Bundle, value: u32) -> Step<Span> {
        let span = match self.scattered.get(&(bundle, value)) {
            Some(&span) => span,
            None => self.ask(context, bundle, value)?,
        };
        let rows = &mut self.rows[bundle.0 as usize];
        let missing = (value as usize + 1).saturating_sub(rows.dense.len());
        if missing == 0 || value / PLACES_PER_ROW < rows.known + FREE_ROWS {
            rows.dense.resize(rows.dense.len() + missing, UNKNOWN);
            rows.dense[value as usize] = span;
            self.heap_bytes += missing * size_of::<Span>();
        } else {
            self.scattered.insert((bundle, value), span);
        }
        if context.work() >= self.next_account {
            self.next_account = context.work() + ACCOUNT_INTERVAL;
            self.reservation.overdraw(self.bytes());
        }
        Ok(span)
    }

    /// The members of a bundle, but for some that have an empty row at `value`.
    fn candidates(&mut self, bundle: Bundle, value: u32) -> SmallVec<[u32; 8]> {
        let members = &self.members[bundle.0];
        let Rows { level, known, .. } = self.rows[bundle.0 as usize];
        if members.len() < DemandIndex::WORTHWHILE || known < ROWS_BEFORE_AN_INDEX {
            return SmallVec::from_slice(members);
        }
        let index = self.indexes.entry(bundle).or_insert_with(|| {
            let index = self.source.index(level, members.iter().map(|&node| (node, node)));
            self.heap_bytes += index.bytes();
            index
        });
        index.find(&self.source.keys(level, value))
    }

    fn ask(&mut self, context: &mut Context, bundle: Bundle, value: u32) -> Step<Span> {
        let level = self.level(bundle);
        let mut asked = std::mem::take(&mut self.asked);
        asked.clear();
        let candidates = self.candidates(bundle, value);
        for &node in &candidates {
            if self.source.level(node) == level {
                self.source.row(node, value, &mut asked)?;
            } else {
                asked.push(Move { to: value, node, weight: 1.0, roundings: 0 });
            }
        }
        context.charge(Move::work(self.source.width(level)) * (candidates.len() + asked.len()))?;
        // Terminals stay out of bundles, so that reaching one ends a recursion.
        let group = |step: &Move| (step.to, step.node.min(Move::IDENTITY + 1));
        asked.sort_unstable_by_key(group);
        let start = self.moves.len() as u32;
        for same in asked.chunk_by(|a, b| group(a) == group(b)) {
            let below = self.bundle(same.iter().map(|step| step.node));
            self.met_fault |= below == Bundle::FAULT;
            self.moves.push((same[0].to, below));
        }
        self.rows[bundle.0 as usize].known += 1;
        self.asked = asked;
        Ok(Span { start, end: self.moves.len() as u32 })
    }

    fn bytes(&self) -> usize {
        self.source.bytes()
            + self.members.bytes()
            + size_of_val(&self.rows[..])
            + size_of_val(&self.moves[..])
            + self.scattered.allocation_size()
            + self.heap_bytes
    }
}
