//! The handle of a coloured place.

use super::class::Class;
use crate::expr::{Expr, Var};

/// A place of a [`ColouredNet`](crate::ColouredNet).
#[derive(Clone, Debug)]
pub struct ColouredPlace {
    pub(super) index: usize,
    pub(super) domain: Vec<Class>,
    pub(super) tokens: Var,
}

impl ColouredPlace {
    /// The classes of the colours that a token has.
    pub fn domain(&self) -> &[Class] {
        &self.domain
    }

    /// The number of its tokens, of all colours, for the net's guards, rates and arcs.
    pub fn tokens(&self) -> Expr {
        self.tokens.into()
    }
}
