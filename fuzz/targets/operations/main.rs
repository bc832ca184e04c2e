//! Sequences of operations on stacks of sets, relations and functions, beside explicit ones. The forest grows, gets a new level, and
//! is reordered, also in the middle of operations.
#![no_main]

mod functions;
mod relations;
mod sets;

use std::collections::{BTreeMap, BTreeSet};

use functions::FunctionOperation;
use md_core::md::internal::Access;
use md_core::md::{Error, Result};
use md_core::prelude::*;
use relations::RelationOperation;
use sets::SetOperation;

const MAX_LEVELS: usize = 3;
const FIRST_SIZES: [u32; 2] = [2, 2];
const MAX_SIZE: u32 = 3;
const MAX_OPERATIONS: usize = 30;

type State = Vec<u32>;
type States = BTreeSet<State>;
type Pairs = BTreeSet<(State, State)>;
type Values = BTreeMap<State, i64>;

#[derive(Debug, arbitrary::Arbitrary)]
enum Operation {
    Set(SetOperation),
    Relation(RelationOperation),
    Function(FunctionOperation),
    Grow(u8),
    AddLevel { position: u8, size: u8 },
    SetOrder(u8),
    Reorder,
    ReorderAtRandom(u64),
    Tie(u8),
    Untie(u8),
    Rotate,
    Collect,
}

struct Stacks {
    forest: Forest,
    /// Every state of the forest as it is now.
    all: Vec<State>,
    sets: Vec<(Set, States)>,
    relations: Vec<(Relation, Pairs)>,
    functions: Vec<(Function, Values)>,
}

impl Stacks {
    /// Some of the levels, in some order.
    fn levels(&self, choice: u8) -> Vec<usize> {
        let mut levels = self.order(choice / 4);
        levels.truncate(usize::from(choice % 4));
        levels
    }

    fn order(&self, choice: u8) -> Vec<usize> {
        let count = self.forest.levels();
        let mut levels = Vec::from_iter(0..count);
        levels.rotate_left(usize::from(choice) % count);
        levels.swap(0, usize::from(choice) / count % 2);
        levels
    }

    fn level(&self, choice: u8) -> usize {
        usize::from(choice) % self.forest.levels()
    }

    /// Some states as the forest lists them now.
    fn listed(&self, states: &States) -> Vec<State> {
        let order = self.forest.order();
        let mut listed = Vec::from_iter(states.iter().cloned());
        listed.sort_by_key(|state| on(&order, state));
        listed
    }

    fn states(&self, keep: impl Fn(&State) -> bool) -> States {
        self.all.iter().filter(|state| keep(state)).cloned().collect()
    }

    fn pairs(&self, keep: impl Fn(&State, &State) -> bool) -> Pairs {
        let square = self.all.iter().flat_map(|from| self.all.iter().map(move |to| (from, to)));
        square.filter(|(from, to)| keep(from, to)).map(|(from, to)| (from.clone(), to.clone())).collect()
    }

    fn apply(&mut self, operation: &Operation) -> Result<()> {
        match operation {
            Operation::Set(operation) => self.sets.push(operation.apply(self)?),
            Operation::Relation(operation) => operation.apply(self)?,
            Operation::Function(operation) => operation.apply(self)?,
            Operation::Grow(level) => self.grow(self.level(*level))?,
            Operation::AddLevel { position, size } => {
                self.add_level(usize::from(*position), 1 + u32::from(*size) % MAX_SIZE)?
            }
            Operation::SetOrder(choice) => {
                unless_it_parts_a_group(self.forest.set_order(self.order(*choice)), &self.forest)?
            }
            Operation::Reorder => self.forest.reorder()?,
            Operation::ReorderAtRandom(seed) => self.forest.reorder_at_random(*seed),
            Operation::Tie(choice) => self.forest.tie(self.levels(*choice))?,
            Operation::Untie(level) => self.forest.untie(self.level(*level))?,
            Operation::Rotate => {
                self.sets.rotate_left(1);
                self.relations.rotate_left(1);
                self.functions.rotate_left(1);
            }
            Operation::Collect => {
                self.sets.drain(..(self.sets.len() - 2) / 2);
                self.forest.collect();
            }
        }
        let [_, (set, states)] = top(&self.sets);
        sets::check(self, &set, &states)?;
        let [_, (relation, pairs)] = top(&self.relations);
        assert_eq!(Pairs::from_iter(relation.pairs()), pairs);
        let [_, (function, values)] = top(&self.functions);
        assert!(self.all.iter().all(|state| function.value(state) == values.get(state).copied()));
        Ok(())
    }

