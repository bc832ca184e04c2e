//! Multi-valued decision diagrams, matrix diagrams and Kronecker algebra; and on them, the state spaces of
//! Petri nets and Markov chains, and CSL model checking in which every number comes with bounds that hold.
//!
//! ```
//! use md_core::prelude::*;
//!
//! let text = "ctmc module machine up : bool init true; [] up -> 1 : (up'=false); [] !up -> 9 : (up'=true); endmodule";
//! let mut study = Study::new(ModelFile::read(Source::new("machine.sm", text), &[])?)?;
//! let availability = study.check("S=? [ up ]")?;
//! assert_eq!(study.space().count(), 2u32.into());
//! assert!(availability.bounds().unwrap().contains(0.9));
//! # Ok::<(), md_core::Error>(())
//! ```
//!
//! Each layer can be used without those above it:
//!
//! | layer | what it holds |
//! | --- | --- |
//! | [`mdd`] | sets of states |
//! | [`md`] | relations and real matrices, and the states that they reach |
//! | [`kron`] | Kronecker descriptors, and products with vectors |
//! | [`ctmc`] | Markov chains and CSL |
//! | [`model`] | variables, events and Petri nets |
//! | [`formats`] | PRISM, PNML and GreatSPN files |

mod study;

pub use formats::{Error, Result};
pub use study::Study;
pub use {ctmc, formats, kron, md, mdd, model};

/// The names that most programs need.
pub mod prelude {
    pub use ctmc::{Chain, Checker, Formula, Interval, Options, Path, Quantity, Reward, Window};
    pub use formats::{ModelFile, Property, Source};
    pub use kron::{Descriptor, Plan, Sparse};
    pub use md::{Matrix, Relation, Search};
    pub use mdd::{Forest, Limits, Set};
    pub use model::{
        Answer, Command, Event, Expr, Model, Net, PathExpr, RewardQuery, Rewards, Servers, Settings, StateSpace,
        Transition, Value, Var,
    };

    pub use crate::Study;
}
