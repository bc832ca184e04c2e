//! Vectors for a caller who has a certificate of its own.

use super::convergence::{Iterative, Solver};
use super::equations::Equations;
use super::krylov::STEADY;
use super::question::Question;
use super::stationary::Splitting;
use crate::error::Result;
use crate::numbers::focus::Focus;
use crate::numbers::vector::Vector;
use crate::operator::system::System;

/// A solution of `A x = b` without negative elements, improved until `shortfall` is at most 1 or no longer falls.
pub(crate) fn propose(system: &System, b: &Vector, shortfall: impl Fn(&Vector) -> f64) -> Result<Vector> {
    Ok(system.find_once(|| improve(system, b, shortfall))?.0)
}

fn improve(system: &System, b: &Vector, shortfall: impl Fn(&Vector) -> f64) -> Result<(Vector, f64)> {
    let focus = Focus::all(b);
    let mut x = system.vector()?;
    let mut best = system.vector()?;
    let mut least = f64::INFINITY;
    for method in [Iterative::Krylov(STEADY), Iterative::Stationary(Splitting::GaussSeidel)] {
        let solver = Solver::new(system, Question::Absorption(&focus), method)?;
        let mut iteration = solver.start(b)?;
        let mut setbacks = 0;
        while setbacks < 3 && least > 1.0 {
            let has_converged = iteration.advance(&mut x, 1e-2)?;
            let mut candidate = system.vector()?;
            candidate.iter_mut().zip(x.iter()).for_each(|(kept, found)| *kept = found.max(0.0));
            let found = shortfall(&candidate);
            if found >= 0.5 * least || !has_converged {
                setbacks += if has_converged { 1 } else { 3 };
                iteration.restart();
            }
            if found < least {
                (best, least) = (candidate, found);
            }
        }
        x.copy_from_slice(&best);
    }
    Ok((best, least))
}

/// A state of a closed, transposed system that is often visited, by some sweeps from an even distribution.
pub(crate) fn likeliest_state(system: &System) -> Result<u64> {
    /// The choice is made once it has held for so many sweeps, or after that many in all.
    const SETTLED: u32 = 12;
    const MOST_SWEEPS: u32 = 2000;
    /// Another state takes over once it is visited this many times as often.
    const LEAD: f64 = 1.5;
    const DAMPING: f64 = 0.9;
    let first = system.element(0);
    let equations = Equations { system, question: Question::LongRun { pivot: &first }, sweeps: system.sweeper()? };
    let (mut x, mut change, mut spare) = (system.vector()?, system.vector()?, system.vector()?);
    x.fill(1.0);
    let mut likeliest = first.clone();
    let mut held_for = 0;
    for _ in 0..MOST_SWEEPS {
        system.budget().check()?;
        equations.residual(&system.exit, 0.0, &x, &mut change);
        equations.left(&change, 0.0, &mut spare);
        equations.right(&spare, &mut change);
        let scale = x.norm().recip();
        x.iter_mut().zip(change.iter()).for_each(|(x, change)| *x = (*x + DAMPING * change) * scale);
        let visits = |state: usize| x[state] * system.exit[state];
        let now = system.best_state(visits);
        held_for += 1;
        if now.get(visits) > LEAD * likeliest.get(visits) {
            likeliest = now;
            held_for = 0;
        }
        if held_for == SETTLED {
            break;
        }
    }
    Ok(likeliest.index)
}
