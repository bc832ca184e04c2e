//! The forest: a shared, locked store, and the roots that keep its nodes alive.
//!
//! An operation holds the lock from start to end. Cloning or dropping a handle never takes it: the store
//! knows handles only by weak pointers, which it reads when it collects.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use crate::budget::{Budget, Limits};
use crate::error::{Error, Result, Step, Stop};
use crate::set::Set;
use crate::stack::{self, with_stack};
use crate::store::{Level, NodeId, Store};

/// The most levels that a forest can have.
const MAX_LEVELS: usize = 1_000_000;

/// A domain of levels, and the nodes of all sets and matrices over it.
///
/// Clones are the same forest. Any number of threads can use it; their operations take turns.
#[derive(Clone)]
pub struct Forest(Arc<Shared>);

struct Shared {
    store: Mutex<Store>,
    budget: Budget,
    levels: usize,
}

/// The size of a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The nodes held now, garbage included. A set's nodes that decide nothing are not held.
    pub nodes: usize,
    /// The most nodes held at once.
    pub peak_nodes: usize,
    /// The bytes of nodes and caches.
    pub bytes: usize,
    /// The collections so far.
    pub collections: u64,
}

impl Forest {
    /// A forest whose level `k` has the values `0..sizes[k]`.
    pub fn new(sizes: &[u32]) -> Result<Self> {
        Self::with_limits(sizes, Limits::default())
    }

    /// A forest whose operations obey `limits`.
    pub fn with_limits(sizes: &[u32], limits: Limits) -> Result<Self> {
        Self::with_budget(sizes, Budget::new(limits))
    }

    #[doc(hidden)]
    pub fn with_budget(sizes: &[u32], budget: Budget) -> Result<Self> {
        if sizes.len() > MAX_LEVELS {
            return Err(Error::TooLarge { what: "a forest has at most 1,000,000 levels" });
        }
        if sizes.iter().any(|&size| size > Store::MAX_SIZE) {
            return Err(budget.error(Stop::Value));
        }
        let store = Mutex::new(Store::new(sizes.to_vec(), budget.clone()));
        Ok(Self(Arc::new(Shared { store, budget, levels: sizes.len() })))
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.0.levels
    }

    /// The number of values that each level has now.
    pub fn sizes(&self) -> Vec<u32> {
        self.lock().sizes().to_vec()
    }

    /// Gives `level` at least `size` values. Every set keeps its states.
    pub fn grow(&self, level: usize, size: u32) -> Result<()> {
        let mut store = self.lock();
        let level = store.check_level(level)?;
        size.checked_sub(1).map_or(Ok(()), |last| store.admit(level, last)).map_err(|stop| self.budget().error(stop))
    }

    /// Frees the nodes that no handle needs. This also happens by itself.
    pub fn collect(&self) {
        self.lock().collect();
    }

    /// The size of the forest.
    pub fn statistics(&self) -> Statistics {
        let store = self.lock();
        let nodes = store.nodes();
        Statistics {
            nodes,
            peak_nodes: store.peak_nodes.max(nodes),
            bytes: store.bytes(),
            collections: store.collections,
        }
    }

    pub(crate) fn sizes_of(&self, levels: &[Level]) -> Vec<u32> {
        let store = self.lock();
        levels.iter().map(|level| store.sizes()[level.index()]).collect()
    }

    /// [`Access::run_here`] for an operation that yields a set.
    pub(crate) fn make_set(&self, mut operation: impl FnMut(&mut Store) -> Step<NodeId> + Send) -> Result<Set> {
        self.run_here(|store| operation(store).map(|node| Set(self.root(store, node))))
    }

