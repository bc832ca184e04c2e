//! The unfolding of random coloured nets, against a token game that tries every binding.

use std::collections::{BTreeMap, BTreeSet};

use model::{Bag, Class, Colour, ColouredNet, ColouredTransition, Expr, Filter, Model, Transition, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const COLOURS: usize = 3;
const VARIABLES: usize = 3;
/// The number of colours that a token has, for each place.
const ARITIES: [usize; 4] = [0, 1, 1, 2];
/// A transition adds to a place only while that has fewer tokens than this.
const CAPACITY: i64 = 3;
const MOST_MARKINGS: usize = 1500;

type Binding = [usize; VARIABLES];
/// The number of tokens for a place and a tuple, where that is not 0.
type Marking = BTreeMap<(usize, Vec<usize>), i64>;

#[derive(Clone, Copy, Debug)]
enum Term {
    Variable(usize),
    Next(usize),
    Previous(usize),
    Constant(usize),
    /// All colours but that of a variable.
    Others(usize),
    All,
}

#[derive(Clone, Debug)]
struct Arc {
    place: usize,
    /// Multiples of tuples, of which the place takes as many colours as it has.
    tuples: Vec<(i64, [Term; 2])>,
}

#[derive(Clone, Copy, Debug)]
enum Guard {
    Equal(usize, usize),
    Unequal(usize, usize),
    Less(usize, usize),
    Follows(usize, usize),
    Either(usize, usize),
}

#[derive(Clone, Debug)]
struct Rule {
    guards: Vec<Guard>,
    inputs: Vec<Arc>,
    outputs: Vec<Arc>,
    inhibitors: Vec<Arc>,
}

fn arc() -> impl Strategy<Value = Arc> {
    let term = prop_oneof![
        8 => (0..VARIABLES).prop_map(Term::Variable),
        2 => (0..VARIABLES).prop_map(Term::Next),
        1 => (0..VARIABLES).prop_map(Term::Previous),
        2 => (0..COLOURS).prop_map(Term::Constant),
        1 => (0..VARIABLES).prop_map(Term::Others),
        1 => Just(Term::All),
    ];
    let tuple = (prop::sample::select(&[1i64, 1, 1, 1, 2][..]), prop::array::uniform(term));
    let tuples = prop_oneof![4 => prop::collection::vec(tuple.clone(), 1), 1 => prop::collection::vec(tuple, 2)];
    (0..ARITIES.len(), tuples).prop_map(|(place, tuples)| Arc { place, tuples })
}

fn rule() -> impl Strategy<Value = Rule> {
    let kinds = [Guard::Equal as fn(_, _) -> _, Guard::Unequal, Guard::Less, Guard::Follows, Guard::Either];
    let guard = (0..kinds.len(), 0..VARIABLES, 0..VARIABLES).prop_map(move |(kind, a, b)| kinds[kind](a, b));
    let arcs = |number| prop::collection::vec(arc(), number);
    (prop::collection::vec(guard, 0..2), arcs(1..3), arcs(0..3), prop::option::weighted(0.2, arc())).prop_map(
        |(guards, inputs, outputs, inhibitor)| Rule { guards, inputs, outputs, inhibitors: Vec::from_iter(inhibitor) },
    )
}

fn initial() -> impl Strategy<Value = Marking> {
    prop::collection::vec((0..ARITIES.len(), prop::array::uniform2(0..COLOURS)), 3..9).prop_map(|tokens| {
        let mut marking = Marking::new();
        for (place, colours) in tokens {
            *marking.entry((place, colours[..ARITIES[place]].to_vec())).or_default() += 1;
        }
        marking
    })
}

fn build(initial: &Marking, rules: &[Rule]) -> model::Result<Model> {
    let mut net = ColouredNet::new();
    let class = Class::new("C", (0..COLOURS).map(|colour| format!("c{colour}")))?;
    let variables: [Colour; VARIABLES] = std::array::from_fn(|number| net.variable(format!("x{number}"), &class));
    let mut places = Vec::new();
    for (place, &arity) in ARITIES.iter().enumerate() {
        let tokens = initial.iter().filter(|((own, _), _)| *own == place).map(|((_, colours), &count)| {
            Bag::of(&Vec::from_iter(colours.iter().map(|&colour| class.at(colour as i64)))).times(count)
        });
        places.push(net.place(format!("p{place}"), &vec![&class; arity], Bag::sum(tokens))?);
    }
    let factor = |term: &Term| match *term {
        Term::Variable(x) => Bag::of([&variables[x]]),
        Term::Next(x) => Bag::of([&variables[x].next()]),
        Term::Previous(x) => Bag::of([&variables[x].previous()]),
        Term::Constant(colour) => Bag::of([&class.at(colour as i64)]),
        Term::Others(x) => Bag::all(&class).without(Bag::of([&variables[x]])),
        Term::All => Bag::all(&class),
    };
    let bag = |arc: &Arc| {
        let tuple = |terms: &[Term; 2]| Bag::product(terms[..ARITIES[arc.place]].iter().map(factor));
        Bag::sum(arc.tuples.iter().map(|(count, terms)| tuple(terms).times(*count)))
    };
    let position = |x: usize| variables[x].position();
    let condition = |guard: &Guard| match *guard {
        Guard::Equal(a, b) => position(a).equals(position(b)),
        Guard::Unequal(a, b) => !position(a).equals(position(b)),
        Guard::Less(a, b) => position(a).less(position(b)),
        Guard::Follows(a, b) => position(a).equals(variables[b].next().position()),
        Guard::Either(a, b) => position(a).equals(0) | position(b).equals(1),
    };
    for (number, rule) in rules.iter().enumerate() {
        let has_room = rule.outputs.iter().map(|arc| places[arc.place].tokens().less(CAPACITY));
        let guard = Expr::all(rule.guards.iter().map(condition).chain(has_room));
        let mut transition = ColouredTransition::new(Transition::timed(format!("t{number}"), 1.0).guard(guard));
        transition = rule.inputs.iter().fold(transition, |t, arc| t.input(&places[arc.place], bag(arc)));
        transition = rule.outputs.iter().fold(transition, |t, arc| t.output(&places[arc.place], bag(arc)));
        transition = rule.inhibitors.iter().fold(transition, |t, arc| t.inhibitor(&places[arc.place], bag(arc)));
        net.transition(transition)?;
    }
    Ok(net.unfold()?.into_model())
}

fn tokens(arcs: &[Arc], binding: Binding) -> Marking {
    let colours = |term: Term| match term {
        Term::Variable(x) => vec![binding[x]],
        Term::Next(x) => vec![(binding[x] + 1) % COLOURS],
        Term::Previous(x) => vec![(binding[x] + COLOURS - 1) % COLOURS],
        Term::Constant(colour) => vec![colour],
        Term::Others(x) => (0..COLOURS).filter(|&colour| colour != binding[x]).collect(),
        Term::All => (0..COLOURS).collect(),
    };
    let mut all = Marking::new();
    for arc in arcs {
        for (count, terms) in &arc.tuples {
            let mut tuples = vec![Vec::new()];
            for &term in &terms[..ARITIES[arc.place]] {
                let extend =
                    |tuple: Vec<usize>| colours(term).into_iter().map(move |colour| [&tuple[..], &[colour]].concat());
                tuples = tuples.into_iter().flat_map(extend).collect();
            }
            tuples.into_iter().for_each(|tuple| *all.entry((arc.place, tuple)).or_default() += count);
        }
    }
    all
}

fn total(marking: &Marking, place: usize) -> i64 {
    marking.iter().filter(|((own, _), _)| *own == place).map(|(_, count)| count).sum()
}

fn successors(marking: &Marking, rule: &Rule) -> Vec<Marking> {
    if rule.outputs.iter().any(|arc| total(marking, arc.place) >= CAPACITY) {
        return Vec::new();
    }
    let held = |key: &(usize, Vec<usize>)| marking.get(key).copied().unwrap_or(0);
    let fire = |x: Binding| {
        let is_allowed = rule.guards.iter().all(|guard| match *guard {
            Guard::Equal(a, b) => x[a] == x[b],
            Guard::Unequal(a, b) => x[a] != x[b],
            Guard::Less(a, b) => x[a] < x[b],
            Guard::Follows(a, b) => x[a] == (x[b] + 1) % COLOURS,
            Guard::Either(a, b) => x[a] == 0 || x[b] == 1,
        });
        let taken = tokens(&rule.inputs, x);
        if !is_allowed
            || taken.iter().any(|(key, &count)| held(key) < count)
            || tokens(&rule.inhibitors, x).iter().any(|(key, &count)| held(key) >= count)
        {
            return None;
        }
        let mut next = marking.clone();
        taken.into_iter().for_each(|(key, count)| *next.entry(key).or_default() -= count);
        tokens(&rule.outputs, x).into_iter().for_each(|(key, count)| *next.entry(key).or_default() += count);
        next.retain(|_, count| *count != 0);
        Some(next)
    };
    let binding = |number: usize| std::array::from_fn(|x| number / COLOURS.pow(x as u32) % COLOURS);
    (0..COLOURS.pow(VARIABLES as u32)).map(binding).filter_map(fire).collect()
}

/// For each reachable marking, the successors by each rule. `None` if there are too many.
fn play(initial: &Marking, rules: &[Rule]) -> Option<BTreeMap<Marking, Vec<Vec<Marking>>>> {
    let mut graph = BTreeMap::new();
    let mut pending = vec![initial.clone()];
    while let Some(marking) = pending.pop() {
        if graph.len() > MOST_MARKINGS {
            return None;
        }
        graph.entry(marking).or_insert_with_key(|marking| {
            let next = Vec::from_iter(rules.iter().map(|rule| successors(marking, rule)));
            pending.extend(next.concat());
            next
        });
    }
    Some(graph)
}

/// The place and the tuple that a name such as `p3(c0,c2)` stands for.
fn key(name: &str) -> (usize, Vec<usize>) {
    let digits = Vec::from_iter(name.chars().filter_map(|c| c.to_digit(10)).map(|digit| digit as usize));
    (digits[0], digits[1..].to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_unfolding_plays_the_token_game(initial in initial(), rules in prop::collection::vec(rule(), 2..6)) {
        let Some(graph) = play(&initial, &rules) else { return Err(TestCaseError::reject("too many markings")) };
        let model = build(&initial, &rules)?;
        let space = model.explore(&Default::default())?;
        let marking = |state: Vec<u32>| {
            let tokens = model.variable_names().zip(space.decode(&state).unwrap());
            Marking::from_iter(tokens.filter_map(|(name, tokens)| match tokens {
                Value::Int(count @ 1..) => Some((key(name), count)),
                _ => None,
            }))
        };
        let found = BTreeSet::from_iter(space.states().iter().map(marking));
        prop_assert!(found.iter().eq(graph.keys()), "{found:?}");
        let arcs = graph.iter().map(|(from, next)| BTreeSet::from_iter(next.iter().flatten().filter(|&to| to != from)).len());
        prop_assert_eq!(space.arcs()?, arcs.sum::<usize>().into());

        let mut analysis = space.analyse(Default::default());
        for rule in 0..rules.len() {
            let enabled = analysis.check(&Expr::filter(Filter::Count, model.can_fire([format!("t{rule}")])?, true))?;
            prop_assert_eq!(enabled.to_string(), format!("{} (exact)", graph.values().filter(|next| !next[rule].is_empty()).count()));
        }
        for place in 0..ARITIES.len() {
            let most = analysis.check(&Expr::filter(Filter::Max, model.named(&format!("p{place}")).unwrap(), true))?;
            prop_assert_eq!(most.to_string(), format!("{} (exact)", graph.keys().map(|marking| total(marking, place)).max().unwrap()));
        }
    }
}

/// A token walks along a class of a million colours, of which it reaches four. There are 1e18 bindings.
#[test]
fn colours_and_bindings_that_are_never_used_cost_nothing() -> model::Result<()> {
    let mut net = ColouredNet::new();
    let class = Class::new("C", (0..1_000_000).map(|number| number.to_string()))?;
    let [x, y, z] = ["x", "y", "z"].map(|name| net.variable(name, &class));
    let place = net.place("p", &[&class, &class], Bag::of([&class.at(0), &class.at(1)]))?;
    let guard = z.position().equals(y.next().position()) & x.position().less(3);
    let step = ColouredTransition::new(Transition::timed("t", 1.0).guard(guard));
    net.transition(step.input(&place, Bag::of([&x, &y])).output(&place, Bag::of([&y, &z])))?;
    let model = net.unfold()?.into_model();
    assert_eq!(Vec::from_iter(model.variable_names()), ["p(0,1)", "p(1,2)", "p(2,3)", "p(3,4)"]);
    Ok(())
}

#[test]
fn a_vast_unfolding_is_refused() -> model::Result<()> {
    let mut net = ColouredNet::new();
    let class = Class::new("C", (0..10_000).map(|number| number.to_string()))?;
    net.place("p", &[&class; 3], Bag::product([&class; 3].map(Bag::all)))?;
    assert!(net.unfold().unwrap_err().to_string().contains("too large to unfold"));
    Ok(())
}
