//! Reading a set.
//!
//! `iter`, `node`, `count` and `local_values` read the table. `decisions` and `snapshot` copy a diagram out of it, without and
//! with the nodes that decide nothing. `offsets`, `ranks`, `weights`, `sample` and `level_sum` work on a snapshot. Weights
//! are the numbers of `wide`.

mod count;
mod decisions;
mod iter;
mod level_sum;
mod local_values;
mod node;
mod offsets;
mod ranks;
mod sample;
mod snapshot;
mod weights;
mod wide;

pub use count::Counter;
pub use decisions::{Decision, Decisions};
pub use iter::States;
pub use level_sum::LevelSums;
pub use node::Node;
pub use offsets::{OffsetDiagram, Offsets};
pub use ranks::Ranks;
pub use sample::Sampler;
pub use snapshot::Snapshot;
pub use wide::Wide;
