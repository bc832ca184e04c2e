//! A matrix diagram, ready for products with vectors over given rows and columns.

use std::fmt;

use md::internal::{Budget, Summands};
use md::{Error, Matrix, Offsets, Result};

use crate::spread::numbering::Numbering;
use crate::spread::shared_plan::SharedPlan;

/// A submatrix of a [`Matrix`], ready to be multiplied with vectors.
///
/// Compiling takes about as long as a few products. Products use the current rayon thread pool and the
/// widest vector instructions at hand; their result depends on neither. A dense matrix, such as the Kronecker product of many
/// factors, is applied a few factors at a time and never expanded.
///
/// A plan [holds](md::Forest::set_order) the forest's order while it lives, as its offsets do.
pub struct Plan(pub(super) SharedPlan);

impl Plan {
    /// Compiles `y = M x`, where `y` is numbered by `rows` and `x` by `columns`. Entries outside those sets
    /// are left out.
    pub fn new(matrix: &Matrix, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        SharedPlan::plan_of_sum(&matrix.clone().into(), rows, columns)
    }

    /// Compiles the product from the other side, `y = x M`, where `x` is numbered by `rows` and `y` by `columns`.
    pub fn left(matrix: &Matrix, rows: &Offsets, columns: &Offsets) -> Result<Self> {
        Self::new(&matrix.transpose()?, columns, rows)
    }

    /// The lengths of the result and of the input.
    pub fn shape(&self) -> (usize, usize) {
        self.0.local.shape()
    }

    /// The number of non-zero entries.
    pub fn entry_count(&self) -> u64 {
        self.0.local.entry_count()
    }

    /// The memory that the plan holds.
    pub fn bytes(&self) -> usize {
        self.0.local.bytes()
    }

    /// Computes the product of `x` into `y`.
    ///
    /// `x` should be finite: as in a dense product, an infinity can also turn rows that have a zero in its
    /// column into NaN. It fails if a length is wrong, or if the [limits of this call](md::mdd::Limits::scope) are met when it
    /// starts. A plan outlasts the deadline and the cancellation of its forest.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        for (expected, found) in [(self.shape().1, x.len()), (self.shape().0, y.len())] {
            if expected != found {
                return Err(Error::WrongLength { expected, found });
            }
        }
        Budget::default().check()?;
        self.0.multiply(x, y);
        Ok(())
    }

    /// Calls `visit` with the row, column and value of each non-zero entry, in no particular order.
    pub fn for_each_entry(&self, visit: impl FnMut(usize, usize, f64)) {
        self.0.local.for_each_entry(visit);
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.local.fmt(f)
    }
}

/// A [`Plan`] is a shared plan of which nothing is spread.
impl SharedPlan {
    pub fn plan_of_sum(matrix: &Summands, rows: &Offsets, columns: &Offsets) -> Result<Plan> {
        Self::new(matrix, &Numbering::whole(rows.clone()), &Numbering::whole(columns.clone())).map(Plan)
    }

    pub fn of(plan: &Plan) -> &Self {
        &plan.0
    }
}
