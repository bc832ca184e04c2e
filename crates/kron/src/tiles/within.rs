//! A Gauss-Seidel sweep within one tile.
//!
//! The rows are updated in an order in which each is complete before another reads it, and rows that do not wait for each other
//! lie side by side. Among those, rows with equally many entries form a *run*, so that the loop over their entries is unrolled.

use super::block::{BlockId, Blocks, MAX_ROWS};
use super::lookahead::Lookahead;

/// The most entries of one update. A longer row has several.
const LONGEST_UPDATE: usize = 4;
/// The updates between two steps of the lookahead.
const UPDATES_PER_FETCH: usize = 6;

/// A triangle of a matrix, without the diagonal.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Triangle {
    Lower,
    Upper,
}

/// One triangle of the entries within a tile.
#[derive(Default)]
pub(crate) struct Schedule {
    runs: Vec<Run>,
    /// For each update its row, and then its columns.
    indices: Vec<u16>,
    values: Vec<f64>,
    /// All indices are below this.
    reach: usize,
}

struct Run {
    kind: Kind,
    updates: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    /// The position of the entries' block among the tile's own.
    part: usize,
    entries: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u16,
    column: u16,
    part: usize,
    value: f64,
}

impl Schedule {
    /// Each of the tile's own blocks comes with its first column in the tile.
    pub fn new(blocks: &Blocks, own: &[(BlockId, usize)], triangle: Triangle) -> Self {
        let sign = if triangle == Triangle::Lower { 1 } else { -1 };
        let order = |index: u16| sign * i32::from(index);
        let mut entries = Vec::new();
        for (part, &(block, shift)) in own.iter().enumerate() {
            for entry in blocks.entries(block) {
                let column = entry.column as u16 + shift as u16;
                entries.push(Entry { row: entry.row as u16, column, part, value: entry.value });
            }
        }
        entries.retain(|entry| order(entry.column) < order(entry.row));
        entries.sort_unstable_by_key(|entry| (order(entry.row), entry.part, order(entry.column)));

        // The length of the longest chain of updates that each row waits for.
        let mut waits = [0u16; MAX_ROWS];
        let mut updates = Vec::new();
        for row in entries.chunk_by(|a, b| (a.row, a.part) == (b.row, b.part)) {
            for update in row.chunks(LONGEST_UPDATE) {
                let wait = 1 + update.iter().map(|entry| waits[usize::from(entry.column)]).max().unwrap_or(0);
                let own = &mut waits[usize::from(row[0].row)];
                *own = wait.max(*own);
                updates.push((wait, Kind { part: row[0].part, entries: update.len() }, update));
            }
        }
        updates.sort_by_key(|&(wait, kind, _)| (wait, kind));

        let mut schedule = Self::default();
        for run in updates.chunk_by(|a, b| a.1 == b.1) {
            schedule.runs.push(Run { kind: run[0].1, updates: run.len() });
            for (.., update) in run {
                schedule.indices.push(update[0].row);
                schedule.indices.extend(update.iter().map(|entry| entry.column));
                schedule.values.extend(update.iter().map(|entry| entry.value));
            }
        }
        schedule.reach = schedule.indices.iter().max().map_or(0, |&last| usize::from(last) + 1);
        schedule
    }

    /// Adds to each element of `z` its entries times the final `z`, scaled by their block's weight and the row's inverse.
    pub fn solve(&self, weights: &[f64], inverses: &[f64], z: &mut [f64], ahead: &mut Lookahead) {
        let mut sweep = Sweep {
            indices: &self.indices,
            values: &self.values,
            inverses: &inverses[..self.reach],
            z: &mut z[..self.reach],
        };
        let mut since_fetch = 0;
        for &Run { kind, updates } in &self.runs {
            since_fetch += updates;
            while since_fetch >= UPDATES_PER_FETCH && !ahead.is_done() {
                ahead.advance();
                since_fetch -= UPDATES_PER_FETCH;
            }
            match kind.entries {
                1 => sweep.run::<1, 2>(updates, weights[kind.part]),
                2 => sweep.run::<2, 3>(updates, weights[kind.part]),
                3 => sweep.run::<3, 4>(updates, weights[kind.part]),
                _ => sweep.run::<LONGEST_UPDATE, { LONGEST_UPDATE + 1 }>(updates, weights[kind.part]),
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.runs[..]) + size_of_val(&self.indices[..]) + size_of_val(&self.values[..])
    }
}

/// What is left of a schedule. `inverses` and `z` have an element for each of its indices.
struct Sweep<'a> {
    indices: &'a [u16],
    values: &'a [f64],
    inverses: &'a [f64],
    z: &'a mut [f64],
}

impl Sweep<'_> {
    #[inline(always)]
    #[allow(unsafe_code)]
    fn run<const ENTRIES: usize, const INDICES: usize>(&mut self, updates: usize, weight: f64) {
        let (indices, values);
        (indices, self.indices) = self.indices.split_at(updates * INDICES);
        (values, self.values) = self.values.split_at(updates * ENTRIES);
        for (indices, values) in indices.as_chunks::<INDICES>().0.iter().zip(values.as_chunks::<ENTRIES>().0) {
            let row = usize::from(indices[0]);
            // SAFETY: `Schedule::solve` has cut `z` and `inverses` to the schedule's reach, which is above every index. The
            // checks would be a third of the instructions.
            unsafe {
                let term = |entry: usize| values[entry] * self.z.get_unchecked(usize::from(indices[entry + 1]));
                let sum = (1..ENTRIES).fold(term(0), |sum, entry| sum + term(entry));
                *self.z.get_unchecked_mut(row) += weight * self.inverses.get_unchecked(row) * sum;
            }
        }
    }
}
