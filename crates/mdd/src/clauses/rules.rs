//! Constraints, indexed for compiling from the top down. A variable's number is its position in the order.
//!
//! A clause of three or more literals has a *slot*: the bit of a state that says that it has begun and does not yet hold.
//! Clauses that do not overlap may share one. Where what remains of two clauses is the same, it does not matter which of them
//! is pending, and so one hands its bit to the other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::formula::{Constraint, Literal, Quota};
use crate::hash::Interner;

pub(super) struct Rules<'a> {
    /// By literal, what the clauses of one or two literals force when it holds, ascending.
    pub implied: Vec<Vec<Literal>>,
    /// By literal, the groups in which it excludes all others.
    pub groups: Vec<Vec<&'a [Literal]>>,
    /// By literal, the long clauses that have it, in the order in which they begin.
    pub occurrences: Vec<Vec<LongClause<'a>>>,
    /// By position, the clauses that are the same as another from the next position on.
    pub merges: Vec<Vec<Merge>>,
    pub slots: u32,
}

#[derive(Clone, Copy)]
pub(super) struct LongClause<'a> {
    pub literals: &'a [Literal],
    /// The position of its first literal.
    pub begin: u32,
    pub slot: u32,
}

/// If the slot `from` is pending, `to` becomes so in its place.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    pub from: u32,
    pub to: u32,
}

impl<'a> Rules<'a> {
    pub fn new(constraints: &'a [Constraint], variables: usize) -> Self {
        let mut implied = vec![Vec::new(); 2 * variables];
        let mut groups = vec![Vec::new(); 2 * variables];
        let mut long = Vec::new();
        for Constraint { quota, literals } in constraints {
            match (quota, &literals[..]) {
                (Quota::AtMostOne, group) => {
                    for literal in group {
                        groups[literal.index()].push(group);
                    }
                }
                (Quota::AtLeastOne, &[unit]) => implied[(!unit).index()].push(unit),
                (Quota::AtLeastOne, &[first, second]) => {
                    implied[(!first).index()].push(second);
                    implied[(!second).index()].push(first);
                }
                (Quota::AtLeastOne, clause) => long.push(clause),
            }
        }
        for literals in &mut implied {
            literals.sort_unstable();
        }
        let long = with_slots(long);
        // This comes first, so that its tables are gone before the next is made.
        let merges = merges(&long, variables);
        let mut occurrences = vec![Vec::new(); 2 * variables];
        for &clause in &long {
            for literal in clause.literals {
                occurrences[literal.index()].push(clause);
            }
        }
        let slots = long.iter().map(|clause| clause.slot + 1).max().unwrap_or(0);
        Self { implied, groups, occurrences, merges, slots }
    }
}

/// The clauses in the order in which they begin. Each takes the slot of one that has ended, if there is any.
fn with_slots(mut clauses: Vec<&[Literal]>) -> Vec<LongClause<'_>> {
    clauses.sort_by_key(|literals| literals[0].variable());
    let mut ends = BinaryHeap::new();
    let mut placed = Vec::with_capacity(clauses.len());
    for literals in clauses {
        let begin = literals[0].variable();
        let slot = match ends.peek() {
            Some(&(Reverse(end), slot)) if end < begin => {
                ends.pop();
                slot
            }
            _ => ends.len() as u32,
        };
        ends.push((Reverse(literals[literals.len() - 1].variable()), slot));
        placed.push(LongClause { literals, begin: begin as u32, slot });
    }
    placed
}

/// Of the clauses that end in the same literals, the first to have only those left stands for all.
fn merges(clauses: &[LongClause], variables: usize) -> Vec<Vec<Merge>> {
    struct Arrival {
        position: usize,
        suffix: u32,
        clause: usize,
    }
    let mut suffixes = Interner::default();
    let mut arrivals = Vec::new();
    for (clause, own) in clauses.iter().enumerate() {
        let mut shorter = None;
        for pair in own.literals.windows(2).rev() {
            let (suffix, _) = suffixes.intern((pair[1], shorter));
            // A last literal is forced, and so never pending.
            if shorter.is_some() {
                arrivals.push(Arrival { position: pair[0].variable(), suffix, clause });
            }
            shorter = Some(suffix);
        }
    }
    arrivals.sort_by_key(|arrival| arrival.position);

    let mut merges = vec![Vec::new(); variables];
    let mut owners = vec![None; suffixes.items().len()];
    let mut is_merged = vec![false; clauses.len()];
    for Arrival { position, suffix, clause } in arrivals {
        if is_merged[clause] {
            continue;
        }
        let slot = clauses[clause].slot;
        match owners[suffix as usize] {
            Some(owner) => {
                merges[position].push(Merge { from: slot, to: owner });
                is_merged[clause] = true;
            }
            None => owners[suffix as usize] = Some(slot),
        }
    }
    merges
}
