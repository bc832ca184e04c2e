//! Transitions that exploration leaves out or replaces.

use std::collections::BTreeSet;

use model::{Net, Transition};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PLACES: usize = 5;

/// It moves a token, and may also need one in a further place, or need that place to be empty.
#[derive(Clone, Debug)]
struct Move {
    from: usize,
    to: usize,
    test: Option<(usize, bool)>,
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let one = (0..PLACES, 0..PLACES, prop::option::weighted(0.4, (0..PLACES, any::<bool>())));
    prop::collection::vec(one.prop_map(|(from, to, test)| Move { from, to, test }), 1..16)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 256, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_markings_are_those_of_the_token_game(moves in moves(), initial in prop::array::uniform5(0..3u64)) {
        let mut net = Net::new();
        let places = Vec::from_iter((0..PLACES).map(|place| net.place(format!("p{place}"), initial[place]).unwrap()));
        for (number, &Move { from, to, test }) in moves.iter().enumerate() {
            let transition = Transition::timed(format!("t{number}"), 1.0).input(places[from], 1).output(places[to], 1);
            let guard = test.map(|(place, is_marked)| if is_marked { places[place].at_least(1) } else { places[place].less(1) });
            net.transition(guard.into_iter().fold(transition, Transition::guard)).unwrap();
        }
        let (mut found, mut pending, mut firings) = (BTreeSet::from([initial]), vec![initial], 0u64);
        while let Some(marking) = pending.pop() {
            let passes = |step: &&Move| step.test.is_none_or(|(place, is_marked)| (marking[place] > 0) == is_marked);
            for step in moves.iter().filter(passes).filter(|step| marking[step.from] > 0) {
                let mut next = marking;
                next[step.from] -= 1;
                next[step.to] += 1;
                firings += 1;
                pending.extend(found.insert(next).then_some(next));
            }
        }
        let space = net.into_model().explore(&Default::default()).unwrap();
        let decode = |state: Vec<u32>| std::array::from_fn(|place| space.decode(&state).unwrap()[place].as_real() as u64);
        prop_assert_eq!(BTreeSet::from_iter(space.states().iter().map(decode)), found);
        prop_assert_eq!(space.details().unwrap().firings, firings.into());
    }
}
