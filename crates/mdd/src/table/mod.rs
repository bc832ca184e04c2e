//! The table of nodes: what a forest keeps from one operation to the next.
//!
//! `ids` names things and `header` lays a node out. `order` says where each variable stands, and `domain` what values it has.
//! `nodes` is the [`Table`] itself, with its `free_ids`, `roots`, `cache` and `schedule`. `edges` reads its nodes, `reduce` and
//! `unique` make them, `walk` lists them and `collect` frees them.

mod cache;
mod collect;
mod domain;
mod edges;
mod free_ids;
mod header;
mod ids;
mod nodes;
mod order;
mod prefetch;
mod reduce;
mod roots;
mod schedule;
mod unique;
mod walk;

pub(crate) use cache::{Code, Key};
pub(crate) use domain::Domain;
pub use edges::Valued;
pub(crate) use edges::{Cursor, Seen};
pub(crate) use ids::Pair;
pub use ids::{Kind, Level, NodeId};
pub use nodes::Table;
pub use order::Order;
pub(crate) use roots::Anchor;
pub(crate) use walk::Numbers;
