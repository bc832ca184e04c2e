//! The operations that make or use a relation.

use md_core::md::{Exploration, Result};
use md_core::prelude::*;

use crate::{MAX_LEVELS, MAX_SIZE, Pairs, Stacks, State, States, Values, look_up, on, top};

#[derive(Debug, arbitrary::Arbitrary)]
pub enum RelationOperation {
    /// For each level, nothing or a table of its pairs of values.
    Event([Option<u16>; MAX_LEVELS]),
    FromPairs,
    FromUpdate(u8, u32),
    Between,
    Add,
    Compose,
    Subtract,
    EmptyRows,
    Transpose,
    Restrict,
    TransitiveClosure,
    Reorder(u8),
    Weigh,
    Image,
    Search(u8),
    Components,
}

fn image(pairs: &Pairs, from: &States) -> States {
    pairs.iter().filter(|pair| from.contains(&pair.0)).map(|pair| pair.1.clone()).collect()
}

fn distances(pairs: &Pairs, start: &States, within: &States) -> Values {
    let mut distances = Values::new();
    let mut frontier = start & within;
    for distance in 0.. {
        frontier.retain(|state| !distances.contains_key(state));
        if frontier.is_empty() {
            break;
        }
        distances.extend(frontier.iter().map(|state| (state.clone(), distance)));
        frontier = &image(pairs, &frontier) & within;
    }
    distances
}

fn reached(pairs: &Pairs, start: &State, within: &States) -> States {
    distances(pairs, &States::from([start.clone()]), within).into_keys().collect()
}

impl RelationOperation {
    pub fn apply(&self, stacks: &mut Stacks) -> Result<()> {
        let forest = stacks.forest.clone();
        let count = forest.levels();
        let sizes = forest.sizes();
        let [(a, xs), (b, ys)] = top(&stacks.sets);
        let [(r, ps), (s, qs)] = top(&stacks.relations);
        let across = stacks.pairs(|from, to| xs.contains(from) && ys.contains(to));
        let made = match *self {
            Self::Event(tables) => {
                let has = |level: usize, from, to| {
                    tables[level].map_or(from == to, |table| look_up(table.into(), &[from, to]))
                };
                let local = |level: usize| {
                    let square = (0..MAX_SIZE * MAX_SIZE).map(|code| (code / MAX_SIZE, code % MAX_SIZE));
                    Vec::from_iter(square.filter(|&(from, to)| from.max(to) < sizes[level] && has(level, from, to)))
                };
                let locals = (0..count).filter(|&level| tables[level].is_some()).map(|level| (level, local(level)));
                (
                    Relation::build_next(&forest, locals)?,
                    stacks.pairs(|from, to| (0..count).all(|k| has(k, from[k], to[k]))),
                )
            }
            Self::FromPairs => (Relation::from_pairs(&forest, xs.iter().zip(&ys))?, xs.into_iter().zip(ys).collect()),
            Self::FromUpdate(choice, table) => {
                let levels = stacks.levels(choice);
                let raised = |level: usize, value: u32| (value + 1) % sizes[level];
                let update = |values: &mut [u32]| {
                    values.iter_mut().zip(&levels).for_each(|(value, &level)| *value = raised(level, *value));
                };
                let follows = |from: &State, to: &State| {
                    (0..count).all(|k| to[k] == if levels.contains(&k) { raised(k, from[k]) } else { from[k] })
                };
                (
                    Relation::from_update(&forest, levels.clone(), |values| look_up(table, values), update)?,
                    stacks.pairs(|from, to| look_up(table, &on(&levels, from)) && follows(from, to)),
                )
            }
            Self::Between => (Relation::between(&a, &b)?, across),
            Self::Add => (r.binary_add(&s)?, &ps | &qs),
            Self::Subtract => (r.difference(&s)?, &ps - &qs),
            Self::Compose => {
                let joined =
                    ps.iter().flat_map(|p| qs.iter().filter(|q| q.0 == p.1).map(|q| (p.0.clone(), q.1.clone())));
                (r.binary_mult(&s)?, joined.collect())
            }
            Self::EmptyRows => {
                (s.empty_rows()?, stacks.pairs(|from, to| from == to && qs.iter().all(|q| q.0 != *from)))
            }
            Self::Transpose => (s.transpose()?, qs.into_iter().map(|(from, to)| (to, from)).collect()),
            Self::Restrict => (s.restrict(&a, &b)?, &qs & &across),
            Self::TransitiveClosure => {
                let all = stacks.states(|_| true);
                let later = |from: &State| distances(&qs, &image(&qs, &States::from([from.clone()])), &all).into_keys();
                (
                    s.transitive_closure()?,
                    all.iter().flat_map(|from| later(from).map(|to| (from.clone(), to))).collect(),
                )
            }
            Self::Reorder(choice) => {
                let order = stacks.order(choice);
                let reordering = Reordering::new(&forest, order.clone())?;
                let moved = reordering.apply(&s)?;
                assert_eq!(
                    Pairs::from_iter(moved.pairs()),
                    qs.iter().map(|q| (on(&order, &q.0), on(&order, &q.1))).collect()
                );
                let paths =
                    moved.node().fold(1, |_, entries| entries.iter().map(|entry| entry.child).sum::<usize>())?;
                assert_eq!(paths.unwrap_or(0), qs.len());
                (reordering.inverse().apply(&moved)?, qs)
            }
            Self::Weigh => {
                let weights =
                    |level: usize| (level, (0..sizes[level]).map(|value| (value, value, f64::from(value + 1))));
                let matrix = Matrix::indicator(&s)?.multiply(&Matrix::build_next(&forest, (0..count).map(weights))?)?;
                forest.reorder()?;
                for from in &stacks.all {
                    let entry = |to: State| (to.clone(), to.iter().map(|&value| f64::from(value + 1)).product());
                    assert_eq!(
                        matrix.row(from)?,
                        Vec::from_iter(image(&qs, &States::from([from.clone()])).into_iter().map(entry))
                    );
                }
                (s, qs)
            }
            Self::Image => {
                stacks.sets.push((s.image(&b)?, image(&qs, &ys)));
                return Ok(());
            }
            Self::Search(way) => return search(stacks, way),
            Self::Components => return components(&s, &qs, &b, &ys),
        };
        stacks.relations.push(made);
        Ok(())
    }
}

