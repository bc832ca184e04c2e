//! Fetching the next tile's inputs while the blocks of this one are computed.
//!
//! Streams wait for memory and blocks do not touch it, so without this the two would take turns.

use super::block::LANES;
use super::input::{Input, covers};
use super::layout::{Layout, Tile};

/// The most runs that are fetched ahead.
const RUNS: usize = 16;
/// The cache lines that one step asks for.
const STEP: usize = 8;
/// Inputs that end within a tile's rows, and start less than this far before them, have been read lately.
const RECENT: usize = 1 << 14;

/// Runs of memory that will soon be needed. They are only hints, and are never read through.
#[derive(Default)]
pub(crate) struct Lookahead {
    /// Each as the address of its next cache line, and of its end.
    runs: [(usize, usize); RUNS],
    next: usize,
    count: usize,
}

impl Lookahead {
    pub fn clear(&mut self) {
        (self.next, self.count) = (0, 0);
    }

    pub fn add(&mut self, vector: &[f64], start: usize, length: usize) {
        self.add_at(vector.as_ptr().addr(), start, length);
    }

    /// [`Self::add`] for the vector at `address`.
    pub fn add_at(&mut self, address: usize, start: usize, length: usize) {
        if let Some(run) = self.runs.get_mut(self.count) {
            let address = address + 8 * start;
            *run = (address, address + 8 * length);
            self.count += 1;
        }
    }

    /// Adds what `tile` reads of `input`, unless that is likely to be in the cache.
    pub fn add_inputs(&mut self, layout: &Layout, tile: &Tile, input: &Input) {
        let rows = tile.rows.len();
        for (column, width) in layout.columns(tile) {
            let is_recent = column + width <= tile.rows.end && tile.rows.start.saturating_sub(column) < RECENT;
            if !is_recent && width <= 2 * rows && covers(&input.wanted, column, width) {
                self.add(input.values, column - input.first, width);
            }
        }
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.count
    }

    /// Asks for a few more cache lines.
    #[inline(always)]
    pub fn advance(&mut self) {
        if let Some((address, end)) = self.runs[..self.count].get_mut(self.next) {
            (0..STEP).for_each(|line| prefetch(*address + 8 * LANES * line));
            *address += 8 * LANES * STEP;
            self.next += usize::from(address >= end);
        }
    }
}

#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch(address: usize) {
    // SAFETY: a prefetch has no effect that a program can see, at any address, and every x86-64 has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::without_provenance(address));
    }
}
