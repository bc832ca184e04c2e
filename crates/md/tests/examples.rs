//! Worked examples, growth, limits and depth.

use md::internal::Access;
use md::mdd::Limits;
use md::{Error, Forest, Matrix, Relation, Search};

/// The event that moves a token between two levels of `size` values.
fn transfer(forest: &Forest, from: usize, to: usize) -> Relation {
    let steps =
        |sign: bool| Vec::from_iter((1..forest.sizes()[from]).map(|n| if sign { (n - 1, n) } else { (n, n - 1) }));
    Relation::build_next(forest, [(from, steps(false)), (to, steps(true))]).unwrap()
}

/// Dong, Wu and Li, "Operations of MDDs and matrix diagrams": t1 moves a token from p1 to p2, t3 from p2 to p3.
#[test]
fn the_examples_of_dong_wu_and_li() {
    let forest = Forest::new(&[3, 3, 3]).unwrap();
    let set = |states: &[[u32; 3]]| forest.set_of(states).unwrap();
    let first = set(&[[1, 1, 0], [2, 0, 0]]);
    assert_eq!(first.union(&set(&[[0, 2, 0], [1, 1, 0]])).unwrap(), set(&[[1, 1, 0], [2, 0, 0], [0, 2, 0]]));

    let both = transfer(&forest, 0, 1).binary_add(&transfer(&forest, 1, 2)).unwrap();
    assert_eq!(both.successors(&[1, 1, 0]).unwrap(), [[0, 2, 0], [1, 0, 1]]);
    assert_eq!(both.image(&first).unwrap(), set(&[[1, 1, 0], [0, 2, 0], [1, 0, 1]]));
    assert_eq!(both.image(&set(&[[0, 2, 0], [0, 0, 2]])).unwrap(), set(&[[0, 1, 1]]));
}

#[test]
fn empty_rows_stays_right_when_a_level_grows() {
    let forest = Forest::new(&[2, 2]).unwrap();
    let stuck = Relation::build_next(&forest, [(1, [(0, 1), (1, 0)])]).unwrap().empty_rows().unwrap();
    assert!(stuck.rows().unwrap().is_empty());
    forest.grow(0, 3).unwrap();
    forest.grow(1, 4).unwrap();
    assert_eq!(stuck.rows().unwrap(), forest.product_of([0..3, 2..4]).unwrap());
}

/// `tokens` tokens on a ring of `places` places, which has C(tokens + places - 1, tokens) states.
fn ring(forest: &Forest, tokens: u32) -> md::Result<md::Set> {
    let places = forest.levels();
    let events: Vec<_> = (0..places).map(|place| transfer(forest, place, (place + 1) % places)).collect();
    let start = forest.set_of([Vec::from_iter((0..places).map(|place| if place == 0 { tokens } else { 0 }))])?;
    Relation::sum(forest, &events)?.reachable(&start, &Search::forward())
}

#[test]
fn saturation_collects_inside_and_obeys_the_cap() {
    let stressed = Forest::new(&[6; 5]).unwrap();
    stressed.collect_always();
    assert_eq!(ring(&stressed, 5).unwrap().count(), 126u32.into());
    assert!(stressed.statistics().collections > 50);

    let roomy = Forest::new(&[301; 4]).unwrap();
    assert_eq!(ring(&roomy, 300).unwrap().count(), 4_590_551u32.into());
    let small = Forest::with_limits(&[301; 4], Limits::default().memory(300 << 10)).unwrap();
    assert!(matches!(ring(&small, 300), Err(Error::MemoryLimit { .. })));
    small.check_invariants().unwrap();
    assert_eq!(small.full_set().unwrap().count(), 301u64.pow(4).into());
}

#[test]
fn bad_input_is_a_typed_error() {
    let (forest, other) = (Forest::new(&[2, 2]).unwrap(), Forest::new(&[2, 2]).unwrap());
    let next = |locals: &[(usize, [(u32, u32); 1])]| Relation::build_next(&forest, locals.iter().copied());
    assert_eq!(next(&[(2, [(0, 0)])]), Err(Error::NoSuchLevel { level: 2, levels: 2 }));
    assert_eq!(next(&[(0, [(0, 2)])]), Err(Error::ValueOutOfRange { level: 0, value: 2, size: 2 }));
    assert_eq!(next(&[(0, [(0, 1)]), (0, [(1, 0)])]), Err(Error::RepeatedLevel { level: 0 }));
    assert_eq!(Relation::identity(&forest).binary_add(&Relation::identity(&other)), Err(Error::MixedForests));
    assert_eq!(Relation::identity(&forest).image(&other.empty_set()), Err(Error::MixedForests));
    assert_eq!(Matrix::build_next(&forest, [(0, [(0, 1, f64::NAN)])]).unwrap_err(), Error::NotFinite);
    assert_eq!(Matrix::identity(&forest).scale(1e300).unwrap().scale(1e300).unwrap_err(), Error::NotFinite);
}

#[test]
fn saturation_of_a_hundred_thousand_levels_fits_a_small_stack() {
    let work = || {
        let forest = Forest::new(&vec![2; 100_000]).unwrap();
        let flip_all = Relation::build_next(&forest, (0..100_000).map(|level| (level, [(0, 1), (1, 0)]))).unwrap();
        let step = flip_all.binary_add(&Relation::build_next(&forest, [(99_999, [(0, 1)])]).unwrap()).unwrap();
        step.reachable(&forest.set_of([vec![0; 100_000]]).unwrap(), &Search::forward()).unwrap().count()
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap(), 4u8.into());
}