fn search(stacks: &mut Stacks, way: u8) -> Result<()> {
    let [(within, allowed), (start, starts)] = top(&stacks.sets);
    let [_, (step, pairs)] = top(&stacks.relations);
    let exploration =
        [Exploration::Saturation, Exploration::BreadthFirst, Exploration::LocalGlobal][usize::from(way % 3)];
    let search = Search::forward().within(&within).by(exploration);
    let expected = distances(&pairs, &starts, &allowed);

    let (goal, goals) = &stacks.sets[0];
    let path = step.shortest_path(&start, goal, &search)?.unwrap_or_default();
    assert_eq!(
        path.len() as i64,
        goals.iter().filter_map(|state| expected.get(state)).min().map_or(0, |steps| steps + 1)
    );
    assert!(path.iter().zip(0..).all(|(state, steps)| expected[state] == steps));
    assert!(path.windows(2).all(|pair| pairs.contains(&(pair[0].clone(), pair[1].clone()))));
    assert!(path.last().is_none_or(|end| goals.contains(end)));

    stacks.sets.push((step.reachable(&start, &search)?, expected.keys().cloned().collect()));
    stacks.functions.push((step.distances(&start, &search)?, expected));
    Ok(())
}

fn components(step: &Relation, pairs: &Pairs, region: &Set, states: &States) -> Result<()> {
    let mut expected = [std::collections::BTreeSet::new(), Default::default()];
    for state in states {
        let later = reached(pairs, state, states);
        let own =
            States::from_iter(later.iter().filter(|other| reached(pairs, other, states).contains(state)).cloned());
        if own == later {
            expected[1].insert(later);
        }
        expected[0].insert(own);
    }
    for (found, expected) in [step.components(region)?, step.bottom_components(region)?].into_iter().zip(expected) {
        let singles = found.singles.iter().map(|state| States::from([state]));
        let mut all = Vec::from_iter(singles.chain(found.larger.iter().map(States::from_iter)));
        all.sort();
        assert!(all.into_iter().eq(expected));
    }
    Ok(())
}
