//! Unit propagation with two watched literals.
//!
//! A clause is looked at only when one of its first two literals becomes false. After an assumption that meets no
//! conflict, every clause that is switched on has a true literal or two open ones.

use std::ops::Range;

use super::formula::{Clause, Literal};

/// The literals at the front of a clause that are watched.
const WATCHED: usize = 2;

#[derive(Clone, Copy)]
struct Watcher {
    clause: u32,
    /// Another literal of the clause. While it holds, the clause need not be read.
    blocker: Literal,
}

pub(super) struct Propagator {
    literals: Vec<Literal>,
    clauses: Vec<Range<usize>>,
    /// By clause, the place at which the search for a literal to watch goes on. If it began anew each time, falsifying a
    /// long clause would take quadratic time within one assumption, where no limit is looked at.
    resume_at: Vec<u32>,
    is_on: Vec<bool>,
    watchers: Vec<Vec<Watcher>>,
    holds: Vec<bool>,
    trail: Vec<Literal>,
    work: usize,
}

impl Propagator {
    /// Clauses keep their numbers. Those with fewer than two literals are the caller's to assume.
    pub fn new(variables: usize, clauses: &[Clause]) -> Self {
        let mut this = Self {
            literals: Vec::new(),
            clauses: Vec::with_capacity(clauses.len()),
            resume_at: vec![WATCHED as u32; clauses.len()],
            is_on: vec![true; clauses.len()],
            watchers: vec![Vec::new(); 2 * variables],
            holds: vec![false; 2 * variables],
            trail: Vec::new(),
            work: variables,
        };
        for (clause, literals) in (0..).zip(clauses) {
            this.clauses.push(this.literals.len()..this.literals.len() + literals.len());
            this.literals.extend_from_slice(literals);
            if let [first, second, ..] = literals[..] {
                this.watchers[first.index()].push(Watcher { clause, blocker: second });
                this.watchers[second.index()].push(Watcher { clause, blocker: first });
            }
        }
        this.work += this.literals.len();
        this
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.holds[literal.index()]
    }

    pub fn is_open(&self, literal: Literal) -> bool {
        !self.holds(literal) && !self.holds(!literal)
    }

    /// The literals that hold, in the order in which they were found.
    pub fn trail(&self) -> &[Literal] {
        &self.trail
    }

    /// Keeps only the first `length` literals of the trail.
    pub fn backtrack(&mut self, length: usize) {
        for literal in self.trail.drain(length..) {
            self.holds[literal.index()] = false;
        }
    }

    /// Switches a clause on or off. The trail must be empty.
    pub fn switch(&mut self, clause: usize, on: bool) {
        debug_assert!(self.trail.is_empty());
        self.is_on[clause] = on;
    }

    /// The steps since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Makes `literal` hold, with all that follows from it. False at a conflict, after which the caller backtracks.
    pub fn assume(&mut self, literal: Literal) -> bool {
        self.work += 1;
        if !self.is_open(literal) {
            return self.holds(literal);
        }
        let mut next = self.trail.len();
        self.assign(literal);
        while let Some(&found) = self.trail.get(next) {
            if !self.visit_watchers(!found) {
                return false;
            }
            next += 1;
        }
        true
    }

    fn assign(&mut self, literal: Literal) {
        self.holds[literal.index()] = true;
        self.trail.push(literal);
    }

    fn visit_watchers(&mut self, falsified: Literal) -> bool {
        let mut position = 0;
        while let Some(&Watcher { clause, blocker }) = self.watchers[falsified.index()].get(position) {
            self.work += 1;
            position += 1;
            if self.holds(blocker) || !self.is_on[clause as usize] {
                continue;
            }
            let literals = &mut self.literals[self.clauses[clause as usize].clone()];
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            let other = literals[0];
            if self.holds[other.index()] {
                continue;
            }
            let resume_at = self.resume_at[clause as usize] as usize;
            let mut places = (resume_at..literals.len()).chain(WATCHED..resume_at);
            let successor = places.find(|&place| {
                self.work += 1;
                !self.holds[(!literals[place]).index()]
            });
            if let Some(place) = successor {
                self.resume_at[clause as usize] = place as u32;
                literals.swap(1, place);
                self.watchers[literals[1].index()].push(Watcher { clause, blocker: other });
                position -= 1;
                self.watchers[falsified.index()].swap_remove(position);
            } else if self.holds(!other) {
                return false;
            } else {
                self.assign(other);
            }
        }
        true
    }
}