    fn attempt<T>(&self, stack_floor: usize, operation: &mut impl FnMut(&mut Store) -> Step<T>) -> Step<T> {
        self.budget().poll()?;
        let store = &mut *self.lock();
        if store.wants_collection() {
            store.collect();
        }
        store.stack_floor = stack_floor;
        store.cache.begin_operation();
        let mut once = |store: &mut Store| {
            let outcome = operation(store);
            store.clear_scratch();
            outcome
        };
        let collections = store.collections;
        let held = store.node_bytes();
        let mut outcome = once(store);
        if matches!(outcome, Err(Stop::Memory)) {
            let collected_inside = store.collections > collections;
            store.collect();
            if !collected_inside && store.node_bytes() < held {
                outcome = once(store);
            }
        }
        outcome
    }
}

/// The inside of a forest, for the crates that build on it.
#[doc(hidden)]
pub trait Access: Sync {
    fn lock(&self) -> MutexGuard<'_, Store>;

    fn budget(&self) -> &Budget;

    /// Runs one operation under the lock, on a stack that is deep enough. If it meets the memory cap while
    /// there may be garbage, it is run again after a collection.
    fn run<T: Send>(&self, operation: impl FnMut(&mut Store) -> Step<T> + Send) -> Result<T>;

    /// [`Self::run`] for an operation that yields a node.
    fn make(&self, mut operation: impl FnMut(&mut Store) -> Step<NodeId> + Send) -> Result<Root> {
        self.run(|store| operation(store).map(|node| self.root(store, node)))
    }

    /// [`Self::run`] for an operation whose recursion calls [`Store::check_stack`]. It starts on the caller's stack.
    fn run_here<T: Send>(&self, operation: impl FnMut(&mut Store) -> Step<T> + Send) -> Result<T>;

    /// A handle that keeps `node` alive.
    fn root(&self, store: &mut Store, node: NodeId) -> Root;

    /// Collects at every opportunity, so that tests find a node that an operation forgot to hold.
    fn collect_always(&self);
}

impl Access for Forest {
    fn lock(&self) -> MutexGuard<'_, Store> {
        self.0.store.lock()
    }

    fn budget(&self) -> &Budget {
        &self.0.budget
    }

    fn run<T: Send>(&self, mut operation: impl FnMut(&mut Store) -> Step<T> + Send) -> Result<T> {
        with_stack(self.levels(), || self.attempt(0, &mut operation))?.map_err(|stop| self.budget().error(stop))
    }

    fn run_here<T: Send>(&self, mut operation: impl FnMut(&mut Store) -> Step<T> + Send) -> Result<T> {
        match self.attempt(stack::floor(self.levels()), &mut operation) {
            Err(Stop::Depth) => self.run(operation),
            outcome => outcome.map_err(|stop| self.budget().error(stop)),
        }
    }

    fn root(&self, store: &mut Store, node: NodeId) -> Root {
        if store.roots.len() == store.roots.capacity() {
            store.roots.retain(|root| root.strong_count() > 0);
            store.roots.reserve(store.roots.len());
        }
        let node = Arc::new(node);
        store.roots.push(Arc::downgrade(&node));
        Root { forest: self.clone(), node }
    }

    fn collect_always(&self) {
        let mut store = self.lock();
        store.collect_always = true;
        store.schedule_collection();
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

/// A node that stays alive, and its forest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Root {
    forest: Forest,
    node: Arc<NodeId>,
}

impl Root {
    pub fn terminal(forest: &Forest, node: NodeId) -> Self {
        debug_assert!(node.is_terminal());
        Self { forest: forest.clone(), node: Arc::new(node) }
    }

    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    pub fn node(&self) -> NodeId {
        *self.node
    }

    /// The node, provided that it lives in `forest`.
    pub fn node_in(&self, forest: &Forest) -> Result<NodeId> {
        if self.forest == *forest { Ok(self.node()) } else { Err(Error::MixedForests) }
    }

    /// The number of inner nodes below this one, itself included.
    pub fn node_count(&self) -> usize {
        self.forest.lock().bottom_up(&[self.node()]).len()
    }
}

impl Hash for Root {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node.hash(state);
    }
}
