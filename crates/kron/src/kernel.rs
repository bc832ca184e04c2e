//! The hot loops of a product: the sums of one tile.

use std::ops::Range;

use smallvec::SmallVec;

use crate::block::{Blocks, LANES, MAX_ROWS, Window};
use crate::plan::{Plan, Tile, Use};

type Lanes = [f64; LANES];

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

/// Calls `work` with aligned room for a tile of `rows` rows.
#[inline(always)]
pub(crate) fn with_scratch<T>(rows: usize, work: impl FnOnce(&mut [Lanes]) -> T) -> T {
    #[repr(align(64))]
    struct Aligned<const N: usize>([Lanes; N]);

    // Clearing the large buffer would take longer than the whole product of a tiny chain.
    let (mut small, mut large);
    work(if rows <= 8 * LANES {
        small = Aligned([[0.0; LANES]; 8]);
        &mut small.0
    } else {
        large = Aligned([[0.0; LANES]; MAX_ROWS / LANES]);
        &mut large.0
    })
}

impl Plan {
    /// The sums of a tile's rows, at the start of `scratch`.
    #[inline(never)]
    pub(crate) fn sum_tile<'s>(&self, tile: &Tile, input: Input, scratch: &'s mut [Lanes]) -> &'s mut [f64] {
        let rows = tile.rows.len();
        let sums = &mut scratch[..rows.div_ceil(LANES)];
        self.instructions.run(
            #[inline(always)]
            || {
                let wanted = tile.streams.iter().filter(|stream| covers(&input.wanted, stream.column, rows));
                let streams = wanted.map(|stream| (&input.values[stream.column - input.first..], stream.weight));
                set_to_streams(sums, rows, &streams.collect::<SmallVec<[_; 32]>>());
                let blocks = &self.layout.blocks;
                for block_use in tile.uses {
                    if covers(&input.wanted, block_use.column, blocks.get(block_use.block).width as usize) {
                        add_block(
                            sums,
                            blocks,
                            Use { column: block_use.column - input.first, ..*block_use },
                            input.values,
                        );
                    }
                }
            },
        );
        &mut sums.as_flattened_mut()[..rows]
    }
}

/// Overwrites `sums` with the sum of the streams, which is kept in registers until it is complete.
#[inline(always)]
fn set_to_streams(sums: &mut [Lanes], rows: usize, streams: &[(&[f64], f64)]) {
    const WIDE: usize = 4 * LANES;
    let sums = sums.as_flattened_mut();
    // Reading past the tile's last row is harmless, as long as the vector goes on.
    let readable = streams.iter().fold(sums.len(), |least, (x, _)| least.min(x.len()));
    let mut row = 0;
    while row + WIDE <= readable {
        sums[row..][..WIDE].copy_from_slice(&sum_streams::<WIDE>(streams, row));
        row += WIDE;
    }
    while row + LANES <= readable {
        sums[row..][..LANES].copy_from_slice(&sum_streams::<LANES>(streams, row));
        row += LANES;
    }
    (row..rows).for_each(|row| [sums[row]] = sum_streams(streams, row));
}

#[inline(always)]
fn sum_streams<const N: usize>(streams: &[(&[f64], f64)], row: usize) -> [f64; N] {
    let mut total = [0.0; N];
    for &(x, weight) in streams {
        let x = &x[row..row + N];
        total = std::array::from_fn(|lane| total[lane] + weight * x[lane]);
    }
    total
}

#[inline(always)]
pub(crate) fn add_block(sums: &mut [Lanes], blocks: &Blocks, Use { column, weight, block }: Use, x: &[f64]) {
    let block = blocks.get(block);
    let last_start = x.len().saturating_sub(LANES - 1);
    for &window in &blocks.windows[block.windows.clone()] {
        let coefficients = &blocks.coefficients[window.coefficients()].0;
        let start = column.wrapping_add_signed(window.column as isize);
        if start < last_start {
            let (sum, x) = (&mut sums[window.slice()], &x[start..start + LANES]);
            *sum = std::array::from_fn(|lane| sum[lane] + weight * coefficients[lane] * x[lane]);
        } else {
            add_overhanging(sums, window, coefficients, weight, start, x);
        }
    }
    let (sums, x) = (sums.as_flattened_mut(), &x[column..]);
    for entry in &blocks.singles[block.singles.clone()] {
        sums[entry.row as usize] += weight * entry.value * x[entry.column as usize];
    }
}

/// A window that hangs over an end of the vector. There its coefficients are zero.
#[cold]
#[inline(never)]
fn add_overhanging(sums: &mut [Lanes], window: Window, coefficients: &Lanes, weight: f64, start: usize, x: &[f64]) {
    for (lane, sum) in sums[window.slice()].iter_mut().enumerate() {
        *sum += x.get(start.wrapping_add(lane)).map_or(0.0, |x| weight * coefficients[lane] * x);
    }
}
