//! Against explicit tables of all paths.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::binary::Binary;
use super::descent::quasi_reduced_order;
use super::diagrams::REST;
use super::general::General;
use super::meter::Meter;
use super::structure::{Purpose, Structure, Way};
use super::{Diagrams, Edge, Effort, Sifter, Skip};
use crate::error::{Error, Result};
use crate::limits::{Budget, Cancel, Limits, Watch};

/// For each path, by the row and column of each variable, its cost above the least.
type Table = BTreeMap<Vec<[u32; 2]>, u64>;

/// Relations list values below this one, which thus shows their rest.
const UNLISTED: u32 = 2;

#[derive(Clone, Debug)]
struct Case {
    free_values: Vec<u32>,
    /// The rule of each diagram, and the bound on its costs.
    kinds: Vec<(Skip, u64)>,
    /// How many values the variables have gained.
    growth: u32,
    seed: u64,
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn order(&mut self, variables: usize) -> Vec<u32> {
        let mut order = Vec::from_iter(0..variables as u32);
        (1..variables).for_each(|last| order.swap(last, self.below(last + 1)));
        order
    }

    fn groups(&mut self, variables: usize) -> Vec<Range<u32>> {
        let mut groups = Vec::new();
        let mut start = self.below(variables + 1);
        while start < variables {
            let end = variables.min(start + 1 + self.below(3));
            groups.push(start as u32..end as u32);
            start = end + self.below(2);
        }
        groups
    }
}

impl Case {
    /// Random nodes, which are neither reduced nor all reachable.
    fn diagrams(&self) -> Diagrams {
        let mut random = Random(self.seed);
        let mut diagrams = Diagrams::new();
        for &(skip, cost_bound) in &self.kinds {
            let mut below = vec![1];
            for (variable, &free_values) in self.free_values.iter().enumerate().rev() {
                let may_skip = skip == Skip::Identity || free_values > 0;
                if may_skip && random.below(4) == 0 {
                    continue;
                }
                let labels = match skip {
                    Skip::Free => Vec::from_iter((0..free_values + self.growth).map(|value| [value; 2])),
                    Skip::Identity => vec![[0, 0], [0, 1], [1, 0], [1, 1], [REST; 2]],
                };
                let mut level = Vec::new();
                for _ in 0..4 {
                    let mut edges = Vec::new();
                    for &[row, column] in &labels {
                        let child = below[below.len() - 1 - random.below(below.len().min(6))];
                        let child = if random.below(8) == 0 { 0 } else { child };
                        if random.below(if skip == Skip::Free { 12 } else { 3 }) > 0 {
                            edges.push(Edge { row, column, cost: random.below(cost_bound as usize) as u64, child });
                        }
                    }
                    level.push(diagrams.push(variable as u32, skip, edges));
                }
                if !may_skip {
                    below.clear();
                }
                below.extend(level);
            }
            diagrams.roots.push(below[below.len() - 1]);
        }
        diagrams
    }

    fn table(&self, diagrams: &Diagrams, order: &[u32], root: u32, skip: Skip) -> Table {
        let mut paths = vec![(vec![[0; 2]; order.len()], 0, root)];
        for &variable in order {
            let mut longer = Vec::new();
            for (labels, cost, node) in paths {
                let skipped = |row| Edge { row, column: row, cost: 0, child: node };
                let mut edges = match skip {
                    _ if diagrams.variable(node) == variable => diagrams.edges(node).to_vec(),
                    Skip::Free => Vec::from_iter((0..self.free_values[variable as usize]).map(skipped)),
                    Skip::Identity => vec![skipped(REST)],
                };
                if let Some(rest) = edges.pop_if(|edge| edge.row == REST) {
                    for row in 0..=UNLISTED {
                        if !edges.iter().any(|edge| edge.row == row && edge.column == row) {
                            edges.push(Edge { row, column: row, ..rest });
                        }
                    }
                }
                for edge in edges.iter().filter(|edge| edge.child != 0) {
                    let mut labels = labels.clone();
                    labels[variable as usize] = [edge.row, edge.column];
                    longer.push((labels, cost + edge.cost, edge.child));
                }
            }
            paths = longer;
        }
        assert!(paths.iter().all(|path| path.2 == 1));
        let least = paths.iter().map(|path| path.1).min().unwrap_or(0);
        paths.into_iter().map(|(labels, cost, _)| (labels, cost - least)).collect()
    }

