//! The toolkit under bad input, limits, depth and long runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use mdd::internal::Access;
use mdd::{BigUint, Cancel, Error, Forest, Function, Limits, Node, Reordering, Result, Set};

const HALF: usize = 15;

/// Operands on which every operation has much to do.
struct Operands {
    forest: Forest,
    /// The lower half of the levels repeats the upper half, in the same order or backwards.
    repeated: Set,
    mirrored: Set,
    costs: [Function; 2],
}

type Operation = fn(&Operands) -> Result<()>;

impl Operands {
    fn new(limits: Limits) -> Result<Self> {
        let forest = Forest::with_limits(&[2; 2 * HALF], limits)?;
        let paired = |partner: fn(usize) -> usize| {
            let equal = |level| forest.satisfying([level, partner(level)], |values| values[0] == values[1]);
            forest.intersection_of((0..HALF).map(equal).collect::<Result<Vec<_>>>()?)
        };
        let (repeated, mirrored) = (paired(|level| level + HALF)?, paired(|level| 2 * HALF - 1 - level)?);
        let number = Function::additive(&forest, |level, bit| i64::from(bit) << level)?;
        let costs = [number.restrict(&repeated)?, number.scale(-1)?.restrict(&(&repeated | &mirrored)?)?];
        forest.collect();
        Ok(Self { forest, repeated, mirrored, costs })
    }
}

fn scrambled(level: usize) -> i64 {
    ((level as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(3) >> 30) as i64
}

const OPERATIONS: [(&str, Operation); 30] = [
    ("complement", |o| o.repeated.complement().map(drop)),
    ("symmetric difference", |o| (&o.repeated ^ &o.mirrored).map(drop)),
    ("if-then-else", |o| o.forest.value_in(29, [0])?.if_then_else(&o.repeated, &o.mirrored).map(drop)),
    ("union of", |o| o.forest.union_of([&o.repeated, &o.forest.value_in(29, [0])?]).map(drop)),
    ("intersection of", |o| {
        o.forest.intersection_of([&o.repeated, &o.forest.linear([(28, 1), (29, 1)], 1..)?]).map(drop)
    }),
    ("exists", |o| o.repeated.exists([29]).map(drop)),
    ("forall", |o| o.repeated.complement()?.forall([29]).map(drop)),
    ("fix", |o| o.repeated.fix([(29, 1)]).map(drop)),
    ("simplify", |o| o.repeated.simplify(&o.forest.value_in(29, [0])?).map(drop)),
    ("copy", |o| o.repeated.copy_to(&o.forest, (0..30).map(|level| (level, 29 - level))).map(drop)),
    ("satisfying", |o| o.forest.satisfying(0..20, |values| values[..10] == values[10..]).map(drop)),
    ("linear", |o| o.forest.linear((0..30).map(|level| (level, scrambled(level))), ..15 << 33).map(drop)),
    ("machine", |o| o.forest.accepted_by(0u16, |&last, _, bit| Some(last << 1 | bit as u16)).map(drop)),
    ("fold", |o| o.repeated.fold((), |_, _| ()).map(drop)),
    ("weighted count", |o| o.repeated.weighted_count(|_, _| 0.5).map(drop)),
    ("value counts", |o| o.repeated.value_counts().map(drop)),
    ("ranks", |o| o.repeated.ranks().map(drop)),
    ("weighted sampler", |o| o.repeated.weighted_sampler(|_, _| 0.5).map(drop)),
    ("add", |o| o.costs[0].add(&o.costs[1]).map(drop)),
    ("min", |o| o.costs[0].min(&o.costs[1]).map(drop)),
    ("max", |o| o.costs[0].max(&o.costs[1]).map(drop)),
    ("greatest", |o| o.costs[1].greatest(&o.mirrored).map(drop)),
    ("at most", |o| o.costs[0].at_most(1 << 29).map(drop)),
    ("rename", |o| o.repeated.rename([(28, 29), (29, 28)]).map(drop)),
    ("substitute", |o| o.repeated.substitute([(29, &o.mirrored)]).map(drop)),
    ("count", |o| o.repeated.try_count().map(drop)),
    ("decisions", |o| o.repeated.decisions().map(drop)),
    ("set order", |o| o.forest.set_order((0..30).rev())),
    ("reorder", |o| o.forest.reorder()),
    ("sift", |o| Reordering::sift(&o.forest, &[&o.repeated]).map(drop)),
];

#[test]
fn every_operation_can_be_cancelled_while_it_runs() -> Result<()> {
    let cancel = Cancel::default();
    let is_armed = Arc::new(AtomicBool::new(false));
    let (switch, armed) = (cancel.clone(), is_armed.clone());
    let operands = Operands::new(Limits::default().cancel(cancel.clone()).progress(move |_| {
        if armed.load(Relaxed) {
            switch.cancel();
        }
    }))?;
    is_armed.store(true, Relaxed);
    for (name, operation) in OPERATIONS {
        assert_eq!(operation(&operands), Err(Error::Cancelled), "{name}");
        cancel.reset();
    }
    is_armed.store(false, Relaxed);
    assert_eq!((&operands.repeated & &operands.mirrored)?.count(), (1u32 << HALF.div_ceil(2)).into());
    operands.forest.check_invariants()
}

#[test]
fn every_operation_obeys_the_memory_cap() -> Result<()> {
    let operands = Operands::new(Limits::default().memory(1 << 30))?;
    let budget = operands.forest.budget();
    let spare = budget.reserve(64 << 10)?;
    let _most = budget.reserve(budget.available() - (1 << 20))?;
    // These take up the room that collections have left inside the forest, so that only `spare` is left.
    let state = |number: usize| Vec::from_iter((0..2 * HALF).map(|bit| (scrambled(number) >> bit & 1) as u32));
    let filler = |batch: usize| operands.forest.set_of((100 * batch..100 * (batch + 1)).map(state)).ok();
    let _fillers = Vec::from_iter((0..).map_while(filler));
    drop(spare);
    for (name, operation) in OPERATIONS {
        assert!(matches!(operation(&operands), Err(Error::MemoryLimit { .. })), "{name}");
    }
    operands.forest.check_invariants()
}

#[test]
fn vast_levels_meet_the_limits() -> Result<()> {
    let forest = Forest::with_limits(&[1 << 30; 3], Limits::default().memory(8 << 20))?;
    let (all, one) = (forest.full_set()?, forest.set_of([[5, 5, 5]])?);
    assert_eq!(all.iter().nth(2), Some(vec![0, 0, 2]));
    assert_eq!(all.count(), BigUint::from(1u8) << 90);
    assert_eq!(one.exists([1])?.count(), (1u32 << 30).into());
    assert_eq!(Function::constant(&all, 7)?.value(&[5, 5, 5]), Some(7));
    let outcomes = [
        one.complement().map(drop),
        all.ranks().map(drop),
        all.offsets().map(drop),
        one.value_counts().map(drop),
        forest.value_in(0, 1..).map(drop),
        forest.linear([(0, 1)], 1..).map(drop),
        forest.all_different([0, 1]).map(drop),
        forest.satisfying([0, 1], |_| true).map(drop),
        Function::constant(&all, 0)?.min(&Function::constant(&one, -1)?).map(drop),
        Function::linear(&forest, [(0, 1)]).map(drop),
    ];
    assert!(outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(Error::is_limit)), "{outcomes:?}");

    let late = Forest::with_limits(&[2; 3], Limits::default().timeout(Duration::ZERO))?;
    assert_eq!(Reordering::force(&late, [[0, 2]]).unwrap_err(), Error::TimeLimit);
    Ok(())
}

