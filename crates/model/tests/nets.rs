//! Random small nets against an explicit generator and a dense elimination of their vanishing markings.

mod rules;

use std::collections::{BTreeMap, BTreeSet};

use model::ctmc::kron::md::Exploration;
use model::{Elimination, Error, Net, Order, Settings, StateSpace, Transition, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rules::{Marking, Rule, build, fire, rule};

type Rows = BTreeMap<Marking, BTreeMap<Marking, f64>>;

/// The rates between tangible markings, or `None` if some vanishing ones cannot be left.
fn tangible_chain(initial: Marking, rules: &[Rule]) -> Option<Rows> {
    let (mut rows, mut vanishing, mut pending) = (Rows::new(), Vec::new(), vec![initial]);
    while let Some(marking) = pending.pop() {
        if let std::collections::btree_map::Entry::Vacant(row) = rows.entry(marking) {
            let ((is_vanishing, steps), row) = (fire(marking, rules), row.insert(BTreeMap::new()));
            vanishing.extend(is_vanishing.then_some(marking));
            steps.iter().for_each(|step| *row.entry(step.to).or_default() += step.rate);
            pending.extend(row.keys());
        }
    }
    for marking in vanishing {
        let mut onward = rows.remove(&marking).unwrap();
        onward.remove(&marking);
        let total = Some(onward.values().sum::<f64>()).filter(|&total| total > 0.0)?;
        for row in rows.values_mut() {
            if let Some(rate) = row.remove(&marking) {
                onward.iter().for_each(|(&to, weight)| *row.entry(to).or_default() += rate * weight / total);
            }
        }
    }
    Some(rows)
}

fn marking(space: &StateSpace, state: &[u32]) -> Marking {
    std::array::from_fn(|p| if let Value::Int(tokens) = space.decode(state).unwrap()[p] { tokens } else { -1 })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_way_finds_the_explicit_chain(initial in prop::array::uniform(0..3i64), rules in prop::collection::vec(rule(), 2..9)) {
        let (model, expected) = (build(initial, &rules)?, tangible_chain(initial, &rules));
        for elimination in [Elimination::Auto, Elimination::During, Elimination::After] {
            for (exploration, order) in [(Exploration::Saturation, Order::Auto), (Exploration::BreadthFirst, Order::Declared), (Exploration::LocalGlobal, Order::Auto)] {
                let mut settings = Settings::default();
                (settings.elimination, settings.exploration, settings.order) = (elimination, exploration, order);
                let Some(expected) = &expected else {
                    let outcome = model.explore(&settings);
                    prop_assert!(matches!(outcome, Err(Error::TimelessTrap { .. })), "{outcome:?} under {settings:?}");
                    continue;
                };
                let space = model.explore(&settings)?;
                let found = BTreeSet::from_iter(space.states().iter().map(|state| marking(&space, &state)));
                prop_assert!(found.iter().eq(expected.keys()), "{found:?} under {settings:?}");
                if elimination != Elimination::Auto {
                    continue;
                }
                let arcs = expected.iter().map(|(from, row)| row.keys().filter(|&to| to != from).count());
                prop_assert_eq!(space.arcs()?, arcs.sum::<usize>().into());
                let (details, firings) = (space.details()?, || expected.keys().map(|&from| fire(from, &rules).1.len()));
                prop_assert_eq!(details.firings, firings().sum::<usize>().into());
                prop_assert_eq!(details.deadlocks, firings().filter(|&count| count == 0).count().into());
                let rates = space.analyse(Default::default()).chain()?.rate_matrix()?;
                for state in space.states() {
                    let row = BTreeMap::from_iter(rates.row(&state)?.into_iter().map(|(to, rate)| (marking(&space, &to), rate)));
                    let expected = &expected[&marking(&space, &state)];
                    prop_assert!(row.keys().eq(expected.keys()));
                    prop_assert!(row.values().zip(expected.values()).all(|(a, b)| (a - b).abs() <= 1e-12 * b), "{row:?}");
                }
            }
        }
    }
}

#[test]
fn priorities_hold_while_a_place_grows_far_beyond_its_start() -> model::Result<()> {
    // The tally grows to 300, unless the immediate transition is missed at some value, which leaves `lost` marked.
    let mut net = Net::new();
    let (idle, busy, tally, lost) =
        (net.place("idle", 1)?, net.place("busy", 0)?, net.place("tally", 0)?, net.place("lost", 0)?);
    net.transition(Transition::timed("start", 1.0).input(idle, 1).output(busy, 1).inhibitor(tally, 300))?;
    net.transition(Transition::immediate("count", 1.0).priority(2).input(busy, 1).output(idle, 1).output(tally, 1))?;
    net.transition(Transition::immediate("lose", 1.0).input(busy, 1).output(lost, 1))?;
    let model = net.into_model();
    for elimination in [Elimination::Auto, Elimination::During, Elimination::After] {
        let mut settings = Settings::default();
        settings.elimination = elimination;
        assert_eq!(model.explore(&settings)?.count(), 301u32.into());
    }
    Ok(())
}
