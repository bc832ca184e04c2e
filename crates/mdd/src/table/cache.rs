//! The cache of the operations on sets: direct-mapped, so a new entry overwrites an old one.
//!
//! Losing an entry costs a set operation little. Other operations, where it could cost a fixed point, have a
//! lossless `Memo` of their own.

use super::ids::{Level, NodeId};
use super::prefetch::prefetch;
use crate::hash::{GOLDEN, Interner, SCRAMBLER};

/// The operations on two nodes.
#[derive(Clone, Copy)]
pub(crate) enum Code {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
    Join,
    Exists,
    ForAll,
}

/// The low bits of a key's third word that hold a [`Code`].
const CODE_BITS: u32 = 3;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Key {
    pub left: NodeId,
    pub right: NodeId,
    /// The condition of an if-then-else. From [`NodeId::END`] on it is `| 1 | parameter: 28 bits | code: 3 bits |`.
    third: u32,
}

impl Key {
    #[inline]
    pub fn new(code: Code, left: NodeId, right: NodeId) -> Self {
        Self::with_parameter(code, 0, left, right)
    }

    #[inline]
    pub fn with_parameter(code: Code, parameter: u32, left: NodeId, right: NodeId) -> Self {
        Self { left, right, third: NodeId::END | parameter << CODE_BITS | code as u32 }
    }

    #[inline]
    pub fn if_then_else(condition: NodeId, left: NodeId, right: NodeId) -> Self {
        Self { left, right, third: condition.0 }
    }

    /// Of a key for an if-then-else.
    #[inline]
    pub fn condition(self) -> NodeId {
        NodeId(self.third)
    }

    fn has_parameter(self) -> bool {
        self.third >= NodeId::END | 1 << CODE_BITS
    }
}

/// An unused slot holds the default key, which no operation asks for: its operands are terminals.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Slot {
    key: Key,
    result: NodeId,
}

pub(crate) struct Cache {
    slots: Vec<Slot>,
    /// The bits of a hash that are not needed for a position.
    spare_bits: u32,
    /// Entries stored since the size last changed.
    stored: usize,
    /// What `stored` was when the running operation began.
    stored_before: usize,
    /// The lists of levels that the keys' parameters stand for, and the bytes of those lists.
    parameters: Interner<Box<[Level]>>,
    parameter_bytes: usize,
}

impl Cache {
    const SMALLEST: usize = 1 << 8;
    /// This many slots stay near the processor.
    const QUICK: usize = 1 << 17;
    /// A cache with fewer slots than this share of the nodes loses too much.
    const NODES_PER_SLOT: usize = 16;
    /// A cache that is not small grows only if one operation overwrites it this many times.
    const PATIENCE: usize = 16;
    /// It grows only while this many times its size is free, since nodes need the memory more.
    const HEADROOM: u64 = 8;
    /// The parameters are forgotten once they take this much memory.
    const MAX_PARAMETER_BYTES: usize = 1 << 22;

    pub fn new() -> Self {
        Self {
            slots: vec![Slot::default(); Self::SMALLEST],
            spare_bits: u64::BITS - Self::SMALLEST.ilog2(),
            stored: 0,
            stored_before: 0,
            parameters: Interner::default(),
            parameter_bytes: 0,
        }
    }

    #[inline]
    fn position(&self, key: Key) -> usize {
        // Ids often come in runs, and a multiple of the golden ratio spreads those more evenly than chance would.
        let operands = u64::from(key.left.0) << 32 | u64::from(key.right.0);
        let hash = operands.wrapping_mul(GOLDEN).wrapping_add(u64::from(key.third).wrapping_mul(SCRAMBLER));
        (hash >> self.spare_bits) as usize
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<NodeId> {
        let slot = &self.slots[self.position(key)];
        (slot.key == key).then_some(slot.result)
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.slots, self.position(key));
    }

    #[inline]
    pub fn put(&mut self, key: Key, result: NodeId) {
        let position = self.position(key);
        self.slots[position] = Slot { key, result };
        self.stored += 1;
    }

    pub fn begin_operation(&mut self) {
        self.stored_before = self.stored;
    }

    /// Doubles the cache once it has been overwritten: soon while it is small, and reluctantly beyond, since each look into
    /// a large one waits for memory. Its size thus follows the forest and the largest operation, and not the number of
    /// operations.
    pub fn fit(&mut self, nodes: usize, available: u64) {
        let size = self.slots.len();
        let is_small = size < (2 * nodes).min(Self::QUICK).max(nodes / Self::NODES_PER_SLOT);
        let is_due =
            if is_small { self.stored >= size } else { self.stored - self.stored_before >= Self::PATIENCE * size };
        if !is_due || Self::HEADROOM * self.bytes() as u64 > available {
            return;
        }
        self.spare_bits -= 1;
        for slot in std::mem::replace(&mut self.slots, vec![Slot::default(); 2 * size]) {
            if slot.key != Key::default() {
                self.put(slot.key, slot.result);
            }
        }
        self.stored = 0;
        self.stored_before = 0;
    }

    /// Forgets the entries that name a dead node.
    pub fn sweep(&mut self, live: &[bool]) {
        self.retain(|Slot { key, result }| {
            live[key.left.index()]
                && live[key.right.index()]
                && live[result.index()]
                && (key.third >= NodeId::END || live[key.third as usize])
        });
    }

    /// The number by which keys know a list of levels, until this is next called. It is never 0.
    pub fn parameter(&mut self, levels: &[Level]) -> u32 {
        if self.parameter_bytes + self.parameters.bytes() >= Self::MAX_PARAMETER_BYTES {
            self.forget_parameters();
        }
        let (number, is_new) = self.parameters.intern(levels.into());
        if is_new {
            self.parameter_bytes += size_of_val(levels);
        }
        number + 1
    }

    /// Lets the parameters be given new meanings.
    pub fn forget_parameters(&mut self) {
        self.parameters = Interner::default();
        self.parameter_bytes = 0;
        self.retain(|slot| !slot.key.has_parameter());
    }

    fn retain(&mut self, keep: impl Fn(Slot) -> bool) {
        for slot in self.slots.iter_mut().filter(|slot| !keep(**slot)) {
            *slot = Slot::default();
        }
    }

    /// Forgets every entry, and keeps the size.
    pub fn clear(&mut self) {
        self.slots.fill(Slot::default());
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_follows_the_largest_operation_and_not_their_number() {
        let bytes_after = |operations: u32, entries: u32| {
            let mut cache = Cache::new();
            for operation in 0..operations {
                cache.begin_operation();
                for entry in 0..entries {
                    cache.put(Key::new(Code::Union, NodeId(operation), NodeId(entry)), NodeId::ONE);
                    cache.fit(100, u64::MAX);
                }
            }
            cache.bytes()
        };
        assert_eq!(bytes_after(1000, 1000), bytes_after(1, 1000));
        assert!(bytes_after(1, 1_000_000) >= 100 * bytes_after(1, 1000));
    }
}
