//! Finds groups of literals of which at most one holds: the cliques of the graph whose edges are the binary clauses.
//!
//! A choice among `k` alternatives is written as `k (k - 1) / 2` clauses. As a group it is one constraint with a diagram of
//! two nodes a level. Each group follows from the clauses, and implies those that it covers.

use std::cmp::Reverse;

use super::effort::Effort;
use super::formula::{Clause, Constraint, Literal, Quota};
use crate::error::Result;

/// A smaller group saves nothing over its clauses.
const MIN_GROUP: usize = 3;

/// The groups, and the numbers of the clauses that they do not cover. No clause may be given twice.
pub(super) fn groups(
    clauses: &[Clause],
    variables: usize,
    effort: &mut Effort,
) -> Result<(Vec<Constraint>, Vec<usize>)> {
    let mut graph = Exclusions::new(clauses, variables);
    let mut groups = Vec::new();
    // The alternatives of a choice are the likeliest group, and a greedy search could part them.
    for clause in clauses.iter().filter(|clause| clause.len() >= MIN_GROUP) {
        if !effort.is_spent() && graph.is_clique(clause) {
            graph.cover(clause);
            groups.push(Constraint { quota: Quota::AtMostOne, literals: clause.clone() });
        }
        effort.spend(std::mem::take(&mut graph.work))?;
    }
    for (number, clause) in clauses.iter().enumerate() {
        if clause.len() == 2 && !graph.is_covered[number] && !effort.is_spent() {
            let literals = graph.clique_around(!clause[0], !clause[1]);
            if literals.len() >= MIN_GROUP {
                graph.cover(&literals);
                groups.push(Constraint { quota: Quota::AtMostOne, literals });
            }
            effort.spend(std::mem::take(&mut graph.work))?;
        }
    }
    Ok((groups, Vec::from_iter((0..clauses.len()).filter(|&number| !graph.is_covered[number]))))
}

#[derive(Clone, Copy)]
struct Edge {
    excluded: Literal,
    clause: u32,
}

struct Exclusions {
    /// For each literal, ascending by the literal that it excludes.
    edges: Vec<Vec<Edge>>,
    is_covered: Vec<bool>,
    work: usize,
}

impl Exclusions {
    fn new(clauses: &[Clause], variables: usize) -> Self {
        let mut edges = vec![Vec::new(); 2 * variables];
        for (clause, literals) in (0..).zip(clauses) {
            if let [first, second] = literals[..] {
                edges[(!first).index()].push(Edge { excluded: !second, clause });
                edges[(!second).index()].push(Edge { excluded: !first, clause });
            }
        }
        for list in &mut edges {
            list.sort_unstable_by_key(|edge| edge.excluded);
        }
        Self { edges, is_covered: vec![false; clauses.len()], work: 0 }
    }

    fn clause_between(&mut self, first: Literal, second: Literal) -> Option<usize> {
        self.work += 1;
        let edges = &self.edges[first.index()];
        let place = edges.binary_search_by_key(&second, |edge| edge.excluded).ok()?;
        Some(edges[place].clause as usize)
    }

    fn is_clique(&mut self, literals: &[Literal]) -> bool {
        let mut members = literals.iter().enumerate();
        members
            .all(|(place, &first)| literals[..place].iter().all(|&second| self.clause_between(first, second).is_some()))
    }

    fn cover(&mut self, clique: &[Literal]) {
        for (place, &first) in clique.iter().enumerate() {
            for &second in &clique[..place] {
                if let Some(clause) = self.clause_between(first, second) {
                    self.is_covered[clause] = true;
                }
            }
        }
    }

    fn is_uncovered_edge(&mut self, first: Literal, second: Literal) -> bool {
        self.clause_between(first, second).is_some_and(|clause| !self.is_covered[clause])
    }

    /// A maximal clique of edges that are not yet covered. Literals that exclude many others join first.
    fn clique_around(&mut self, first: Literal, second: Literal) -> Clause {
        let mut clique = Clause::from_slice(&[first, second]);
        clique.sort_by_key(|literal| self.edges[literal.index()].len());
        let mut candidates = Vec::from_iter(self.edges[clique[0].index()].iter().map(|edge| edge.excluded));
        candidates.retain(|&other| self.is_uncovered_edge(first, other) && self.is_uncovered_edge(second, other));
        candidates.sort_by_key(|literal| Reverse(self.edges[literal.index()].len()));
        for candidate in candidates {
            if clique[2..].iter().all(|&member| self.is_uncovered_edge(member, candidate)) {
                clique.push(candidate);
            }
        }
        clique.sort_unstable();
        clique
    }
}
