//! The probability of each state, at a time or in the long run.
//!
//! These are row vectors, so their error is bounded as a sum over all states. If `x` is meant to solve `x A = b`
//! and has the residual `r`, it is exact for the source `b - r`. Probability that enters at a state leaves the region
//! once, so where it leaves is wrong by at most `Σ|r|`; and it stays for that state's expected time `T`, so `x` is
//! wrong by at most `Σ|r| T`.

use kron::internal::{Access, Merge, Numbering, SharedPlan};
use kron::md::{Matrix, Offsets, Set};

use super::numerics::Numerics;
use crate::chain::Chain;
use crate::chain::part::Part;
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::{Error, Result};
use crate::linear::{likeliest_state, propose};
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Sum, Vector, add_scaled, dot};
use crate::options::{Options, TimeMethod};
use crate::transient::distribution_at;

/// A probability for each tangible state of a chain.
#[derive(Debug)]
pub struct Distribution {
    pub(crate) states: Numbering,
    probabilities: Vector,
    error: f64,
    is_precise: bool,
}

impl Distribution {
    /// The states, in the order of the probabilities. Where ranks share the work, each has only some of a large chain's.
    pub fn states(&self) -> &Offsets {
        self.states.own()
    }

    /// The probabilities.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Bounds the sum, over all states, of the distance from the true probability.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether [`Self::error`] is within the `epsilon` that was asked for.
    pub fn is_precise(&self) -> bool {
        self.is_precise
    }

    /// An interval that holds the true value of one of the probabilities, or of a sum of them.
    pub fn bounds(&self, probability: f64) -> Interval {
        let around = Interval { lower: probability - self.error, upper: probability + self.error }.widened(0.0);
        around.meet(Interval { lower: 0.0, upper: 1.0 })
    }
}

/// Numbers over some states, and a bound on the sum of their errors.
struct Measure {
    states: Numbering,
    values: Vector,
    error: f64,
}

impl Measure {
    fn zero(states: Numbering) -> Result<Self> {
        Ok(Self { values: Vector::over(&states)?, states, error: 0.0 })
    }

    /// All of it in the only state of `state`.
    fn unit(state: &Set) -> Result<Self> {
        let mut unit = Self::zero(Numbering::whole(state.offsets()?))?;
        unit.values.fill(1.0);
        Ok(unit)
    }

    /// Adds `factor` times the values that `other` has for these states.
    fn add(&mut self, factor: f64, other: &Self) -> Result<()> {
        let add = |at: usize, [values]: [&[f64]; 1]| add_scaled(&mut self.values[at..], factor, values);
        Ok(other.states.for_each_run([&other.values], self.states.own(), add)?)
    }

    fn on(&self, states: &Set) -> Result<Self> {
        self.numbered(Numbering::even(states)?)
    }

    fn numbered(&self, states: Numbering) -> Result<Self> {
        let mut part = Self { error: self.error, ..Self::zero(states)? };
        part.add(1.0, self).map(|()| part)
    }

    /// The same, with the numbering of a part of the same states.
    fn for_part(self, part: &Part) -> Result<Self> {
        if self.states.is_whole() && part.states().is_whole() { Ok(self) } else { self.numbered(part.states().clone()) }
    }

    /// The sum, and a bound on its relative error.
    fn total(&self) -> (f64, f64) {
        self.values.total(self.states.all().len())
    }
}

impl Numerics {
    /// The distribution at `time`, or in the long run if that is infinite.
    pub fn distribution(&self, time: f64, goal: Goal) -> Result<Distribution> {
        let _order = self.chain.forest().hold_order();
        let allowed = goal.relative.max(goal.absolute);
        if self.chain.initial.count() != 1u8.into() {
            return Err(Error::invalid("a distribution needs a chain with one initial state"));
        }
        let measure = if time.is_finite() {
            self.chain.at(time, allowed / 16.0, self.options.time_method)?
        } else {
            self.chain.in_the_long_run(allowed / 16.0)?
        };
        let error = (1.001 * measure.error).min(2.0);
        Ok(Distribution { states: measure.states, probabilities: measure.values, error, is_precise: error <= allowed })
    }
}

impl Chain {
    fn at(&self, time: f64, allowed: f64, method: TimeMethod) -> Result<Measure> {
        let start = self.on_leaving(&self.vanishing, allowed)?;
        let part = Part::plain(self, &self.tangible_rates()?, &self.tangible)?;
        let start = start.for_part(&part)?;
        let system = part.into_transposed()?;
        let (values, error) = distribution_at(&system, start.values, time, allowed, method)?;
        Ok(Measure { states: start.states, values, error: start.error + error })
    }

