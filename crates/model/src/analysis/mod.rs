//! Questions about an explored model.
//!
//! `choice` and `layout` pick the chain for each, which is then `built`: `matrices` and `earnings` compile its rates and rewards,
//! each reward as a `balance`, and `fractions` has them without rounding. `exact` works out what needs no solver; `formulas` and
//! `quantities` hand on the rest, a net's conditions as `propositions`. `questions` gives an `answer` or a list of `values`,
//! `behaviour` the global verdicts, and `trace` a firing sequence. `turns` shares the time among properties.

mod answer;
mod balance;
mod behaviour;
mod built;
mod choice;
mod earnings;
mod exact;
mod formulas;
mod fractions;
mod layout;
mod matrices;
mod propositions;
mod quantities;
mod questions;
mod trace;
mod turns;
mod values;

pub use answer::Answer;
pub use behaviour::Behaviour;
pub use choice::Analysis;
pub use trace::{Firing, Trace};
pub use values::StateValues;
