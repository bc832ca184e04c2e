//! What a checker keeps from one question to the next.

use kron::internal::with_stack;
use kron::md::Set;

use crate::chain::Chain;
use crate::chain::values::Values;
use crate::csl::Numerics;
use crate::ctl::Ctl;
use crate::error::Result;
use crate::logic::{Formula, Quantity, Satisfaction};
use crate::numbers::goal::Goal;
use crate::options::Options;
use crate::ranks;

/// Answers questions about one chain. Later questions reuse the plans and sub-results of earlier ones.
///
/// Those plans [hold](kron::md::Forest::set_order) the forest's order, so drop the checker to reorder. A [`Chain`] holds nothing.
pub struct Checker {
    pub(super) chain: Chain,
    pub(super) options: Options,
    pub(super) ctl: Ctl,
    pub(crate) numerics: Numerics,
    /// Where the operands of path operators hold, among all visible states.
    pub(super) known_sets: Vec<(Formula, Satisfaction)>,
    /// Results that hold no vector.
    pub(super) known_values: Vec<Known>,
    /// Whether a limit has left something undecided in this call. A later call may have more time or memory.
    pub(super) was_cut_short: bool,
}

pub(super) struct Known {
    pub quantity: Quantity,
    pub focus: Set,
    pub goal: Goal,
    pub values: Values,
}

impl Known {
    pub fn answers(&self, quantity: &Quantity, focus: &Set, goal: Goal) -> bool {
        let is_numeric = |goal: Goal| !goal.qualitative && !goal.is_exact;
        let is_good_enough = || is_numeric(self.goal) && is_numeric(goal) && self.values.shortfall(goal) <= 1.0;
        self.quantity == *quantity && self.focus == *focus && (self.goal == goal || is_good_enough())
    }
}

impl Checker {
    /// A checker for `chain`.
    pub fn new(chain: &Chain, options: Options) -> Self {
        Self {
            chain: chain.clone(),
            options,
            ctl: Ctl::new(chain, options.vanishing),
            numerics: Numerics::new(chain, options),
            known_sets: Vec::new(),
            known_values: Vec::new(),
            was_cut_short: false,
        }
    }

    /// The chain that is checked.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Moves to a deep stack once, so that the many operations on diagrams need not.
    pub(crate) fn deeply<T: Send>(&mut self, work: impl FnOnce(&mut Self) -> Result<T> + Send) -> Result<T> {
        self.numerics.fell_short = false;
        let forest = self.chain.forest().clone();
        let outcome = ranks::together(&forest, || with_stack(forest.levels(), || work(self))?);
        if outcome.is_err() && !ranks::is_alone(&forest) {
            // The ranks have got unequally far, and what they remember decides what they do next.
            *self = Self::new(&self.chain, self.options);
        }
        if std::mem::take(&mut self.was_cut_short) {
            self.known_sets.clear();
            self.known_values.clear();
            self.ctl = Ctl::new(&self.chain, self.options.vanishing);
        }
        outcome
    }

    pub(crate) fn goal(&self) -> Result<Goal> {
        Goal::of(self.options)
    }

    pub(crate) fn ignores_vanishing(&self) -> bool {
        self.chain.hides(self.options.vanishing)
    }

    /// The states that formulas see.
    pub(crate) fn visible(&self) -> Set {
        self.chain.visible(self.options.vanishing).clone()
    }
}

impl std::fmt::Debug for Checker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Checker").field("options", &self.options).finish_non_exhaustive()
    }
}
