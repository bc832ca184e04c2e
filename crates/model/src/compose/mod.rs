//! Replicate and join over shared variables (Derisavi, Kemper and Sanders 2003, section 2.1).
//!
//! `parts` describes a model with one template of each replicated part. Before it is explored, `flatten` removes the scopes
//! from the innermost outwards, as the choice of `lumping` says: by `counting` the replicas in each local state, or by `copying`
//! the template. Both work on a `draft` of the flat model. A `translation` then does the same for expressions.

mod copying;
mod counting;
mod draft;
mod flatten;
mod lumping;
mod parts;
mod translation;

pub(crate) use flatten::Flat;
pub use lumping::Lumping;
pub(crate) use translation::Translation;
