//! Sequences of operations on a stack of sets and one of relations, beside explicit ones.
#![no_main]

use std::collections::BTreeSet;

use md_core::md::{Exploration, Result};
use md_core::prelude::*;

const SIZES: [u32; 3] = [2, 3, 2];

type State = Vec<u32>;
type States = BTreeSet<State>;
type Pairs = BTreeSet<(State, State)>;

#[derive(Debug, arbitrary::Arbitrary)]
enum Operation {
    Set(u16),
    /// For each level, nothing or a mask of its pairs of values.
    Event([Option<u16>; 3]),
    Union,
    Intersection,
    Difference,
    Add,
    Compose,
    Subtract,
    EmptyRows,
    Transpose,
    Restrict,
    Image,
    Reach(u8),
    Rotate,
    Collect,
}

fn image(pairs: &Pairs, from: &States) -> States {
    pairs.iter().filter(|pair| from.contains(&pair.0)).map(|pair| pair.1.clone()).collect()
}

fn run(operations: &[Operation]) -> Result<()> {
    let forest = Forest::new(&SIZES)?;
    let all = Vec::from_iter(&forest.full_set()?);
    let square = Vec::from_iter(all.iter().flat_map(|from| all.iter().map(move |to| (from.clone(), to.clone()))));
    let pairs = |keep: &dyn Fn(&State, &State) -> bool| {
        Pairs::from_iter(square.iter().filter(|pair| keep(&pair.0, &pair.1)).cloned())
    };
    let (mut sets, mut relations) =
        (vec![(forest.empty_set(), States::new()); 2], vec![(Relation::empty(&forest), Pairs::new()); 2]);
    for operation in operations.iter().take(40) {
        let ([(a, xs), (b, ys)], [(r, ps), (s, qs)]) =
            (sets.last_chunk().cloned().unwrap(), relations.last_chunk().cloned().unwrap());
        match *operation {
            Operation::Set(mask) => {
                let states =
                    States::from_iter((0..all.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| all[bit].clone()));
                sets.push((forest.set_of(&states)?, states));
            }
            Operation::Event(masks) => {
                let has = |level: usize, from: u32, to: u32| {
                    masks[level].map_or(from == to, |mask| mask >> (3 * from + to) & 1 == 1)
                };
                let local = |level: usize| {
                    (0..9)
                        .map(|k| (k / 3, k % 3))
                        .filter(move |&(from, to)| from.max(to) < SIZES[level] && has(level, from, to))
                };
                let event = Relation::build_next(
                    &forest,
                    (0..3).filter(|&level| masks[level].is_some()).map(|level| (level, local(level))),
                )?;
                relations.push((event, pairs(&|from, to| (0..3).all(|level| has(level, from[level], to[level])))));
            }
            Operation::Union => sets.push(((&a | &b)?, &xs | &ys)),
            Operation::Intersection => sets.push(((&a & &b)?, &xs & &ys)),
            Operation::Difference => sets.push(((&a - &b)?, &xs - &ys)),
            Operation::Add => relations.push((r.binary_add(&s)?, &ps | &qs)),
            Operation::Subtract => relations.push((r.difference(&s)?, &ps - &qs)),
            Operation::Compose => {
                let joined =
                    ps.iter().flat_map(|p| qs.iter().filter(|q| q.0 == p.1).map(|q| (p.0.clone(), q.1.clone())));
                relations.push((r.binary_mult(&s)?, joined.collect()));
            }
            Operation::EmptyRows => {
                relations.push((s.empty_rows()?, pairs(&|from, to| from == to && qs.iter().all(|q| q.0 != *from))))
            }
            Operation::Transpose => {
                relations.push((s.transpose()?, qs.into_iter().map(|(from, to)| (to, from)).collect()))
            }
            Operation::Restrict => {
                relations.push((s.restrict(&a, &b)?, &qs & &pairs(&|from, to| xs.contains(from) && ys.contains(to))))
            }
            Operation::Image => sets.push((s.image(&b)?, image(&qs, &ys))),
            Operation::Reach(way) => {
                let exploration = [Exploration::Saturation, Exploration::BreadthFirst, Exploration::LocalGlobal]
                    [usize::from(way % 3)];
                let reached = all.iter().fold(&xs & &ys, |reached, _| &(&reached | &image(&qs, &reached)) & &xs);
                sets.push((s.reachable(&b, &Search::forward().within(&a).by(exploration))?, reached));
            }
            Operation::Rotate => {
                sets.rotate_left(1);
                relations.rotate_left(1);
            }
            Operation::Collect => {
                sets.drain(..(sets.len() - 2) / 2);
                forest.collect();
            }
        }
        let ((set, states), (relation, expected)) = (&sets[sets.len() - 1], &relations[relations.len() - 1]);
        assert!(set.iter().eq(states.iter().cloned()) && *set == forest.set_of(states)?);
        let found = all
            .iter()
            .flat_map(|from| relation.successors(from).unwrap().into_iter().map(move |to| (from.clone(), to)));
        assert!(found.eq(expected.iter().cloned()));
    }
    forest.check_invariants()
}

libfuzzer_sys::fuzz_target!(|operations: Vec<Operation>| run(&operations).unwrap());
