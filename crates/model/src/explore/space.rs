//! The handle of an explored model.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use ctmc::internal::{Budget, FixedState, LumpedRows, Reservation, Symmetry, Team, with_stack};
use ctmc::kron::md::{BigUint, Forest, Matrix, Set};
use parking_lot::Mutex;

use super::{Settings, Workshop};
use crate::compose::{Lumping, Translation};
use crate::error::{Error, Result};
use crate::expr::{Expr, Value, Var};
use crate::footprint::Footprint;
use crate::model::Model;
use crate::order::Levels;
use crate::reduction::Reduction;

/// The reachable states of a model. It is cheap to clone.
#[derive(Clone)]
pub struct StateSpace(pub(super) Arc<Explored>);

/// All that exploration starts from, but for the order of the levels.
pub(super) struct Recipe {
    pub source: Model,
    /// The model without replicated parts.
    pub flat: Arc<Model>,
    pub reduction: Arc<Reduction>,
    pub translation: Translation,
    pub symmetry: Symmetry,
    pub settings: Settings,
    pub budget: Budget,
    /// That of the flat model.
    pub _memory: Reservation,
}

pub(super) struct Explored {
    pub recipe: Arc<Recipe>,
    pub initial: Set,
    pub tangible: Set,
    /// The tangible states before any replicas are sorted.
    pub unsorted: Set,
    pub workshop: Mutex<Workshop>,
}

impl StateSpace {
    /// The model that was explored.
    pub fn model(&self) -> &Model {
        &self.0.recipe.source
    }

    /// The forest that holds the states. It keeps its levels and their order while this space, or anything made from it,
    /// needs them: reordering and adding levels fail with [`OrderInUse`](ctmc::kron::md::Error::OrderInUse).
    pub fn forest(&self) -> &Forest {
        self.0.tangible.forest()
    }

    /// The reachable tangible states, with replicas lumped. [`Self::decode`] tells what their tuples mean.
    pub fn states(&self) -> &Set {
        &self.0.tangible
    }

    /// The initial states, which may be vanishing.
    pub fn initial_states(&self) -> &Set {
        &self.0.initial
    }

    /// The exact number of [`Self::states`]. No limit stops it; [`Set::try_count`] obeys them.
    pub fn count(&self) -> BigUint {
        self.states().count()
    }

