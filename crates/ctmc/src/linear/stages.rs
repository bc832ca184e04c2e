//! Which methods a system gets, and in which order. Each narrows the bounds that the ones before it have left.

use kron::internal::Span;

use super::convergence::{Iterative, Solver};
use super::krylov::{BRIEF, DOGGED, STEADY};
use super::multilevel::Coarsening;
use super::question::Question;
use super::stationary::Splitting;
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::numbers::vector::Vector;
use crate::operator::system::System;
use crate::options::Method;

/// One attempt at a system.
#[derive(Clone, Copy)]
enum Stage {
    /// Gives up after this many operations on entries.
    Direct(u64),
    Iterate(Iterative),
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
    Span::ONE.admit(b.norm())?;
    let mut bounds = question
        .with_focus(|focus| system.solve_once(focus, || try_stages(system, question, b, goal, method, direct)))?;
    // The solution is finite, even where a bound on it has overflowed.
    bounds.update(|_, found| Interval { lower: found.lower.min(f64::MAX), ..found }.padded(system.span.noise()));
    let is_met = goal.is_met(&bounds);
    Ok((bounds, is_met))
}

fn try_stages(
    system: &System,
    question: Question,
    b: &Vector,
    goal: Goal,
    method: Method,
    direct: Direct,
) -> Result<Bounds> {
    let mut best = question.bounds(system, Interval { lower: 0.0, upper: f64::INFINITY })?;
    let mut x = None;
    let mut gauge = None;
    let mut out_of_memory = None;
    let mut has_run = false;
    let leanest = (method == Method::Auto).then_some(Stage::Iterate(Iterative::Stationary(Splitting::Power)));
    let stages = stages(system, method);
    for (number, stage) in stages.iter().copied().chain(leanest).enumerate() {
        if number == stages.len() && has_run {
            break;
        }
        let outcome = match stage {
            Stage::Direct(_) if system.is_spread() => continue,
            Stage::Direct(work) => direct(work).map(|found| found.inspect(|found| best.meet(found)).is_some()),
            Stage::Iterate(method) => Solver::new(system, question, method).and_then(|solver| {
                if matches!(method, Iterative::Multilevel(_)) && solver.hierarchy.is_none() {
                    return Ok(false);
                }
                let x = if let Some(x) = &mut x { x } else { x.insert(system.vector()?) };
                solver.run(b, x, &mut gauge, goal, &mut best).map(|()| true)
            }),
        };
        match outcome {
            Ok(ran) => has_run |= ran,
            // A later stage may be leaner.
            Err(error) if system.is_out_of_memory(&error) => out_of_memory = Some(error),
            Err(error) => return Err(error),
        }
        if goal.is_met(&best) {
            return Ok(best);
        }
    }
    out_of_memory.filter(|_| !has_run).map_or(Ok(best), Err)
}

/// Elimination comes first for a system of at most this many states, where it is quicker than any iteration.
const SMALL: u64 = 3000;
/// Likewise for one with hardly more than two entries in a row. That is close to a path or a tree, which elimination solves
/// in linear time, and iteration in quadratic. Beyond this many states its rounding would pass the default precision.
pub(crate) const THIN_ENTRIES_PER_STATE: f64 = 2.2;
pub(crate) const MAX_THIN_STATES: u64 = 4_000_000;
/// The work of that first try, in operations on entries: some milliseconds, and a few passes over the matrix.
const QUICK_WORK: u64 = 1_000_000;
const QUICK_WORK_PER_ENTRY: u64 = 8;
/// The work of elimination once iteration has failed, about a minute's worth.
const LONG_WORK: u64 = 4_000_000_000;
/// Along a level of this many values, plain iteration needs so many rounds that coarser chains pay from the start.
const LONG_LEVEL: u32 = 300;

fn stages(system: &System, method: Method) -> Vec<Stage> {
    let stationary = |splitting| Stage::Iterate(Iterative::Stationary(splitting));
    let krylov = |patience| Stage::Iterate(Iterative::Krylov(patience));
    let along_levels = |least_length| Stage::Iterate(Iterative::Multilevel(Coarsening::Levels { least_length }));
    let by_rates = Stage::Iterate(Iterative::Multilevel(Coarsening::Rates));
    match method {
        Method::Power => vec![stationary(Splitting::Power)],
        Method::Jacobi => vec![stationary(Splitting::Jacobi)],
        Method::GaussSeidel => vec![stationary(Splitting::GaussSeidel)],
        Method::Krylov => vec![krylov(STEADY), krylov(DOGGED)],
        Method::Direct => vec![Stage::Direct(u64::MAX), krylov(STEADY)],
        Method::Multilevel => vec![along_levels(0), by_rates, krylov(STEADY)],
        Method::Auto => {
            let states = system.states();
            let entries = system.entry_count();
            let is_thin = states <= MAX_THIN_STATES && entries as f64 <= THIN_ENTRIES_PER_STATE * states as f64;
            let quick =
                (states <= SMALL || is_thin).then_some(Stage::Direct(QUICK_WORK + QUICK_WORK_PER_ENTRY * entries));
            let rest = [
                along_levels(LONG_LEVEL),
                krylov(BRIEF),
                by_rates,
                krylov(STEADY),
                Stage::Direct(LONG_WORK),
                krylov(DOGGED),
                stationary(Splitting::GaussSeidel),
            ];
            quick.into_iter().chain(rest).collect()
        }
    }
}
