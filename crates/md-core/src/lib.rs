//! Multi-valued decision diagrams, matrix diagrams and Kronecker algebra; and on them, the state spaces of
//! Petri nets and Markov chains, and CSL model checking in which every number comes with bounds that hold.
//!
//! ```
//! use md_core::prelude::*;
//!
//! // Six different digits that add up to 21, and the least number that they spell.
//! let forest = Forest::new(&[10; 6])?;
//! let codes = forest.all_different(0..6)?.intersection(&forest.linear((0..6).map(|level| (level, 1)), 21..=21)?)?;
//! assert_eq!(codes.count(), 6480u32.into());
//! let number = Function::additive(&forest, |level, digit| i64::from(digit) * 10i64.pow(5 - level as u32))?;
//! assert_eq!(number.least(&codes)?, Some((12369, vec![0, 1, 2, 3, 6, 9])));
//! # Ok::<(), md_core::mdd::Error>(())
//! ```
//!
//! The same crate checks whole models:
//!
//! ```
//! # #[cfg(feature = "formats")] {
//! use md_core::prelude::*;
//!
//! let text = "ctmc module machine up : bool init true; [] up -> 1 : (up'=false); [] !up -> 9 : (up'=true); endmodule";
//! let mut study = Study::new(ModelFile::read(Source::new("machine.sm", text), &[])?)?;
//! let availability = study.check("S=? [ up ]")?;
//! assert_eq!(study.space().count(), 2u32.into());
//! assert!(availability.bounds().unwrap().contains(0.9));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The module `tutorial` goes through the layers from the bottom. Each is a module and a Cargo feature, which brings
//! those below it; `formats` is the default.
//!
//! | layer | what it holds |
//! | --- | --- |
//! | `mdd` | sets of states, integer functions of them, and the order of the levels; always there |
//! | `md` | relations and real matrices, and the states that they reach; distances and components |
//! | `kron` | Kronecker descriptors, and products with vectors |
//! | `ctmc` | Markov chains in continuous and discrete time, CSL and PCTL |
//! | `model` | variables, events, Petri nets and replicas |
//! | `formats` | PRISM, JANI, PNML and GreatSPN files; `Study`, `export` and `sweep` |
//!
//! The feature `sprs` converts matrices to and from that crate, and `plot` draws sweeps. `mpi` adds the module `ranks`, which
//! spreads a chain's vectors over several machines; it alone needs a library from the system.

#[cfg(feature = "formats")]
pub mod export;
#[cfg(feature = "_memory")]
mod memory;
#[cfg(feature = "mpi")]
mod mpi_turns;
#[cfg(feature = "mpi")]
pub mod ranks;
#[cfg(feature = "formats")]
mod study;
#[cfg(feature = "formats")]
pub mod sweep;
#[cfg(feature = "formats")]
#[doc = include_str!("tutorial.md")]
pub mod tutorial {}
#[cfg(feature = "formats")]
mod whole_file;

#[cfg(feature = "ctmc")]
pub use ctmc;
#[cfg(feature = "formats")]
pub use formats::{self, Error, Result};
#[cfg(feature = "kron")]
pub use kron;
#[cfg(feature = "md")]
pub use md;
pub use mdd;
#[cfg(feature = "model")]
pub use model;
#[cfg(feature = "formats")]
pub use study::Study;

/// What the command and the Python package need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "_memory")]
    pub use crate::memory::share_of_memory;
    #[cfg(feature = "mpi")]
    pub use crate::mpi_turns::in_turn;
    #[cfg(feature = "mpi")]
    pub use crate::ranks::processes::{ranks_for_small_tests, team_of};
}

/// The README's example runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

/// The names that most programs need.
pub mod prelude {
    #[cfg(feature = "ctmc")]
    pub use ctmc::{Chain, Checker, Formula, Interval, Options, Path, Quantity, Reward, Window};
    #[cfg(feature = "formats")]
    pub use formats::{ModelFile, Property, ReadOptions, Source};
    #[cfg(feature = "kron")]
    pub use kron::{Descriptor, Plan, Sparse};
    #[cfg(feature = "md")]
    pub use md::{Matrix, Relation, Search};
    pub use mdd::{Forest, Function, Limits, Reordering, Set};
    #[cfg(feature = "model")]
    pub use model::{
        Answer, Command, Event, Expr, Model, Net, PathExpr, RewardQuery, Rewards, Servers, Settings, StateSpace,
        Transition, Value, Var,
    };

    #[cfg(feature = "formats")]
    pub use crate::Study;
}
