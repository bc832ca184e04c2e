//! The handle of a forest. An operation holds its lock from start to end.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};

use super::policy::Policy;
use super::rearrange::MatrixMover;
use crate::error::Result;
use crate::limits::{Budget, Limits};
use crate::table::{Domain, Order, Table};

/// A domain of levels, and the nodes of all sets and matrices over it.
///
/// Clones are the same forest. Any number of threads can use it; their operations take turns.
#[derive(Clone)]
pub struct Forest(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub locked: Mutex<Locked>,
    pub budget: Budget,
    /// It changes only under the lock, but can be read without.
    pub levels: AtomicUsize,
    pub matrix_mover: OnceLock<MatrixMover>,
}

pub(super) struct Locked {
    pub table: Table,
    pub policy: Policy,
}

/// The size of a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The nodes held now, garbage included. The nodes of a set or a function that decide nothing are not held.
    pub nodes: usize,
    /// The most nodes held at once.
    pub peak_nodes: usize,
    /// The bytes of nodes and caches.
    pub bytes: usize,
    /// The collections so far.
    pub collections: u64,
    /// How often the order has changed.
    pub reorderings: u64,
}

impl Forest {
    /// A forest whose level `k` has the values `0..sizes[k]`.
    pub fn new(sizes: &[u32]) -> Result<Self> {
        Self::with_limits(sizes, Limits::default())
    }

    /// A forest whose operations obey `limits` for good. To limit one call, see [`Limits::scope`].
    pub fn with_limits(sizes: &[u32], limits: Limits) -> Result<Self> {
        Ok(Self::over(Domain::new(sizes, Order::natural(sizes.len()))?, Budget::new(limits)))
    }

    pub(crate) fn over(domain: Domain, budget: Budget) -> Self {
        let levels = AtomicUsize::new(domain.sizes.len());
        let locked = Mutex::new(Locked { table: Table::new(domain, &budget), policy: Policy::Never });
        Self(Arc::new(Shared { locked, budget, levels, matrix_mover: OnceLock::new() }))
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.0.levels.load(Relaxed)
    }

    /// Frees the nodes that no handle needs. This also happens by itself.
    pub fn collect(&self) {
        self.table().collect(&[], &self.0.budget);
    }

    /// The size of the forest.
    pub fn statistics(&self) -> Statistics {
        let table = self.table();
        Statistics {
            nodes: table.nodes(),
            peak_nodes: table.schedule.peak_nodes.max(table.nodes()),
            bytes: table.bytes(),
            collections: table.schedule.collections,
            reorderings: table.schedule.reorderings,
        }
    }

    pub(super) fn table(&self) -> MappedMutexGuard<'_, Table> {
        MutexGuard::map(self.0.locked.lock(), |locked| &mut locked.table)
    }
}

impl PartialEq for Forest {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Forest {}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("levels", &self.levels()).finish_non_exhaustive()
    }
}
