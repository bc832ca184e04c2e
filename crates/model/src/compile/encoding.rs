//! How the values of variables become values of levels.

use std::borrow::Cow;

use ctmc::internal::{Interner, Level, Step, Stop};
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
    /// In the order in which the tuples were first met, by the table of this number.
    Found(usize),
}

pub(crate) struct Encoding {
    levels: Vec<(Vec<Var>, Numbering)>,
    /// For each variable, its level and its position there.
    places: Vec<(Level, usize)>,
    initial: Vec<i64>,
    /// For each variable, the number of values in its range.
    choices: Vec<u64>,
    tables: Vec<Interner<Local>>,
    pub bytes: usize,
}

impl Encoding {
    /// A variable that `levels` leaves out keeps its initial value.
    pub fn new(model: &Model, levels: Vec<Vec<Var>>) -> Self {
        let mut places = vec![(Level::TERMINAL, 0); model.variables.len()];
        for (level, variables) in (0..).map(Level).zip(&levels) {
            variables.iter().enumerate().for_each(|(position, variable)| places[variable.index()] = (level, position));
        }
        let mut families = ctmc::internal::Map::default();
        let mut numbering = |variables: &[Var]| {
            let only = (variables.len() == 1).then(|| &model.variables[variables[0].index()]);
            match only {
                Some(only) if only.span() < DIRECT_VALUES || only.is_dense => {
                    Numbering::Direct { least: *only.range.start() }
                }
                _ => {
                    let (family, next) = (only.and_then(|only| only.family).ok_or(variables[0]), families.len());
                    Numbering::Found(*families.entry(family).or_insert(next))
                }
            }
        };
        let levels = levels.iter().map(|variables| (variables.clone(), numbering(variables))).collect();
        Self {
            levels,
            places,
            tables: vec![Interner::default(); families.len()],
            initial: model.variables.iter().map(|variable| variable.initial).collect(),
            choices: model.variables.iter().map(|variable| variable.span().saturating_add(1)).collect(),
            bytes: 0,
        }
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

    pub fn choices(&self, variable: Var) -> u64 {
        self.choices[variable.index()]
    }

    /// The value of a variable that has no level.
    pub fn fixed(&self, variable: Var) -> Option<i64> {
        (self.place(variable).0 == Level::TERMINAL).then(|| self.initial[variable.index()])
    }

    /// The number of values that have a meaning so far, if not all have.
    pub fn found(&self, level: Level) -> Option<u32> {
        if let Numbering::Found(table) = self.levels[level.index()].1 {
            Some(self.tables[table].items().len() as u32)
        } else {
            None
        }
    }

    pub fn decode(&self, level: Level, value: u32) -> Local {
        match &self.levels[level.index()].1 {
            Numbering::Direct { least } => Local::from_elem(least.saturating_add(value.into()), 1),
            Numbering::Found(table) => Local::from_slice(&self.tables[*table][value]),
        }
    }

    /// [`Self::decode`] without a copy of a long tuple.
    pub fn view(&self, level: Level, value: u32) -> Cow<'_, Local> {
        match &self.levels[level.index()].1 {
            Numbering::Direct { .. } => Cow::Owned(self.decode(level, value)),
            Numbering::Found(table) => Cow::Borrowed(&self.tables[*table][value]),
        }
    }

    /// What one variable stores where its level has `value`.
    pub fn stored(&self, variable: Var, value: u32) -> i64 {
        let (level, position) = self.place(variable);
        match &self.levels[level.index()].1 {
            Numbering::Direct { least } => least.saturating_add(value.into()),
            Numbering::Found(table) => self.tables[*table][value][position],
        }
    }

    pub fn encode(&mut self, level: Level, local: Local) -> Step<u32> {
        match &mut self.levels[level.index()].1 {
            Numbering::Direct { least } => {
                u32::try_from(local[0] - *least).ok().filter(|&value| value < Level::MAX_SIZE).ok_or(Stop::Value)
            }
            Numbering::Found(table) => {
                let bytes = size_of::<Local>() + size_of_val(&local[..]);
                let (value, is_new) = self.tables[*table].intern(local);
                self.bytes += usize::from(is_new) * bytes;
                Ok(value)
            }
        }
    }

    /// The state of the forest in which the variables store these values.
    pub fn encode_state(&mut self, stored: &[i64]) -> Step<Vec<u32>> {
        let levels = self.levels();
        let encode = |level| {
            let local = self.variables(level).iter().map(|variable| stored[variable.index()]).collect();
            self.encode(level, local)
        };
        levels.map(encode).collect()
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
