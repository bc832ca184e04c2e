//! Hashing with fixed seeds, so that a run can be repeated exactly.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

/// `ahash` with fixed seeds.
#[derive(Clone, Copy, Debug, Default)]
pub struct FixedState;

impl BuildHasher for FixedState {
    type Hasher = ahash::AHasher;

    #[inline]
    fn build_hasher(&self) -> Self::Hasher {
        const SEEDS: ahash::RandomState = ahash::RandomState::with_seeds(
            0x243f_6a88_85a3_08d3,
            0x1319_8a2e_0370_7344,
            0xa409_3822_299f_31d0,
            0x082e_fa98_ec4e_6c89,
        );
        SEEDS.build_hasher()
    }
}

/// 2^64 over the golden ratio, and another odd number without a pattern.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
pub(crate) const SCRAMBLER: u64 = 0xd6e8_feb8_6659_fd93;

/// Mixes three words into the high bits of the result.
#[inline]
pub(crate) fn mix(two: u64, third: u32) -> u64 {
    let first = two.wrapping_mul(GOLDEN);
    (first ^ first >> 32 ^ u64::from(third)).wrapping_mul(SCRAMBLER)
}

/// A hash map with fixed seeds.
pub type Map<K, V> = hashbrown::HashMap<K, V, FixedState>;

/// Numbers distinct items in the order in which they are first seen.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Interner<T> {
    items: Vec<T>,
    table: HashTable<u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), table: HashTable::new() }
    }
}

impl<T: Hash + Eq> Interner<T> {
    /// The number of `item`, and whether it is new.
    pub fn intern(&mut self, item: T) -> (u32, bool) {
        let Self { items, table } = self;
        let hash = FixedState.hash_one(&item);
        if let Some(&number) = table.find(hash, |&number| items[number as usize] == item) {
            return (number, false);
        }
        let number = items.len() as u32;
        items.push(item);
        table.insert_unique(hash, number, |&number| FixedState.hash_one(&items[number as usize]));
        (number, true)
    }

    pub fn find(&self, item: &T) -> Option<u32> {
        self.table.find(FixedState.hash_one(item), |&number| self.items[number as usize] == *item).copied()
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The bytes held, without what the items point to.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + self.table.allocation_size()
    }
}

impl<T> std::ops::Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}
