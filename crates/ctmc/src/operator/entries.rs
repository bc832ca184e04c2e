//! Listing a matrix row by row.

/// The entries of an [`Operator`](crate::Operator).
pub trait Entries: Sync {
    /// Their number.
    fn count(&self) -> u64;

    /// Calls `visit` with the column and the value of each entry in a row, in any order.
    fn for_each_in_row(&self, row: u64, visit: &mut dyn FnMut(u64, f64));
}
