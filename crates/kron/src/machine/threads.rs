//! The threads that share the work, also in a forked process.
//!
//! A fork copies rayon's global pool without its threads, so work that is given to it waits for ever, and rayon cannot replace
//! it. A child therefore gets a pool of its own. Every call into rayon goes through [`with_threads`], which picks the right one.
//!
//! Nothing here takes a lock that a child would need, since the thread that held it may be gone.

use std::sync::OnceLock;

use md::internal::Scope;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// One of the forks that have led to this process. The pools of all but the last have no threads, and are never touched.
#[derive(Default)]
struct Fork {
    pool: OnceLock<ThreadPool>,
    next: OnceLock<Box<Fork>>,
}

static FIRST_FORK: OnceLock<Box<Fork>> = OnceLock::new();

/// The oldest first.
fn forks() -> impl Iterator<Item = &'static Fork> {
    std::iter::successors(FIRST_FORK.get(), |fork| fork.next.get()).map(Box::as_ref)
}

/// A forked child calls this before it does any work.
pub fn note_fork() {
    forks().last().map_or(&FIRST_FORK, |fork| &fork.next).get_or_init(Box::default);
}

/// The number of forks that have led to this process.
pub fn fork_count() -> usize {
    forks().count()
}

/// Runs `work`, which calls into rayon, where the current pool has threads. It runs outside the limits of the present call, since
/// a thread that waits in rayon takes on the work of other calls.
///
/// Like rayon's global pool, it panics if the system refuses to start them.
pub fn with_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    Scope::default().enter(|| match forks().last() {
        Some(fork) if rayon::current_thread_index().is_none() => {
            let start = || ThreadPoolBuilder::new().build().expect("the system refused to start threads");
            fork.pool.get_or_init(start).install(work)
        }
        _ => work(),
    })
}
