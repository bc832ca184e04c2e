//! Classic models, built in code through the public interface of md-core, and the explicit matrix that the
//! benchmarks compare with.

mod cluster;
mod csr;
mod fms;
mod kanban;
mod multiprocessor;
mod philosophers;
mod polling;
mod tandem;

pub use cluster::cluster;
pub use csr::Csr;
pub use fms::{fms, fms_net};
pub use kanban::{kanban, kanban_net};
pub use multiprocessor::multiprocessor;
pub use philosophers::philosophers_net;
pub use polling::{polling, polling_net};
pub use tandem::tandem;
