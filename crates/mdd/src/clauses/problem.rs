//! The user's clauses, checked and simplified. Together, the roles and the constraints have exactly their models.

use super::effort::Effort;
use super::exclusion::groups;
use super::formula::{Clause, Constraint, Literal, clause_of, renumbered};
use super::probe::{Role, probe};
use super::redundancy::needed;
use crate::error::{Error, Result};
use crate::forest::Forest;
use crate::limits::Watch;

/// About what all tables that grow with the input hold at once. The states of a diagram are counted by themselves.
const BYTES_PER_VARIABLE: usize = 640;
const BYTES_PER_CLAUSE: usize = 160;
const BYTES_PER_LITERAL: usize = 48;
/// The steps that each way of simplifying may take, and more for each literal. They are quadratic without such a bound.
const LEAST_STEPS: usize = 1 << 25;
const STEPS_PER_LITERAL: usize = 64;
/// The weights of all their nets must add up within 31 bits.
const MAX_CLAUSES: usize = 1 << 30;

pub(super) struct Problem {
    /// The level of each variable. Variables ascend as their levels did in the forest's order.
    pub levels: Vec<u32>,
    pub roles: Vec<Role>,
    /// They have open variables only, and at least two.
    pub constraints: Vec<Constraint>,
}

impl Problem {
    /// `None` if there turns out to be no model.
    pub fn new(
        forest: &Forest,
        clauses: impl IntoIterator<Item = impl IntoIterator<Item = (usize, bool)>>,
        watch: &mut Watch,
    ) -> Result<Option<Self>> {
        let mut clauses = read(forest, clauses, watch)?;
        let levels = number_variables(forest, &mut clauses);
        let variables = levels.len();
        watch.count(variables, variables * BYTES_PER_VARIABLE)?;
        watch.look()?;

        let steps = LEAST_STEPS + STEPS_PER_LITERAL * clauses.iter().map(Clause::len).sum::<usize>();
        let mut roles = vec![Role::Open; variables];
        if !probe(&mut clauses, &mut roles, &mut Effort::new(watch, steps))? {
            return Ok(None);
        }
        let (mut constraints, others) = groups(&clauses, variables, &mut Effort::new(watch, steps))?;
        let others = needed(&clauses, others, variables, &mut Effort::new(watch, steps))?;
        constraints.extend(others.into_iter().map(|number| Constraint::clause(std::mem::take(&mut clauses[number]))));
        Ok(Some(Self { levels, roles, constraints }))
    }

    /// The constraints, with clauses for the constants and the copies.
    pub fn all_constraints(&self) -> Vec<Constraint> {
        let mut all = self.constraints.clone();
        let mut add = |literals: &[Literal]| all.extend(clause_of(literals.into()).map(Constraint::clause));
        for (variable, &role) in self.roles.iter().enumerate() {
            let one = Literal::new(variable, true);
            match role {
                Role::Open => {}
                Role::Constant(value) => add(&[Literal::new(variable, value)]),
                Role::Copy(original) => {
                    add(&[!one, original]);
                    add(&[one, !original]);
                }
            }
        }
        all
    }
}

/// The clauses that can fail, with levels as their variables.
fn read(
    forest: &Forest,
    clauses: impl IntoIterator<Item = impl IntoIterator<Item = (usize, bool)>>,
    watch: &mut Watch,
) -> Result<Vec<Clause>> {
    let mut sizes = forest.sizes();
    let mut listed = Vec::new();
    for clause in clauses {
        let mut literals = Clause::new();
        for (level, value) in clause {
            if sizes.get(level) != Some(&2) {
                // The iterator itself may have added the level.
                let size = forest.size_of(level)?;
                if size != 2 {
                    return Err(Error::WrongSize { level, size, expected: 2 });
                }
                sizes.resize(sizes.len().max(level + 1), 0);
                sizes[level] = size;
            }
            literals.push(Literal::new(level, value));
            watch.count(1, BYTES_PER_LITERAL)?;
        }
        listed.extend(clause_of(literals));
        watch.count(1, BYTES_PER_CLAUSE)?;
        if listed.len() > MAX_CLAUSES {
            return Err(Error::TooLarge { what: "one call takes at most 2^30 clauses" });
        }
    }
    Ok(listed)
}

/// Numbers the levels that the clauses name from 0, and lists them.
fn number_variables(forest: &Forest, clauses: &mut [Clause]) -> Vec<u32> {
    let order = forest.order();
    let mut is_named = vec![false; order.len()];
    for literal in clauses.iter().flatten() {
        is_named[literal.variable()] = true;
    }
    let levels = Vec::from_iter(order.into_iter().filter(|&level| is_named[level]).map(|level| level as u32));
    let mut variables = vec![0; is_named.len()];
    for (variable, &level) in (0..).zip(&levels) {
        variables[level as usize] = variable;
    }
    for clause in clauses {
        *clause = renumbered(clause, &variables);
    }
    levels
}
