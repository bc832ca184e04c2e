//! Other orders of the levels.

mod world;

use mdd::{Forest, Reordering, Result};
use proptest::collection::vec;
use proptest::prelude::*;
use world::{assert_is, case, permuted};

fn total_span(groups: &[Vec<usize>], position: impl Fn(usize) -> usize) -> usize {
    let span = |group: &Vec<usize>| {
        let places = || group.iter().map(|&level| position(level));
        places().max().unwrap_or(0) - places().min().unwrap_or(0)
    };
    groups.iter().map(span).sum()
}

proptest! {
    #![proptest_config(world::config())]

    #[test]
    fn moved_sets_have_the_same_states(case in case(), keys: [u8; 6]) {
        let world = case.world();
        let reordering = Reordering::new(&world.forest, world.shuffled(keys))?;
        for (set, explicit) in world.sets.iter().zip(&world.explicit) {
            let (moved, expected) = (reordering.apply(set)?, permuted(explicit, reordering.order()));
            assert_is(&moved, |s| expected.contains(s));
            prop_assert_eq!(&reordering.inverse().apply(&moved)?, set);
        }
    }

    #[test]
    fn sifting_leaves_no_better_swap(case in case()) {
        let world = case.world();
        let levels = world.forest.levels();
        let size = |order: &[usize]| {
            world::node_count(&[&permuted(&world.explicit[0], order), &permuted(&world.explicit[1], order)], levels)
        };
        let sifted = Reordering::sift(&world.forest, &[&world.sets[0], &world.sets[1]])?;
        prop_assert!(size(sifted.order()) <= size(&world.forest.order()));
        for position in 1..levels {
            let mut swapped = sifted.order().to_vec();
            swapped.swap(position - 1, position);
            prop_assert!(size(sifted.order()) <= size(&swapped));
        }
    }

    #[test]
    fn force_never_widens_the_groups(groups in vec(vec(0..12usize, 0..4), 0..12)) {
        let forced = Reordering::force(&Forest::new(&[2; 12])?, groups.clone())?;
        prop_assert!(total_span(&groups, |level| forced.new_level(level).unwrap()) <= total_span(&groups, |level| level));
    }
}

#[test]
fn force_brings_partners_together() -> Result<()> {
    let groups = Vec::from_iter((0..20).map(|level| vec![level, level + 20]));
    let forced = Reordering::force(&Forest::new(&[2; 40])?, groups.clone())?;
    assert_eq!(total_span(&groups, |level| forced.new_level(level).unwrap()), 20);
    Ok(())
}

#[test]
fn a_level_may_grow_after_the_order_is_chosen() -> Result<()> {
    let forest = Forest::new(&[2, 3])?;
    let swap = Reordering::new(&forest, [1, 0])?;
    forest.grow(0, 9)?;
    assert_eq!(Vec::from_iter(&swap.apply(&forest.set_of([[8, 1]])?)?), [[1, 8]]);
    Ok(())
}
