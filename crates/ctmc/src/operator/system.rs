//! What every solver works on: the generator `R - diag(exit)` among some states.
//!
//! Steps to states outside are in `exit` alone, so those states are absorbing.
//!
//! If the system is spread over ranks, each has its own rows of every vector, and all get the same summary of a product. So a
//! solver that decides by summaries alone takes the same steps on every rank.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use kron::internal::{
    Access, Budget, Frontier, Instructions, Merge, Pass, Pieces, Reservation, Scope, Span, Team, Triangle, with_threads,
};
use kron::md::{self, Forest};

use super::csr::Csr;
use super::entries::Entries;
use super::rates::{Rates, Triangles};
use crate::error::{Error, Result};
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::{Element, Focus};
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Vector, reserve};
use crate::ranks;

/// The roundings in a row of `R x - exit x + b` besides those of the sum in `R x`.
const FURTHER_ROUNDINGS: f64 = 6.0;

/// The most roundings by which a time may be off. That is the same as all rates being off by as many.
pub const TIME_ROUNDINGS: u32 = 5;

/// Finds the rate at which each state is left for one outside, and the relative error of that. Few methods need those
/// rates, so they are not kept.
pub(crate) type Leak<'a> = Box<dyn Fn() -> Result<(Vector, f64)> + Send + Sync + 'a>;

pub(crate) struct System<'a> {
    /// It keeps the accounts of memory and time.
    forest: Forest,
    operator: Arc<dyn Rates + Send + 'a>,
    leak: Leak<'a>,
    team: Team,
    pieces: Pieces,
    instructions: Instructions,
    /// The sum of each row of `R`, and of its steps to states outside.
    pub exit: Vector,
    /// In discrete time, the probability of each state's self-loop. `1 - exit` would lose the digits of a small one.
    pub stay: Option<Vector>,
    /// Whether no step leads outside.
    pub is_closed: bool,
    /// How far a rate may be from the true one, as a share of it.
    pub rate_error: f64,
    /// Of the exit rates, and of the factors of a product.
    pub span: Span,
    /// The rounding in `exit`, where the operator has been transposed since.
    summed: f64,
}