    /// The names of what a state consists of: the model's variables in the order of their declaration, and then
    /// for each replicated part either its copies' variables, such as `s[2]`, or counters, such as `count(s=0)`.
    pub fn variable_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.flat().variable_names()
    }

    /// For each level of the forest, from the top, the names of its variables.
    pub fn level_names(&self) -> Vec<String> {
        let name = |variable: &Var| self.flat().variables[variable.index()].name.as_str();
        self.layout().iter().map(|level| Vec::from_iter(level.iter().map(name)).join(", ")).collect()
    }

    /// The values of [`Self::variable_names`] in a state of the forest.
    pub fn decode(&self, state: &[u32]) -> Option<Vec<Value>> {
        let encoding = &self.0.workshop.lock().compiler.encoding;
        let is_known = |(level, &value)| encoding.found(level).is_none_or(|found| value < found);
        let fits = state.len() == encoding.levels().len() && encoding.levels().zip(state).all(is_known);
        let stored = fits.then(|| encoding.decode_state(state))?;
        Some(self.flat().vars().zip(stored).map(|(variable, stored)| Value::from_stored(variable.ty, stored)).collect())
    }

    /// What each variable stores in a reachable state.
    pub(crate) fn stored(&self, state: &[u32]) -> Vec<i64> {
        self.0.workshop.lock().compiler.encoding.decode_state(state)
    }

    /// The state of the forest that stands for these stored values.
    pub(crate) fn representative(&self, stored: &[i64]) -> Option<Vec<u32>> {
        let mut state = self.0.workshop.lock().compiler.encoding.encode_state(stored).ok()?;
        self.0.recipe.symmetry.sort(&mut state);
        Some(state)
    }

    pub(crate) fn team(&self) -> Team {
        Team::of(&self.0.recipe.budget)
    }

    /// Fails unless all ranks give their levels and values the same meaning.
    pub(crate) fn expect_alike(&self) -> Result<()> {
        if self.team().is_alone() {
            return Ok(());
        }
        let count = self.states().try_count()?;
        let values = self.states().local_values();
        let encoding = &self.0.workshop.lock().compiler.encoding;
        let mut hasher = FixedState.build_hasher();
        for (level, values) in encoding.levels().zip(values) {
            for &variable in encoding.variables(level) {
                variable.index().hash(&mut hasher);
                values.iter().for_each(|&value| (value, encoding.stored(variable, value)).hash(&mut hasher));
            }
        }
        count.hash(&mut hasher);
        Ok(self.team().expect_alike(hasher.finish())?)
    }

    pub(crate) fn flat(&self) -> &Model {
        &self.0.recipe.flat
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.recipe.settings
    }

    pub(crate) fn translation(&self) -> &Translation {
        &self.0.recipe.translation
    }

    /// An expression over the model as one over the flat model.
    pub(crate) fn translate(&self, expr: &Expr) -> Result<Expr> {
        let flat = if self.model().scopes.is_empty() {
            expr.clone()
        } else {
            self.translation().expr(expr, &mut Footprint::new(&self.0.recipe.budget)?)?
        };
        flat.problem().map_or(Ok(()), |problem| Err(Error::invalid(problem, None)))?;
        Ok(flat)
    }

    /// The flat model's variables on each level.
    pub(crate) fn layout(&self) -> Levels {
        let encoding = &self.0.workshop.lock().compiler.encoding;
        encoding.levels().map(|level| encoding.variables(level).to_vec()).collect()
    }

    /// Whether the states are representatives among those that were explored.
    pub(crate) fn is_sorted(&self) -> bool {
        !self.0.recipe.symmetry.0.is_empty()
    }

    pub(crate) fn is_counted(&self) -> bool {
        self.translation().has_counters()
    }

    /// For each variable of the flat model, the number of values that it has in the tangible states.
    pub(crate) fn value_counts(&self) -> Vec<usize> {
        let (values, mut counts) = (self.states().local_values(), vec![1; self.flat().variables.len()]);
        let encoding = &self.0.workshop.lock().compiler.encoding;
        for (level, values) in encoding.levels().zip(values) {
            for &variable in encoding.variables(level) {
                let stored = values.iter().map(|&value| encoding.stored(variable, value));
                counts[variable.index()] = std::collections::BTreeSet::from_iter(stored).len();
            }
        }
        counts
    }

    /// The tangible and the vanishing states, before any replicas are sorted.
    pub(crate) fn unsorted_states(&self) -> Result<Set> {
        self.with_workshop(0, |workshop| workshop.all_states(self.initial_states(), &self.0.unsorted))
    }

    /// The tangible and the vanishing states.
    pub(crate) fn all_states(&self) -> Result<Set> {
        let all = self.unsorted_states()?;
        Ok(if all == self.0.unsorted { self.states().clone() } else { self.0.recipe.symmetry.representatives(&all)? })
    }

    /// The matrix with its columns moved to their representatives, which are `states`.
    pub(crate) fn lumped(&self, matrix: &Matrix, states: &Set) -> Result<Matrix> {
        Ok(if self.is_sorted() && !matrix.is_zero() {
            self.lumped_rows(matrix, states)?.to_matrix()?
        } else {
            matrix.clone()
        })
    }

    pub(crate) fn lumped_rows(&self, matrix: &Matrix, states: &Set) -> Result<LumpedRows> {
        let by_diagram = self.settings().lumping != Lumping::Sorting;
        Ok(LumpedRows::new(matrix, &self.0.recipe.symmetry, &states.offsets()?, by_diagram)?)
    }

    /// Runs `work`, which may also enter expressions that are `depth` deep.
    pub(crate) fn with_workshop<T: Send>(
        &self,
        depth: usize,
        work: impl FnOnce(&mut Workshop) -> Result<T> + Send,
    ) -> Result<T> {
        with_stack(self.flat().stack_depth() + depth, || work(&mut self.0.workshop.lock()))?
    }
}

impl std::fmt::Debug for StateSpace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StateSpace").field("states", &self.count()).finish_non_exhaustive()
    }
}

/// The variables' values in each of `states`.
pub fn decoded(space: &StateSpace, states: &Set) -> impl Iterator<Item = Result<Vec<Value>>> {
    /// The states between two looks at the limits.
    const CHECK_INTERVAL: usize = 1 << 10;
    states.iter().enumerate().map(|(number, state)| {
        if number.is_multiple_of(CHECK_INTERVAL) {
            space.0.recipe.budget.check()?;
        }
        Ok(space.decode(&state).unwrap_or_default())
    })
}

/// The timed events' rates from the representatives, as Derisavi, Kemper and Sanders multiply with them.
pub fn sorted_rates(space: &StateSpace) -> Result<LumpedRows> {
    let timed = Vec::from_iter(
        space.flat().events.iter().filter(|event| !event.is_immediate).map(|event| event.borrowed_parts()),
    );
    let matrices = space.with_workshop(0, |workshop| workshop.matrices(&timed, space.states()))?;
    space.lumped_rows(&Matrix::sum(space.forest(), &matrices)?, space.states())
}
