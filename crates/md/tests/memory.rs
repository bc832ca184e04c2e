//! Each long call stops near its memory limit, by what it really allocates, and leaves the forest usable.
//!
//! The allocator counts for the whole process, so this file has one test.

use std::io::Read;

use md::mdd::Limits;
use md::{Error, Forest, Function, Matrix, Relation, Reordering, Result, Search, Set};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

const LEVELS: usize = 64;
const HALF: usize = LEVELS / 2;
/// What a call may take beyond its operands.
const ROOM: usize = 2 << 20;
/// A vector that doubles reserves twice what it has written to, and for a moment it has its old memory too.
const MOST_OVERSHOOT: usize = 4;

fn scrambled(number: u64) -> u64 {
    let mixed = (number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

fn endless_states() -> impl Iterator<Item = Vec<u32>> {
    (0..).map(scrambled).map(|bits| Vec::from_iter((0..LEVELS).map(|bit| (bits >> bit & 1) as u32)))
}

struct Operands {
    forest: Forest,
    /// Some 200,000 nodes.
    large: Set,
    /// Neighbouring levels are equal in pairs. Both are small in the first order only.
    pairs: Set,
    step: Relation,
    file: Vec<u8>,
}

impl Operands {
    fn new() -> Result<Self> {
        let forest = Forest::new(&[2; LEVELS])?;
        let equal = |k| forest.satisfying([2 * k, 2 * k + 1], |values| values[0] == values[1]);
        let pairs = forest.intersection_of((0..HALF).map(equal).collect::<Result<Vec<_>>>()?)?;
        let flip = |k| Relation::build_next(&forest, [k, k + HALF].map(|level| (level, [(0, 1), (1, 0)])));
        let step = Relation::sum(&forest, &(0..HALF).map(flip).collect::<Result<Vec<_>>>()?)?;
        let large = forest.set_of(endless_states().take(6000))?;
        let mut file = Vec::new();
        large.save(&mut file)?;
        forest.collect();
        Ok(Self { forest, large, pairs, step, file })
    }

    fn origin(&self) -> Result<Set> {
        self.forest.set_of([[0; LEVELS]])
    }
}

/// The even levels, and then the odd ones.
fn apart() -> impl Iterator<Item = usize> {
    (0..LEVELS).map(|position| position % HALF * 2 + position / HALF)
}

/// The header of a file that claims to be vast, and then zeros without end.
fn endless_file(operands: &Operands) -> impl Read {
    let mut header = operands.file[..20].to_vec();
    header[16] = 1;
    header.extend(crc32fast::hash(&header).to_le_bytes());
    std::io::Cursor::new(header).chain(std::io::repeat(0))
}

/// A new forest has an account of its own, which starts empty.
fn in_a_new_forest(call: impl FnOnce() -> Result<Set>) -> Result<()> {
    Limits::default().memory(ROOM as u64).scope(call).map(drop)
}

type Call = fn(&Operands) -> Result<()>;

const CALLS: [(&str, Call); 30] = [
    ("set of", |_| in_a_new_forest(|| Forest::new(&[2; LEVELS])?.set_of(endless_states()))),
    ("value in", |o| o.forest.value_in(0, std::iter::repeat(1)).map(drop)),
    ("product of", |o| o.forest.product_of(std::iter::repeat([0, 1])).map(drop)),
    ("satisfying", |o| o.forest.satisfying(0..32, |_| true).map(drop)),
    ("linear", |o| o.forest.linear((0..LEVELS).map(|k| (k, (scrambled(k as u64) >> 20) as i64)), ..16 << 44).map(drop)),
    ("machine", |o| o.forest.accepted_by(0u64, |&all, _, bit| Some(all << 1 | u64::from(bit))).map(drop)),
    ("clauses", |o| {
        o.forest
            .satisfying_clauses(endless_states().map(|state| state.into_iter().map(|bit| bit == 1).enumerate()))
            .map(drop)
    }),
    ("load", |o| Set::load(&o.file[..], Some(&o.forest)).map(drop)),
    ("load without end", |o| Set::load(endless_file(o), Some(&o.forest)).map(drop)),
    ("load into a new forest", |o| in_a_new_forest(|| Set::load(endless_file(o), None))),
    ("count", |o| o.large.try_count().map(drop)),
    ("ranks", |o| o.large.ranks().map(drop)),
    ("decisions", |o| o.large.decisions().map(drop)),
    ("complement", |o| o.large.complement().map(drop)),
    ("exists", |o| o.large.exists([LEVELS - 1]).map(drop)),
    ("rename", |o| o.pairs.rename(apart().zip(0..)).map(drop)),
    ("copy", |o| o.pairs.copy_to(&o.forest, apart().zip(0..)).map(drop)),
    ("set order", |o| o.forest.set_order(apart())),
    ("reorder", |o| o.forest.reorder()),
    ("sift", |o| Reordering::sift(&o.forest, &[&o.large]).map(drop)),
    ("substitute", |o| o.large.substitute([(LEVELS - 1, &o.pairs)]).map(drop)),
    ("offsets", |o| o.large.offsets().map(drop)),
    ("successors", |o| Relation::between(&o.origin()?, &o.pairs)?.successors(&[0; LEVELS]).map(drop)),
    ("load a relation", |o| Relation::load(endless_file(o), Some(&o.forest)).map(drop)),
    ("function", |o| Function::constant(&o.large, 1).map(drop)),
    ("from pairs", |o| Relation::from_pairs(&o.forest, endless_states().zip(endless_states())).map(drop)),
    ("diagonal", |o| Matrix::diagonal(&o.large).map(drop)),
    ("count of pairs", |o| o.step.count(&o.large, &o.forest.full_set()?).map(drop)),
    ("reachable", |o| o.step.reachable(&o.origin()?, &Search::forward()).map(drop)),
    ("distances", |o| o.step.distances(&o.origin()?, &Search::forward()).map(drop)),
];

#[test]
fn each_long_call_stops_near_its_memory_limit() -> Result<()> {
    let operands = Operands::new()?;
    for (name, call) in CALLS {
        operands.forest.collect();
        let limits = Limits::default().memory((operands.forest.statistics().bytes + ROOM) as u64);
        let before = ALLOCATOR.current_usage();
        ALLOCATOR.reset_peak_usage();
        let outcome = limits.scope(|| call(&operands));
        let taken = ALLOCATOR.peak_usage() - before;
        assert!(matches!(outcome, Err(Error::MemoryLimit { .. })), "{name}: {outcome:?}");
        assert!(taken < MOST_OVERSHOOT * ROOM, "{name}: {taken} bytes");

        assert_eq!(operands.large.union(&operands.pairs)?.count(), (6000 + (1u64 << HALF)).into(), "{name}");
    }
    operands.forest.check_invariants()
}
