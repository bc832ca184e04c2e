//! The numbers of continuous stochastic logic with rewards (Baier, Haverkort, Hermanns and Katoen 2003), found on sets and
//! compiled products (Buchholz, Katoen, Kemper and Tepper 2003). Operands arrive as sets, so nothing here walks a formula.
//!
//! `numerics` has the state. The path operators (`until`, `next`), `long_run` and `rewards` reduce to one kind of `problem`, which
//! `region` solves on the matrices that `systems` compiles. `steps` adds what discrete time needs. `distribution` looks forwards
//! from the initial state.

mod distribution;
mod long_run;
mod next;
mod numerics;
mod problem;
mod region;
mod rewards;
mod steps;
mod systems;
mod until;

pub use distribution::Distribution;
pub(crate) use numerics::Numerics;
