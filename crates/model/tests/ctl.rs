//! CTL and the global verdicts on random nets, against fixed points on the explicit graph.

mod rules;

use std::collections::BTreeMap;

use model::ctmc::Window;
use model::{Answer, Error, Expr, Filter, Model, PathExpr};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rules::{Marking, PLACES, Rule, build, fire, rule};

#[derive(Clone, Debug)]
enum Ctl {
    /// The weighted sum of the tokens is at most the bound.
    Sum(Marking, i64),
    Exactly(usize, i64),
    Enabled(prop::sample::Index),
    Deadlock,
    Initial,
    Not(Box<Ctl>),
    And(Box<Ctl>, Box<Ctl>),
    Or(Box<Ctl>, Box<Ctl>),
    Path(Quantifier, Operator, Box<Ctl>, Box<Ctl>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Quantifier {
    Exists,
    All,
}

/// Those of one operand take the second.
#[derive(Clone, Copy, Debug)]
enum Operator {
    Next,
    Eventually,
    Globally,
    Until,
    WeakUntil,
    Release,
}

fn formula() -> impl Strategy<Value = Ctl> {
    use Operator::*;
    let atom = prop_oneof![
        4 => (prop::array::uniform(-1..3i64), -1..7i64).prop_map(|(weights, bound)| Ctl::Sum(weights, bound)),
        2 => (0..PLACES, 0..3i64).prop_map(|(place, tokens)| Ctl::Exactly(place, tokens)),
        3 => any::<prop::sample::Index>().prop_map(Ctl::Enabled),
        1 => Just(Ctl::Deadlock),
        1 => Just(Ctl::Initial),
    ];
    atom.prop_recursive(5, 24, 2, |inner| {
        let part = inner.prop_map(Box::new);
        let quantifier = prop::sample::select(&[Quantifier::Exists, Quantifier::All][..]);
        let operator = prop::sample::select(&[Next, Eventually, Globally, Until, WeakUntil, Release][..]);
        prop_oneof![
            1 => part.clone().prop_map(Ctl::Not),
            1 => (part.clone(), part.clone()).prop_map(|(a, b)| Ctl::And(a, b)),
            1 => (part.clone(), part.clone()).prop_map(|(a, b)| Ctl::Or(a, b)),
            5 => (quantifier, operator, part.clone(), part).prop_map(|(q, o, a, b)| Ctl::Path(q, o, a, b)),
        ]
    })
}

/// Half of the nets have no immediate transition, and in some each firing can be undone.
fn rules() -> impl Strategy<Value = Vec<Rule>> {
    (prop::collection::vec(rule(), 2..8), any::<bool>(), prop::bool::weighted(0.3)).prop_map(
        |(mut rules, is_timed, has_inverses)| {
            if has_inverses {
                rules.extend(Vec::from_iter(rules.iter().filter_map(Rule::reversed).map(Rule::timed)));
            }
            if is_timed { rules.into_iter().map(Rule::timed).collect() } else { rules }
        },
    )
}

fn expr(formula: &Ctl, model: &Model, transitions: usize) -> Expr {
    let of = |operand| expr(operand, model, transitions);
    let place = |place: usize| model.named(&format!("p{place}")).unwrap().clone();
    match formula {
        Ctl::Sum(weights, bound) => Expr::sum((0..PLACES).map(|p| place(p) * weights[p])).at_most(*bound),
        Ctl::Exactly(p, tokens) => place(*p).equals(*tokens),
        Ctl::Enabled(rule) => model.can_fire([format!("t{}", rule.index(transitions))]).unwrap(),
        Ctl::Deadlock => Expr::is_deadlock(),
        Ctl::Initial => Expr::is_initial(),
        Ctl::Not(operand) => !of(operand),
        Ctl::And(a, b) => of(a) & of(b),
        Ctl::Or(a, b) => of(a) | of(b),
        Ctl::Path(quantifier, operator, a, b) => {
            let path = match operator {
                Operator::Next => PathExpr::Next(Window::ALWAYS, of(b)),
                Operator::Eventually => PathExpr::Eventually(Window::ALWAYS, of(b)),
                Operator::Globally => PathExpr::Globally(Window::ALWAYS, of(b)),
                Operator::Until => PathExpr::Until(of(a), Window::ALWAYS, of(b)),
                Operator::WeakUntil => PathExpr::WeakUntil(of(a), Window::ALWAYS, of(b)),
                Operator::Release => PathExpr::Release(of(a), Window::ALWAYS, of(b)),
            };
            if *quantifier == Quantifier::Exists { Expr::exists(path) } else { Expr::for_all(path) }
        }
    }
}

/// The initial marking comes first.
struct Graph {
    markings: Vec<Marking>,
    /// For each marking, the rules that fire and where they lead.
    steps: Vec<Vec<(usize, usize)>>,
    transitions: usize,
}

impl Graph {
    fn new(initial: Marking, rules: &[Rule]) -> Self {
        let mut graph = Self { markings: vec![initial], steps: Vec::new(), transitions: rules.len() };
        let mut numbers = BTreeMap::from([(initial, 0)]);
        while let Some(&marking) = graph.markings.get(graph.steps.len()) {
            let mut own = Vec::new();
            for step in fire(marking, rules).1 {
                let number = *numbers.entry(step.to).or_insert(graph.markings.len());
                graph.markings.extend((number == graph.markings.len()).then_some(step.to));
                own.push((step.rule, number));
            }
            graph.steps.push(own);
        }
        graph
    }

    fn each(&self, holds: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.markings.len()).map(holds).collect()
    }

    fn fires(&self, rule: usize) -> Vec<bool> {
        self.each(|state| self.steps[state].iter().any(|step| step.0 == rule))
    }

    fn next(&self, quantifier: Quantifier, set: &[bool], state: usize) -> bool {
        let mut successors = self.steps[state].iter().map(|step| set[step.1]);
        if quantifier == Quantifier::Exists { successors.any(|holds| holds) } else { successors.all(|holds| holds) }
    }

    /// A path that waits to its end, or for ever, has the property if `is_weak`.
    fn until(&self, quantifier: Quantifier, waits: &[bool], done: &[bool], is_weak: bool) -> Vec<bool> {
        let mut set = self.each(|_| is_weak);
        loop {
            let goes_on =
                |state: usize| if self.steps[state].is_empty() { is_weak } else { self.next(quantifier, &set, state) };
            let next = self.each(|state| done[state] || waits[state] && goes_on(state));
            if next == set {
                return set;
            }
            set = next;
        }
    }

    fn can_always_reach(&self, targets: &[bool]) -> bool {
        !self.until(Quantifier::Exists, &self.each(|_| true), targets, false).contains(&false)
    }

    fn check(&self, formula: &Ctl) -> Vec<bool> {
        let both = |a, b, join: fn(bool, bool) -> bool| {
            self.check(a).into_iter().zip(self.check(b)).map(|(a, b)| join(a, b)).collect::<Vec<_>>()
        };
        match formula {
            Ctl::Sum(weights, bound) => {
                self.each(|state| (0..PLACES).map(|p| weights[p] * self.markings[state][p]).sum::<i64>() <= *bound)
            }
            Ctl::Exactly(place, tokens) => self.each(|state| self.markings[state][*place] == *tokens),
            Ctl::Enabled(rule) => self.fires(rule.index(self.transitions)),
            Ctl::Deadlock => self.each(|state| self.steps[state].is_empty()),
            Ctl::Initial => self.each(|state| state == 0),
            Ctl::Not(operand) => self.check(operand).into_iter().map(|holds| !holds).collect(),
            Ctl::And(a, b) => both(a, b, |a, b| a && b),
            Ctl::Or(a, b) => both(a, b, |a, b| a || b),
            &Ctl::Path(quantifier, operator, ref a, ref b) => {
                let (first, second) = (self.check(a), self.check(b));
                match operator {
                    Operator::Next => self.each(|state| self.next(quantifier, &second, state)),
                    Operator::Eventually => self.until(quantifier, &self.each(|_| true), &second, false),
                    Operator::Globally => self.until(quantifier, &second, &self.each(|_| false), true),
                    Operator::Until => self.until(quantifier, &first, &second, false),
                    Operator::WeakUntil => self.until(quantifier, &first, &second, true),
                    Operator::Release => {
                        self.until(quantifier, &second, &self.each(|at| first[at] && second[at]), true)
                    }
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn formulas_hold_where_they_do_in_the_explicit_graph(
        initial in prop::array::uniform(0..3i64),
        rules in rules(),
        formulas in prop::collection::vec(formula(), 6),
    ) {
        let model = build(initial, &rules)?;
        let space = model.explore(&Default::default());
        prop_assume!(!matches!(space, Err(Error::TimelessTrap { .. })));
        let (mut analysis, graph) = (space?.analyse(Default::default()), Graph::new(initial, &rules));
        for formula in &formulas {
            let (property, expected) = (expr(formula, &model, rules.len()), graph.check(formula));
            prop_assert_eq!(analysis.check(&property)?, Answer::Truth(expected[0]), "{:?}", formula);
            let count = analysis.check(&Expr::filter(Filter::Count, property, true))?;
            prop_assert_eq!(count.to_string(), format!("{} (exact)", expected.iter().filter(|&&holds| holds).count()), "{:?}", formula);
        }
    }

    #[test]
    fn the_global_verdicts_are_those_of_the_explicit_graph(initial in prop::array::uniform(0..3i64), rules in rules()) {
        let space = build(initial, &rules)?.explore(&Default::default());
        prop_assume!(!matches!(space, Err(Error::TimelessTrap { .. })));
        let (found, graph) = (space?.analyse(Default::default()).behaviour()?, Graph::new(initial, &rules));
        let is_constant = |p: usize| graph.markings.iter().all(|marking| marking[p] == initial[p]);
        prop_assert_eq!(found.has_deadlock, graph.steps.iter().any(Vec::is_empty));
        prop_assert_eq!(found.safe, Some(graph.markings.iter().flatten().all(|&tokens| tokens <= 1)));
        prop_assert_eq!(found.quasi_live, (0..rules.len()).all(|rule| graph.fires(rule).contains(&true)));
        prop_assert_eq!(found.live, (0..rules.len()).all(|rule| graph.can_always_reach(&graph.fires(rule))));
        prop_assert_eq!(found.has_constant_place, Some((0..PLACES).any(is_constant)));
        prop_assert_eq!(found.reversible, graph.can_always_reach(&graph.each(|state| state == 0)));
    }
}
