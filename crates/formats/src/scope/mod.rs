//! From trees to typed expressions. A definition is resolved when it is first used, so order does not matter,
//! and once, so that formulas which double at each step stay small.
//!
//! `table` holds what is defined. `resolve` walks a tree, and hands each kind of node to `names`, `functions`, `queries` or
//! `replicas`. `greatspn` chooses that tool's arithmetic, `editor` and `differences` find where other tools read a text
//! otherwise, and `given` reads the user's constants.

mod differences;
mod editor;
mod functions;
mod given;
mod greatspn;
mod names;
mod queries;
mod replicas;
mod resolve;
mod table;

pub(crate) use names::Reach;
pub(crate) use table::{Renaming, Scope};
