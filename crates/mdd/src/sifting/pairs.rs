//! A hash table from two different edges to a number. It is filled for one level and then thrown away, so it stays in the
//! cache, and has neither deletion nor growth.

use super::meter::allocated;
use crate::hash::GOLDEN;

/// Slots for each pair that may come. More make collisions rarer, and take longer to clear.
const SLOTS_PER_PAIR: usize = 2;

/// The edges of a vacant slot are both 0.
#[derive(Clone, Copy, Default)]
struct Slot {
    pair: [u32; 2],
    value: u32,
}

#[derive(Default)]
pub(super) struct PairTable {
    slots: Vec<Slot>,
    shift: u32,
}

impl PairTable {
    fn slots_for(pairs: usize) -> usize {
        (SLOTS_PER_PAIR * pairs).next_power_of_two().max(2)
    }

    /// Empties the table, and makes room for so many pairs.
    pub fn reset(&mut self, pairs: usize) {
        let slots = Self::slots_for(pairs);
        self.slots.clear();
        self.slots.reserve_exact(slots);
        self.slots.resize(slots, Slot::default());
        self.shift = u64::BITS - slots.ilog2();
    }

    /// How many pairs fit in all.
    pub fn room(&self) -> usize {
        self.slots.len() / SLOTS_PER_PAIR
    }

    /// The value of `pair`. If it has none, it gets `value`.
    #[inline]
    pub fn get_or_insert(&mut self, pair: [u32; 2], value: u32) -> u32 {
        let key = u64::from(pair[0]) | u64::from(pair[1]) << 32;
        let mut index = (key.wrapping_mul(GOLDEN) >> self.shift) as usize;
        loop {
            let slot = &mut self.slots[index];
            if slot.pair == pair {
                return slot.value;
            }
            if slot.pair == [0; 2] {
                *slot = Slot { pair, value };
                return value;
            }
            index = (index + 1) & (self.slots.len() - 1);
        }
    }

    /// The bytes that a reset for so many pairs would add.
    pub fn growth(&self, pairs: usize) -> usize {
        (Self::slots_for(pairs) * size_of::<Slot>()).saturating_sub(self.bytes())
    }

    pub fn bytes(&self) -> usize {
        allocated(&self.slots)
    }
}
