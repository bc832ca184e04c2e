//! A reward of either sign, as parts that the solvers can take.
//!
//! The solvers take no negative reward. So where an item is negative, the items are added up first, and the total is
//! split into a gain and a loss, which are solved for one by one. Values that are too small for floating point are dust: the
//! solvers count where there is any, and that widens the result. Exact fractions need none of this.

use ctmc::internal::{ExactReward, RewardExt, Special};
use ctmc::kron::md::Matrix;
use ctmc::{Arithmetic, Interval, Quantity, Reward};

use crate::expr::DUST;

/// A reward structure, which is `gain` less `loss`, and at most [`DUST`] times `dust` either way.
#[derive(Clone)]
pub(super) struct Earnings {
    gain: Reward,
    loss: Option<Reward>,
    dust: Option<Reward>,
    /// All three together, with the exact values.
    whole: Reward,
}

impl Earnings {
    pub fn new(gain: Reward, loss: Option<Reward>, dust: Option<Reward>, exact: ExactReward) -> Self {
        let whole = gain.with_fractions(loss.iter().chain(&dust), exact);
        Self { gain, loss, dust, whole }
    }

    /// Of a function of the state.
    pub fn of_states(Signed { positive, negative, dust }: Signed, exact: ExactReward) -> Self {
        let unless_zero = |matrix: Matrix| (!matrix.is_zero()).then(|| Reward::of_states(&matrix));
        Self::new(Reward::of_states(&positive), unless_zero(negative), unless_zero(dust), exact)
    }

    /// Whether it is a gain alone.
    pub fn is_plain(&self) -> bool {
        self.loss.is_none() && self.dust.is_none()
    }

    /// The value of an `operator` that is linear in the reward.
    pub fn quantity(&self, operator: impl Fn(Reward) -> Quantity) -> Quantity {
        let exact = operator(self.whole.clone());
        if self.is_plain() {
            return exact;
        }
        let mut rounded = operator(self.gain.clone());
        if let Some(loss) = &self.loss {
            rounded = binary(rounded, Arithmetic::Subtract, operator(loss.clone()));
        }
        if let Some(dust) = &self.dust {
            let grain = Quantity::Special(Special::Within(Interval { lower: -DUST, upper: DUST }));
            rounded = binary(rounded, Arithmetic::Add, binary(operator(dust.clone()), Arithmetic::Multiply, grain));
        }
        Quantity::Special(Special::InTwoForms { rounded: Box::new(rounded), exact: Box::new(exact) })
    }
}

/// The diagonal matrices of the positive and the negative part of a function of the state, and of where it is dust.
pub(super) struct Signed {
    pub positive: Matrix,
    pub negative: Matrix,
    pub dust: Matrix,
}

pub(super) fn binary(left: Quantity, operation: Arithmetic, right: Quantity) -> Quantity {
    Quantity::Arithmetic(Box::new(left), operation, Box::new(right))
}
