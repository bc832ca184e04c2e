//! The operations that make a set of sets, and the questions about one.

use std::collections::BTreeMap;

use md_core::md::Result;
use md_core::mdd::Node;
use md_core::prelude::*;

use crate::{MAX_LEVELS, Stacks, State, States, look_up, on, top};

#[derive(Debug, arbitrary::Arbitrary)]
pub enum SetOperation {
    Listed(u32),
    ValueIn(u8, u32),
    Satisfying(u8, u32),
    Linear([i8; MAX_LEVELS], i8, i8),
    AllDifferent(u8),
    Machine(u32),
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
    Complement,
    IfThenElse,
    UnionOfAll,
    IntersectionOfAll,
    Exists(u8),
    ForAll(u8),
    IntersectionExists(u8),
    Fix(u8),
    Simplify,
    Substitute(u8),
    Rename(u8, u8),
    SaveAndLoad,
    /// For each clause and level, nothing or a sign.
    Clauses(Vec<[Option<bool>; MAX_LEVELS]>),
    Copy(u8, u8),
    Reorder(u8),
    Sift,
    Force(u8, u8),
}

impl SetOperation {
    pub fn apply(&self, stacks: &Stacks) -> Result<(Set, States)> {
        let Stacks { forest, sets, .. } = stacks;
        let count = forest.levels();
        let sizes = forest.sizes();
        let [(a, xs), (b, ys)] = top(sets);
        let agree_outside =
            |free: &[usize], s: &State, t: &State| (0..count).all(|k| free.contains(&k) || s[k] == t[k]);
        let exists = |set: &States, free: &[usize]| stacks.states(|s| set.iter().any(|t| agree_outside(free, s, t)));
        let there_and_back = |reordering: Reordering| {
            let moved = reordering.apply(&b)?;
            assert_eq!(States::from_iter(&moved), ys.iter().map(|s| on(reordering.order(), s)).collect());
            Ok((reordering.inverse().apply(&moved)?, ys.clone()))
        };
        Ok(match *self {
            Self::Listed(table) => {
                let states = stacks.states(|s| look_up(table, s));
                (forest.set_of(&states)?, states)
            }
            Self::ValueIn(level, table) => {
                let level = stacks.level(level);
                let values = (0..sizes[level]).filter(|&value| look_up(table, &[value]));
                (forest.value_in(level, values)?, stacks.states(|s| look_up(table, &[s[level]])))
            }
            Self::Satisfying(choice, table) => (
                forest.satisfying(stacks.levels(choice), |values| look_up(table, values))?,
                stacks.states(|s| look_up(table, &on(&stacks.levels(choice), s))),
            ),
            Self::Linear(factors, low, high) => {
                let factors = factors.map(i64::from);
                let range = i64::from(low)..=i64::from(high);
                let sum = |s: &State| s.iter().zip(factors).map(|(&value, factor)| factor * i64::from(value)).sum();
                (
                    forest.linear(factors.into_iter().take(count).enumerate(), range.clone())?,
                    stacks.states(|s| range.contains(&sum(s))),
                )
            }
            Self::AllDifferent(choice) => {
                let differ = |values: State| (1..values.len()).all(|k| !values[..k].contains(&values[k]));
                (forest.all_different(stacks.levels(choice))?, stacks.states(|s| differ(on(&stacks.levels(choice), s))))
            }
            Self::Machine(table) => {
                let step =
                    |&last: &u32, level: usize, value| look_up(table, &[last, level as u32, value]).then_some(value);
                let run =
                    |s: &State| s.iter().enumerate().try_fold(0, |last, (level, &value)| step(&last, level, value));
                (forest.accepted_by(0, step)?, stacks.states(|s| run(s).is_some()))
            }
            Self::Union => ((&a | &b)?, &xs | &ys),
            Self::Intersection => ((&a & &b)?, &xs & &ys),
            Self::Difference => ((&a - &b)?, &xs - &ys),
            Self::SymmetricDifference => ((&a ^ &b)?, &xs ^ &ys),
            Self::Complement => ((!&b)?, stacks.states(|s| !ys.contains(s))),
            Self::IfThenElse => (sets[0].0.if_then_else(&a, &b)?, &(&sets[0].1 & &xs) | &(&ys - &sets[0].1)),
            Self::UnionOfAll => (
                forest.union_of(sets.iter().map(|set| &set.0))?,
                stacks.states(|s| sets.iter().any(|set| set.1.contains(s))),
            ),
            Self::IntersectionOfAll => (
                forest.intersection_of(sets[2..].iter().map(|set| &set.0))?,
                stacks.states(|s| sets[2..].iter().all(|set| set.1.contains(s))),
            ),
            Self::Exists(choice) => (b.exists(stacks.levels(choice))?, exists(&ys, &stacks.levels(choice))),
            Self::ForAll(choice) => {
                let refuted = exists(&stacks.states(|s| !ys.contains(s)), &stacks.levels(choice));
                (b.forall(stacks.levels(choice))?, stacks.states(|s| !refuted.contains(s)))
            }
            Self::IntersectionExists(choice) => {
                (a.intersection_exists(&b, stacks.levels(choice))?, exists(&(&xs & &ys), &stacks.levels(choice)))
            }
            Self::Fix(choice) => {
                let fixed = stacks.levels(choice);
                let last = &stacks.all[stacks.all.len() - 1];
                let having = stacks.states(|s| ys.contains(s) && on(&fixed, s) == on(&fixed, last));
                (b.fix(fixed.iter().map(|&level| (level, last[level])))?, exists(&having, &fixed))
            }
            Self::Simplify => {
                let simple = a.simplify(&b)?;
                assert!(simple.node_count() <= a.node_count());
                ((&simple & &b)?, &xs & &ys)
            }
            Self::Substitute(choice) => {
                let boolean = Vec::from_iter(stacks.levels(choice).into_iter().filter(|&level| sizes[level] == 2));
                let truth =
                    |s: &State, k| if boolean.contains(&k) { sets[k % sets.len()].1.contains(s).into() } else { s[k] };
                (
                    b.substitute(boolean.iter().map(|&level| (level, &sets[level % sets.len()].0)))?,
                    stacks.states(|s| ys.contains(&Vec::from_iter((0..count).map(|k| truth(s, k))))),
                )
            }
            Self::Rename(from, to) => {
                let pairs = stacks.levels(from).into_iter().zip(stacks.order(to));
                let pairs = BTreeMap::from_iter(pairs.filter(|&(from, to)| sizes[from] == sizes[to]));
                let sources = Vec::from_iter((0..count).map(|level| *pairs.get(&level).unwrap_or(&level)));
                (b.rename(pairs)?, stacks.states(|s| ys.contains(&on(&sources, s))))
            }
            Self::Clauses(ref signs) => {
                let literals = |signs: &[Option<bool>; MAX_LEVELS]| {
                    Vec::from_iter(
                        (0..count).filter(|&level| sizes[level] == 2).filter_map(|level| Some((level, signs[level]?))),
                    )
                };
                let clauses = Vec::from_iter(signs.iter().map(literals));
                let meets = |s: &State, clause: &[(usize, bool)]| {
                    clause.iter().any(|&(level, sign)| s[level] == u32::from(sign))
                };
                (
                    forest.satisfying_clauses(clauses.clone())?,
                    stacks.states(|s| clauses.iter().all(|clause| meets(s, clause))),
                )
            }
            Self::SaveAndLoad => {
                let mut file = Vec::new();
                b.save(&mut file)?;
                forest.reorder()?;
                (Set::load(&file[..], Some(forest))?, ys)
            }
            Self::Copy(from, to) => {
                let from = stacks.levels(from);
                let mut to = stacks.order(to);
                to.truncate(from.len());
                let copied = stacks.states(|s| ys.iter().any(|t| on(&to, s) == on(&from, t)));
                let fits = ys.iter().all(|t| stacks.all.iter().any(|s| on(&to, s) == on(&from, t)));
                let copy = b.copy_to(forest, from.into_iter().zip(to));
                assert_eq!(copy.is_ok(), fits);
                copy.map_or((b, ys), |copy| (copy, copied))
            }
            Self::Reorder(choice) => return there_and_back(Reordering::new(forest, stacks.order(choice))?),
            Self::Sift => return there_and_back(Reordering::sift(forest, &[&a, &b, &top(&stacks.relations)[1].0])?),
            Self::Force(first, second) => {
                return there_and_back(Reordering::force(forest, [stacks.levels(first), stacks.levels(second)])?);
            }
        })
    }
}

