//! Models as people describe them, with variables and events or as Petri nets, compiled to diagrams and chains.
//!
//! ```
//! use model::{Command, Expr, Model};
//!
//! // A queue of at most 9 customers, who arrive at rate 1 and are served at rate 2.
//! let mut queue = Model::new();
//! let n = queue.integer("n", 0..=9, 0)?;
//! queue.command(Command::new(n.less(9), 1.0).set(n, n + 1))?;
//! queue.command(Command::new(n.greater(0), 2.0).set(n, n - 1))?;
//!
//! let space = queue.explore(&Default::default())?;
//! assert_eq!(space.count(), 10u32.into());
//! let idle = space.analyse(Default::default()).check(&Expr::long_run(n.equals(0)))?;
//! assert!(idle.bounds().unwrap().contains(512.0 / 1023.0));
//! # Ok::<(), model::Error>(())
//! ```
//!
//! In reading order: what is described (`expr`, `scope`, `event`, `folding`, `model`, `discrete`, `enabled`, `net`, `colours`);
//! `compose`, which removes replicas through the local states of a `component`; `reduction`, which finds the `ordinary`
//! transitions that a net can spare; `order`, which puts variables on levels; `compile`, which turns events into rows of a
//! diagram; `explore`; `bisimulation`, which turns an explored model into a smaller one; and `analysis`, which asks questions.
//! Where the crate makes a model itself, its `footprint` counts against the limits, and a `meter` bounds optional work.

mod analysis;
mod bisimulation;
mod colours;
mod compile;
mod component;
mod compose;
mod discrete;
mod enabled;
mod error;
mod event;
mod explore;
mod expr;
mod folding;
mod footprint;
#[doc(hidden)]
pub mod internal;
mod meter;
mod model;
mod net;
mod order;
mod ordinary;
mod reduction;
mod scope;

pub use analysis::{Analysis, Answer, Behaviour, Firing, StateValues, Trace};
pub use colours::{Bag, Class, Colour, ColouredNet, ColouredPlace, ColouredTransition};
pub use compose::Lumping;
pub use ctmc;
pub use error::{Error, Origin, Result};
pub use event::{Command, Event, EventId};
pub use explore::{Details, Elimination, Settings, StateSpace};
pub use expr::{Expr, Filter, PathExpr, RewardQuery, Rewards, Type, Value, Var};
pub use model::Model;
pub use net::{Net, Servers, Transition};
pub use order::Order;
pub use scope::Replicas;