    /// Sets and functions are free on the new level, and relations leave it alone.
    fn add_level(&mut self, position: usize, size: u32) -> Result<()> {
        let before = self.forest.levels();
        if before == MAX_LEVELS {
            return Ok(());
        }
        unless_it_parts_a_group(self.forest.insert_levels(position % (before + 1), &[size]).map(drop), &self.forest)?;
        if self.forest.levels() == before {
            return Ok(());
        }
        let longer = |state: &State| Vec::from_iter((0..size).map(|last| [&state[..], &[last]].concat()));
        self.all = self.all.iter().flat_map(longer).collect();
        for (_, states) in &mut self.sets {
            *states = states.iter().flat_map(longer).collect();
        }
        for (_, pairs) in &mut self.relations {
            *pairs = pairs.iter().flat_map(|(from, to)| longer(from).into_iter().zip(longer(to))).collect();
        }
        for (_, values) in &mut self.functions {
            *values =
                values.iter().flat_map(|(state, &value)| longer(state).into_iter().map(move |s| (s, value))).collect();
        }
        Ok(())
    }

    /// A relation gains pairs on the levels that it leaves alone. Those among the old states must stay as they were.
    fn grow(&mut self, level: usize) -> Result<()> {
        self.forest.grow(level, MAX_SIZE)?;
        let old = std::mem::replace(&mut self.all, Vec::from_iter(&self.forest.full_set()?));
        for (relation, pairs) in &mut self.relations {
            let before = std::mem::replace(pairs, relation.pairs().collect());
            assert!(pairs.iter().filter(|(from, to)| old.contains(from) && old.contains(to)).eq(&before));
        }
        Ok(())
    }
}

fn unless_it_parts_a_group(outcome: Result<()>, forest: &Forest) -> Result<()> {
    match outcome {
        Err(Error::SplitGroup { level }) if forest.groups().concat().contains(&level) => Ok(()),
        other => other,
    }
}

/// The last two of a stack.
fn top<T: Clone>(stack: &[T]) -> [T; 2] {
    stack.last_chunk().cloned().unwrap()
}

fn on(levels: &[usize], state: &[u32]) -> State {
    levels.iter().map(|&level| state[level]).collect()
}

/// The bit of a truth table for some values.
fn look_up(table: u32, values: &[u32]) -> bool {
    table >> values.iter().fold(0, |code, value| MAX_SIZE * code + value) & 1 == 1
}

fn run(operations: &[Operation]) -> Result<()> {
    let forest = Forest::new(&FIRST_SIZES)?;
    let mut stacks = Stacks {
        all: Vec::from_iter(&forest.full_set()?),
        sets: vec![(forest.empty_set(), States::new()); 2],
        relations: vec![(Relation::empty(&forest), Pairs::new()); 2],
        functions: vec![(Function::constant(&forest.empty_set(), 0)?, Values::new()); 2],
        forest,
    };
    for operation in operations.iter().take(MAX_OPERATIONS) {
        stacks.apply(operation)?;
    }
    stacks.forest.check_invariants()
}

libfuzzer_sys::fuzz_target!(|operations: Vec<Operation>| run(&operations).unwrap());
