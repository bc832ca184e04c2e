//! One cycle on the finest chain, and the combination of the last few.

use kron::internal::Triangle;

use super::dense::Factors;
use super::hierarchy::{Hierarchy, Workspace};
use crate::error::Result;
use crate::linear::equations::Equations;
use crate::linear::iteration::Iteration;
use crate::linear::question::Question;
use crate::numbers::vector::{Sum, Vector, add_scaled, dot, sum};

/// The cycles whose results are combined. Each takes two vectors.
const REMEMBERED: usize = 5;
/// The method gives up after this many cycles that do not halve the change.
const PATIENCE: u64 = 20;
/// Added to the diagonal of the changes' cosines, it keeps the factors of a combination moderate.
const REGULARISATION: f64 = 1e-10;

/// What one cycle gave.
struct Outcome {
    x: Vector,
    rate: f64,
    change: Vector,
    /// The sum of the change, and its product with each remembered one.
    total: f64,
    products: [f64; REMEMBERED],
}

pub(in crate::linear) struct Multilevel<'a> {
    equations: &'a Equations<'a>,
    hierarchy: &'a Hierarchy,
    workspace: Workspace,
    b: &'a [f64],
    rate: f64,
    residual: Vector,
    /// A ring, of which the first `known` are in use.
    outcomes: Vec<Outcome>,
    known: usize,
    next: usize,
    /// The norm of the last change.
    norm: Option<f64>,
    cycles: u64,
}

impl<'a> Multilevel<'a> {
    pub fn new(equations: &'a Equations<'a>, hierarchy: &'a Hierarchy, b: &'a [f64]) -> Result<Self> {
        let vector = || equations.system.vector();
        let outcome =
            |_| Ok(Outcome { x: vector()?, rate: 0.0, change: vector()?, total: 0.0, products: [0.0; REMEMBERED] });
        Ok(Self {
            equations,
            hierarchy,
            workspace: hierarchy.workspace(equations.system.forest())?,
            b,
            rate: 0.0,
            residual: vector()?,
            outcomes: (0..REMEMBERED).map(outcome).collect::<Result<_>>()?,
            known: 0,
            next: 0,
            norm: None,
            cycles: 0,
        })
    }

    /// One cycle from `x`, into the next place of the ring.
    fn cycle(&mut self, x: &[f64]) {
        let Self { equations, hierarchy, workspace, b, residual, .. } = self;
        let Outcome { x: improved, rate, change, .. } = &mut self.outcomes[self.next];
        let system = equations.system;
        let sweep = |triangle, residual: &[f64], rate: f64, out: &mut [f64]| {
            if let Some(sweeps) = &equations.sweeps {
                sweeps.solve(
                    triangle,
                    None,
                    out,
                    &[residual],
                    #[inline(always)]
                    |rows, sums| sums.iter_mut().zip(&residual[rows]).for_each(|(sum, left)| *sum += left - rate),
                );
            }
        };
        equations.residual(b, 1.0, x, residual);
        sweep(Triangle::Lower, residual, self.rate, change);
        system.map(
            [improved],
            #[inline(always)]
            |rows, [improved]| {
                let terms = x[rows.clone()].iter().zip(&change[rows]);
                improved.iter_mut().zip(terms).for_each(|(improved, (x, change))| *improved = x + change);
            },
        );
        equations.residual(b, 1.0, improved, residual);
        *rate = self.rate + hierarchy.correct(system, residual, self.rate, improved, workspace);
        equations.residual(b, 1.0, improved, residual);
        sweep(Triangle::Upper, residual, *rate, change);
        system.map(
            [improved, change],
            #[inline(always)]
            |rows, [improved, change]| {
                for ((improved, change), before) in improved.iter_mut().zip(change).zip(&x[rows]) {
                    *improved += *change;
                    *change = *improved - before;
                }
            },
        );
    }

