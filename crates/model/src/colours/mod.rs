//! Coloured nets, which are unfolded into plain ones.
//!
//! The `builder` takes each `place` and `transition`. A `bag` is what an arc carries: tuples with a colour from each `class`.
//! Under a binding, which gives expressions their `partial` values, `tokens` lists a bag with the `count` of each tuple.
//! `flow` finds the colours that places can hold and the bindings that transitions can have, and `unfold` makes a net of those alone.

mod bag;
mod builder;
mod class;
mod count;
mod flow;
mod partial;
mod place;
mod tokens;
mod transition;
mod unfold;

pub use bag::{Bag, BagExt};
pub use builder::ColouredNet;
pub use class::{Class, Colour};
pub use place::ColouredPlace;
pub use transition::{ColouredTransition, ColouredTransitionExt};
pub use unfold::unfold;
