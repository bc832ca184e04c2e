//! Running one iterative method, and certifying its vector, until the bounds meet the goal or no longer narrow.

use super::certificate::{self, Certificate, Certifier, Gauge};
use super::equations::Equations;
use super::iteration::Iteration;
use super::krylov::{Krylov, Patience, STEADY};
use super::multilevel::{Coarsening, Hierarchy, Multilevel};
use super::question::Question;
use super::stationary::{Splitting, Stationary};
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::numbers::vector::Vector;
use crate::operator::system::System;

/// A round that leaves more than this share of the least residual is a setback. More patience may save a slow method, but
/// delays the next one.
const LEAST_GAIN: f64 = 0.5;
const MOST_SETBACKS: u32 = 3;
/// A residual within this factor of its rounding is put down to rounding, so refining is worth its two further solves.
const NEAR_ROUNDING: f64 = 1e3;
/// A round aims at this share of the goal, but at no residual below the other share of its rounding.
const SHARE_OF_GOAL: f64 = 0.5;
const SHARE_OF_ROUNDING: f64 = 0.25;
/// What a round asks of the residual. Certifying costs one product, so it is done every few digits, and no more often.
const STRONGEST_REDUCTION: f64 = 1e-3;
const WEAKEST_REDUCTION: f64 = 0.25;
/// A gauge need not be precise. It is tried after a few digits and then after each further one, until rounding would prevail.
const FIRST_GAUGE_REDUCTION: f64 = 1e-3;
const LATER_GAUGE_REDUCTION: f64 = 0.1;
const GAUGE_ROUNDS: u32 = 12;

#[derive(Clone, Copy)]
pub(super) enum Iterative {
    Krylov(Patience),
    Multilevel(Coarsening),
    Stationary(Splitting),
}

/// A system, a question, and an iterative method.
pub(super) struct Solver<'a> {
    equations: Equations<'a>,
    method: Iterative,
    /// Absent where the method needs none, or the system cannot have one.
    pub hierarchy: Option<Hierarchy>,
}

impl<'a> Solver<'a> {
    pub fn new(system: &'a System, question: Question<'a>, method: Iterative) -> Result<Self> {
        let is_diagonal = matches!(method, Iterative::Stationary(Splitting::Power | Splitting::Jacobi));
        let hierarchy = match method {
            Iterative::Multilevel(coarsening) => Hierarchy::new(system, coarsening)?,
            _ => None,
        };
        let sweeps = if is_diagonal { None } else { system.sweeper()? };
        Ok(Self { equations: Equations { system, question, sweeps }, method, hierarchy })
    }

    pub fn start<'b>(&'b self, b: &'b [f64]) -> Result<Box<dyn Iteration + 'b>> {
        Ok(match self.method {
            Iterative::Krylov(patience) => Box::new(Krylov::new(&self.equations, b, patience)?),
            Iterative::Multilevel(_) => match &self.hierarchy {
                Some(hierarchy) => Box::new(Multilevel::new(&self.equations, hierarchy, b)?),
                None => Box::new(Krylov::new(&self.equations, b, STEADY)?),
            },
            Iterative::Stationary(splitting) => Box::new(Stationary::new(&self.equations, b, splitting)?),
        })
    }

    /// Narrows `best` as far as this method gets towards the goal.
    pub fn run(
        &self,
        b: &Vector,
        x: &mut Vector,
        gauge: &mut Option<Gauge>,
        goal: Goal,
        best: &mut Bounds,
    ) -> Result<()> {
        let Equations { system, question, .. } = self.equations;
        // Where every state earns something, the solution is its own gauge. That saves a second solve.
        let absorbing = matches!(question, Question::Absorption(_));
        if absorbing && gauge.is_none() && !certificate::is_own_gauge(system, b) {
            *gauge = self.find_gauge()?;
            if gauge.is_none() {
                return Ok(());
            }
        }
        let certifier = Certifier { system, question, gauge: gauge.as_ref() };
        if self.converge(certifier, b, x, &|_, interval| goal.shortfall(interval), best)? != Outcome::AtRounding {
            return Ok(());
        }
        if absorbing && gauge.is_none() {
            *gauge = self.find_gauge()?;
        }
        if absorbing && gauge.is_none() { Ok(()) } else { self.refine(b, x, gauge.as_ref(), goal, best) }
    }

