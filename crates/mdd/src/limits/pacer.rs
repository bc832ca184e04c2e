//! Pacing by work and not by time, so that a race between forests has the same winner in every run.

use std::sync::Arc;

use crate::error::{Step, Stop};

/// Hears of a forest's work as it is done, may hold it up, and tells whether it is to go on.
#[derive(Clone)]
pub(super) struct Pacer(pub Arc<dyn Fn(u64) -> bool + Send + Sync>);

impl Pacer {
    pub fn pace(&self, work: u64) -> Step<()> {
        if self.0(work) { Ok(()) } else { Err(Stop::Cancelled) }
    }
}
