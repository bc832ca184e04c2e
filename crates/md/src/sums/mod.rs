//! Rate matrices as the numerics need them: their `row_sums`, the `absorption` of vanishing states, a matrix as a few `summands`,
//! and the `span` of its weights, with the rule for underflow and overflow.

mod absorption;
mod row_sums;
mod span;
mod summands;

pub use span::Span;
pub use summands::Summands;
