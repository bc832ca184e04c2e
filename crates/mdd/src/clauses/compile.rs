//! Compiles clauses under a given order from the top down, one layer for each variable.
//!
//! A *state* is what the values above a layer leave of the clauses: the later literals that unit propagation has forced,
//! and the long clauses that are *pending*: they have begun and do not yet hold. Equal states are one node. Unequal ones
//! may still have the same models, or none, and the forest merges those afterwards. Where unit propagation finds most
//! dead ends, as in feature models, they are few, and the work is close to the size of the result.
//!
//! Here a variable's number is its position in the order.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::formula::{Constraint, Literal};
use super::rules::{LongClause, Rules};
use crate::error::{Error, Result};
use crate::hash::FixedState;
use crate::limits::{Budget, Reservation, Watch};

/// A forced literal is propagated once it lies within this many layers. Looking further would find dead ends sooner, but
/// makes a long chain of implications take quadratic time.
const HORIZON: usize = if cfg!(test) { 4 } else { 1024 };
/// The next layer can be twice as wide, and its states are numbered in 32 bits.
const MAX_WIDTH: usize = u32::MAX as usize / 2;
const WORD: usize = u64::BITS as usize;

/// For each state of a layer, the states of the next that the values 0 and 1 lead to. States are numbered from 1, and 0
/// is a conflict. The first layer has one state, and so has the end, unless there is no model.
pub(super) type Layer = Vec<[u32; 2]>;

/// A diagram that is not yet reduced.
pub(super) struct Layers {
    pub layers: Vec<Layer>,
    pub states: usize,
    _memory: Reservation,
}

impl Layers {
    pub fn have_model(&self) -> bool {
        self.layers.last().is_none_or(|last| last.iter().any(|&children| children != [0, 0]))
    }
}

/// The layers, or `None` if they have more than `max_states` states. No constraint may be empty.
pub(super) fn compile(
    constraints: &[Constraint],
    variables: usize,
    max_states: usize,
    budget: &Budget,
) -> Result<Option<Layers>> {
    let mut watch = Watch::new(budget)?;
    let rules = Rules::new(constraints, variables);
    let mut layers = Vec::new();
    let mut states = States { words: vec![0; slot_words(&rules)], ends: vec![slot_words(&rules)] };
    let mut next = States::default();
    let mut table = HashTable::new();
    let mut queue = Vec::new();
    let mut total = 0;
    let mut scratch_bytes = 0;
    for position in 0..variables {
        total += states.len();
        if total > max_states {
            return Ok(None);
        }
        if states.len() > MAX_WIDTH {
            return Err(Error::TooLarge { what: "a level holds at most 2^31 nodes" });
        }
        watch.count(1, size_of::<Layer>() + states.len() * size_of::<[u32; 2]>())?;
        let mut layer = Layer::with_capacity(states.len());
        for number in 1..=states.len() as u32 {
            let state = states.get(number);
            let mut steps = 1 + state.len();
            layer.push([false, true].map(|value| {
                let start = next.words.len();
                next.words.extend_from_slice(state);
                let mut child = Successor { rules: &rules, position, words: &mut next.words, start, steps: &mut steps };
                if child.decide(value, &mut queue) {
                    next.intern_last(start, &mut table)
                } else {
                    next.words.truncate(start);
                    0
                }
            }));
            let growth = (states.bytes() + next.bytes() + table.allocation_size()).saturating_sub(scratch_bytes);
            scratch_bytes += growth;
            watch.count(steps, growth)?;
        }
        layers.push(layer);
        std::mem::swap(&mut states, &mut next);
        next.words.clear();
        next.ends.clear();
        table.clear();
        table.shrink_to(2 * states.len(), |_| 0);
    }
    watch.release(scratch_bytes);
    Ok(Some(Layers { layers, states: total, _memory: watch.finish()? }))
}

/// The states of a layer, end to end. Each is a set of bits:
///
/// ```text
/// | slots | literals, from the word that has those of the layer's variable up to the last word that is not 0 |
/// ```
#[derive(Default)]
struct States {
    words: Vec<u64>,
    ends: Vec<usize>,
}

impl States {
    fn len(&self) -> usize {
        self.ends.len()
    }

    fn get(&self, number: u32) -> &[u64] {
        let index = number as usize - 1;
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.words[start..self.ends[index]]
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.ends[..])
    }

    /// The number of the state in the words from `start` on. They are dropped if it is known.
    fn intern_last(&mut self, start: usize, table: &mut HashTable<u32>) -> u32 {
        let state = &self.words[start..];
        let hash = FixedState.hash_one(state);
        if let Some(&known) = table.find(hash, |&number| self.get(number) == state) {
            self.words.truncate(start);
            return known;
        }
        self.ends.push(self.words.len());
        let number = self.ends.len() as u32;
        table.insert_unique(hash, number, |&number| FixedState.hash_one(self.get(number)));
        number
    }
}

