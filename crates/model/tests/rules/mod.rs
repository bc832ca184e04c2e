//! Random small nets, and their token game.
#![allow(dead_code)]

use model::{Expr, Model, Net, Servers, Transition};
use proptest::prelude::*;

pub const PLACES: usize = 4;
/// A guard keeps each place within this, so that levels grow beyond their first guess but not for ever.
const CAPACITY: i64 = 5;

pub type Marking = [i64; PLACES];

#[derive(Clone, Debug)]
pub struct Rule {
    /// 0 for a timed transition.
    class: u32,
    rate: f64,
    /// The place whose tokens, plus one, multiply the rate.
    boost: Option<usize>,
    servers: Option<u32>,
    takes: Marking,
    gives: Marking,
    inhibitor: Option<(usize, i64)>,
}

pub fn rule() -> impl Strategy<Value = Rule> {
    let arcs = |most| {
        prop::collection::vec(0..PLACES, most)
            .prop_map(|places| std::array::from_fn(|p| places.iter().filter(|&&q| q == p).count() as i64))
    };
    let class = prop::sample::select(&[0, 0, 0, 1, 1, 2][..]);
    let inhibitor = prop::option::weighted(0.3, (0..PLACES, 1..4i64));
    (
        class,
        1..5u8,
        prop::option::weighted(0.3, 0..PLACES),
        prop::option::of(1..3u32),
        arcs(1..3),
        arcs(0..4),
        inhibitor,
    )
        .prop_map(|(class, rate, boost, servers, takes, gives, inhibitor)| Rule {
            class,
            rate: rate.into(),
            boost,
            servers,
            takes,
            gives,
            inhibitor,
        })
}

pub fn build(initial: Marking, rules: &[Rule]) -> model::Result<Model> {
    let mut net = Net::new();
    let places =
        (0..PLACES).map(|p| net.place(format!("p{p}"), initial[p] as u64)).collect::<model::Result<Vec<_>>>()?;
    for (number, rule) in rules.iter().enumerate() {
        let (name, rate) = (format!("t{number}"), rule.boost.map_or(Expr::from(1), |p| places[p] + 1) * rule.rate);
        let mut transition = match rule.class {
            0 => Transition::timed(name, rate).servers(rule.servers.map_or(Servers::Infinite, Servers::AtMost)),
            class => Transition::immediate(name, rate).priority(class),
        };
        for (p, &place) in places.iter().enumerate() {
            transition = transition.input(place, rule.takes[p]).output(place, rule.gives[p]);
            if rule.gives[p] > rule.takes[p] {
                transition = transition.guard(place.at_most(CAPACITY + rule.takes[p] - rule.gives[p]));
            }
        }
        net.transition(rule.inhibitor.iter().fold(transition, |t, &(p, tokens)| t.inhibitor(places[p], tokens)))?;
    }
    Ok(net.into_model())
}

pub struct Step {
    /// The position of the rule that fires.
    pub rule: usize,
    pub to: Marking,
    pub rate: f64,
}

/// Whether the marking is vanishing, and its steps.
pub fn fire(marking: Marking, rules: &[Rule]) -> (bool, Vec<Step>) {
    let after = |rule: &Rule| std::array::from_fn(|p| marking[p] - rule.takes[p] + rule.gives[p]);
    let enabled = Vec::from_iter(rules.iter().enumerate().filter(|(_, rule)| {
        (0..PLACES).all(|p| marking[p] >= rule.takes[p] && after(rule)[p] <= CAPACITY)
            && rule.inhibitor.is_none_or(|(p, tokens)| marking[p] < tokens)
    }));
    let top = enabled.iter().map(|(_, rule)| rule.class).max().unwrap_or(0);
    let step = |(position, rule): (usize, &Rule)| {
        let degree = (0..PLACES).filter(|&p| rule.takes[p] > 0).map(|p| marking[p] / rule.takes[p]).min().unwrap();
        let busy = if top > 0 { 1 } else { degree.min(rule.servers.map_or(i64::MAX, i64::from)) };
        let rate = rule.rate * (busy * rule.boost.map_or(1, |p| marking[p] + 1)) as f64;
        Step { rule: position, to: after(rule), rate }
    };
    (top > 0, enabled.into_iter().filter(|(_, rule)| rule.class == top).map(step).collect())
}

impl Rule {
    pub fn timed(self) -> Self {
        Self { class: 0, ..self }
    }

    /// The rule that undoes this one.
    pub fn reversed(&self) -> Option<Self> {
        (self.gives != [0; PLACES]).then(|| Self {
            takes: self.gives,
            gives: self.takes,
            inhibitor: None,
            ..self.clone()
        })
    }
}
