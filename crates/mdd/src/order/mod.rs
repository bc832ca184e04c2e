//! What takes diagrams of any kind, most of it about orders.
//!
//! `diagram` names those kinds, and `support` measures them. A `reordering` moves diagrams to a forest of another order, which
//! `sift` or `force` can find. To reorder a forest itself, see `forest`.

mod diagram;
mod force;
mod reordering;
mod sift;
mod support;

pub use diagram::Diagram;
pub use reordering::Reordering;
