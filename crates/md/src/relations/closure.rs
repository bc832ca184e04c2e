//! The closures of a relation.

use mdd::Result;

use super::allowance::Allowance;
use crate::handles::Relation;

impl Relation {
    /// The reflexive and transitive closure, by iterative squaring.
    pub fn closure(&self) -> Result<Self> {
        self.closure_within(&mut Allowance::unlimited())
    }

    pub(crate) fn closure_within(&self, allowance: &mut Allowance) -> Result<Self> {
        let mut closure = self.binary_add(&Self::identity(self.forest()))?;
        loop {
            let squared = allowance.mult(&closure, &closure)?;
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
