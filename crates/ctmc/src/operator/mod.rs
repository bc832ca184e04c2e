//! The seam between the solvers and a matrix.
//!
//! Solvers see a `system`, which has some `rates` behind it: a `plan`, a matrix in compressed rows (`csr`), or a user's own
//! product through the `public` trait. Some of those can list their `entries`, and a plan knows its states' `neighbourhoods`.

pub(crate) mod csr;
pub(crate) mod entries;
mod neighbourhoods;
mod plan;
pub(crate) mod public;
pub(crate) mod rates;
pub(crate) mod system;
