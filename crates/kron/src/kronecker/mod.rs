//! Kronecker algebra on explicit matrices. A `descriptor` is a sum of Kronecker products of `sparse` matrices, and `shuffle`
//! multiplies it with a vector over all potential states.

mod descriptor;
mod shuffle;
mod sparse;

pub use descriptor::Descriptor;
pub use sparse::Sparse;