/// A copy of a state at the end of `words`, on its way to the next layer.
struct Successor<'a> {
    rules: &'a Rules<'a>,
    position: usize,
    words: &'a mut Vec<u64>,
    start: usize,
    steps: &'a mut usize,
}

impl Successor<'_> {
    /// Gives the layer's variable a value. False at a conflict.
    fn decide(&mut self, value: bool, queue: &mut Vec<Literal>) -> bool {
        let rules = self.rules;
        let decision = Literal::new(self.position, value);
        queue.clear();
        let arriving = [false, true].map(|value| Literal::new(self.position + HORIZON, value));
        queue.extend(arriving.into_iter().filter(|&literal| self.holds(literal)));
        if !self.force(decision, queue) {
            return false;
        }
        while let Some(literal) = queue.pop() {
            if !self.propagate(literal, queue) {
                return false;
            }
        }
        for clause in rules.occurrences[(!decision).index()].iter().rev() {
            if (clause.begin as usize) < self.position {
                break;
            }
            *self.steps += clause.literals.len();
            if !clause.literals.iter().any(|&literal| self.holds(literal)) {
                self.set_pending(clause.slot, true);
            }
        }
        for merge in &rules.merges[self.position] {
            *self.steps += 1;
            if self.is_pending(merge.from) {
                self.set_pending(merge.from, false);
                self.set_pending(merge.to, true);
            }
        }
        self.forget(decision);
        true
    }

    fn propagate(&mut self, literal: Literal, queue: &mut Vec<Literal>) -> bool {
        let rules = self.rules;
        let position = self.position;
        let implied = self.remaining(&rules.implied[literal.index()]);
        *self.steps += 1 + implied.len();
        if !implied.iter().all(|&other| self.force(other, queue)) {
            return false;
        }
        for group in &rules.groups[literal.index()] {
            *self.steps += group.len();
            if !self.remaining(group).iter().all(|&other| other == literal || self.force(!other, queue)) {
                return false;
            }
        }
        let has_begun = |clause: &&LongClause| (clause.begin as usize) < position;
        for clause in rules.occurrences[literal.index()].iter().take_while(has_begun) {
            *self.steps += 1;
            self.set_pending(clause.slot, false);
        }
        for clause in &rules.occurrences[(!literal).index()] {
            *self.steps += 1;
            if (!has_begun(&clause) || self.is_pending(clause.slot)) && !self.force_if_unit(clause.literals, queue) {
                return false;
            }
        }
        true
    }

    /// For a clause that no earlier variable satisfies.
    fn force_if_unit(&mut self, literals: &[Literal], queue: &mut Vec<Literal>) -> bool {
        *self.steps += literals.len();
        let mut possible = self.remaining(literals).iter().rev().filter(|&&literal| !self.holds(!literal));
        match (possible.next(), possible.next()) {
            (None, _) => false,
            (Some(&only), None) => self.force(only, queue),
            _ => true,
        }
    }

    fn force(&mut self, literal: Literal, queue: &mut Vec<Literal>) -> bool {
        let index = self.word_of(literal);
        if index >= self.words.len() {
            self.words.resize(index + 1, 0);
        }
        let word = &mut self.words[index];
        if *word & mask((!literal).index()) != 0 {
            return false;
        }
        if *word & mask(literal.index()) == 0 && literal.variable() <= self.position + HORIZON {
            queue.push(literal);
        }
        *word |= mask(literal.index());
        true
    }

    /// Leaves the layer, whose variable no longer matters.
    fn forget(&mut self, decision: Literal) {
        let first = self.word_of(decision);
        self.words[first] &= !mask(decision.index());
        if self.word_of(Literal::new(self.position + 1, false)) > first {
            self.words.remove(first);
        }
        while self.words.len() > first && self.words.last() == Some(&0) {
            self.words.pop();
        }
    }

    fn remaining<'a>(&self, literals: &'a [Literal]) -> &'a [Literal] {
        &literals[literals.partition_point(|literal| literal.variable() < self.position)..]
    }

    fn is_pending(&self, slot: u32) -> bool {
        self.words[self.start + slot as usize / WORD] & mask(slot as usize) != 0
    }

    fn set_pending(&mut self, slot: u32, is_pending: bool) {
        let word = &mut self.words[self.start + slot as usize / WORD];
        *word = if is_pending { *word | mask(slot as usize) } else { *word & !mask(slot as usize) };
    }

    fn holds(&self, literal: Literal) -> bool {
        self.words.get(self.word_of(literal)).is_some_and(|word| word & mask(literal.index()) != 0)
    }

    fn word_of(&self, literal: Literal) -> usize {
        self.start + slot_words(self.rules) + literal.index() / WORD - 2 * self.position / WORD
    }
}

fn slot_words(rules: &Rules) -> usize {
    (rules.slots as usize).div_ceil(WORD)
}

fn mask(bit: usize) -> u64 {
    1 << (bit % WORD)
}