#[test]
fn bad_input_is_a_typed_error() -> Result<()> {
    let forest = Forest::new(&[2, 3])?;
    let (all, foreign) = (forest.full_set()?, Forest::new(&[2, 3])?.full_set()?);
    let no_level = [
        forest.value_in(2, [0]).err(),
        forest.satisfying([2], |_| true).err(),
        forest.linear([(2, 1)], ..).err(),
        forest.all_different([2]).err(),
        all.exists([2]).err(),
        all.forall([2]).err(),
        all.fix([(2, 0)]).err(),
        all.copy_to(&forest, [(0, 2)]).err(),
        Node::new(&forest, 2, []).err(),
        Function::linear(&forest, [(2, 1)]).err(),
        Reordering::new(&forest, [0, 2]).err(),
        Reordering::force(&forest, [[2]]).err(),
    ];
    assert_eq!(no_level.to_vec(), vec![Some(Error::NoSuchLevel { level: 2, levels: 2 }); 12]);
    let repeated = [
        forest.satisfying([1, 1], |_| true).err(),
        forest.all_different([1, 1]).err(),
        all.fix([(1, 0), (1, 1)]).err(),
        all.copy_to(&forest, [(0, 1), (1, 1)]).err(),
        Reordering::new(&forest, [1, 1]).err(),
    ];
    assert_eq!(repeated.to_vec(), vec![Some(Error::RepeatedLevel { level: 1 }); 5]);
    let mixed = [
        all.if_then_else(&all, &foreign).err(),
        all.intersection_exists(&foreign, [0]).err(),
        all.simplify(&foreign).err(),
        forest.union_of([&foreign]).err(),
        forest.intersection_of([&foreign]).err(),
        Node::new(&forest, 0, foreign.node().edges()).err(),
        Function::constant(&all, 0)?.least(&foreign).err(),
        Reordering::sift(&forest, &[&foreign]).err(),
        Reordering::new(&forest, [1, 0])?.apply(&foreign).err(),
    ];
    assert_eq!(mixed.to_vec(), vec![Some(Error::MixedForests); 9]);
    assert_eq!(forest.value_in(0, 0..), Err(Error::ValueOutOfRange { level: 0, value: 2, size: 2 }));
    assert_eq!(Node::new(&forest, 0, [(0, Node::terminal(&forest))]), Err(Error::WrongLevel { expected: 1, found: 2 }));
    assert_eq!(all.node().child(0).to_set(), Err(Error::WrongLevel { expected: 0, found: 1 }));
    assert_eq!(all.weighted_count(|_, _| -1.0), Err(Error::InvalidWeight));
    assert_eq!(all.weighted_sampler(|_, _| f64::NAN).err(), Some(Error::InvalidWeight));
    Ok(())
}