    /// The sifter has the same diagrams as at the start, and has them reduced.
    fn check(&self, sifter: Sifter) {
        let given = self.diagrams();
        let order = sifter.order();
        let start = Vec::from_iter(0..order.len() as u32);
        let result = sifter.into_diagrams();
        for (index, &(skip, _)) in self.kinds.iter().enumerate() {
            let expected = self.table(&given, &start, given.roots[index], skip);
            assert_eq!(self.table(&result, &order, result.roots[index], skip), expected);
        }
        let mut seen = BTreeSet::new();
        let mut reached = BTreeSet::from_iter(result.roots.iter().copied());
        for node in result.inner_nodes().rev() {
            let edges = result.edges(node);
            assert!(reached.contains(&node));
            reached.extend(edges.iter().map(|edge| edge.child));
            assert!(edges.is_sorted_by(|first, second| first.label() < second.label()));
            assert!(edges.iter().any(|edge| edge.cost == 0 && edge.child != 0));
            let mut copy = edges.to_vec();
            super::reduce::normalise(&mut copy);
            assert_eq!(copy, edges);
            let free_values = self.free_values[result.variable(node) as usize];
            assert_eq!(super::reduce::replacement(edges, result.skip(node), free_values), None);
            assert!(seen.insert(format!("{} {:?} {edges:?}", result.variable(node), result.skip(node))));
        }
    }

    /// The nodes in `order`, with those of sets and functions on every level.
    fn quasi_reduced_nodes(&self, order: &[u32]) -> usize {
        let mut sifter = self.sifter();
        sifter.move_to(order).unwrap();
        let diagrams = sifter.into_diagrams();
        let mut nodes = diagrams.inner_nodes().filter(|&node| diagrams.skip(node) == Skip::Identity).count();
        let free_roots = diagrams.roots.iter().zip(&self.kinds).filter(|(_, kind)| kind.0 == Skip::Free);
        let mut level = BTreeSet::from_iter(free_roots.map(|(&root, _)| root).filter(|&root| root != 0));
        for &variable in order {
            nodes += level.len();
            for node in std::mem::take(&mut level) {
                if diagrams.variable(node) == variable {
                    level.extend(diagrams.edges(node).iter().map(|edge| edge.child));
                } else {
                    level.insert(node);
                }
            }
        }
        nodes
    }

    fn sifter(&self) -> Sifter {
        Sifter::new(self.diagrams(), &self.free_values, unlimited()).unwrap()
    }
}

fn unlimited() -> Watch {
    Watch::new(&Budget::default()).unwrap()
}

fn cancelling_after(looks: usize) -> Limits {
    let cancel = Cancel::default();
    let seen = AtomicUsize::new(0);
    Limits::default().cancel(cancel.clone()).progress(move |_| {
        if seen.fetch_add(1, Relaxed) >= looks {
            cancel.cancel();
        }
    })
}

fn case() -> impl Strategy<Value = Case> {
    let kind = (prop_oneof![Just(Skip::Free), Just(Skip::Identity)], prop_oneof![Just(1u64), Just(3)]);
    let mixed = (vec(0..4u32, 0..6), vec(kind, 0..4), 0..2u32, any::<u64>());
    let boolean = (vec(Just(2), 0..10), vec(Just((Skip::Free, 1)), 0..6), Just(0), any::<u64>());
    prop_oneof![mixed, boolean].prop_map(|(free_values, kinds, growth, seed)| Case { free_values, kinds, growth, seed })
}

