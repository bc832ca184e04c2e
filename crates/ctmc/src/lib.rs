//! Markov chains on decision diagrams, in continuous or discrete time, and CSL and PCTL with rewards. Every number comes
//! with an interval that holds its true value.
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
//! For a chain that is a sparse matrix or a product of your own, see [`Solver`].
//!
//! In reading order, where each module uses only those before it:
//!
//! | module | its job |
//! | --- | --- |
//! | `error`, `options`, `ranks` | what can go wrong, what can be set, and what all processes must decide alike |
//! | `numbers` | the intervals and vectors in which results travel |
//! | `operator` | the seam between solvers and matrices |
//! | `linear`, `transient` | the solvers for linear systems with their certificates, and those for time bounds |
//! | `chain` | a chain, its rewards, and its parts as the solvers see them |
//! | `exact` | the solvers for fractions |
//! | `logic` | formulas and their answers |
//! | `ctl`, `csl` | the operators on paths alone, and those with numbers |
//! | `checker`, `solver` | the public [`Checker`] for formulas, and [`Solver`] for matrices |

mod chain;
mod checker;
mod csl;
mod ctl;
mod error;
mod exact;
#[doc(hidden)]
pub mod internal;
mod linear;
mod logic;
mod numbers;
mod operator;
mod options;
mod ranks;
mod solver;
mod transient;

pub use chain::Chain;
pub use chain::forecast::Forecast;
pub use chain::reward::Reward;
pub use checker::Checker;
pub use csl::Distribution;
pub use error::{Error, Result};
pub use kron;
pub use logic::{Arithmetic, Comparison, Estimate, Formula, Path, Quantity, Reduction, Satisfaction, Window};
pub use num_rational::BigRational;
pub use numbers::interval::Interval;
pub use operator::csr::Csr;
pub use operator::entries::Entries;
pub use operator::public::Operator;
pub use options::{Method, Options, TimeMethod, Vanishing};
pub use solver::Solver;
