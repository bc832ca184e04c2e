//! What every solver works on: the generator `R - diag(exit)` among some states.
//!
//! Steps to states outside are in `exit` alone, so those states are absorbing.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use kron::internal::{Access, Budget, Frontier, Instructions, Merge, Pieces, Reservation, Triangle};
use kron::md::{self, Forest};

use super::csr::Csr;
use super::{Entries, Operator, Triangles};
use crate::error::Result;
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::{Vector, reserve};

/// The roundings in a row of `R x - exit x + b` besides those of the sum in `R x`.
const FURTHER_ROUNDINGS: f64 = 6.0;

/// Finds the rate at which each state is left for one outside, and the relative error of that. Few methods need those
/// rates, so they are not kept.
pub(crate) type Leak<'a> = Box<dyn Fn() -> Result<(Vector, f64)> + Send + Sync + 'a>;

pub(crate) struct System<'a> {
    /// It keeps the accounts of memory and time.
    forest: Forest,
    operator: Arc<dyn Operator + Send + 'a>,
    leak: Leak<'a>,
    pieces: Pieces,
    instructions: Instructions,
    /// The sum of each row of `R`, and of its steps to states outside.
    pub exit: Vector,
    /// Whether no step leads outside.
    pub is_closed: bool,
    /// How far a rate may be from the true one, as a share of it.
    pub rate_error: f64,
    /// The rounding in `exit`, where the operator has been transposed since.
    summed: f64,
}

impl<'a> System<'a> {
    pub fn new(forest: &Forest, operator: Arc<dyn Operator + Send + 'a>, leak: Leak<'a>) -> Result<Self> {
        let (mut exit, leak_error) = leak()?;
        let mut system = Self {
            forest: forest.clone(),
            leak,
            pieces: operator.pieces(),
            instructions: Instructions::widest(),
            exit: Vector::zeros(forest, 0)?,
            is_closed: exit.norm() == 0.0,
            rate_error: operator.rate_error().max(leak_error),
            summed: 0.0,
            operator,
        };
        // Summing by the product itself makes the rows of the generator sum to zero as the product sees them.
        let mut ones = system.vector()?;
        ones.fill(1.0);
        let add = |(): &mut (), _, sums: &mut [f64], [exit]: [&mut [f64]; 1]| {
            exit.iter_mut().zip(sums).for_each(|(exit, sum)| *exit += *sum);
        };
        system.product(&ones, [&mut exit], || (), add);
        if !exit.norm().is_finite() {
            return Err(md::Error::NotFinite.into());
        }
        system.exit = exit;
        Ok(system)
    }

    /// A system that has its leak at hand.
    pub fn with_leak(
        forest: &Forest,
        operator: Arc<dyn Operator + Send + 'a>,
        leak: Vector,
        error: f64,
    ) -> Result<Self> {
        let accounts = forest.clone();
        Self::new(forest, operator, Box::new(move || Ok((Vector::of(&accounts, &leak)?, error))))
    }

    /// The system for row vectors, with the same exit rates. Only bounds on sums over all states hold for it.
    pub fn into_transposed(self, transposed: Arc<dyn Operator + Send + 'a>) -> Self {
        Self {
            pieces: transposed.pieces(),
            rate_error: self.rate_error.max(transposed.rate_error()),
            summed: self.operator.rounding(),
            operator: transposed,
            ..self
        }
    }

    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    pub fn budget(&self) -> &Budget {
        self.forest.budget()
    }

    pub fn len(&self) -> usize {
        self.pieces.rows()
    }

    pub fn vector(&self) -> Result<Vector> {
        Vector::zeros(&self.forest, self.len() as u64)
    }

    pub fn leak(&self) -> Result<Vector> {
        Ok((self.leak)()?.0)
    }

    pub fn entries(&self) -> Option<&dyn Entries> {
        self.operator.entries()
    }

    /// The multiplications of one product. Where the entries can be listed, that is their number.
    pub fn entry_count(&self) -> u64 {
        self.operator.work()
    }

    pub fn longest_row(&self) -> usize {
        self.operator.longest_row()
    }

    pub fn frontier(&self) -> Result<Option<Frontier>> {
        self.operator.frontier()
    }

    pub fn neighbourhoods(&self, least_length: u32) -> Result<Vec<Vec<u32>>> {
        self.operator.neighbourhoods(least_length)
    }