    /// Enters the new change's products with the others, and gives its norm.
    fn measure(&mut self) -> f64 {
        let new = self.next;
        self.known = self.known.max(new + 1);
        self.next = (new + 1) % REMEMBERED;
        let known = &self.outcomes[..self.known];
        let (Sum(total), products) = self.equations.system.map(
            [],
            #[inline(always)]
            |rows, []| {
                let own = &known[new].change[rows.clone()];
                let product =
                    |other: usize| known.get(other).map_or(Sum(0.0), |other| dot(own, &other.change[rows.clone()]));
                (Sum(sum(own)), std::array::from_fn::<_, REMEMBERED, _>(product))
            },
        );
        // In a closed system a constant is no error.
        let is_closed = matches!(self.equations.question, Question::LongRun { .. });
        self.outcomes[new].total = if is_closed { total } else { 0.0 };
        for (other, Sum(product)) in products.into_iter().enumerate().take(self.known) {
            let of_means = self.outcomes[new].total * self.outcomes[other].total / self.equations.system.len() as f64;
            self.outcomes[new].products[other] = product - of_means;
            self.outcomes[other].products[new] = product - of_means;
        }
        self.outcomes[new].products[new].max(0.0).sqrt()
    }

    /// Sets `x` to the combination of the outcomes, with factors that add up to 1, whose changes leave the least.
    fn recombine(&mut self, x: &mut [f64], newest: usize) {
        let known = &self.outcomes[..self.known];
        let scales =
            Vec::from_iter(known.iter().enumerate().map(|(own, outcome)| outcome.products[own].sqrt().recip()));
        let cosine = |a: usize, b: usize| {
            known[a].products[b] * scales[a] * scales[b] + if a == b { REGULARISATION } else { 0.0 }
        };
        let cosines = (0..known.len()).map(|a| (0..known.len()).map(|b| cosine(a, b)).collect()).collect();
        let mut factors = vec![0.0; known.len()];
        Factors::of(cosines).solve(|row| scales[row], &mut factors);
        let total = dot(&factors, &scales).0;
        for (factor, scale) in factors.iter_mut().zip(&scales) {
            *factor = if total.is_normal() { *factor * scale / total } else { 0.0 };
        }
        // Going from the newest by differences keeps the rounding of large values out.
        let base = &known[newest];
        self.rate = base.rate
            + known.iter().zip(&factors).map(|(other, factor)| factor * (other.rate - base.rate)).sum::<f64>();
        self.equations.system.map(
            [x],
            #[inline(always)]
            |rows, [x]| {
                x.fill(0.0);
                for (other, factor) in known.iter().zip(&factors).filter(|(other, _)| !std::ptr::eq(*other, base)) {
                    let ends = other.x[rows.clone()].iter().zip(&base.x[rows.clone()]);
                    x.iter_mut().zip(ends).for_each(|(x, (other, base))| *x += factor * (other - base));
                }
                add_scaled(x, 1.0, &base.x[rows]);
            },
        );
    }

    fn step(&mut self, x: &mut [f64]) -> Result<f64> {
        let budget = self.equations.system.budget();
        budget.check()?;
        budget.report("multilevel cycles", self.cycles, None);
        self.cycles += 1;
        let newest = self.next;
        self.cycle(x);
        let norm = self.measure();
        if norm.is_finite() {
            self.recombine(x, newest);
        }
        self.norm = Some(norm);
        Ok(norm)
    }
}

impl Iteration for Multilevel<'_> {
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool> {
        let mut norm = self.norm.map_or_else(|| self.step(x), Ok)?;
        let target = reduction * norm;
        let mut best = norm;
        let mut best_at = self.cycles;
        while norm > target && self.cycles - best_at < PATIENCE {
            norm = self.step(x)?;
            if norm < 0.5 * best {
                best = norm;
                best_at = self.cycles;
            }
        }
        // A constant does not change `A x` in a closed system, but it would add to the rounding.
        if let Question::LongRun { pivot } = self.equations.question {
            let shift = pivot.of(x);
            for vector in self.outcomes.iter_mut().map(|outcome| &mut outcome.x).chain([x]) {
                self.equations.system.map([vector], |_, [values]| values.iter_mut().for_each(|value| *value -= shift));
            }
        }
        Ok(norm <= target && target.is_finite())
    }

    /// The remembered cycles stay true whatever happens to `x`.
    fn restart(&mut self) {}
}
