//! The steps from the states of a region, with each state's rates scaled to integers.
//!
//! The value `x` of a state then satisfies `total * x = sum(weight * x[target]) + scale * earnings + outer`.

use kron::md::{Offsets, Set};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::column::Column;
use super::solver::{Solver, position};
use crate::chain::values::Values;
use crate::error::Result;
use crate::numbers::effort::Effort;

/// The memory of a step, if its weight is short.
const BYTES_PER_STEP: u64 = 64;
/// The least work for a state that a step out of the region enters.
const WORK_PER_EXIT: u64 = 1000;

pub(super) struct Rows {
    pub states: Offsets,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    /// The targets within the region, in order and each once, with their weights. A self-loop is among them.
    pub inner: Vec<(usize, BigInt)>,
    /// The weight of all steps.
    pub total: BigInt,
    /// A weight is a rate times this.
    scale: BigInt,
    /// The sum over the steps out of the region of their weights times the values of their targets.
    outer: BigRational,
}

impl Solver<'_> {
    /// A state outside `region` has its value in `boundary`, or else the value 0. A state without a step gets a self-loop.
    pub(super) fn rows(&mut self, region: &Set, boundary: &Values) -> Result<Rows> {
        let states = self.numbered(region)?;
        let rates = self.chain.fractions()?;
        let exits = self.chain.exits(region)?.offsets()?;
        self.effort.expect(exits.len().saturating_mul(WORK_PER_EXIT))?;
        self.effort.reserve(exits.len() * BYTES_PER_STEP)?;
        let exit_values = self.fractions_at(boundary, &exits)?;
        let mut rows = Vec::new();
        for state in region.iter() {
            let mut steps = rates.of(&state, &mut self.effort)?;
            if steps.is_empty() {
                steps.push((state, BigRational::one()));
            }
            steps.sort_by_cached_key(|(target, _)| states.index_of(target));
            self.effort.hold(steps.len() as u64 * BYTES_PER_STEP)?;
            let weights = Column::of(&Vec::from_iter(steps.iter().map(|(_, rate)| rate.clone())), &mut self.effort)?;
            let mut row = Row {
                inner: Vec::new(),
                total: BigInt::zero(),
                scale: weights.denominator,
                outer: BigRational::zero(),
            };
            for ((target, _), weight) in steps.iter().zip(weights.numerators) {
                row.total += &weight;
                match states.index_of(target) {
                    Some(index) => row.add_inner(index as usize, weight),
                    None => row.add_outer(&exit_values[position(&exits, target)?], weight, &mut self.effort)?,
                }
            }
            rows.push(row);
        }
        Ok(Rows { states, rows })
    }
}

impl Row {
    fn add_inner(&mut self, target: usize, weight: BigInt) {
        match self.inner.last_mut() {
            Some((last, sum)) if *last == target => *sum += weight,
            _ => self.inner.push((target, weight)),
        }
    }

    fn add_outer(&mut self, value: &BigRational, weight: BigInt, effort: &mut Effort) -> Result<()> {
        let term = effort.times(value, &BigRational::from_integer(weight))?;
        self.outer = effort.plus(&self.outer, &term)?;
        Ok(())
    }
}

impl Rows {
    /// For each state, the terms of its equation that do not depend on the region's values.
    pub fn constants(&self, earnings: &[BigRational], effort: &mut Effort) -> Result<Column> {
        let mut constants = Vec::new();
        for (row, earned) in self.rows.iter().zip(earnings) {
            let scaled = effort.times(earned, &BigRational::from_integer(row.scale.clone()))?;
            constants.push(effort.plus(&scaled, &row.outer)?);
        }
        Column::of(&constants, effort)
    }
}
