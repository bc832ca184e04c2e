//! Limits for one call.
//!
//! They belong to the thread that makes the call, so other threads can use the same forest without them. Where the library
//! moves a call to another thread, it takes the scope along.

use std::cell::Cell;
use std::sync::Arc;

use super::bounds::Limits;

thread_local! {
    static CURRENT: Cell<Scope> = const { Cell::new(Scope(None)) };
}

impl Limits {
    /// Runs `work`, in which every call of this library obeys these limits as well as its own. Afterwards they are gone, and
    /// the forests that were used go on.
    ///
    /// The limits hold on this thread, and scopes can be nested. A cap on memory counts all that a forest holds, also from
    /// before.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use mdd::{Error, Forest, Limits};
    ///
    /// let forest = Forest::new(&[40; 40])?;
    /// let brief = Limits::default().timeout(Duration::from_millis(10));
    /// assert_eq!(brief.scope(|| forest.all_different(0..40)), Err(Error::TimeLimit));
    /// assert!(forest.all_different(0..3).is_ok());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn scope<T>(&self, work: impl FnOnce() -> T) -> T {
        let frame = Frame { limits: self.clone(), outer: Scope::current() };
        Scope(Some(Arc::new(frame))).enter(work)
    }
}

/// The limits of the calls that a thread is in. The default has none.
#[derive(Clone, Default)]
#[doc(hidden)]
pub struct Scope(Option<Arc<Frame>>);

struct Frame {
    limits: Limits,
    outer: Scope,
}

/// Puts a thread's earlier scope back, also after a panic.
struct Restore(Scope);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(std::mem::take(&mut self.0));
    }
}

impl Scope {
    /// That of this thread. A thread that is ending has none.
    #[inline]
    pub fn current() -> Self {
        let read = |current: &Cell<Self>| {
            let scope = current.take();
            current.set(scope.clone());
            scope
        };
        CURRENT.try_with(read).unwrap_or_default()
    }

    /// Runs `work` with this scope in place of the thread's own.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let _restore = CURRENT.try_with(|current| Restore(current.replace(self.clone())));
        work()
    }

    /// The innermost first.
    #[inline]
    pub(super) fn limits(&self) -> impl Iterator<Item = &Limits> {
        std::iter::successors(self.0.as_deref(), |frame| frame.outer.0.as_deref()).map(|frame| &frame.limits)
    }
}
