//! What a checker can be asked, and the loop that tightens an answer until it is as precise as the options want.

use kron::internal::{Access, Numbering};
use kron::md::Set;
use num_bigint::BigInt;

use super::listing::Listing;
use super::state::Checker;
use crate::chain::values::Values;
use crate::csl::Distribution;
use crate::error::{Error, Result};
use crate::logic::{Estimate, Formula, Path, Quantity, Satisfaction, Window};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::numbers::vector::reserve;
use crate::ranks;

/// A result must meet this share of its goal, which leaves room for the rounding of the test itself.
const PROVEN_SHARE: f64 = 0.999;
/// The operands are first asked for this share of it.
const FIRST_SHARE: f64 = 0.99;
/// A further round aims at this share, and tightens their goal by at most the other factor.
const AIM: f64 = 0.25;
const GREATEST_TIGHTENING: f64 = 1e-4;
/// A round that leaves more than this share of the shortfall is the last.
const LEAST_GAIN: f64 = 0.5;

impl Checker {
    /// The value of `quantity` in the initial states.
    pub fn value(&mut self, quantity: &Quantity) -> Result<Estimate> {
        self.deeply(|this| {
            let goal = this.goal()?;
            let mut estimate =
                if this.options.exact { this.exact_estimate(quantity, goal)? } else { this.estimate(quantity, goal)? };
            if let Quantity::Count(formula) = quantity {
                estimate.count = this.exact_count(formula, goal)?;
                estimate.integer = estimate.count.clone().map(BigInt::from);
                estimate.is_precise |= estimate.count.is_some();
            }
            Ok(estimate)
        })
    }

    pub(crate) fn estimate(&mut self, quantity: &Quantity, goal: Goal) -> Result<Estimate> {
        let (values, is_precise) = self.precisely(quantity, &self.chain.initial.clone(), goal)?;
        let bounds = values.hull().unwrap_or(Interval::ANYTHING);
        let is_range = values.max(0.0, |own| (own != bounds).into()) > 0.0 && goal.shortfall(bounds) > 1.0;
        Ok(Estimate { is_range, ..Estimate::new(bounds, is_precise) })
    }

    /// The value of `quantity` in each reachable state of `states`, and whether all are as precise as the options ask. They come
    /// in the order of [`Set::iter`], which this call does not change. Where ranks share the work, each gets all values.
    pub fn values(&mut self, quantity: &Quantity, states: &Set) -> Result<(Vec<Interval>, bool)> {
        let _order = self.chain.forest().hold_order();
        let listing = self.listing(quantity, states)?;
        let bytes = listing.states.all().len().saturating_mul(size_of::<Interval>() as u64);
        let _room = ranks::together(self.chain.forest(), || reserve(self.chain.forest(), bytes))?;
        let mut values = Vec::with_capacity(listing.states.all().len() as usize);
        listing.for_each::<Error>(|value| {
            values.push(value);
            Ok(())
        })?;
        Ok((values, listing.is_precise))
    }

    /// [`Self::values`], left on the ranks that have them.
    pub(crate) fn listing(&mut self, quantity: &Quantity, states: &Set) -> Result<Listing> {
        self.deeply(|this| {
            let states = states.intersection(&this.chain.reachable)?;
            let (values, is_precise) = this.precisely(quantity, &states, this.goal()?)?;
            let states = Numbering::even(&states)?;
            Ok(Listing { bounds: values.bounds(&states)?, states, is_precise })
        })
    }

    /// Whether `formula` holds in every initial state, or `None` if a threshold that it needs stays undecided.
    pub fn holds(&mut self, formula: &Formula) -> Result<Option<bool>> {
        self.deeply(|this| {
            let mut focus = this.chain.initial.clone();
            if this.ignores_vanishing() && !formula.compares() {
                focus = this.chain.first_tangible(&focus)?;
            }
            this.satisfy(formula, &focus, this.goal()?)?.covers(&focus)
        })
    }

    /// The states in which `formula` holds: tangible ones, and vanishing ones unless they are ignored.
    pub fn satisfying(&mut self, formula: &Formula) -> Result<Satisfaction> {
        self.deeply(|this| this.everywhere(formula, this.goal()?))
    }

    /// A shortest path from an initial state that makes an `E` over `F` or `U` true, or an `A` over `G`, `W` or `R`
    /// false. `None` for any other formula, and where there is no such path.
    pub fn witness(&mut self, mut formula: &Formula) -> Result<Option<Vec<Vec<u32>>>> {
        while let Formula::Not(operand) = formula {
            formula = operand;
        }
        let path = match formula {
            Formula::Exists(path) if !path.is_negated => path,
            Formula::ForAll(path) if path.is_negated => path,
            _ => return Ok(None),
        };
        let Path { before: Some(before), target, window: Window::ALWAYS, .. } = &**path else { return Ok(None) };
        self.deeply(|this| {
            let before = this.everywhere(before, this.goal()?)?.sure;
            let target = this.everywhere(target, this.goal()?)?.sure;
            this.ctl.witness(&before, &target)
        })
    }

    /// The distribution at `time`, or in the long run if that is infinite. The chain must have one initial state.
    ///
    /// ```
    /// # use ctmc::{Chain, Checker, kron::{Descriptor, Sparse}};
    /// let mut machine = Descriptor::new(&[2]);
    /// machine.add_local(0, Sparse::new(2, 2, [(0, 1, 1.0), (1, 0, 3.0)])?)?;
    /// let chain = Chain::from_descriptor(&machine, &[0])?;
    /// let long_run = Checker::new(&chain, Default::default()).distribution(f64::INFINITY)?;
    /// assert!(long_run.bounds(long_run.probabilities()[0]).contains(0.75));
    /// # Ok::<(), ctmc::Error>(())
    /// ```
    pub fn distribution(&mut self, time: f64) -> Result<Distribution> {
        self.numerics.window(Window::up_to(time)?)?;
        self.numerics.release();
        self.deeply(|this| this.numerics.distribution(time, this.goal()?))
    }

    /// The values, and whether they meet the goal. Where floating point falls short of it, fractions are tried.
    fn precisely(&mut self, quantity: &Quantity, focus: &Set, goal: Goal) -> Result<(Values, bool)> {
        let is_precise = |values: &Values| values.shortfall(goal.scaled(PROVEN_SHARE)) <= 1.0;
        let found = match self.refined(quantity, focus, goal) {
            Ok(values) if is_precise(&values) => return Ok((values, true)),
            Err(error) if !self.can_recover_from(&error) => return Err(error),
            found => found,
        };
        let values = self.try_exactly(|this, goal| this.rounded_fractions(quantity, focus, goal))?.map_or(found, Ok)?;
        let is_precise = is_precise(&values);
        Ok((values, is_precise))
    }

    /// Arithmetic can magnify the errors of its operands, so they are asked for again, more precisely.
    fn refined(&mut self, quantity: &Quantity, focus: &Set, goal: Goal) -> Result<Values> {
        let mut inner = goal.scaled(FIRST_SHARE);
        let mut previous = f64::INFINITY;
        loop {
            let values = self.evaluate(quantity, focus, inner)?;
            let shortfall = values.shortfall(goal.scaled(PROVEN_SHARE));
            if shortfall <= 1.0 || self.numerics.fell_short || shortfall >= LEAST_GAIN * previous {
                return Ok(values);
            }
            inner = inner.scaled((AIM / shortfall).max(GREATEST_TIGHTENING));
            previous = shortfall;
        }
    }
}
