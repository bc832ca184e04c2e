//! The processes that run the command: one, or with the feature `mpi` as many as `mpirun` has started.

mod alarm;
#[cfg(not(feature = "mpi"))]
mod alone;
#[cfg(feature = "mpi")]
mod mpi;

pub use alarm::Alarm;
#[cfg(not(feature = "mpi"))]
pub use alone::{Job, run};
#[cfg(feature = "mpi")]
pub use mpi::{Job, run};