    /// A copy of the entries off the diagonal, if they can be listed, and the memory that it takes.
    pub fn to_csr(&self) -> Result<Option<(Csr, Reservation)>> {
        let Some(entries) = self.entries().filter(|_| u32::try_from(self.len()).is_ok()) else { return Ok(None) };
        let bytes = Csr::BYTES_PER_ROW * self.len() as u64 + Csr::BYTES_PER_ENTRY * entries.count();
        let reservation = reserve(&self.forest, bytes)?;
        let mut copy = Csr::empty();
        let mut own = Vec::new();
        for row in 0..self.len() as u64 {
            self.check_now_and_then(row as usize)?;
            own.clear();
            entries
                .for_each_in_row(row, &mut |column, rate| own.extend((column != row).then_some((column as u32, rate))));
            copy.push_row(&mut own);
        }
        Ok(Some((copy, reservation)))
    }

    /// Looks at the limits once in many rounds of a loop over states.
    #[inline]
    pub fn check_now_and_then(&self, round: usize) -> Result<()> {
        const INTERVAL: usize = 1 << 12;
        if round.is_multiple_of(INTERVAL) {
            self.budget().check()?;
        }
        Ok(())
    }

    /// Gauss-Seidel sweeps, if the operator has entries.
    pub fn sweeper(&self) -> Result<Option<Sweeper<'_>>> {
        let instructions = self.instructions;
        if let Some(triangles) = self.operator.triangles() {
            let reservation = reserve(&self.forest, triangles.bytes() as u64)?;
            return Ok(Some(Sweeper { triangles, exit: &self.exit, instructions, _reservation: reservation }));
        }
        Ok(self.to_csr()?.map(|(copy, reservation)| {
            let triangles = Box::new(Cow::<Csr>::Owned(copy));
            Sweeper { triangles, exit: &self.exit, instructions, _reservation: reservation }
        }))
    }

    /// Computes `R x`, and hands it to `finish` tile by tile as [`Pieces::fused`] does.
    pub fn product<const N: usize, R: Merge>(
        &self,
        x: &[f64],
        vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync,
    ) -> R {
        let mut vectors = Some(vectors);
        let mut result = None;
        self.operator.with_input(x, &mut |input| {
            let Some(vectors) = vectors.take() else { return };
            result = Some(self.pieces.fused(
                self.instructions,
                vectors,
                &summary,
                &finish,
                |piece, rows, outputs, finish| {
                    self.operator.multiply_piece(piece, rows, input, outputs, finish);
                },
            ));
        });
        result.unwrap_or_else(summary)
    }

    /// Runs `work`, which takes many products, on one of the threads that share them. That saves two wake-ups in each.
    pub fn among_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if self.pieces.is_shared() { rayon::scope(|_| work()) } else { work() }
    }

    /// Calls `work` on pieces of some vectors, with all threads and the widest instructions.
    pub fn map<const N: usize, R: Merge>(
        &self,
        vectors: [&mut [f64]; N],
        work: impl Fn(Range<usize>, [&mut [f64]; N]) -> R + Sync,
    ) -> R {
        self.pieces.map(vectors, |_, rows, vectors| {
            self.instructions.run(
                #[inline(always)]
                || work(rows, vectors),
            )
        })
    }

    /// Bounds the error of a row of `R x - exit x + b`, relative to the sum of its terms' sizes. It covers the product, and
    /// the rounding that is in `exit`.
    pub fn arithmetic_error(&self) -> f64 {
        self.operator.rounding() + self.summed + FURTHER_ROUNDINGS * ROUNDING
    }

    /// The same against the true rates. So whatever is proven with this holds for the true chain.
    pub fn rounding(&self) -> f64 {
        self.arithmetic_error() + self.rate_error
    }

    /// The share of a step's probability that a product may lose.
    pub fn truncation(&self) -> f64 {
        self.operator.truncation()
    }
}

/// Solves with the triangles of a system.
pub(crate) struct Sweeper<'a> {
    triangles: Box<dyn Triangles + 'a>,
    exit: &'a [f64],
    instructions: Instructions,
    _reservation: Reservation,
}

impl Sweeper<'_> {
    /// [`Triangles::solve`] with the exit rates as the diagonal.
    pub fn solve(
        &self,
        triangle: Triangle,
        t: Option<&[f64]>,
        z: &mut [f64],
        reads: &[&[f64]],
        add_b: impl Fn(Range<usize>, &mut [f64]) + Sync,
    ) {
        self.triangles.solve(triangle, self.exit, t, z, reads, &|rows, sums| {
            self.instructions.run(
                #[inline(always)]
                || add_b(rows, sums),
            );
        });
    }
}
