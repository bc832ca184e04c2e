//! Vectors for a caller who has a certificate of its own.

use super::stationary::Splitting;
use super::{Iterative, Question, STEADY, Solver};
use crate::error::Result;
use crate::numbers::goal::Focus;
use crate::numbers::vector::Vector;
use crate::operator::system::System;

/// A solution of `A x = b` without negative elements, improved until `shortfall` is at most 1 or no longer falls.
pub(crate) fn propose(system: &System, b: &Vector, shortfall: impl Fn(&Vector) -> f64) -> Result<Vector> {
    let (focus, mut x) = (Focus::all(system.len()), system.vector()?);
    let (mut best, mut least) = (system.vector()?, f64::INFINITY);
    for method in [Iterative::Krylov(STEADY), Iterative::Stationary(Splitting::GaussSeidel)] {
        let solver = Solver::new(system, Question::Absorption(&focus), method)?;
        let (mut iteration, mut setbacks) = (solver.start(b)?, 0);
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
    Ok(best)
}

/// A state of a closed, transposed system that is often visited, by some sweeps from an even distribution.
pub(crate) fn likeliest_state(system: &System) -> Result<usize> {
    let solver = Solver::new(system, Question::LongRun { pivot: 0 }, Iterative::Stationary(Splitting::GaussSeidel))?;
    let (mut x, mut change, mut spare) = (system.vector()?, system.vector()?, system.vector()?);
    x.fill(1.0);
    let (mut likeliest, mut held_for) = (0, 0);
    for _ in 0..2000 {
        system.budget().check()?;
        solver.residual(&system.exit, 0.0, &x, &mut change);
        solver.left(&change, 0.0, &mut spare);
        solver.right(&spare, &mut change);
        let scale = x.norm().recip();
        x.iter_mut().zip(change.iter()).for_each(|(x, change)| *x = (*x + 0.9 * change) * scale);
        let visits = |state: &usize| x[*state] * system.exit[*state];
        let now = (0..x.len()).max_by(|a, b| visits(a).total_cmp(&visits(b))).unwrap_or(0);
        (likeliest, held_for) =
            if visits(&now) > 1.5 * visits(&likeliest) { (now, 0) } else { (likeliest, held_for + 1) };
        if held_for == 12 {
            break;
        }
    }
    Ok(likeliest)
}
