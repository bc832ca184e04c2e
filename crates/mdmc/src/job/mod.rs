//! The processes that run the command: one, or with the feature `mpi` as many as `mpirun` has started.

#[cfg(not(feature = "mpi"))]
mod alone;
#[cfg(feature = "mpi")]
mod mpi;

#[cfg(not(feature = "mpi"))]
pub use alone::{Job, run};
#[cfg(feature = "mpi")]
pub use mpi::{Job, run};

/// Why the work is to stop early.
#[derive(Clone, Copy)]
pub enum Alarm {
    Signal,
    Timeout,
}
