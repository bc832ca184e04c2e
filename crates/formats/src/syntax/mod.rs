//! The expressions of all formats. `dialect` says how each spells them, and `tree` what they are parsed to. `tokens` splits
//! the text, `expression` parses what models and properties share, `definition` what gives an expression a name, and
//! `operators` what only properties have. `greatspn` has that tool's colours and its spelling of CTL.

mod definition;
mod dialect;
mod expression;
mod greatspn;
mod operators;
mod tokens;
mod tree;

pub(crate) use definition::{Definition, in_quotes, unquoted};
pub(crate) use dialect::{Builtin, Dialect};
pub(crate) use tokens::{Parser, Token};
pub(crate) use tree::{ColourOp, MAX_NESTING, Node, Query, Temporal, Times, Tree, too_deep};