#[test]
fn a_hundred_thousand_levels_fit_a_small_stack() {
    const LEVELS: usize = 100_000;
    const LAST: usize = LEVELS - 1;
    let work = || -> Result<()> {
        let forest = Forest::new(&vec![2; LEVELS])?;
        forest.grow(LAST, 3)?;
        let ones = || (0..LEVELS).map(|level| (level, 1));
        let at_most_one = forest.linear(ones(), ..=1)?;
        assert_eq!(at_most_one.count(), (LEVELS + 1).into());
        assert_eq!(forest.accepted_by(0, |&sum, _, value| Some(sum + value).filter(|&sum| sum <= 1))?, at_most_one);
        let zeros = (0..LEVELS).map(|level| forest.value_in(level, [0])).collect::<Result<Vec<_>>>()?;
        let origin = forest.intersection_of(&zeros)?;
        assert_eq!(forest.union_of(&zeros)?.complement()?.first(), Some(vec![1; LEVELS]));
        let one = (&at_most_one ^ &origin)?;
        assert_eq!(one.if_then_else(&at_most_one, &origin)?, at_most_one);
        assert_eq!(one.exists(0..LAST)?, forest.value_in(LAST, 0..2)?);
        assert_eq!(one.complement()?.forall(0..LAST)?, forest.value_in(LAST, [2])?);
        assert_eq!(one.fix([(LAST, 1)])?, origin.exists([LAST])?);
        assert_eq!((&one.simplify(&at_most_one)? & &at_most_one)?, one);
        assert_eq!(
            one.intersection_exists(&forest.satisfying([0, LAST], |ends| ends == [0, 1])?, [0])?.count(),
            2u8.into()
        );
        assert_eq!((&one & &forest.all_different([0, LAST])?)?.count(), 2u8.into());

        assert_eq!(one.weighted_count(|_, value| f64::from(1 + value))?, 2.0 * LEVELS as f64);
        assert_eq!(one.value_counts()?[7][1], 1u8.into());
        assert_eq!(one.ranks()?.state_at(&5u8.into()).unwrap()[LAST - 5], 1);
        assert!(one.contains(&one.weighted_sampler(|_, _| 1e-9)?.sample(|| 1 << 63).unwrap()));
        let rebuilt = origin.fold(Node::terminal(&forest), |level, edges| {
            Node::new(&forest, level, [(0, edges[0].1.clone())]).unwrap()
        })?;
        assert_eq!(rebuilt.unwrap().to_set()?, origin);

        let position = Function::additive(&forest, |level, value| level as i64 * i64::from(value))?;
        let count = Function::linear(&forest, ones())?;
        assert_eq!(position.add(&count)?.greatest(&one)?.unwrap().0, LEVELS as i64);
        assert_eq!(count.min(&Function::constant(&one, 0)?)?.least(&one)?.unwrap().0, 0);
        assert_eq!(count.max(&Function::constant(&at_most_one, 1)?)?.scale(2)?.at_most(2)?, at_most_one);

        let rotation = Reordering::new(&forest, (1..LEVELS).chain([0]))?;
        assert_eq!(rotation.apply(&one)?.count(), LEVELS.into());
        let scattered = Reordering::new(&forest, (0..LEVELS).map(|level| level * 7919 % LEVELS))?;
        assert_eq!(scattered.apply(&origin)?.first(), origin.first());
        assert_eq!(Reordering::force(&forest, [[0, LAST]])?.order().len(), LEVELS);
        assert_eq!(Reordering::sift(&forest, &[&origin])?.apply(&origin)?.node_count(), LEVELS);
        forest.check_invariants()
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap().unwrap();
}

#[test]
fn a_long_run_holds_steady_memory() -> Result<()> {
    let forest = Forest::new(&[2000, 2000, 2000])?;
    let mut peaks = [0; 3];
    for round in 0..9000 {
        let some = |level: usize| {
            forest.value_in(
                level,
                (0..2000).filter(|&value| scrambled(6000 * round + 3 * value as usize + level) & 1 == 0),
            )
        };
        (&some(0)? ^ &(&some(1)? | &some(2)?)?)?.exists([round % 3])?;
        peaks[round / 3000] = forest.statistics().bytes.max(peaks[round / 3000]);
    }
    assert!(forest.statistics().collections >= 6, "{:?}", forest.statistics());
    assert!(peaks[2] <= peaks[1] + peaks[1] / 20 && peaks[2] < 200 << 20, "{peaks:?}");
    Ok(())
}
