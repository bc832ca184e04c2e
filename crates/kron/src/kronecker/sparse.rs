//! Small sparse matrices, and their Kronecker product and sum.

use md::internal::{Budget, Watch};
use md::{Error, Result};

/// A small sparse matrix: the behaviour of one component.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    rows: u32,
    columns: u32,
    /// Sorted by position, with no position twice and no zero.
    entries: Vec<(u32, u32, f64)>,
}

impl Sparse {
    /// A matrix from `(row, column, value)` entries in any order. Entries at the same position add up.
    pub fn new(rows: u32, columns: u32, entries: impl IntoIterator<Item = (u32, u32, f64)>) -> Result<Self> {
        // A sparse matrix belongs to no forest, so it has only the limits of the present call.
        let mut watch = Watch::new(&Budget::default())?;
        let mut given = Vec::new();
        for entry in entries {
            watch.count(1, 2 * size_of_val(&entry))?;
            given.push(entry);
        }
        given.sort_by_key(|&(row, column, _)| (row, column));
        let mut entries = Vec::new();
        for same in given.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (row, column, value) = (same[0].0, same[0].1, same.iter().map(|entry| entry.2).sum::<f64>());
            if row >= rows || column >= columns {
                return Err(Error::EntryOutOfRange { row, column, rows, columns });
            } else if !value.is_finite() {
                return Err(Error::NotFinite);
            } else if value != 0.0 {
                entries.push((row, column, value));
            }
        }
        Ok(Self { rows, columns, entries })
    }

    /// The identity matrix of order `size`.
    pub fn identity(size: u32) -> Self {
        Self { rows: size, columns: size, entries: (0..size).map(|i| (i, i, 1.0)).collect() }
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (u32, u32) {
        (self.rows, self.columns)
    }

    /// The non-zero entries as `(row, column, value)`, row by row.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (u32, u32, f64)> + Clone {
        self.entries.iter().copied()
    }

    /// The Kronecker product `self ⊗ other`: both components move at once.
    pub fn kronecker_product(&self, other: &Self) -> Result<Self> {
        let too_large = Error::TooLarge { what: "a sparse matrix has fewer than 2^32 rows and columns" };
        let shape = self.rows.checked_mul(other.rows).zip(self.columns.checked_mul(other.columns));
        let (rows, columns) = shape.ok_or(too_large)?;
        let block = |(i, j, a): (u32, u32, f64)| {
            other.entries().map(move |(k, l, b)| (i * other.rows + k, j * other.columns + l, a * b))
        };
        Self::new(rows, columns, self.entries().flat_map(block))
    }

    /// The Kronecker sum `self ⊗ I + I ⊗ other` of square matrices: either component moves alone.
    pub fn kronecker_sum(&self, other: &Self) -> Result<Self> {
        self.check_order(self.rows)?;
        other.check_order(other.rows)?;
        let left = self.kronecker_product(&Self::identity(other.rows))?;
        let right = Self::identity(self.rows).kronecker_product(other)?;
        Self::new(left.rows, left.columns, left.entries().chain(right.entries()))
    }

    /// Fails unless the matrix is square, of order `size`.
    pub(crate) fn check_order(&self, size: u32) -> Result<()> {
        match [self.rows, self.columns].into_iter().find(|&found| found != size) {
            Some(found) => Err(Error::WrongLength { expected: size as usize, found: found as usize }),
            None => Ok(()),
        }
    }
}

/// A whole chain can come this way too, as the one component of a [`Descriptor`](crate::Descriptor).
#[cfg(feature = "sprs")]
impl TryFrom<&sprs::CsMat<f64>> for Sparse {
    type Error = Error;

    fn try_from(matrix: &sprs::CsMat<f64>) -> Result<Self> {
        let shape = u32::try_from(matrix.rows()).ok().zip(u32::try_from(matrix.cols()).ok());
        let (rows, columns) =
            shape.ok_or(Error::TooLarge { what: "a sparse matrix has fewer than 2^32 rows and columns" })?;
        Self::new(rows, columns, matrix.iter().map(|(&value, (row, column))| (row as u32, column as u32, value)))
    }
}
