//! The operation cache of the set algebra: direct-mapped, so a new entry overwrites an old one.
//!
//! Losing an entry costs a set operation little. Saturation, where it would cost a fixed point, has a
//! lossless table of its own.

use crate::store::NodeId;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Key {
    pub operation: u32,
    pub left: NodeId,
    pub right: NodeId,
}

/// An unused slot holds the default key, which no operation asks for: its operands are terminals.
#[derive(Clone, Copy, Default)]
struct Slot {
    key: Key,
    result: NodeId,
}

pub(crate) struct Cache {
    slots: Vec<Slot>,
    /// Entries stored since the size was last considered.
    stored: usize,
}

impl Cache {
    const SMALLEST: usize = 1 << 8;

    pub fn new() -> Self {
        Self { slots: vec![Slot::default(); Self::SMALLEST], stored: 0 }
    }

    #[inline]
    fn position(&self, key: Key) -> usize {
        let packed = (u64::from(key.left.0) << 32 | u64::from(key.right.0)) ^ u64::from(key.operation) << 62;
        (packed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<NodeId> {
        let slot = &self.slots[self.position(key)];
        (slot.key == key).then_some(slot.result)
    }

    #[inline]
    pub fn put(&mut self, key: Key, result: NodeId) {
        let position = self.position(key);
        self.slots[position] = Slot { key, result };
        self.stored += 1;
    }

    /// Doubles the cache once it has been overwritten: soon while it is small beside the forest, and
    /// reluctantly beyond, since the pairs of a binary operation can far outnumber the nodes.
    pub fn fit(&mut self, nodes: usize, available: u64) {
        let patience = if self.slots.len() < 2 * nodes { 1 } else { 16 };
        if self.stored < patience * self.slots.len() || 8 * self.bytes() as u64 > available {
            return;
        }
        let larger = vec![Slot::default(); 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.key != Key::default() {
                self.put(slot.key, slot.result);
            }
        }
        self.stored = 0;
    }

    /// Forgets the entries that name a dead node.
    pub fn sweep(&mut self, live: &[bool]) {
        for slot in &mut self.slots {
            if !(live[slot.key.left.index()] && live[slot.key.right.index()] && live[slot.result.index()]) {
                *slot = Slot::default();
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}
