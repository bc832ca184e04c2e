//! Random nested compositions: each lumped chain is the explicit quotient of the unlumped one, and merging states
//! changes no answer.

use std::collections::BTreeMap;

use model::ctmc::Window;
use model::ctmc::kron::md::Exploration;
use model::{
    Command, Error, Event, Expr, Filter, Lumping, Model, Net, PathExpr, RewardQuery, Rewards, Settings, StateSpace,
    Transition, Var,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A step of a part's own variable. Positions among the variables that it can see are taken modulo their number.
#[derive(Clone, Debug)]
struct Rule {
    from: i64,
    to: i64,
    rate: f64,
    /// A shared variable, a value that it must not have, and what is added to it.
    shared: Option<(usize, i64, i64)>,
    /// Whether the step instead copies that variable, or takes no time.
    kind: u8,
}

fn rules() -> impl Strategy<Value = Vec<Rule>> {
    let rule = (0..3i64, 0..3i64, 1..3u8, prop::option::of((0..2usize, 0..3i64, 0..2i64)), 0..12u8);
    prop::collection::vec(
        rule.prop_map(|(from, to, rate, shared, kind)| Rule { from, to, rate: rate.into(), shared, kind }),
        2..7,
    )
}

fn part(model: &mut Model, name: &str, shared: &[Var], rules: &[Rule]) -> model::Result<Var> {
    let own = model.integer(name, 0..=2, 0)?;
    for rule in rules {
        let mut command = Command::new(own.equals(rule.from), rule.rate).set(own, rule.to);
        if let Some((position, excluded, change)) = rule.shared {
            let other = shared[position % shared.len()];
            let target = if rule.kind == 0 { other.into() } else { Expr::from(rule.to) };
            command = Command::new(own.equals(rule.from) & !other.equals(excluded), rule.rate)
                .set(own, target)
                .set(other, (other + change) % 2);
        }
        let event = Event::new([command]).named(name);
        model.event(if rule.kind == 1 && rule.to > rule.from { event.immediate() } else { event })?;
    }
    Ok(own)
}

/// `outer` copies of `a`, each with `inner` copies of `b`, all sharing `g`. Also gives some properties.
fn build(outer: u32, inner: u32, rules: &[Vec<Rule>; 3]) -> model::Result<(Model, Vec<Expr>)> {
    let mut model = Model::new();
    let g = model.integer("g", 0..=1, 0)?;
    let (high, total) = model.replicate(outer, |model, copies| {
        let a = part(model, "a", &[g], &rules[0])?;
        let total = model
            .replicate(inner, |model, copies| Ok(copies.sum(part(model, "b", &[g, a], &rules[1])?.min(1) * (a + 1))))?;
        Ok((copies.count(a.greater(0)), total))
    })?;
    let properties = vec![
        Expr::long_run(high.clone().equals(1)),
        Expr::probability(PathExpr::Until(high.clone().less(2), Window::between(0.5, 1.0)?, total.clone().greater(1))),
        Expr::probability(PathExpr::Eventually(Window::between(1.0, 1.0)?, Expr::is_initial())),
        Expr::probability(PathExpr::Next(Window::ALWAYS, g.equals(0))),
        Expr::reward(Rewards::new().state(true, total).event(Some("b"), g.equals(0), 1.5), RewardQuery::UpTo(2.0)),
        Expr::filter(Filter::Average, Expr::long_run(g.equals(0)), true),
        Expr::filter(Filter::Count, high.equals(0), true),
    ];
    Ok((model, properties))
}

/// The shared variable, and for each outer copy its variable and its inner copies', all sorted.
type Class = (i64, Vec<(i64, Vec<i64>)>);

/// Reads a state by the names of its variables, such as `b[2][1]` or `count(a=1 & count(b=0)=2 & count(b=1)=0)`.
fn class(space: &StateSpace, state: &[u32]) -> Class {
    let values = space.decode(state).unwrap().into_iter().map(|value| value.as_real() as i64);
    let (mut g, mut copies) = (0, Vec::<(i64, Vec<i64>)>::new());
    let mut inner = |copies: &mut Vec<(i64, Vec<i64>)>, name: &str, value: i64| match name.strip_prefix("count(b=") {
        _ if name == "g" => g = value,
        _ if name.starts_with('a') => copies.push((value, Vec::new())),
        Some(rest) => copies.last_mut().unwrap().1.extend(vec![rest[..1].parse::<i64>().unwrap(); value as usize]),
        None => copies.last_mut().unwrap().1.push(value),
    };
    for (name, value) in space.variable_names().zip(values) {
        let Some(local) = name.strip_prefix("count(").filter(|local| local.starts_with('a')) else {
            inner(&mut copies, name, value);
            continue;
        };
        for (name, value) in
            (0..value).flat_map(|_| local[..local.len() - 1].split(" & ")).filter_map(|pair| pair.rsplit_once('='))
        {
            inner(&mut copies, name, value.parse().unwrap());
        }
    }
    copies.iter_mut().for_each(|copy| copy.1.sort_unstable());
    copies.sort();
    (g, copies)
}

/// The rates between classes, to nine digits. Every state of a class must have the same.
fn quotient(space: &StateSpace) -> BTreeMap<Class, BTreeMap<Class, i64>> {
    let (rates, mut rows) =
        (space.analyse(Default::default()).chain().unwrap().rate_matrix().unwrap(), BTreeMap::new());
    for state in space.states() {
        let mut row = BTreeMap::<Class, f64>::new();
        rates.row(&state).unwrap().iter().for_each(|(to, rate)| *row.entry(class(space, to)).or_default() += rate);
        let row = BTreeMap::from_iter(row.into_iter().map(|(to, rate)| (to, (rate * 1e9 + 0.123).round() as i64)));
        assert_eq!(*rows.entry(class(space, &state)).or_insert(row.clone()), row);
    }
    rows
}

fn explore(model: &Model, lumping: Lumping, exploration: Exploration) -> model::Result<StateSpace> {
    let mut settings = Settings::default();
    (settings.lumping, settings.exploration) = (lumping, exploration);
    model.explore(&settings)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, cases: 100, ..ProptestConfig::default() })]

    #[test]
    fn every_way_gives_the_quotient(
        (outer, inner) in prop::sample::select(&[(1, 3), (2, 1), (2, 2), (3, 1)][..]),
        rules in [rules(), rules(), rules()],
    ) {
        let (model, properties) = build(outer, inner, &rules)?;
        let unlumped = explore(&model, Lumping::Off, Exploration::Saturation);
        prop_assume!(!matches!(unlumped, Err(Error::TimelessTrap { .. })));
        let unlumped = unlumped?;
        let (expected, mut reference) = (quotient(&unlumped), unlumped.analyse(Default::default()));
        let answers = properties.iter().map(|property| reference.check(property)).collect::<model::Result<Vec<_>>>()?;
        prop_assert_eq!(explore(&model, Lumping::Off, Exploration::LocalGlobal)?.count(), unlumped.count());
        for lumping in [Lumping::Counting, Lumping::Sorting, Lumping::SortingDiagram] {
            let space = explore(&model, lumping, Exploration::LocalGlobal)?;
            prop_assert_eq!(space.count(), expected.len().into());
            prop_assert_eq!(&quotient(&space), &expected, "{:?}", lumping);
            let arcs = expected.iter().map(|(from, row)| row.keys().filter(|&to| to != from).count());
            prop_assert_eq!(space.arcs()?, arcs.sum::<usize>().into());
            let mut analysis = space.analyse(Default::default());
            for (property, answer) in properties.iter().zip(&answers) {
                let (found, expected) = (analysis.check(property)?, answer.bounds().unwrap());
                let bounds = found.bounds().unwrap();
                prop_assert!(found.is_complete() && bounds.lower <= expected.upper && expected.lower <= bounds.upper, "{found} is not {expected}");
            }
        }
    }

    #[test]
    fn bisimulation_changes_no_answer(rules in [rules(), rules(), rules()], several_starts in any::<bool>()) {
        let mut model = Model::new();
        let g = model.integer("g", 0..=1, 0)?;
        let a = model.join("left", |model| part(model, "a", &[g], &rules[0]))?;
        let b = model.join("right", |model| part(model, "b", &[g], &rules[1]))?;
        let steps = |own: Var| Vec::from_iter(rules[2].iter().take(2).map(|rule| Command::new(own.at_least(rule.from), rule.rate).set(own, rule.to)));
        model.event(Event::new(steps(a)).together_with(steps(b)))?;
        if several_starts {
            model.start_where(a.greater(0) & b.equals(0), None)?;
        }
        let spaces = [Lumping::Off, Lumping::Auto].map(|lumping| explore(&model, lumping, Exploration::Saturation));
        prop_assume!(spaces[0].is_ok());
        let mut analyses = spaces.map(|space| space.unwrap().analyse(Default::default()));
        for condition in [g.equals(0), a.equals(0), a.equals(0) & b.less(2), Expr::is_initial(), (a + b).equals(2)] {
            let at = Expr::probability(PathExpr::Eventually(Window::between(0.7, 0.7)?, condition.clone()));
            let paid = Expr::reward(Rewards::new().event(Some("a"), g.equals(0), 1), RewardQuery::LongRun) + Expr::long_run(condition);
            for property in [Filter::Min, Filter::Max].into_iter().flat_map(|end| [&at, &paid].map(|own| Expr::filter(end, own, Expr::is_initial()))).chain([at.clone()]) {
                let [plain, merged] = analyses.each_mut().map(|analysis| analysis.check(&property).unwrap().bounds().unwrap());
                prop_assert!((plain.midpoint() - merged.midpoint()).abs() <= 3e-6 * plain.upper + 3e-12, "{merged} is not {plain}");
            }
        }
    }
}

