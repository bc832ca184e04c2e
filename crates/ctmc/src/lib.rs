//! Continuous-time Markov chains on decision diagrams, and CSL with rewards. Every number comes with an
//! interval that holds its true value.
//!
//! ```
//! use ctmc::kron::{Descriptor, Sparse};
//! use ctmc::{Chain, Checker, Formula, Options, Quantity};
//!
//! // Three machines that each fail at rate 1 and are repaired at rate 9.
//! let mut descriptor = Descriptor::new(&[2, 2, 2]);
//! for machine in 0..3 {
//!     descriptor.add_local(machine, Sparse::new(2, 2, [(0, 1, 1.0), (1, 0, 9.0)])?)?;
//! }
//! let chain = Chain::from_descriptor(&descriptor, &[0, 0, 0])?;
//! let first_is_up = Formula::States(chain.states_where(0, |local| local == 0)?);
//!
//! let answer = Checker::new(&chain, Options::default()).value(&Quantity::long_run(first_is_up))?;
//! assert!(answer.bounds.contains(0.9) && answer.is_precise);
//! # Ok::<(), ctmc::Error>(())
//! ```
//!
//! In reading order: `chain`, `reward`, `options`; `interval`, `vector`, `values` and `goal`, in which results
//! travel; `system` (a part of a chain, compiled) and `passage`; the numerics, `poisson`, `transient`,
//! `uniformization`, `forward` and `solve`; the logic in `csl`; and `distribution`.

mod chain;
mod csl;
mod distribution;
mod error;
mod forward;
mod goal;
mod interval;
mod options;
mod passage;
mod poisson;
mod reward;
mod solve;
mod system;
mod transient;
mod uniformization;
mod values;
mod vector;

pub use chain::Chain;
pub use csl::{Arithmetic, Checker, Comparison, Estimate, Formula, Path, Quantity, Reduction, Satisfaction, Window};
pub use distribution::Distribution;
pub use error::{Error, Result};
pub use interval::Interval;
pub use kron;
pub use options::{Method, Options, Vanishing};
pub use reward::Reward;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use kron::internal::*;
}
