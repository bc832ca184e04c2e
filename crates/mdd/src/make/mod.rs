//! Sets from descriptions: a list of states (`listed`), `conditions` on the `tuples` of a few levels, a state `machine`, and a set
//! of other levels or of another forest (`copy`, `project`).

mod conditions;
mod copy;
mod listed;
mod machine;
mod project;
mod tuples;

pub use tuples::Tuples;