#[test]
fn alike_failure_modes_are_merged() -> model::Result<()> {
    // 9^14 states, of which 2^14 are left.
    let (mut model, mut are_up, mut expected) = (Model::new(), Vec::new(), 1.0);
    for unit in 1..=14 {
        let mode = model.integer(format!("mode{unit}"), 0..=8, 0)?;
        for failure in 1..=8 {
            model.command(Command::new(mode.equals(0), f64::from(failure * unit) / 1024.0).set(mode, failure))?;
        }
        model.command(Command::new(mode.greater(0), 1.0).set(mode, 0))?;
        are_up.push(mode.equals(0));
        expected /= 1.0 + f64::from(36 * unit) / 1024.0;
    }
    let answer =
        model.explore(&Settings::default())?.analyse(Default::default()).check(&Expr::long_run(Expr::all(are_up)))?;
    assert!(answer.is_complete() && answer.bounds().unwrap().contains(expected), "{answer}");
    Ok(())
}

#[test]
fn replicas_whose_local_states_have_no_bound_of_their_own() -> model::Result<()> {
    // Four clients take tokens from a pool of three, through a vanishing marking. The classes are the partitions of 0 to 3.
    let mut net = Net::new();
    let pool = net.place("pool", 3)?;
    net.replicate(4, |client, _| {
        let (asking, held) = (client.place("asking", 0)?, client.place("held", 0)?);
        client.transition(Transition::timed("ask", 1.0).guard(pool.greater(0)).output(asking, 1))?;
        client.transition(Transition::immediate("take", 1.0).input(asking, 1).input(pool, 1).output(held, 1))?;
        client.transition(Transition::timed("give", held).input(held, 1).output(pool, 1))
    })?;
    let space = net.into_model().explore(&Settings::default())?;
    assert_eq!((space.count(), space.details()?.max_tokens_per_marking), (7u8.into(), Some(4)));
    // Erlang's loss formula, for a load of 4 on 3 servers.
    assert!(
        space
            .analyse(Default::default())
            .check(&Expr::long_run(pool.equals(0)))?
            .bounds()
            .unwrap()
            .contains(32.0 / 71.0)
    );
    Ok(())
}
