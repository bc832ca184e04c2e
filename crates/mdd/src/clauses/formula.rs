//! Literals, clauses and constraints over variables that are numbered from 0.

use std::ops::Not;

use smallvec::SmallVec;

/// A variable with one of its two values: `| variable | value: 1 bit |`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    pub fn new(variable: usize, value: bool) -> Self {
        Self((variable as u32) << 1 | u32::from(value))
    }

    pub fn variable(self) -> usize {
        self.index() >> 1
    }

    pub fn value(self) -> bool {
        self.0 & 1 == 1
    }

    /// A number below twice the number of variables.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What this becomes when `image` takes the place of its variable.
    pub fn through(self, image: Self) -> Self {
        if self.value() { image } else { !image }
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Literals of different variables, ascending. At least one of them holds.
pub(super) type Clause = SmallVec<[Literal; 4]>;

/// The clause of any literals, unless it always holds.
pub(super) fn clause_of(mut literals: Clause) -> Option<Clause> {
    literals.sort_unstable();
    literals.dedup();
    let is_tautology = literals.windows(2).any(|pair| pair[0] == !pair[1]);
    if is_tautology { None } else { Some(literals) }
}

/// The same clause, on the variables that `new` gives in the place of its own.
pub(super) fn renumbered(clause: &Clause, new: &[u32]) -> Clause {
    let renumber = |literal: &Literal| Literal::new(new[literal.variable()] as usize, literal.value());
    let mut literals = Clause::from_iter(clause.iter().map(renumber));
    literals.sort_unstable();
    literals
}

/// How many literals of a [`Constraint`] hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quota {
    AtLeastOne,
    AtMostOne,
}

/// A clause, or a group of literals that exclude each other. They are of different variables, and ascend.
#[derive(Clone, Debug)]
pub(super) struct Constraint {
    pub quota: Quota,
    pub literals: Clause,
}

impl Constraint {
    pub fn clause(literals: Clause) -> Self {
        Self { quota: Quota::AtLeastOne, literals }
    }

    pub fn renumbered(&self, new: &[u32]) -> Self {
        Self { quota: self.quota, literals: renumbered(&self.literals, new) }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.literals.iter().map(|literal| literal.variable())
    }
}

/// The position of each variable in an order.
pub(super) fn positions(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &variable) in (0..).zip(order) {
        positions[variable as usize] = position;
    }
    positions
}
