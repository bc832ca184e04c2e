//! Diagrams saved and loaded.

mod dense;

use dense::{case, matrix, relation};
use md::{Error, Forest, Matrix, Relation, Search, Set};
use proptest::prelude::*;

/// A set, a relation and a matrix, as the first release wrote them. It must never be written again.
const VERSION_1: &[u8] = include_bytes!("version-1.mdd");

/// The same three from a forest in the order 2, 0, 1. It must never be written again either.
const VERSION_2: &[u8] = include_bytes!("version-2.mdd");

#[test]
fn a_version_1_file_opens() -> md::Result<()> {
    has_the_three_diagrams(VERSION_1, None, [0, 1, 2])?;
    let reordered = Forest::new(&[2, 4, 3])?;
    reordered.set_order([2, 0, 1])?;
    has_the_three_diagrams(VERSION_1, Some(&reordered), [2, 0, 1])
}

#[test]
fn a_version_2_file_opens() -> md::Result<()> {
    has_the_three_diagrams(VERSION_2, None, [2, 0, 1])?;
    has_the_three_diagrams(VERSION_2, Some(&Forest::new(&[1; 3])?), [0, 1, 2])
}

#[test]
fn the_natural_order_is_written_as_the_first_release_wrote_it() -> md::Result<()> {
    let mut rest = VERSION_1;
    let set = Set::load(&mut rest, None)?;
    let mut file = Vec::new();
    set.save(&mut file)?;
    Relation::load(&mut rest, None)?.save(&mut file)?;
    Matrix::load(&mut rest, None)?.save(&mut file)?;
    assert_eq!(file, VERSION_1);
    Ok(())
}

fn has_the_three_diagrams(mut file: &[u8], forest: Option<&Forest>, order: [usize; 3]) -> md::Result<()> {
    let set = Set::load(&mut file, forest)?;
    let forest = set.forest();
    assert_eq!((forest.sizes(), forest.order()), (vec![2, 4, 3], order.to_vec()));
    assert_eq!(Vec::from_iter(&set), [[0, 3, 1], [1, 0, 1], [1, 0, 2]]);
    let step = Relation::build_next(forest, [(0, vec![(0, 1)]), (2, vec![(1, 0), (2, 2)])])?;
    assert_eq!(Relation::load(&mut file, Some(forest))?, step.binary_add(&step.empty_rows()?)?);
    let rates = Matrix::load(&mut file, Some(forest))?;
    assert_eq!(rates.row(&[1, 2, 0])?, [(vec![1, 0, 0], 0.75), (vec![1, 2, 0], 3.0), (vec![1, 3, 0], 7.5)]);
    assert!(file.is_empty());
    Ok(())
}

#[test]
fn a_file_that_is_cut_damaged_or_newer_is_refused() {
    let mut rest = VERSION_1;
    Set::load(&mut rest, None).unwrap();
    let file = &VERSION_1[..VERSION_1.len() - rest.len()];
    for at in 0..file.len() {
        assert_eq!(Set::load(&file[..at], None), Err(Error::CutShort));
        let mut damaged = file.to_vec();
        damaged[at] ^= 0x10;
        assert!(matches!(Set::load(&damaged[..], None), Err(Error::Damaged { .. })), "byte {at}");
    }
    let mut newer = file.to_vec();
    newer[8] = 3;
    let checksum = crc32fast::hash(&newer[..20]);
    newer[20..24].copy_from_slice(&checksum.to_le_bytes());
    assert_eq!(Set::load(&newer[..], None), Err(Error::NewerFormat { version: 3 }));
    assert_eq!(Relation::load(file, None), Err(Error::WrongKind));
    assert_eq!(Set::load(file, Some(&Forest::new(&[2]).unwrap())), Err(Error::WrongLength { expected: 1, found: 3 }));
}

#[test]
fn a_hundred_thousand_levels_on_a_small_stack() {
    const LEVELS: usize = 100_000;
    let work = || -> md::Result<()> {
        let forest = Forest::new(&[2; LEVELS])?;
        let start = (&forest.set_of([vec![0; LEVELS]])? | &forest.set_of([vec![1; LEVELS]])?)?;
        let flips = [0, LEVELS / 2, LEVELS - 1]
            .map(|level| Relation::build_next(&forest, [(level, [(0, 1), (1, 0)])]).unwrap());
        let reached = Relation::sum(&forest, &flips)?.reachable(&start, &Search::forward())?;
        let mut file = Vec::new();
        reached.save(&mut file)?;
        assert_eq!(Set::load(&file[..], Some(&forest))?, reached);
        assert_eq!(Set::load(&file[..], None)?.count(), 16u8.into());
        Ok(())
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap().unwrap();
}

proptest! {
    #![proptest_config(dense::config())]

    #[test]
    fn what_is_saved_comes_back(case in case()) {
        let (forest, mut file) = (case.forest(), Vec::new());
        let (set, step) = (case.set(&forest, &case.sets[0]), relation(&forest, &case.a).binary_add(&relation(&forest, &case.b).empty_rows()?)?);
        let rates = matrix(&forest, &case.a).add(&matrix(&forest, &case.b))?.scale(0.3)?;
        set.save(&mut file)?;
        step.save(&mut file)?;
        rates.save(&mut file)?;
        let mut file = &file[..];
        let rows = Vec::from_iter(case.states().iter().map(|state| rates.row(state)));
        if case.seed.is_some() {
            forest.set_order(forest.order().into_iter().rev())?;
        }
        prop_assert_eq!(Set::load(&mut file, Some(&forest))?, set);
        prop_assert_eq!(Relation::load(&mut file, Some(&forest))?, step);
        let matrix_file = file;
        let loaded = Matrix::load(&mut file, None)?;
        loaded.forest().check_invariants()?;
        let beside = Matrix::load(matrix_file, Some(&forest))?;
        for (state, row) in case.states().iter().zip(rows) {
            let row = row?;
            prop_assert_eq!(&loaded.row(state)?, &row);
            let moved = beside.row(state)?;
            prop_assert_eq!(moved.len(), row.len());
            prop_assert!(moved.iter().zip(&row).all(|(a, b)| a.0 == b.0 && (a.1 / b.1 - 1.0).abs() < 1e-14));
        }
    }
}
