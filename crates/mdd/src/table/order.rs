//! The order: on which level each variable stands.
//!
//! A table has its order in an `Arc`, and whoever clones that `Arc` *holds* the order: until the clone is dropped, the forest
//! is not reordered and gets no new level. So anything that keeps a [`Level`] while the forest is unlocked holds the order.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::ids::Level;
use crate::error::{Error, Result};

/// A permutation, both ways.
#[derive(Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Order {
    /// By level.
    variables: Vec<u32>,
    /// By variable.
    levels: Vec<Level>,
    /// Whether each variable is on the level of its own number.
    is_natural: bool,
}

impl Order {
    pub(crate) fn natural(levels: usize) -> Self {
        Self::of(Vec::from_iter(0..levels as u32))
    }

    /// `variables` must be a permutation. They are listed from the top.
    pub(crate) fn of(variables: Vec<u32>) -> Self {
        let mut levels = vec![Level(0); variables.len()];
        for (level, &variable) in (0..).zip(&variables) {
            levels[variable as usize] = Level(level);
        }
        Self { is_natural: variables.is_sorted(), variables, levels }
    }

    /// Another order of the same variables, as a user has listed them.
    pub(crate) fn rearranged(&self, variables: &[usize]) -> Result<Self> {
        if variables.len() != self.len() {
            return Err(Error::WrongLength { expected: self.len(), found: variables.len() });
        }
        self.check_distinct(variables.iter().copied())?;
        Ok(Self::of(variables.iter().map(|&variable| variable as u32).collect()))
    }

    /// Puts `count` new variables on the levels from `first` on.
    pub(super) fn insert(&mut self, first: Level, count: usize) {
        let before = self.len();
        self.variables.splice(first.index()..first.index(), before as u32..(before + count) as u32);
        self.levels.resize(before + count, first);
        for (level, &variable) in (first.0..).zip(&self.variables[first.index()..]) {
            self.levels[variable as usize] = Level(level);
        }
        self.is_natural &= first.index() == before || count == 0;
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.variables.len()
    }

    pub(crate) fn is_natural(&self) -> bool {
        self.is_natural
    }

    /// From the top.
    pub(crate) fn variables(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.variables.iter().map(|&variable| variable as usize)
    }

    /// The variable on `level`. Below the last level, the number of variables.
    #[inline]
    pub fn variable(&self, level: Level) -> usize {
        self.variables.get(level.index()).map_or(self.len(), |&variable| variable as usize)
    }

    /// The level of a variable that is known to exist.
    #[inline]
    pub fn level(&self, variable: usize) -> Level {
        self.levels[variable]
    }

    /// The level of a variable that a user has named.
    pub fn check(&self, variable: usize) -> Result<Level> {
        self.levels.get(variable).copied().ok_or(Error::NoSuchLevel { level: variable, levels: self.len() })
    }

    /// The levels of variables that a user has named, in the order given. None may be named twice.
    pub fn check_distinct(&self, variables: impl IntoIterator<Item = usize>) -> Result<Vec<Level>> {
        let levels = variables.into_iter().map(|variable| self.check(variable)).collect::<Result<Vec<_>>>()?;
        let mut sorted = levels.clone();
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::RepeatedLevel { level: self.variable(pair[0]) }),
            None => Ok(levels),
        }
    }

    /// The values of a state from the top. `None` unless it has one for each variable.
    #[inline]
    pub fn path<'a>(&self, state: &'a [u32]) -> Option<Cow<'a, [u32]>> {
        if state.len() != self.len() {
            None
        } else if self.is_natural {
            Some(Cow::Borrowed(state))
        } else {
            Some(self.variables().map(|variable| state[variable]).collect())
        }
    }

    /// By variable, what `path` has for each level.
    #[inline]
    pub fn state<T: Default>(&self, mut path: Vec<T>) -> Vec<T> {
        if self.is_natural {
            return path;
        }
        self.levels.iter().map(|level| std::mem::take(&mut path[level.index()])).collect()
    }
}

/// Handles that hold an order are hashed often, and two of one forest hold the same.
impl Hash for Order {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
    }
}

impl fmt::Debug for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Order").field("levels", &self.len()).finish_non_exhaustive()
    }
}
