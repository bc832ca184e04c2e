//! Where an operation remembers its results.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use super::state::Context;
use crate::error::Step;
use crate::hash::FixedState;
use crate::limits::Reservation;
use crate::table::{Key, NodeId};

/// A place for the results of calls.
pub trait Remember<Call, Output> {
    /// The result of a call, if it is known.
    fn get(&self, context: &Context, call: &Call) -> Option<Output>;

    /// The call is not known yet.
    fn put(&mut self, context: &mut Context, call: Call, output: Output) -> Step<()>;
}

/// The forest's cache. It outlives the operation, and may forget.
#[derive(Default)]
pub(crate) struct Cached;

impl<Call: Copy + Into<Key>> Remember<Call, NodeId> for Cached {
    #[inline(always)]
    fn get(&self, context: &Context, call: &Call) -> Option<NodeId> {
        context.cache.get((*call).into())
    }

    #[inline(always)]
    fn put(&mut self, context: &mut Context, call: Call, output: NodeId) -> Step<()> {
        context.table.cache.put(call.into(), output);
        Ok(())
    }
}

/// An operation's own table. It loses nothing, and counts against the memory cap.
///
/// A collection makes it invalid, unless it is given to [`Context::collect`].
#[doc(hidden)]
pub struct Memo<Call, Output> {
    pub(super) entries: HashTable<(Call, Output)>,
    reservation: Option<Reservation>,
}

impl<Call, Output> Default for Memo<Call, Output> {
    fn default() -> Self {
        Self { entries: HashTable::new(), reservation: None }
    }
}

impl<Call: Eq + Hash, Output: Copy> Memo<Call, Output> {
    #[inline]
    pub fn get(&self, call: &Call) -> Option<Output> {
        self.entries.find(FixedState.hash_one(call), |entry| entry.0 == *call).map(|entry| entry.1)
    }

    /// The call is not known yet. It fails if the table must double and there is no room for that.
    #[inline]
    pub fn put(&mut self, context: &mut Context, call: Call, output: Output) -> Step<()> {
        if self.entries.len() == self.entries.capacity() {
            context.expect_bytes(2 * self.entries.allocation_size())?;
        }
        self.put_past_the_cap(context, call, output);
        Ok(())
    }

    /// [`Self::put`] for an operation that can soon make room by a collection.
    #[inline]
    pub fn put_past_the_cap(&mut self, context: &mut Context, call: Call, output: Output) {
        if self.entries.len() == self.entries.capacity() {
            self.resize(context, |entries| entries.reserve(1, Self::hash));
        }
        self.entries.insert_unique(FixedState.hash_one(&call), (call, output), Self::hash);
    }

    pub fn results(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn shrink(&mut self, context: &mut Context) {
        self.resize(context, |entries| entries.shrink_to_fit(Self::hash));
    }

    #[cold]
    fn resize(&mut self, context: &mut Context, change: impl FnOnce(&mut HashTable<(Call, Output)>)) {
        let before = self.entries.allocation_size();
        change(&mut self.entries);
        let after = self.entries.allocation_size();
        context.memo_bytes = (context.memo_bytes + after).saturating_sub(before);
        self.reservation.get_or_insert_with(|| context.budget.empty_reservation()).overdraw(after);
    }

    #[inline]
    fn hash(entry: &(Call, Output)) -> u64 {
        FixedState.hash_one(&entry.0)
    }
}

impl<Call: Eq + Hash, Output: Copy> Remember<Call, Output> for Memo<Call, Output> {
    #[inline]
    fn get(&self, _: &Context, call: &Call) -> Option<Output> {
        self.get(call)
    }

    #[inline]
    fn put(&mut self, context: &mut Context, call: Call, output: Output) -> Step<()> {
        self.put(context, call, output)
    }
}