    /// Iterates until `shortfall` is at most 1 for each interval, or no longer falls.
    fn converge(
        &self,
        certifier: Certifier,
        b: &Vector,
        x: &mut Vector,
        shortfall: &dyn Fn(usize, Interval) -> f64,
        best: &mut Bounds,
    ) -> Result<Outcome> {
        let mut iteration = self.start(b)?;
        let mut least_residual = f64::INFINITY;
        let mut setbacks = 0;
        let mut gave_up = false;
        loop {
            let Certificate { residual, rounding } = certifier.certify(b, x, best);
            let own = best.iter().enumerate().map(|(index, interval)| shortfall(index, interval)).fold(0.0, f64::max);
            let worst = best.max_over_ranks(own);
            if worst <= 1.0 {
                return Ok(Outcome::Met);
            }
            if !residual.is_finite() {
                x.fill(0.0);
                return Ok(Outcome::Stalled);
            }
            if residual > LEAST_GAIN * least_residual {
                setbacks += 1;
                iteration.restart();
            }
            if residual <= rounding || gave_up || setbacks > MOST_SETBACKS {
                return Ok(if residual <= NEAR_ROUNDING * rounding { Outcome::AtRounding } else { Outcome::Stalled });
            }
            least_residual = least_residual.min(residual);
            let reduction = (SHARE_OF_GOAL / worst).max(SHARE_OF_ROUNDING * rounding / residual);
            gave_up = !iteration.advance(x, reduction.clamp(STRONGEST_REDUCTION, WEAKEST_REDUCTION))?;
        }
    }

    /// Bounds the expected number of steps until the system is left.
    fn find_gauge(&self) -> Result<Option<Gauge>> {
        let Equations { system, question, .. } = self.equations;
        let Question::Absorption(focus) = question else { return Ok(None) };
        let mut steps = system.vector()?;
        let mut iteration = self.start(&system.exit)?;
        for round in 0..GAUGE_ROUNDS {
            let reduction = if round == 0 { FIRST_GAUGE_REDUCTION } else { LATER_GAUGE_REDUCTION };
            let converged = iteration.advance(&mut steps, reduction)?;
            let gauge = Gauge::verify(system, &steps, focus)?;
            if gauge.is_some() || !converged {
                return Ok(gauge);
            }
        }
        Ok(None)
    }

    /// Goes beyond the rounding in `x`, whose largest elements may be far larger than the answer.
    ///
    /// The true answer is what `x` gives, plus the answer for the residual as a right side. The residual is
    /// known up to an allowance in each row, whose own answer bounds the effect of that. Both right sides are
    /// tiny, so a rough solution of each is enough.
    fn refine(&self, b: &Vector, x: &Vector, gauge: Option<&Gauge>, goal: Goal, best: &mut Bounds) -> Result<()> {
        let Equations { system, question, .. } = self.equations;
        let certifier = Certifier { system, question, gauge };
        let (mut total, residual, allowance) = certifier.split(b, x)?;
        for (side, is_allowance) in [(residual, false), (allowance, true)] {
            let mut part = question.bounds(system, Interval::ANYTHING)?;
            let shortfall = |index: usize, part: Interval| {
                let Interval { lower, upper } = total.get(index);
                let width = part.upper - part.lower;
                let own = Interval { lower: lower + part.lower, upper: upper + part.upper };
                let own = if is_allowance { Interval { lower: lower - part.upper, ..own } } else { own };
                // Once the allowance is known to a digit, knowing it better does not help.
                if is_allowance && width <= 0.1 * part.lower {
                    0.0
                } else {
                    goal.scaled(if is_allowance { 1.0 } else { 0.25 }).shortfall(own)
                }
            };
            self.converge(certifier, &side, &mut system.vector()?, &shortfall, &mut part)?;
            total.update(|index, total| {
                let part = part.get(index);
                total.plus(if is_allowance { Interval { lower: -part.upper, ..part } } else { part })
            });
        }
        best.meet(&total);
        Ok(())
    }
}

#[derive(PartialEq)]
enum Outcome {
    Met,
    /// The residual is about as small as rounding lets it be.
    AtRounding,
    Stalled,
}
