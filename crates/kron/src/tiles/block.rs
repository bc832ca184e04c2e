//! The small sparse blocks that the tiles of a plan share.
//!
//! An event moves neighbouring states to neighbouring states, so a block's entries lie on short diagonals.
//! Rows are taken eight at a time, and the entries of such a *slice* that share a diagonal become one
//! *window*: eight coefficients, some of them zero, times eight consecutive inputs. That needs no gather
//! and no branch. An entry that is alone on its diagonal stays a single entry.
//!
//! The windows of one slice form a *group*, which is summed in a register. Groups are stored by their size, so
//! that the loop over each size is unrolled.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use md::internal::{FixedState, Interner, Map};

pub(crate) const LANES: usize = 8;
/// The most rows of a tile: a slice's number is a byte.
pub(crate) const MAX_ROWS: usize = 256 * LANES;

/// The most windows of a group. A slice that has more has several groups.
pub(crate) const LARGEST_GROUP: usize = 6;

/// A block stands for another whose entries differ by up to four roundings. Testing that rounds too, as does the factor.
const SHARING_ROUNDINGS: f64 = 6.0;

/// Eight numbers in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Line(pub [f64; LANES]);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BlockId(pub u32);

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The column of the slice's first row. It can lie before the block, under a zero coefficient.
    pub column: i32,
    /// `| number of the coefficients: 24 bits | slice: 8 bits |`
    packed: u32,
}

impl Window {
    #[inline(always)]
    pub fn slice(self) -> usize {
        (self.packed & 255) as usize
    }

    #[inline(always)]
    pub fn coefficients(self) -> usize {
        (self.packed >> 8) as usize
    }
}

pub(crate) struct Block {
    pub windows: Range<usize>,
    /// The number of groups of one window, of two, and so on.
    pub groups: [u32; LARGEST_GROUP],
    /// The columns that the windows read, also under zero coefficients.
    pub reach: Range<isize>,
    pub singles: Range<usize>,
    /// The entries lie in the columns `0..width`.
    pub width: u32,
}

#[derive(Default)]
pub(crate) struct Blocks {
    pub blocks: Vec<Block>,
    pub windows: Vec<Window>,
    pub singles: Vec<Entry>,
    pub coefficients: Vec<Line>,
    /// What an entry may be off by because its block is a scaled copy of another.
    pub sharing_roundings: f64,
}

impl Blocks {
    #[inline(always)]
    pub fn get(&self, block: BlockId) -> &Block {
        &self.blocks[block.0 as usize]
    }

    pub fn entries(&self, block: BlockId) -> impl Iterator<Item = Entry> {
        let Block { windows, singles, .. } = self.get(block);
        let lanes = self.windows[windows.clone()].iter().flat_map(|window| {
            (0..).zip(self.coefficients[window.coefficients()].0).filter(|&(_, value)| value != 0.0).map(
                |(lane, value)| Entry {
                    row: (window.slice() * LANES) as u32 + lane,
                    column: (window.column + lane as i32) as u32,
                    value,
                },
            )
        });
        lanes.chain(self.singles[singles.clone()].iter().copied())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
            + size_of_val(&self.windows[..])
            + size_of_val(&self.singles[..])
            + size_of_val(&self.coefficients[..])
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// A one in every row, on one diagonal.
    Diagonal,
    Block(BlockId),
}

#[derive(Default)]
pub(crate) struct BlockBuilder {
    blocks: Blocks,
    coefficients: Interner<[u64; LANES]>,
    /// A block for each hash of a block's pattern and proportions.
    by_hash: Map<u64, BlockId>,
    /// For each block, the number of its entries, and the most in a row.
    sizes: Vec<(usize, usize)>,
}

impl BlockBuilder {
    /// Stores a matrix of `rows` rows, and gives `emit` the first column, the factor and the shape of each part.
    pub fn add(&mut self, mut entries: Vec<Entry>, rows: usize, mut emit: impl FnMut(u32, f64, Shape)) {
        let diagonal = |entry: &Entry| i64::from(entry.column) - i64::from(entry.row);
        entries.retain(|entry| entry.value != 0.0);
        entries.sort_unstable_by_key(|entry| (diagonal(entry), entry.row));
        let mut others = Vec::new();
        for line in entries.chunk_by(|a, b| diagonal(a) == diagonal(b)) {
            if line.len() == rows && line.iter().all(|entry| entry.value == line[0].value) {
                emit(line[0].column, line[0].value, Shape::Diagonal);
            } else {
                others.extend_from_slice(line);
            }
        }
        if let Some(first_column) = others.iter().map(|entry| entry.column).min() {
            others.iter_mut().for_each(|entry| entry.column -= first_column);
            let (block, factor) = self.intern(&others);
            emit(first_column, factor, Shape::Block(block));
        }
    }

