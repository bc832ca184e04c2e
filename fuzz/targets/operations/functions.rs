//! The operations that make or use a function.

use md_core::md::{Error, Result};
use md_core::prelude::*;

use crate::{MAX_LEVELS, MAX_SIZE, Stacks, State, Values, top};

#[derive(Debug, arbitrary::Arbitrary)]
pub enum FunctionOperation {
    Constant(i64),
    Additive([[i8; MAX_SIZE as usize]; MAX_LEVELS]),
    Linear([i64; MAX_LEVELS]),
    Add,
    Min,
    Max,
    Scale(i8),
    Restrict,
    AtMost(i64),
}

impl FunctionOperation {
    pub fn apply(&self, stacks: &mut Stacks) -> Result<()> {
        let count = stacks.forest.levels();
        let [(f, fs), (g, gs)] = top(&stacks.functions);
        let [_, (set, states)] = top(&stacks.sets);
        let at = |values: &Values, state: &State| values.get(state).map(|&value| i128::from(value));
        let table = |value: &dyn Fn(&State) -> Option<i128>| {
            let valued = stacks.all.iter().filter_map(|state| Some((state.clone(), value(state)?)));
            valued
                .map(|(state, value)| Ok((state, value.try_into().or(Err(Error::Overflow))?)))
                .collect::<Result<Values>>()
        };
        let sum = |state: &State, cost: &dyn Fn(usize, u32) -> i128| (0..count).map(|k| cost(k, state[k])).sum();
        let (function, values) = match *self {
            Self::Constant(value) => {
                (Function::constant(&set, value), table(&|s| states.contains(s).then_some(value.into())))
            }
            Self::Additive(costs) => (
                Function::additive(&stacks.forest, |level, value| costs[level][value as usize].into()),
                table(&|s| Some(sum(s, &|level, value| costs[level][value as usize].into()))),
            ),
            Self::Linear(factors) => (
                Function::linear(&stacks.forest, factors.into_iter().take(count).enumerate()),
                table(&|s| Some(sum(s, &|level, value| i128::from(factors[level]) * i128::from(value)))),
            ),
            Self::Add => (f.add(&g), table(&|s| Some(at(&fs, s)? + at(&gs, s)?))),
            Self::Min => (f.min(&g), table(&|s| at(&fs, s).into_iter().chain(at(&gs, s)).min())),
            Self::Max => (f.max(&g), table(&|s| Some(at(&fs, s)?.max(at(&gs, s)?)))),
            Self::Scale(factor) => (g.scale(factor.into()), table(&|s| Some(at(&gs, s)? * i128::from(factor)))),
            Self::Restrict => (g.restrict(&set), table(&|s| at(&gs, s).filter(|_| states.contains(s)))),
            Self::AtMost(bound) => {
                let inside = || stacks.listed(&states).into_iter().filter_map(|state| Some((*gs.get(&state)?, state)));
                assert_eq!(g.least(&set)?, inside().min_by_key(|pair| pair.0));
                assert_eq!(g.greatest(&set)?, inside().min_by_key(|pair| std::cmp::Reverse(pair.0)));
                stacks
                    .sets
                    .push((g.at_most(bound)?, stacks.states(|s| gs.get(s).is_some_and(|&value| value <= bound))));
                return Ok(());
            }
        };
        assert_eq!(function.as_ref().err(), values.as_ref().err());
        stacks.functions.extend(function.ok().zip(values.ok()));
        Ok(())
    }
}
