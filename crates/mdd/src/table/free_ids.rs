//! The ids that a collection has freed.
//!
//! An id that is taken stays in the list, so the list also tells which nodes were made since some moment.

use super::ids::NodeId;

#[derive(Default)]
pub(crate) struct FreeIds {
    ids: Vec<NodeId>,
    taken: usize,
}

/// How many ids had been taken from the list, and how many there were in all. A collection makes it invalid.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    taken: usize,
    ids: usize,
}

impl FreeIds {
    pub fn refill(&mut self, ids: impl IntoIterator<Item = NodeId>) {
        self.ids.clear();
        self.ids.extend(ids);
        self.taken = 0;
    }

    #[inline(always)]
    pub fn take(&mut self) -> Option<NodeId> {
        let id = *self.ids.get(self.taken)?;
        self.taken += 1;
        Some(id)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len() - self.taken
    }

    /// The present moment, in a table that has `ids` ids.
    #[inline]
    pub fn now(&self, ids: usize) -> Moment {
        Moment { taken: self.taken, ids }
    }

    /// The ids that were given out between two moments.
    pub fn between(&self, start: Moment, end: Moment) -> impl Iterator<Item = NodeId> {
        self.ids[start.taken..end.taken].iter().copied().chain((start.ids as u32..end.ids as u32).map(NodeId))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ids[..])
    }
}