/// Every way of looking at a set must show these states.
pub fn check(stacks: &Stacks, set: &Set, states: &States) -> Result<()> {
    let forest = &stacks.forest;
    assert_eq!(*set, forest.set_of(states)?);
    let states = stacks.listed(states);
    assert!(set.iter().eq(states.iter().cloned()));
    assert_eq!(set.try_count()?, states.len().into());
    let decisions = set.decisions()?;
    assert_eq!(decisions.nodes().len(), 2 + set.decision_count());
    for state in &stacks.all {
        let path = std::iter::successors(Some(decisions.top()), |node| Some(node.child(state[node.level()?])));
        assert_eq!(path.last().map(|end| end.is_terminal()), Some(states.contains(state)));
    }
    let matters = |&level: &usize| {
        stacks.all.iter().any(|s| states.contains(s) != states.contains(&[&s[..level], &[0], &s[level + 1..]].concat()))
    };
    assert!(set.support().into_iter().eq((0..forest.levels()).filter(matters)));
    let weight = |s: &State| s.iter().map(|&value| f64::from(value)).product::<f64>();
    assert_eq!(set.weighted_count(|_, value| value.into())?, states.iter().map(weight).sum::<f64>());
    assert_eq!(set.value_counts()?[1][1], states.iter().filter(|s| s[1] == 1).count().into());
    assert_eq!(set.ranks()?.state_at(&2u8.into()).as_ref(), states.get(2));
    assert_eq!(set.sampler()?.sample(|| u64::MAX).as_ref(), states.last());
    assert_eq!(
        set.weighted_sampler(|_, value| value.into())?.sample(|| 0).as_ref(),
        states.iter().find(|s| weight(s) > 0.0)
    );
    let rebuilt = set.fold(Node::terminal(forest), |level, edges| {
        Node::new(forest, level, edges.iter().map(|&(value, child)| (value, child.clone()))).unwrap()
    })?;
    assert!(rebuilt.unwrap_or(Node::empty(forest)).edges().eq(set.node().edges()));
    Ok(())
}
