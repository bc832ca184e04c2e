//! The public face of a matrix: what a user implements to have a chain of their own solved.

use kron::internal::Pass;

use super::entries::Entries;
use super::rates::{Rates, in_tiles};

/// The rates of a Markov chain, as a matrix that can be multiplied with vectors. A [`Solver`](crate::Solver) needs no more.
///
/// The matrix is square, and no entry is negative. The diagonal is not that of a generator: an entry there is a self-loop,
/// and is best left out.
///
/// ```
/// use ctmc::{Operator, Options, Solver};
///
/// /// A queue with room for 99, whose matrix is never stored.
/// struct Queue;
///
/// impl Operator for Queue {
///     fn states(&self) -> u64 {
///         100
///     }
///
///     fn longest_row(&self) -> usize {
///         2
///     }
///
///     fn multiply_rows(&self, first: u64, x: &[f64], sums: &mut [f64]) {
///         for (length, sum) in (first as usize..).zip(sums) {
///             let arrivals = x.get(length + 1).map_or(0.0, |longer| 1.0 * longer);
///             let departures = length.checked_sub(1).map_or(0.0, |shorter| 2.0 * x[shorter]);
///             *sum = arrivals + departures;
///         }
///     }
/// }
///
/// let lengths = Vec::from_iter((0..100).map(f64::from));
/// let mean = Solver::new(&Queue, Options::default())?.long_run(&lengths)?;
/// assert!(mean.bounds.contains(1.0) && mean.is_precise);
/// # Ok::<(), ctmc::Error>(())
/// ```
pub trait Operator: Sync {
    /// The number of rows, and of columns.
    fn states(&self) -> u64;

    /// At least the most terms that a product adds up for one row. The bounds on rounding rest on it.
    fn longest_row(&self) -> usize;

    /// Sets `sums` to the rows of the product with `x` from `first` on. Threads call this at once, for different rows.
    fn multiply_rows(&self, first: u64, x: &[f64], sums: &mut [f64]);

    /// The entries themselves, if they can be listed. Gauss-Seidel, elimination, squaring, truncation and the multilevel
    /// method need them, so an operator without them gets the slower methods only.
    fn entries(&self) -> Option<&dyn Entries> {
        None
    }

    /// The same matrix with all that the solvers can use, if it is one of the library's own.
    #[doc(hidden)]
    fn as_rates(&self) -> Option<&dyn Rates> {
        None
    }
}

/// An operator as the solvers see it.
#[derive(Clone, Copy)]
pub(crate) struct Given<'a>(pub &'a dyn Operator);

impl Given<'_> {
    pub fn rates(&self) -> &dyn Rates {
        self.0.as_rates().unwrap_or(self)
    }
}

impl Rates for Given<'_> {
    fn states(&self) -> u64 {
        self.0.states()
    }

    fn longest_row(&self) -> usize {
        self.0.longest_row()
    }

    fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        in_tiles(pass, |first, sums| self.0.multiply_rows(first, x, sums));
    }

    fn entries(&self) -> Option<&dyn Entries> {
        self.0.entries()
    }
}
