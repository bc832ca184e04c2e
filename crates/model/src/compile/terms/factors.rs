//! Taking the known factors out of a rate. They can then sit on an edge, and the rests of many rows be one node.

use smallvec::smallvec;

use super::{Op, Real, Shape, Term, Terms, Type};

impl Terms {
    /// Splits a real term into a positive factor and the rest: `3 * y / 2` into 3/2 and `y`.
    pub fn peel(&mut self, term: Term) -> (Real, Term) {
        let Term::Open(number) = term else {
            return self.as_factor(term).map_or((Real::ONE, term), |factor| (factor, Term::REAL_ONE));
        };
        match self.shape(number) {
            // The known operands of a product are merged into its last.
            Shape::Apply(Op::Multiply, Type::Real, operands) => {
                if let Some((&last, others)) = operands.split_last()
                    && let Some(factor) = self.as_factor(last)
                {
                    return (factor, self.apply(Op::Multiply, Type::Real, others.into()));
                }
            }
            Shape::Apply(Op::Divide, _, operands) => {
                let (dividend, divisor) = (operands[0], operands[1]);
                if let Some(divisor) = self.as_factor(divisor) {
                    let (factor, rest) = self.peel(dividend);
                    return (factor.divided_by(&divisor), rest);
                } else if let Some(factor) = self.as_factor(dividend) {
                    return (factor, self.apply(Op::Divide, Type::Real, smallvec![Term::REAL_ONE, divisor]));
                }
            }
            _ => {}
        }
        (Real::ONE, term)
    }

    /// The value of a term that is a positive number.
    fn as_factor(&self, term: Term) -> Option<Real> {
        let Term::Real(number) = term else { return None };
        Some(self.reals[number].clone()).filter(Real::is_positive)
    }
}