fn assert_together(groups: &[Range<u32>], order: &[u32]) {
    for group in groups {
        assert!(order.windows(group.len()).any(|window| window.iter().copied().eq(group.clone())));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn moving_keeps_the_diagrams(case in case()) {
        let mut sifter = case.sifter();
        let before = sifter.nodes();
        let order = Random(case.seed).order(case.free_values.len());
        sifter.move_to(&order)?;
        sifter.move_to(&Vec::from_iter(0..order.len() as u32))?;
        prop_assert_eq!(sifter.nodes(), before);
        sifter.move_to(&order)?;
        prop_assert_eq!(sifter.order(), order);
        case.check(sifter);
    }

    #[test]
    fn sifting_keeps_the_diagrams_and_the_groups(case in case(), is_quick: bool) {
        let mut sifter = case.sifter();
        let before = sifter.nodes();
        let groups = Random(case.seed).groups(case.free_values.len());
        sifter.sift(&groups, if is_quick { Effort::Quick } else { Effort::Thorough })?;
        prop_assert!(sifter.nodes() <= before);
        assert_together(&groups, &sifter.order());
        case.check(sifter);
    }

    #[test]
    fn probes_find_the_sizes_that_swaps_give(variables in 2..10usize, sets in 1..6usize, seed: u64) {
        let case = Case { free_values: vec![2; variables], kinds: vec![(Skip::Free, 1); sets], growth: 0, seed };
        let mut meter = Meter::new(unlimited());
        let mut binary = Binary::new(&case.diagrams(), variables, &mut meter)?;
        let mut random = Random(seed);
        for _ in 0..variables {
            let start = random.below(variables);
            let end = random.below(variables);
            let ahead = if end < start { end..start } else { start + 1..end + 1 };
            let levels = binary.levels();
            let nodes_ahead = ahead.filter(|&other| levels.interact(start, other)).map(|other| levels.width(other)).sum();
            let before = levels.size;
            let way = Way { start, end, nodes_ahead, size_to_beat: usize::MAX, slack: 1 << 20 };
            let probed = binary.probe(way, &mut meter)?;
            let mut sizes = Vec::new();
            for step in 0..start.abs_diff(end) {
                binary.swap(if end < start { start - 1 - step } else { start + step }, Purpose::Return)?;
                sizes.push(binary.levels().size);
            }
            let (reached, beyond) = sizes.split_at(probed.len());
            prop_assert_eq!(reached, &probed[..]);
            // A probe ends early only if nothing smaller can follow.
            let fewest = probed.into_iter().fold(before, usize::min);
            prop_assert!(beyond.iter().all(|&size| size >= fewest));
        }
    }

    #[test]
    fn the_descent_leaves_no_better_swap(case in case()) {
        let diagrams = case.sifter().into_diagrams();
        let has_full_set = diagrams.roots.iter().zip(&case.kinds).any(|(&root, kind)| root == 1 && kind.0 == Skip::Free);
        let groups = Random(case.seed).groups(case.free_values.len());
        assert_together(&groups, &quasi_reduced_order(case.diagrams(), false, &case.free_values, &groups, unlimited())?.0);
        let (order, outcome) = quasi_reduced_order(diagrams, has_full_set, &case.free_values, &[], unlimited())?;
        outcome?;
        let fewest = case.quasi_reduced_nodes(&order);
        prop_assert!(fewest <= case.quasi_reduced_nodes(&Vec::from_iter(0..order.len() as u32)));
        for position in 1..order.len() {
            let mut swapped = order.clone();
            swapped.swap(position - 1, position);
            prop_assert!(fewest <= case.quasi_reduced_nodes(&swapped));
        }
    }

    #[test]
    fn a_stopped_sifter_is_whole(case in case(), looks in 0..12usize, bytes in 2_000..30_000u64, by_memory: bool) {
        let budget = Budget::new(if by_memory { Limits::default().memory(bytes) } else { cancelling_after(looks) });
        if let Ok(mut sifter) = Sifter::new(case.diagrams(), &case.free_values, Watch::new(&budget)?) {
            let before = sifter.nodes();
            let groups = Random(case.seed).groups(case.free_values.len());
            let _ = sifter.sift(&groups, Effort::Thorough);
            prop_assert!(sifter.nodes() <= before);
            assert_together(&groups, &sifter.order());
            let _ = sifter.move_to(&Random(case.seed).order(case.free_values.len()));
            case.check(sifter);
        }
    }
}

fn node(diagrams: &mut Diagrams, variable: u32, children: &[u32]) -> u32 {
    let edges = (0..).zip(children).map(|(row, &child)| Edge { row, column: row, cost: 0, child });
    diagrams.push(variable, Skip::Free, edges)
}

/// Variable k equals variable k + `pairs`.
fn twins(pairs: u32, values: u32) -> Diagrams {
    let mut diagrams = Diagrams::new();
    let mut level = vec![1];
    for variable in (pairs..2 * pairs).rev() {
        let choices =
            (0..values).flat_map(|row| level.iter().map(move |&child| Edge { row, column: row, cost: 0, child }));
        level = Vec::from_iter(choices.map(|edge| diagrams.push(variable, Skip::Free, [edge])));
    }
    for variable in (0..pairs).rev() {
        level = Vec::from_iter(level.chunks(values as usize).map(|children| node(&mut diagrams, variable, children)));
    }
    diagrams.roots = level;
    diagrams
}

#[test]
fn twins_become_neighbours() -> Result<()> {
    for values in [2, 3] {
        let mut sifter = Sifter::new(twins(7, values), &[values; 14], unlimited())?;
        sifter.sift(&[], Effort::Thorough)?;
        assert_eq!(sifter.into_diagrams().inner_nodes().len(), 7 * (1 + values as usize));
    }
    Ok(())
}

fn looks_to_load(diagrams: Diagrams, free_values: &[u32]) -> Result<usize> {
    let looks = Arc::new(AtomicUsize::new(0));
    let counter = looks.clone();
    let counting = Limits::default().progress(move |_| _ = counter.fetch_add(1, Relaxed));
    Sifter::new(diagrams, free_values, Watch::new(&Budget::new(counting))?)?;
    Ok(looks.load(Relaxed))
}

#[test]
fn a_long_search_can_be_stopped_anywhere() -> Result<()> {
    for (pairs, values) in [(11, 2), (7, 3)] {
        let case = Case { free_values: vec![values; 2 * pairs as usize], kinds: Vec::new(), growth: 0, seed: 0 };
        let given = twins(pairs, values);
        let expected = case.table(&given, &Vec::from_iter(0..2 * pairs), given.roots[0], Skip::Free);
        let mut stops = 0;
        let by_memory = (6..20).map(|quarters| Limits::default().memory(given.bytes() as u64 * quarters / 4));
        let first_look = looks_to_load(twins(pairs, values), &case.free_values)?;
        for limits in (first_look..first_look + 30).map(cancelling_after).chain(by_memory) {
            let watch = Watch::new(&Budget::new(limits))?;
            let Ok(mut sifter) = Sifter::new(twins(pairs, values), &case.free_values, watch) else { continue };
            let before = sifter.nodes();
            let groups = [1..3, 7..9];
            stops += usize::from(sifter.sift(&groups, Effort::Thorough).is_err());
            assert!(sifter.nodes() <= before);
            let order = sifter.order();
            assert_together(&groups, &order);
            let result = sifter.into_diagrams();
            assert_eq!(case.table(&result, &order, result.roots[0], Skip::Free), expected);
        }
        assert!(stops >= 10, "{stops}");
    }
    Ok(())
}

/// The sums of an adder share their carries only if the highest digits are on top, and no digit gets there without its twin.
#[test]
fn symmetric_variables_move_together() -> Result<()> {
    const DIGITS: u32 = 24;
    let mut diagrams = Diagrams::new();
    for digit in 0..DIGITS {
        let equal = node(&mut diagrams, 2 * digit + 1, &[1, 0]);
        let unequal = node(&mut diagrams, 2 * digit + 1, &[0, 1]);
        let mut by_carry =
            [[unequal, equal], [equal, unequal]].map(|children| node(&mut diagrams, 2 * digit, &children));
        for lower in (0..digit).rev() {
            let [none, carry] = by_carry;
            let passed = node(&mut diagrams, 2 * lower + 1, &by_carry);
            by_carry = [[none, passed], [passed, carry]].map(|children| node(&mut diagrams, 2 * lower, &children));
        }
        diagrams.roots.push(by_carry[0]);
    }
    let mut sifter = Sifter::new(diagrams, &[2; 2 * DIGITS as usize], unlimited())?;
    assert!(sifter.nodes() > (DIGITS * DIGITS) as usize);
    sifter.sift(&[], Effort::Thorough)?;
    assert!(sifter.nodes() <= 6 * DIGITS as usize, "{}", sifter.nodes());
    Ok(())
}

#[test]
fn very_many_variables_take_bounded_work() -> Result<()> {
    const VARIABLES: u32 = 100_000;
    let free_values = vec![2; VARIABLES as usize];
    for length in [1, 2, VARIABLES] {
        let mut diagrams = Diagrams::new();
        for chain in 0..VARIABLES / length {
            let variables = (0..length).rev().map(|link| chain + link * (VARIABLES / length));
            let root = variables.fold(1, |child, variable| node(&mut diagrams, variable, &[0, child]));
            diagrams.roots.push(root);
        }
        let mut sifter = Sifter::new(diagrams, &free_values, unlimited())?;
        sifter.sift(&[], Effort::Thorough)?;
        if length < VARIABLES {
            sifter.move_to(&Vec::from_iter((0..VARIABLES).rev()))?;
        }
        assert!(sifter.nodes() <= VARIABLES as usize);
    }
    Ok(())
}

#[test]
fn a_billion_free_values_are_not_listed() -> Result<()> {
    let mut diagrams = Diagrams::new();
    let lower = node(&mut diagrams, 1, &[0, 1]);
    diagrams.roots = vec![node(&mut diagrams, 0, &[lower, 1])];
    let mut sifter = Sifter::new(diagrams, &[2, 1 << 30], unlimited())?;
    sifter.sift(&[], Effort::Thorough)?;
    assert!(matches!(sifter.move_to(&[1, 0]), Err(Error::TooLarge { .. })));
    assert_eq!(sifter.order(), [0, 1]);
    Ok(())
}

/// Each swap handles some thousand edges, and the swap back a million.
#[test]
fn a_trial_is_declined_if_its_return_is_too_much_work() -> Result<()> {
    const VALUES: u32 = 1000;
    let edge = |row, column, child| Edge { row, column, cost: 0, child };

    // All values but one skip the lower variable. That one is a free value, or one that the variable has gained.
    for free_values in [VALUES, VALUES - 1] {
        let mut set = Diagrams::new();
        let mut children = vec![1; VALUES as usize - 1];
        children.push(node(&mut set, 1, &[1]));
        set.roots = vec![node(&mut set, 0, &children)];
        assert!(!is_trial_made(&set, &[free_values, VALUES])?);
    }

    // One of the two variables is counted up.
    let mut relation = Diagrams::new();
    let count_up = || (0..VALUES).map(|row| edge(row, row + 1, 1));
    let lower = relation.push(1, Skip::Identity, count_up());
    relation.roots = vec![relation.push(0, Skip::Identity, count_up().chain([edge(VALUES, VALUES, lower)]))];
    assert!(!is_trial_made(&relation, &[VALUES; 2])?);

    // Wide nodes alone are no reason.
    assert!(is_trial_made(&twins(1, VALUES), &[VALUES; 2])?);
    Ok(())
}

fn is_trial_made(diagrams: &Diagrams, free_values: &[u32]) -> Result<bool> {
    let mut meter = Meter::new(unlimited());
    General::new(diagrams, free_values, &mut meter)?.swap(0, Purpose::Trial(&mut meter))
}
