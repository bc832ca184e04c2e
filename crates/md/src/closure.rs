//! The closures of a relation.

use mdd::Result;

use crate::relation::Relation;

impl Relation {
    /// The reflexive and transitive closure, by iterative squaring.
    pub fn closure(&self) -> Result<Self> {
        let mut closure = self.binary_add(&Self::identity(self.forest()))?;
        loop {
            let squared = closure.binary_mult(&closure)?;
            if squared == closure {
                return Ok(closure);
            }
            closure = squared;
        }
    }

    /// The pairs that one step or more connect.
    pub fn transitive_closure(&self) -> Result<Self> {
        self.binary_mult(&self.closure()?)
    }
}
