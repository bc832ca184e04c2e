//! Kronecker algebra, and the product of a vector with a matrix diagram over a set of states.
//!
//! ```
//! use kron::{Descriptor, Plan, Sparse};
//! use md::Forest;
//!
//! // Two independent on/off components, and an event that switches both off at once.
//! let flip = Sparse::new(2, 2, [(0, 1, 1.0), (1, 0, 3.0)])?;
//! let off = Sparse::new(2, 2, [(1, 0, 1.0)])?;
//! let mut descriptor = Descriptor::new(&[2, 2]);
//! descriptor.add_local(0, flip.clone())?;
//! descriptor.add_local(1, flip)?;
//! descriptor.add_term(0.5, [(0, off.clone()), (1, off)])?;
//!
//! let forest = Forest::new(descriptor.sizes())?;
//! let states = forest.full_set()?.offsets()?;
//! let plan = Plan::new(&descriptor.to_matrix(&forest)?, &states, &states)?;
//! let mut exit_rates = [0.0; 4];
//! plan.multiply(&[1.0; 4], &mut exit_rates)?;
//! assert_eq!(exit_rates, [2.0, 4.0, 4.0, 6.5]);
//! # Ok::<(), md::Error>(())
//! ```
//!
//! In reading order, where each folder uses only those before it:
//!
//! | folder | its job |
//! | --- | --- |
//! | `kronecker` | small matrices, descriptors, and the shuffle algorithm |
//! | `machine` | vector instructions and threads |
//! | `tiles` | a matrix as tiles, and the hot loops of products and sweeps |
//! | `compile` | from a matrix diagram to tiles |
//! | `team` | keeping several processes in step |
//! | `spread` | one process's part of a vector and of a product |
//! | `plan` | the public [`Plan`] |

mod compile;
mod kronecker;
mod machine;
mod plan;
mod spread;
mod team;
mod tiles;

pub use kronecker::{Descriptor, Sparse};
pub use md;
pub use plan::Plan;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use md::internal::*;

    pub use crate::machine::instructions::{Instructions, each_lane};
    pub use crate::machine::pieces::{Merge, Pass, Pieces};
    pub use crate::machine::threads::{fork_count, note_fork, with_threads};
    pub use crate::spread::frontier::Frontier;
    pub use crate::spread::numbering::Numbering;
    pub use crate::spread::sample::Sample;
    pub use crate::spread::shared_plan::SharedPlan;
    pub use crate::spread::sweeps::Sweeps;
    pub use crate::team::{Failure, Team, Transport};
    pub use crate::tiles::within::Triangle;
}
