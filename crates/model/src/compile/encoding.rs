//! How the values of variables become values of levels.

use ctmc::internal::{Interner, Level, Step, Stop, Store};
use smallvec::SmallVec;

use crate::expr::Var;
use crate::model::Model;

/// A variable with a wider range is numbered as its values are found.
const DIRECT_VALUES: u64 = 1 << 22;

/// What the variables of one level store.
pub(crate) type Local = SmallVec<[i64; 4]>;

enum Numbering {
    /// One variable, less its least value. Neighbouring values stay neighbours, which the product likes.
    Direct { least: i64 },
    /// In the order in which the tuples were first met.
    Found(Interner<Local>),
}

pub(crate) struct Encoding {
    levels: Vec<(Vec<Var>, Numbering)>,
    /// For each variable, its level and its position there.
    places: Vec<(Level, usize)>,
    initial: Vec<i64>,
    pub bytes: usize,
}

impl Encoding {
    /// A variable that `levels` leaves out keeps its initial value.
    pub fn new(model: &Model, levels: Vec<Vec<Var>>) -> Self {
        let mut places = vec![(Level::TERMINAL, 0); model.variables.len()];
        for (level, variables) in (0..).map(Level).zip(&levels) {
            variables.iter().enumerate().for_each(|(position, variable)| places[variable.index()] = (level, position));
        }
        let numbering = |variables: &[Var]| {
            let only = (variables.len() == 1).then(|| &model.variables[variables[0].index()]);
            match only {
                Some(only) if only.span() < DIRECT_VALUES || only.is_dense => {
                    Numbering::Direct { least: *only.range.start() }
                }
                _ => Numbering::Found(Interner::default()),
            }
        };
        let levels = levels.iter().map(|variables| (variables.clone(), numbering(variables))).collect();
        Self { levels, places, initial: model.variables.iter().map(|variable| variable.initial).collect(), bytes: 0 }
    }

    pub fn levels(&self) -> impl ExactSizeIterator<Item = Level> + use<> {
        (0..self.levels.len() as u32).map(Level)
    }

    pub fn variables(&self, level: Level) -> &[Var] {
        &self.levels[level.index()].0
    }

    /// The level of a variable, and its position among that level's variables.
    pub fn place(&self, variable: Var) -> (Level, usize) {
        self.places[variable.index()]
    }

    /// The value of a variable that has no level.
    pub fn fixed(&self, variable: Var) -> Option<i64> {
        (self.place(variable).0 == Level::TERMINAL).then(|| self.initial[variable.index()])
    }

    /// The number of values that have a meaning so far, if not all have.
    pub fn found(&self, level: Level) -> Option<u32> {
        if let Numbering::Found(tuples) = &self.levels[level.index()].1 {
            Some(tuples.items().len() as u32)
        } else {
            None
        }
    }

    pub fn decode(&self, level: Level, value: u32) -> Local {
        match &self.levels[level.index()].1 {
            Numbering::Direct { least } => Local::from_elem(least.saturating_add(value.into()), 1),
            Numbering::Found(tuples) => tuples[value].clone(),
        }
    }

    pub fn encode(&mut self, level: Level, local: Local) -> Step<u32> {
        match &mut self.levels[level.index()].1 {
            Numbering::Direct { least } => {
                u32::try_from(local[0] - *least).ok().filter(|&value| value < Store::MAX_SIZE).ok_or(Stop::Value)
            }
            Numbering::Found(tuples) => {
                let bytes = size_of::<Local>() + size_of_val(&local[..]);
                let (value, is_new) = tuples.intern(local);
                self.bytes += usize::from(is_new) * bytes;
                Ok(value)
            }
        }
    }

    /// What each variable stores in a state of the forest.
    pub fn decode_state(&self, state: &[u32]) -> Vec<i64> {
        let mut stored = self.initial.clone();
        for (level, &value) in self.levels().zip(state) {
            self.variables(level)
                .iter()
                .zip(self.decode(level, value))
                .for_each(|(variable, value)| stored[variable.index()] = value);
        }
        stored
    }
}