    /// A block, and the factor that turns it into `entries` up to the rounding of that factor.
    fn intern(&mut self, entries: &[Entry]) -> (BlockId, f64) {
        let mut hasher = FixedState.build_hasher();
        for entry in entries {
            (entry.row, entry.column, ((entry.value / entries[0].value) as f32).to_bits()).hash(&mut hasher);
        }
        if let Some(&block) = self.by_hash.get(&hasher.finish()) {
            let mut stored: Vec<_> = self.blocks.entries(block).collect();
            stored.sort_unstable_by_key(|entry| (i64::from(entry.column) - i64::from(entry.row), entry.row));
            let factor = entries[0].value / stored[0].value;
            let same = |(a, b): (&Entry, &Entry)| {
                (a.row, a.column) == (b.row, b.column)
                    && (a.value - factor * b.value).abs() <= 2.0 * f64::EPSILON * a.value.abs()
            };
            if stored.len() == entries.len() && entries.iter().zip(&stored).all(same) {
                if entries.iter().zip(&stored).any(|(a, b)| a.value != b.value) {
                    self.blocks.sharing_roundings = SHARING_ROUNDINGS;
                }
                return (block, factor);
            }
        }
        let block = self.encode(entries);
        self.by_hash.insert(hasher.finish(), block);
        (block, 1.0)
    }

    /// `entries` are sorted by diagonal, then row.
    fn encode(&mut self, entries: &[Entry]) -> BlockId {
        let lane = |entry: &Entry| entry.row as usize % LANES;
        let place = |entry: &Entry| (entry.row / LANES as u32, entry.column as i32 - lane(entry) as i32);
        let (mut windows, mut singles) = (Vec::new(), Vec::new());
        for group in entries.chunk_by(|a, b| place(a) == place(b)) {
            if group.len() == 1 || self.blocks.coefficients.len() == 1 << 24 {
                singles.extend_from_slice(group);
                continue;
            }
            let mut values = [0.0; LANES];
            group.iter().for_each(|entry| values[lane(entry)] = entry.value);
            let (number, is_new) = self.coefficients.intern(values.map(f64::to_bits));
            if is_new {
                self.blocks.coefficients.push(Line(values));
            }
            let (slice, column) = place(&group[0]);
            windows.push(Window { column, packed: number << 8 | slice });
        }
        let mut row_lengths = vec![0; entries.iter().map(|entry| entry.row as usize + 1).max().unwrap_or(0)];
        entries.iter().for_each(|entry| row_lengths[entry.row as usize] += 1);
        self.sizes.push((entries.len(), row_lengths.into_iter().max().unwrap_or(0)));
        windows.sort_by_key(|window| window.slice());
        let slices = windows.chunk_by(|a, b| a.slice() == b.slice());
        let mut groups = Vec::from_iter(slices.flat_map(|slice| slice.chunks(LARGEST_GROUP)));
        groups.sort_by_key(|group| group.len());
        let (start, columns) = (self.blocks.windows.len(), || windows.iter().map(|window| window.column as isize));
        self.blocks.windows.extend(groups.concat());
        self.blocks.blocks.push(Block {
            windows: start..self.blocks.windows.len(),
            groups: std::array::from_fn(|k| groups.iter().filter(|group| group.len() == k + 1).count() as u32),
            reach: columns().min().unwrap_or(0)..columns().max().map_or(0, |last| last + LANES as isize),
            singles: append_in_rounds(&mut self.blocks.singles, singles, |entry| entry.row as usize),
            width: entries.iter().map(|entry| entry.column + 1).max().unwrap_or(0),
        });
        BlockId(self.sizes.len() as u32 - 1)
    }

    /// The number of entries of a part in a tile of `rows` rows, and the most in a row.
    pub fn size(&self, shape: Shape, rows: usize) -> (usize, usize) {
        match shape {
            Shape::Diagonal => (rows, 1),
            Shape::Block(block) => self.sizes[block.0 as usize],
        }
    }

    pub fn bytes(&self) -> usize {
        self.blocks.bytes() + self.coefficients.bytes() + self.by_hash.allocation_size() + size_of_val(&self.sizes[..])
    }

    pub fn finish(self) -> Blocks {
        self.blocks
    }
}

/// Appends the first item of every target, then the second of each, and so on. That way an update seldom
/// waits for the one before it.
fn append_in_rounds<T: Copy>(all: &mut Vec<T>, mut items: Vec<T>, target: impl Fn(&T) -> usize) -> Range<usize> {
    items.sort_by_key(&target);
    let groups = items.chunk_by(|a, b| target(a) == target(b));
    let mut ranked: Vec<_> = groups.flat_map(|group| group.iter().enumerate()).collect();
    ranked.sort_by_key(|&(round, _)| round);
    all.extend(ranked.iter().map(|&(_, &item)| item));
    all.len() - items.len()..all.len()
}
