//! Linear systems, solved by any method and then certified.
//!
//! With `A = diag(exit) - R` there are two questions. Until a system is left, its states earn the `x` with
//! `A x = b`. In the long run a closed system earns the rate `g` for which `A h = b - g` has a solution.
//! An iterative method only proposes a vector; the bounds come from its residual, in `certificate`. The direct
//! method carries a bound of its own.

mod certificate;
pub(crate) mod direct;
mod krylov;
mod stationary;
mod uncertified;

use certificate::{Certificate, Certifier, Gauge};
use kron::internal::Sweeps;
use krylov::Krylov;
use stationary::{Splitting, Stationary};
pub(crate) use uncertified::{likeliest_state, propose};

use crate::error::Result;
use crate::goal::{Focus, Goal};
use crate::interval::Interval;
use crate::options::Method;
use crate::system::System;
use crate::values::Bounds;
use crate::vector::{Vector, reserve};

#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// What the states of the focus earn until the system is left, as it is sure to be.
    Absorption(&'a Focus),
    /// What a closed, irreducible system earns in a unit of time. `pivot` should be a likely state.
    LongRun { pivot: usize },
}

/// One attempt at a system.
#[derive(Clone, Copy)]
enum Stage {
    /// Gives up after this many operations on entries.
    Direct(u64),
    Iterate(Iterative),
}

#[derive(Clone, Copy)]
enum Iterative {
    /// Gives up after at least this many iterations without progress.
    Krylov(u64),
    Stationary(Splitting),
}

/// The direct method for a question, given a limit on its work. `None` if that was not enough.
pub(crate) type Direct<'a> = &'a dyn Fn(u64) -> Result<Option<Bounds>>;

/// The bounds for the non-negative right side `b`, and whether they meet the goal.
pub(crate) fn solve(
    system: &System,
    question: Question,
    b: &Vector,
    goal: Goal,
    method: Method,
    direct: Direct,
) -> Result<(Bounds, bool)> {
    let length = if let Question::Absorption(focus) = question { focus.states.len() } else { 1 };
    let mut best = Bounds::filled(system.forest(), length, Interval { lower: 0.0, upper: f64::INFINITY })?;
    let (mut x, mut gauge, mut out_of_memory, mut has_run) = (None, None, None, false);
    let leanest = (method == Method::Auto).then_some(Stage::Iterate(Iterative::Stationary(Splitting::Power)));
    let stages = stages(system, method);
    for (number, stage) in stages.iter().copied().chain(leanest).enumerate() {
        if number == stages.len() && has_run {
            break;
        }
        let outcome = match stage {
            Stage::Direct(work) => direct(work).map(|found| {
                found.iter().for_each(|found| best.update(|index, known| known.meet(found.get(index))));
                found.is_some()
            }),
            Stage::Iterate(method) => Solver::new(system, question, method).and_then(|solver| {
                let x = if let Some(x) = &mut x { x } else { x.insert(system.vector()?) };
                solver.run(b, x, &mut gauge, goal, &mut best).map(|()| true)
            }),
        };
        match outcome {
            Ok(ran) => has_run |= ran,
            // A later stage may be leaner.
            Err(error) if error.is_memory_limit() => out_of_memory = Some(error),
            Err(error) => return Err(error),
        }
        if goal.worst(best.iter()) <= 1.0 {
            return Ok((best, true));
        }
    }
    out_of_memory.filter(|_| !has_run).map_or(Ok((best, false)), Err)
}

fn stages(system: &System, method: Method) -> Vec<Stage> {
    let stationary = |splitting| Stage::Iterate(Iterative::Stationary(splitting));
    let krylov = |patience| Stage::Iterate(Iterative::Krylov(patience));
    let (states, entries) = (system.len() as u64, system.plan.entry_count());
    match method {
        Method::Power => vec![stationary(Splitting::Power)],
        Method::Jacobi => vec![stationary(Splitting::Jacobi)],
        Method::GaussSeidel => vec![stationary(Splitting::GaussSeidel)],
        Method::Krylov => vec![krylov(300), krylov(3000)],
        Method::Direct => vec![Stage::Direct(u64::MAX)],
        Method::Auto => {
            // A system with hardly more than two entries in a row is close to a path or a tree, which
            // elimination solves in linear time, and iteration in quadratic.
            let is_cheap = states <= 3000 || (states <= 4_000_000 && 10 * entries <= 22 * states);
            let quick = is_cheap.then_some(Stage::Direct(1_000_000 + 8 * entries));
            let rest = [krylov(300), Stage::Direct(4_000_000_000), krylov(3000), stationary(Splitting::GaussSeidel)];
            quick.into_iter().chain(rest).collect()
        }
    }
}

