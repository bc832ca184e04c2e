//! What a tile reads. A product reads a whole vector, and a sweep only the part that it has solved.

use std::ops::Range;

/// Part of an input vector, and which of a tile's streams and blocks to apply to it.
#[derive(Clone)]
pub(crate) struct Input<'a> {
    pub values: &'a [f64],
    /// The column of the first value.
    pub first: usize,
    /// The parts that lie wholly in these columns are applied.
    pub wanted: Range<usize>,
}

impl<'a> Input<'a> {
    pub fn whole(values: &'a [f64]) -> Self {
        Self { values, first: 0, wanted: 0..usize::MAX }
    }
}

/// Whether `width` columns from `column` on lie in `range`.
#[inline(always)]
pub(crate) fn covers(range: &Range<usize>, column: usize, width: usize) -> bool {
    range.start <= column && column + width <= range.end
}
