//! A number for each of some states, with its bounds.
//!
//! Sets of states with one value stay symbolic, however large they are. An exact value comes from the graph
//! alone: the numerics always leave room for rounding.

use std::sync::Arc;

use kron::internal::{Numbering, OffsetDiagram, SharedPlan, Summands};
use kron::md::{Forest, Set};
use num_rational::BigRational;

use super::fractions::Fractions;
use crate::error::Result;
use crate::numbers::bounds::{Bounds, Slack};
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::Vector;

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    /// The interval holds each value of the set. A result that was asked for exactly also has the values themselves.
    Constant(Set, Interval, Option<Arc<Fractions>>),
    Varying(Numbering, Arc<Bounds>),
}

impl Piece {
    pub fn set(&self) -> &Set {
        match self {
            Self::Constant(set, ..) => set,
            Self::Varying(states, _) => states.set(),
        }
    }

    pub fn is_exactly(&self, value: f64) -> bool {
        matches!(self, Self::Constant(_, interval, _) if *interval == Interval::exact(value))
    }

    fn max(&self, floor: f64, measure: impl Fn(Interval) -> f64) -> f64 {
        match self {
            Self::Constant(_, interval, _) => floor.max(measure(*interval)),
            Self::Varying(_, bounds) => bounds.max(floor, measure),
        }
    }
}

/// Values on disjoint sets of states, none of them empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub pieces: Vec<Piece>,
}

impl Values {
    pub fn constant(set: &Set, interval: Interval) -> Self {
        Self::within(set, interval, None)
    }

    /// Exact values, of which the graph only needs to know that they are finite.
    pub fn fractions(set: &Set, fractions: Fractions) -> Self {
        Self::within(set, Interval { lower: f64::MIN, upper: f64::MAX }, Some(Arc::new(fractions)))
    }

    pub fn fraction(set: &Set, value: BigRational) -> Self {
        Self::fractions(set, Fractions::Same(value))
    }

    fn within(set: &Set, interval: Interval, fractions: Option<Arc<Fractions>>) -> Self {
        Self { pieces: Vec::from_iter((!set.is_empty()).then(|| Piece::Constant(set.clone(), interval, fractions))) }
    }

    pub fn exact(set: &Set, value: f64) -> Self {
        Self::constant(set, Interval::exact(value))
    }

    pub fn varying(states: &Numbering, bounds: Bounds) -> Self {
        match states.all().len() {
            0 => Self::default(),
            1 if states.is_whole() => Self::constant(states.set(), bounds.get(0)),
            _ => Self { pieces: vec![Piece::Varying(states.clone(), Arc::new(bounds))] },
        }
    }

    /// These values, and those of other states.
    pub fn and(mut self, other: Self) -> Self {
        self.pieces.extend(other.pieces);
        self
    }

    /// The greatest `measure` of any value, or `floor` if that is more.
    pub fn max(&self, floor: f64, measure: impl Fn(Interval) -> f64) -> f64 {
        self.pieces.iter().fold(floor, |most, piece| piece.max(most, &measure))
    }

    /// The least `measure` of any value, or `ceiling` if that is less.
    pub fn min(&self, ceiling: f64, measure: impl Fn(Interval) -> f64) -> f64 {
        -self.max(-ceiling, |value| -measure(value))
    }

    /// How many times too wide the worst interval is.
    pub fn shortfall(&self, goal: Goal) -> f64 {
        self.max(0.0, |value| goal.shortfall(value))
    }

    /// The least interval that holds every value, if there is any.
    pub fn hull(&self) -> Option<Interval> {
        (!self.pieces.is_empty()).then(|| Interval {
            lower: self.min(f64::INFINITY, |value| value.lower),
            upper: self.max(f64::NEG_INFINITY, |value| value.upper),
        })
    }

    /// The states of the pieces that `keep` accepts.
    pub fn states_of(&self, forest: &Forest, keep: impl Fn(&Piece) -> bool) -> Result<Set> {
        let mut pieces = self.pieces.iter().filter(|piece| keep(piece));
        Ok(pieces.try_fold(forest.empty_set(), |all, piece| all.union(piece.set()))?)
    }

    /// The states whose interval `keep` accepts.
    pub fn select(&self, forest: &Forest, keep: impl Fn(Interval) -> bool + Sync) -> Result<Set> {
        self.pieces.iter().try_fold(forest.empty_set(), |all, piece| {
            Ok(match piece {
                Piece::Constant(set, interval, _) if keep(*interval) => all.union(set)?,
                Piece::Constant(..) => all,
                Piece::Varying(states, bounds) => {
                    all.union(&states.select(|index| keep(bounds.get(index as usize)))?)?
                }
            })
        })
    }