/// A system, a question, and an iterative method.
struct Solver<'a> {
    system: &'a System,
    question: Question<'a>,
    method: Iterative,
    /// Absent where the method needs none, or the system has a passage and so no triangles.
    sweeps: Option<Sweeps<'a>>,
    _reservation: kron::internal::Reservation,
}

/// An iterative method at work on one right side.
trait Iteration {
    /// Improves `x` until the method's own measure of the residual has shrunk by `reduction`. Tells whether it did.
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool>;

    /// Forgets what the method has derived from `x`.
    fn restart(&mut self);
}

impl<'a> Solver<'a> {
    fn new(system: &'a System, question: Question<'a>, method: Iterative) -> Result<Self> {
        let is_diagonal = matches!(method, Iterative::Stationary(Splitting::Power | Splitting::Jacobi));
        let sweeps = (!is_diagonal && system.passage.is_none()).then(|| Sweeps::new(&system.plan));
        let reservation = reserve(system.forest(), sweeps.as_ref().map_or(0, Sweeps::bytes) as u64)?;
        Ok(Self { system, question, method, sweeps, _reservation: reservation })
    }

    fn start<'b>(&'b self, b: &'b [f64]) -> Result<Box<dyn Iteration + 'b>> {
        Ok(match self.method {
            Iterative::Krylov(patience) => Box::new(Krylov::new(self, b, patience)?),
            Iterative::Stationary(splitting) => Box::new(Stationary::new(self, b, splitting)?),
        })
    }

    /// Narrows `best` as far as this method gets towards the goal.
    fn run(&self, b: &Vector, x: &mut Vector, gauge: &mut Option<Gauge>, goal: Goal, best: &mut Bounds) -> Result<()> {
        // Where every state earns something, the solution is its own gauge. That saves a second solve.
        let absorbing = matches!(self.question, Question::Absorption(_));
        if absorbing && gauge.is_none() && !certificate::is_own_gauge(self.system, b) {
            *gauge = self.find_gauge()?;
            if gauge.is_none() {
                return Ok(());
            }
        }
        let certifier = Certifier { system: self.system, question: self.question, gauge: gauge.as_ref() };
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
        let (mut least_residual, mut setbacks, mut gave_up) = (f64::INFINITY, 0, false);
        loop {
            let Certificate { residual, rounding } = certifier.certify(b, x, best);
            let worst = best.iter().enumerate().map(|(index, interval)| shortfall(index, interval)).fold(0.0, f64::max);
            if worst <= 1.0 {
                return Ok(Outcome::Met);
            }
            if !residual.is_finite() {
                x.fill(0.0);
                return Ok(Outcome::Stalled);
            }
            if residual > 0.5 * least_residual {
                setbacks += 1;
                iteration.restart();
            }
            if residual <= rounding || gave_up || setbacks > 3 {
                return Ok(if residual <= 1e3 * rounding { Outcome::AtRounding } else { Outcome::Stalled });
            }
            least_residual = least_residual.min(residual);
            // Certifying costs one product, so it is done at least every few digits.
            gave_up = !iteration.advance(x, (0.5 / worst).max(0.25 * rounding / residual).clamp(1e-3, 0.25))?;
        }
    }

    /// Bounds the expected number of steps until the system is left.
    fn find_gauge(&self) -> Result<Option<Gauge>> {
        let Question::Absorption(focus) = self.question else { return Ok(None) };
        let (mut steps, mut iteration) = (self.system.vector()?, self.start(&self.system.exit)?);
        for round in 0..12 {
            let converged = iteration.advance(&mut steps, if round == 0 { 1e-3 } else { 0.1 })?;
            let gauge = Gauge::verify(self.system, &steps, focus)?;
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
        let certifier = Certifier { system: self.system, question: self.question, gauge };
        let (mut total, residual, allowance) = certifier.split(b, x)?;
        for (side, is_allowance) in [(residual, false), (allowance, true)] {
            let mut part = Bounds::filled(self.system.forest(), total.len() as u64, Interval::ANYTHING)?;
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
            self.converge(certifier, &side, &mut self.system.vector()?, &shortfall, &mut part)?;
            total.update(|index, total| {
                let part = part.get(index);
                total.plus(if is_allowance { Interval { lower: -part.upper, ..part } } else { part })
            });
        }
        best.update(|index, known| known.meet(total.get(index)));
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
