//! A hash table from two different edges to a number. It is filled for one level and then thrown away, so it stays in the
//! cache, and has neither deletion nor growth.

use super::node::{Node, Pair, normalised};
use crate::hash::GOLDEN;
use crate::sifting::meter::allocated;

/// Slots for each pair that may come. More make collisions rarer, and take longer to clear.
const SLOTS_PER_PAIR: usize = 3;
/// The bits of the filter for each pair that is sought. More let fewer other pairs through.
const BITS_PER_PAIR: usize = 32;
/// The least size of the filter, so that a few pairs don't let much of a wide level through.
const MIN_FILTER_WORDS: usize = 4;
/// With so many pairs sought for each node of the level, entering all nodes costs less than filling the filter.
const SOUGHT_PER_UNFILTERED: usize = 4;

/// The edges of a vacant slot are both 0.
#[derive(Clone, Copy, Default)]
struct Slot {
    pair: Pair,
    value: u32,
}

#[derive(Default)]
pub(super) struct PairTable {
    slots: Vec<Slot>,
    /// A bit for each hash of a pair that is sought.
    filter: Vec<u64>,
    candidates: Vec<u32>,
}

/// A number below `bound`.
#[inline]
fn hash([low, high]: Pair, bound: usize) -> usize {
    let mixed = (u64::from(low) | u64::from(high) << 32).wrapping_mul(GOLDEN);
    ((u128::from(mixed) * bound as u128) >> 64) as usize
}

impl PairTable {
    /// Empties the table, and makes room for so many pairs.
    pub fn reset(&mut self, pairs: usize) {
        self.slots.clear();
        self.slots.resize(SLOTS_PER_PAIR * pairs + 1, Slot::default());
    }

    /// Empties the table, makes room for the pairs `sought`, and enters those nodes of `level` that may be among
    /// them. Most nodes of a wide level are not, and a filter tells so far more quickly than they could be entered.
    pub fn reset_for(&mut self, sought: &[Pair], level: &[u32], nodes: &[Node]) {
        self.candidates.clear();
        if level.len() <= sought.len() / SOUGHT_PER_UNFILTERED {
            self.candidates.extend_from_slice(level);
        } else {
            let words = (BITS_PER_PAIR * sought.len()).div_ceil(64).max(MIN_FILTER_WORDS);
            self.filter.clear();
            self.filter.resize(words, 0);
            for &pair in sought {
                let bit = hash(normalised(pair).0, 64 * words);
                self.filter[bit / 64] |= 1 << (bit % 64);
            }
            self.candidates.extend(level.iter().filter(|&&id| {
                let bit = hash(nodes[id as usize].edges, 64 * words);
                self.filter[bit / 64] >> (bit % 64) & 1 == 1
            }));
        }
        self.reset(sought.len() + self.candidates.len() / 2);
        for index in 0..self.candidates.len() {
            let id = self.candidates[index];
            self.get_or_insert(nodes[id as usize].edges, id);
        }
    }

    /// The value of `pair`. If it has none, it gets `value`.
    #[inline]
    pub fn get_or_insert(&mut self, pair: Pair, value: u32) -> u32 {
        let mut index = hash(pair, self.slots.len());
        loop {
            let slot = &mut self.slots[index];
            let is_vacant = slot.pair == [0; 2];
            if is_vacant | (slot.pair == pair) {
                *slot = Slot { pair, value: std::hint::select_unpredictable(is_vacant, value, slot.value) };
                return slot.value;
            }
            index = if index + 1 == self.slots.len() { 0 } else { index + 1 };
        }
    }

    /// About the bytes that a reset for so many pairs would add.
    pub fn growth(&self, pairs: usize) -> usize {
        (SLOTS_PER_PAIR * pairs).saturating_sub(self.slots.capacity()) * size_of::<Slot>()
    }

    pub fn bytes(&self) -> usize {
        allocated(&self.slots) + allocated(&self.filter) + allocated(&self.candidates)
    }
}

/// Parts `ids` into those for which `test` holds and the others, each in their order. It does not branch on the test.
#[inline]
pub(super) fn partition(ids: &[u32], chosen: &mut Vec<u32>, others: &mut Vec<u32>, test: impl Fn(u32) -> bool) {
    chosen.resize(ids.len(), 0);
    others.resize(ids.len(), 0);
    let mut count = 0;
    for (index, &id) in ids.iter().enumerate() {
        chosen[count] = id;
        others[index - count] = id;
        count += usize::from(test(id));
    }
    chosen.truncate(count);
    others.truncate(ids.len() - count);
}
