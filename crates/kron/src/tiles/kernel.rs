//! The hot loops of a product: the sums of one tile.

use super::block::{Block, Blocks, LANES, LARGEST_GROUP, MAX_ROWS, Window};
use super::input::{Input, covers};
use super::layout::{Layout, Tile, Use};
use super::lookahead::Lookahead;
use crate::machine::instructions::each_lane;

type Lanes = [f64; LANES];

/// The streams that are summed in one pass over a tile.
const BATCH: usize = 12;
/// The windows between two steps of the lookahead.
const WINDOWS_PER_FETCH: usize = 12;

/// Adding zero keeps this a loop of vector instructions. The C library's copy takes twice as long on some processors.
#[inline(always)]
pub(crate) fn copy_tile(sums: &[f64], y: &mut [f64]) {
    for (y, sum) in y.iter_mut().zip(sums) {
        *y = sum + 0.0;
    }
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

impl Layout {
    /// The sums of a tile's rows, at the start of `scratch`.
    #[inline(never)]
    pub(crate) fn sum_tile<'s>(
        &self,
        tile: &Tile,
        input: Input,
        ahead: &mut Lookahead,
        scratch: &'s mut [Lanes],
    ) -> &'s mut [f64] {
        let rows = tile.rows.len();
        let sums = &mut scratch[..rows.div_ceil(LANES)];
        self.instructions.run(
            #[inline(always)]
            || {
                let (mut batch, mut count, mut is_first) = ([(input.values, 0.0); BATCH], 0, true);
                for stream in tile.streams.iter().filter(|stream| covers(&input.wanted, stream.column, rows)) {
                    if count == BATCH {
                        add_streams(sums, rows, &batch, std::mem::take(&mut is_first));
                        count = 0;
                    }
                    batch[count] = (&input.values[stream.column - input.first..], stream.weight);
                    count += 1;
                }
                add_streams(sums, rows, &batch[..count], is_first);
                let blocks = &self.blocks;
                for block_use in tile.uses {
                    if covers(&input.wanted, block_use.column, blocks.get(block_use.block).width as usize) {
                        add_block(
                            sums,
                            blocks,
                            Use { column: block_use.column - input.first, ..*block_use },
                            input.values,
                            ahead,
                        );
                    }
                }
            },
        );
        &mut sums.as_flattened_mut()[..rows]
    }
}

/// Adds the streams to `sums`, or overwrites it if `is_first`. A sum is kept in registers until it is complete.
#[inline(always)]
fn add_streams(sums: &mut [Lanes], rows: usize, streams: &[(&[f64], f64)], is_first: bool) {
    let sums = sums.as_flattened_mut();
    // Reading past the tile's last row is harmless, as long as the vector goes on.
    let readable = streams.iter().fold(sums.len(), |least, (x, _)| least.min(x.len()));
    let mut row = 0;
    while row + 4 * LANES <= readable {
        row += add_rows::<{ 4 * LANES }>(sums, row, streams, is_first);
    }
    while row + LANES <= readable {
        row += add_rows::<LANES>(sums, row, streams, is_first);
    }
    while row < rows {
        row += add_rows::<1>(sums, row, streams, is_first);
    }
}

#[inline(always)]
fn add_rows<const N: usize>(sums: &mut [f64], row: usize, streams: &[(&[f64], f64)], is_first: bool) -> usize {
    let sums = &mut sums[row..row + N];
    let mut total: [f64; N] = if is_first { [0.0; N] } else { each_lane(|lane| sums[lane]) };
    for &(x, weight) in streams {
        let x = &x[row..row + N];
        total = each_lane(|lane| total[lane] + weight * x[lane]);
    }
    sums.copy_from_slice(&total);
    N
}

#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn add_block(sums: &mut [Lanes], blocks: &Blocks, block_use: Use, x: &[f64], ahead: &mut Lookahead) {
    let (Use { column, weight, .. }, block) = (block_use, blocks.get(block_use.block));
    let start = |window: Window| column.wrapping_add_signed(window.column as isize);
    let is_inside = column.checked_add_signed(block.reach.start).is_some()
        && column.checked_add_signed(block.reach.end).is_some_and(|end| end <= x.len());
    if is_inside {
        add_windows(
            sums,
            blocks,
            block,
            weight,
            ahead,
            #[inline(always)]
            |window| {
                // SAFETY: a block's reach covers its windows, and lies within `x`. A window's coefficients were stored
                // before it was made. Checking each window costs a fifth of the product's time.
                unsafe {
                    (
                        blocks.coefficients.get_unchecked(window.coefficients()).0,
                        x.as_ptr().add(start(window)).cast::<Lanes>().read(),
                    )
                }
            },
        );
    } else {
        // Where a window hangs over an end of the vector, its coefficients are zero.
        let padded = |start: usize| each_lane(|lane| x.get(start.wrapping_add(lane)).copied().unwrap_or(0.0));
        add_windows(
            sums,
            blocks,
            block,
            weight,
            ahead,
            #[inline(always)]
            |window| {
                let whole = x.get(start(window)..).and_then(<[f64]>::first_chunk).copied();
                (blocks.coefficients[window.coefficients()].0, whole.unwrap_or_else(|| padded(start(window))))
            },
        );
    }
    let (sums, x) = (sums.as_flattened_mut(), &x[column..]);
    for entry in &blocks.singles[block.singles.clone()] {
        sums[entry.row as usize] += weight * entry.value * x[entry.column as usize];
    }
}

/// `operands` gives a window's coefficients and inputs.
#[inline(always)]
fn add_windows(
    sums: &mut [Lanes],
    blocks: &Blocks,
    block: &Block,
    weight: f64,
    ahead: &mut Lookahead,
    operands: impl Fn(Window) -> (Lanes, Lanes),
) {
    let mut rest = &blocks.windows[block.windows.clone()];
    macro_rules! sizes {
        ($($size:literal)*) => {$(
            let groups;
            (groups, rest) = rest.split_at($size * block.groups[$size - 1] as usize);
            add_groups::<$size>(sums, groups.as_chunks().0, weight, ahead, &operands);
        )*};
    }
    sizes!(1 2 3 4 5);
    add_groups::<LARGEST_GROUP>(sums, rest.as_chunks().0, weight, ahead, &operands);
}

#[inline(always)]
fn add_groups<const N: usize>(
    sums: &mut [Lanes],
    groups: &[[Window; N]],
    weight: f64,
    ahead: &mut Lookahead,
    operands: &impl Fn(Window) -> (Lanes, Lanes),
) {
    for groups in groups.chunks(WINDOWS_PER_FETCH / N) {
        ahead.advance();
        for group in groups {
            let (coefficients, x) = operands(group[0]);
            let mut total: Lanes = each_lane(|lane| coefficients[lane] * x[lane]);
            for &window in &group[1..] {
                let (coefficients, x) = operands(window);
                total = each_lane(|lane| total[lane] + coefficients[lane] * x[lane]);
            }
            let sum = &mut sums[group[0].slice()];
            *sum = each_lane(|lane| sum[lane] + weight * total[lane]);
        }
    }
}
