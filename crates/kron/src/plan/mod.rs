//! The public [`Plan`]: its `product` with a vector, and its `explicit` entries for other tools.

mod explicit;
mod product;
#[cfg(test)]
mod tests;

pub use product::Plan;