impl<'a> System<'a> {
    pub fn new(forest: &Forest, operator: Arc<dyn Rates + Send + 'a>, leak: Leak<'a>) -> Result<Self> {
        let (mut exit, leak_error) = leak()?;
        let team = operator.spread().map_or(Team::default(), |rows| rows.team().clone());
        let mut system = Self {
            forest: forest.clone(),
            leak,
            team: team.clone(),
            pieces: operator.pieces(),
            instructions: Instructions::widest(),
            exit: Vector::zeros(forest, 0)?,
            stay: None,
            is_closed: exit.norm() == 0.0,
            rate_error: operator.rate_error().max(team.max(leak_error)) + f64::from(TIME_ROUNDINGS) * ROUNDING,
            span: Span::ONE,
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
        let fastest = exit.norm();
        if !fastest.is_finite() {
            return Err(md::Error::NotFinite.into());
        }
        let slowest = team.min(exit.iter().copied().filter(|&rate| rate > 0.0).fold(1.0, f64::min));
        system.span = Span::new(slowest, fastest)?;
        system.exit = exit;
        Ok(system)
    }

    /// A system that has its leak at hand.
    pub fn with_leak(forest: &Forest, operator: Arc<dyn Rates + Send + 'a>, leak: Vector, error: f64) -> Result<Self> {
        let accounts = forest.clone();
        Self::new(forest, operator, Box::new(move || Ok((Vector::of(&accounts, &leak)?, error))))
    }

    /// Makes time discrete. `error` is the relative error of `stay`.
    pub fn count_steps(&mut self, stay: Vector, error: f64) {
        self.stay = Some(stay);
        self.rate_error = self.rate_error.max(error);
    }

    pub fn is_discrete(&self) -> bool {
        self.stay.is_some()
    }

    /// The system for row vectors, with the same exit rates. Only bounds on sums over all states hold for it.
    pub fn into_transposed(self, transposed: Arc<dyn Rates + Send + 'a>) -> Self {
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

    /// The number of this rank's rows.
    pub fn len(&self) -> usize {
        self.pieces.rows()
    }

    /// The number of states on all ranks.
    pub fn states(&self) -> u64 {
        self.operator.states()
    }

    pub fn is_spread(&self) -> bool {
        !self.team.is_alone()
    }

    /// Reduces what each rank has found out about its own rows.
    #[track_caller]
    pub fn sum_over_ranks(&self, own: f64) -> f64 {
        self.team.sum(own)
    }

    #[track_caller]
    pub fn max_over_ranks(&self, own: f64) -> f64 {
        self.team.max(own)
    }

    /// The roundings that merging the ranks' summaries adds to a sum.
    pub fn roundings_over_ranks(&self) -> f64 {
        self.team.size() as f64
    }

    pub fn element(&self, index: u64) -> Element {
        self.operator.spread().map_or(Element::at(index as usize), |rows| Element::among(rows, index))
    }

    /// The state with the greatest `measure`, which gets an index into this rank's rows.
    pub fn best_state(&self, measure: impl Fn(usize) -> f64) -> Element {
        let own = (0..self.len()).max_by(|&a, &b| measure(a).total_cmp(&measure(b)));
        let own_measure = own.map_or(f64::NEG_INFINITY, &measure);
        let first = self.operator.spread().map_or(0, |rows| rows.range().start);
        let is_best = own_measure == self.team.max(own_measure);
        self.element(self.team.max(own.filter(|_| is_best).map_or(0.0, |own| (first + own as u64) as f64)) as u64)
    }

    /// Whether memory ran short in a way that lets a leaner method be tried.
    pub fn is_out_of_memory(&self, error: &Error) -> bool {
        error.is_memory_limit() && self.team.has_agreed_on(error)
    }

    /// The number of further vectors that every rank has room for.
    pub fn room(&self) -> u64 {
        self.team.min((self.budget().available() / (size_of::<f64>() * self.len().max(1)) as u64) as f64) as u64
    }

    pub fn copy(&self, values: &[f64]) -> Result<Vector> {
        let mut copy = self.vector()?;
        copy.copy_from_slice(values);
        Ok(copy)
    }

    /// Runs `solve`, which gives bounds for `focus`. A system that is too small to be spread is solved by the first rank.
    pub fn solve_once(&self, focus: &Focus, solve: impl FnOnce() -> Result<Bounds>) -> Result<Bounds> {
        if self.is_spread() {
            return solve();
        }
        let blank = || focus.bounds(&self.forest, Interval::ANYTHING);
        ranks::on_first(&self.forest, solve, blank, |bounds| [&mut bounds.lower, &mut bounds.upper])
    }

    /// [`Self::solve_once`] for a vector of the system, and one number.
    pub fn find_once(&self, find: impl FnOnce() -> Result<(Vector, f64)>) -> Result<(Vector, f64)> {
        if self.is_spread() {
            return find();
        }
        let blank = || Ok((self.vector()?, 0.0));
        ranks::on_first(&self.forest, find, blank, |(vector, number)| [vector, std::slice::from_mut(number)])
    }

    pub fn vector(&self) -> Result<Vector> {
        Vector::shared(&self.forest, &self.team, self.len() as u64)
    }

    pub fn leak(&self) -> Result<Vector> {
        Ok((self.leak)()?.0)
    }

    pub fn entries(&self) -> Option<&dyn Entries> {
        self.operator.entries()
    }

    /// Calls `visit` with the row, the column and the value of each of [`Self::entries`].
    pub fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, f64)) {
        self.operator.for_each_entry(visit);
    }

    pub fn all_entries(&self) -> Option<&dyn Entries> {
        self.operator.all_entries()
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
            let reservation = self.team.together(|| reserve(&self.forest, triangles.bytes() as u64))?;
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
        let passes = |pass: &mut Pass| self.operator.in_passes(x, pass);
        self.team.merge(self.pieces.fused_passes(self.instructions, vectors, summary, finish, passes))
    }

    /// Runs `work`, which takes many products, on one of the threads that share them. That saves two wake-ups in each.
    pub fn among_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if !self.pieces.is_shared() {
            return work();
        }
        let limits = Scope::current();
        with_threads(|| rayon::scope(|_| limits.enter(work)))
    }

    /// Calls `work` on pieces of some vectors, with all threads and the widest instructions.
    pub fn map<const N: usize, R: Merge>(
        &self,
        vectors: [&mut [f64]; N],
        work: impl Fn(Range<usize>, [&mut [f64]; N]) -> R + Sync,
    ) -> R {
        self.team.merge(self.pieces.map(vectors, |_, rows, vectors| {
            self.instructions.run(
                #[inline(always)]
                || work(rows, vectors),
            )
        }))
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
