//! Products of relations, for a caller that has another way to go if they turn out to be dear.
//!
//! The size of the operands says little of that. Two nodes with `n` values can have `n³` terms in their product, and
//! yet give a small result. So the work itself is counted.

use mdd::{Error, Result};

use crate::handles::Relation;

/// A new node takes about as long as this many terms of a product.
const TERMS_PER_NODE: usize = 8;

/// The work that some products may take together, counted in their terms.
#[doc(hidden)]
pub struct Allowance(usize);

impl Allowance {
    pub(crate) fn unlimited() -> Self {
        Self(usize::MAX)
    }

    pub fn of_terms(terms: usize) -> Self {
        Self(terms)
    }

    /// [`Relation::binary_mult`], which fails with [`Error::TooLarge`] once the allowance is used up.
    pub fn mult(&mut self, a: &Relation, b: &Relation) -> Result<Relation> {
        let right = b.edge_in(a.forest())?;
        let granted = self.0;
        Relation::compute(a.forest(), |algebra| {
            algebra.terms_left = granted;
            algebra.max_results = granted / TERMS_PER_NODE;
            let product = algebra.mult(a.edge(), right);
            self.0 = algebra.terms_left.saturating_sub(TERMS_PER_NODE * algebra.result_count());
            product
        })
    }

    /// The result of `work`, or `None` if that needs more than this allowance.
    pub fn attempt<T>(mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        match work(&mut self) {
            Err(Error::TooLarge { .. }) => Ok(None),
            other => other.map(Some),
        }
    }
}