    fn in_the_long_run(&self, allowed: f64) -> Result<Measure> {
        let bottoms = self.bottoms(&self.reachable)?;
        let recurrent =
            bottoms.larger.iter().try_fold(bottoms.singles.clone(), |all, component| all.union(component))?;
        let entered = self.on_leaving(&self.complement(&recurrent)?, allowed)?;
        let mut result = entered.on(&bottoms.singles)?.on(&self.tangible)?;
        for component in &bottoms.larger {
            let (chance, rounding) = entered.on(component)?.total();
            let within = self.stationary(component, allowed)?;
            result.add(chance, &within)?;
            result.error += chance * (within.error + rounding);
        }
        Ok(result)
    }

    /// Where the initial state first leaves a region that is sure to be left.
    fn on_leaving(&self, region: &Set, allowed: f64) -> Result<Measure> {
        let start = Measure::unit(&self.initial)?;
        let outside = self.complement(region)?;
        let region = self.forward(&self.initial, region)?;
        if region.is_empty() {
            return start.on(&outside);
        }
        let stay = self.occupation(start.on(&region)?, None, |_| allowed)?;
        let (mut left, rounding) = self.flow(&stay, &outside)?;
        left.error = stay.error + rounding * (1.0 + stay.error);
        Ok(left)
    }

    /// A bottom component's stationary distribution, from the time in each state between two visits to a likely one.
    fn stationary(&self, component: &Set, allowed: f64) -> Result<Measure> {
        let system = Part::plain(self, &self.embedded()?, component)?.into_transposed()?;
        let pivot = self.forest().set_of(component.offsets()?.state_at(likeliest_state(&system)?))?;
        drop(system);
        let visit = Measure::unit(&pivot)?;
        let others = component.difference(&pivot)?;
        let (source, rounding) = self.flow(&visit, &others)?;

        let options = Options { epsilon: 0.25, ..Options::default() };
        let time = Reward::time(self.forest());
        let durations = Numerics::new(self, options).reward_until(&time, &pivot, &others, Goal::of(options)?)?;
        let at_pivot = f64::from(pivot.is_subset(&self.tangible)?);
        let stay = self.occupation(source, Some(durations), |time| allowed * (at_pivot + time))?;

        let mut shares = stay.on(&component.intersection(&self.tangible)?)?;
        shares.add(1.0, &visit)?;
        let (total, summing) = shares.total();
        shares.values.iter_mut().for_each(|share| *share = if total > 0.0 { *share / total } else { 0.0 });
        // Normalising at most doubles the relative error.
        Ok(Measure { error: (2.0 * (stay.error / total + rounding + summing)).min(2.0), ..shares })
    }

    /// What flows from `from` into `to` in a unit of time, and the relative error of that product.
    fn flow(&self, from: &Measure, to: &Set) -> Result<(Measure, f64)> {
        let mut flow = Measure::zero(Numbering::even(to)?)?;
        let plan = SharedPlan::new(&self.embedded()?.map(Matrix::transpose)?, &flow.states, &from.states)?;
        plan.multiply(&from.values, &mut flow.values);
        Ok((flow, ((plan.longest_row() + 6) as f64 + plan.entry_roundings()) * ROUNDING))
    }

    /// The expected time in each of the source's states until they are left. The error is the residual, weighted
    /// by `costs`. If that can be done, it is brought below what `allowed` gives for the time in all tangible states.
    fn occupation(&self, source: Measure, costs: Option<Values>, allowed: impl Fn(f64) -> f64) -> Result<Measure> {
        let part = Part::plain(self, &self.embedded()?, source.states.set())?;
        let source = source.for_part(&part)?;
        let system = part.into_transposed()?;
        let costs = costs.map(|costs| costs.ends(&source.states, |cost| cost.upper)).transpose()?;
        let costs = costs.as_deref();
        let is_timed = Values::exact(&self.tangible, 1.0).ends(&source.states, |one| one.lower)?;
        let b = &source.values;
        let exit = &system.exit;
        let rounding = system.rounding();
        let error = |x: &Vector| {
            let Sum(total) = system.product(x, [], Sum::default, |total, rows, sums, []| {
                let terms = rows.zip(sums).map(|(i, sum)| {
                    let (gained, lost) = (b[i] + *sum, exit[i] * x[i]);
                    ((gained - lost).abs() + rounding * (gained + lost)) * costs.map_or(1.0, |costs| costs[i])
                });
                *total = total.merge(Sum(terms.sum()));
            });
            if total.is_nan() { f64::INFINITY } else { total }
        };
        let values = propose(&system, b, |x| error(x) / allowed(system.sum_over_ranks(dot(x, &is_timed).0)))?;
        Ok(Measure { error: error(&values), states: source.states.clone(), values })
    }
}
