//! Chains larger than one machine, on MPI.
//!
//! Every rank runs the same program on the same model, and holds the whole diagram. Only the vectors are split. Work is shared
//! when its limits come from [`Ranks::limits`]; each call then gives the same answer, or an error, on every rank.
//!
//! ```no_run
//! use md_core::prelude::*;
//! use md_core::ranks::{Ranks, mpi};
//!
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Serialized).unwrap();
//! let ranks = Ranks::new(&universe.world())?;
//! let mut settings = Settings::default();
//! settings.limits = ranks.limits(Limits::default());
//!
//! let file = ModelFile::read(ranks.source(|| Source::load("cluster.sm"))?, &[("N", 4096.into())])?;
//! let answer = Study::with(file, &settings, Options::default())?.check(r#"S=? [ "premium" ]"#)?;
//! if ranks.is_first() {
//!     println!("{answer}");
//! }
//! # Ok::<(), md_core::Error>(())
//! ```

mod link;
pub(crate) mod processes;

pub use mpi;
pub use processes::Ranks;