    pub fn restrict(&self, set: &Set) -> Result<Self> {
        self.pieces.iter().try_fold(Self::default(), |all, piece| {
            let part = piece.set().intersection(set)?;
            Ok(all.and(match piece {
                _ if part == *piece.set() => Self { pieces: vec![piece.clone()] },
                Piece::Constant(_, interval, fractions) => Self::within(&part, *interval, fractions.clone()),
                Piece::Varying(..) => {
                    let part = Numbering::even(&part)?;
                    Self::varying(&part, Self { pieces: vec![piece.clone()] }.bounds(&part)?)
                }
            }))
        })
    }

    /// Applies `function` to the two values of each state that both have.
    pub fn zip(&self, other: &Self, function: impl Fn(Interval, Interval) -> Interval) -> Result<Self> {
        let mut result = Self::default();
        for (left, right) in self.pieces.iter().flat_map(|left| other.pieces.iter().map(move |right| (left, right))) {
            let common = left.set().intersection(right.set())?;
            result = result.and(match (left, right) {
                (Piece::Constant(_, a, _), Piece::Constant(_, b, _)) => Self::constant(&common, function(*a, *b)),
                _ => {
                    let common = Numbering::even(&common)?;
                    let (mut bounds, others) = (self.bounds(&common)?, other.bounds(&common)?);
                    bounds.update(|index, own| function(own, others.get(index)));
                    Self::varying(&common, bounds)
                }
            });
        }
        Ok(result)
    }

    /// The bounds of `states`, which are zero where there is no value.
    pub fn bounds(&self, states: &Numbering) -> Result<Bounds> {
        Ok(Bounds {
            lower: self.ends(states, |interval| interval.lower)?,
            upper: self.ends(states, |interval| interval.upper)?,
        })
    }

    /// One end of the interval of each of `states`, or zero where there is none.
    pub fn ends(&self, states: &Numbering, end: impl Fn(Interval) -> f64) -> Result<Vector> {
        let mut vector = Vector::over(states)?;
        let here = states.own();
        for piece in &self.pieces {
            match piece {
                Piece::Constant(set, interval, _) => {
                    let part = set.intersection(here.set())?.offsets()?;
                    let fill = |at, _, length| vector[at as usize..][..length as usize].fill(end(*interval));
                    here.for_each_common_run(&part, fill)?;
                }
                Piece::Varying(source, bounds) => {
                    source.for_each_run([&bounds.lower, &bounds.upper], here, |at, [lowers, uppers]| {
                        for (element, (&lower, &upper)) in vector[at..].iter_mut().zip(lowers.iter().zip(uppers)) {
                            *element = end(Interval { lower, upper });
                        }
                    })?;
                }
            }
        }
        Ok(vector)
    }

    /// A slack that covers every value, and is relative as far as `relative` allows.
    pub fn slack(&self, relative: f64) -> Slack {
        let of_inexact = |measure: &dyn Fn(Interval) -> f64| {
            self.max(0.0, |value| if value.is_exact() { 0.0 } else { measure(value) })
        };
        let relative = of_inexact(&|value| value.upper / value.lower - 1.0).min(relative);
        let absolute = of_inexact(&|value| value.upper - value.lower * (1.0 + relative));
        Slack { relative, absolute }
    }

    /// Adds the product of `matrix` with the lower bounds to `sums`, which are numbered by `rows`. Gives the
    /// relative error of that.
    pub fn add_product(&self, matrix: &Summands, rows: &Numbering, sums: &mut Vector) -> Result<f64> {
        let mut roundings = 0.0;
        for piece in self.pieces.iter().filter(|piece| !piece.is_exactly(0.0)) {
            match piece {
                Piece::Constant(set, interval, _) => {
                    let part = matrix.map(|part| part.restrict(rows.set(), set)?.scale(interval.lower))?;
                    part.add_row_sums(rows.own(), sums)?;
                    roundings += part.row_sum_roundings();
                }
                Piece::Varying(columns, bounds) => {
                    let add = |(): &mut (), _, product: &mut [f64], [sums]: [&mut [f64]; 1]| {
                        sums.iter_mut().zip(product).for_each(|(sum, term)| *sum += *term);
                    };
                    let plan = SharedPlan::new(matrix, rows, columns)?;
                    plan.fused(&bounds.lower, [sums], || (), add);
                    roundings += plan.entry_roundings() + plan.longest_row() as f64 + 3.0;
                }
            }
        }
        Ok(roundings * ROUNDING)
    }
}
