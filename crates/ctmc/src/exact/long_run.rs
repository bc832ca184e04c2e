//! Exact long-run averages.
//!
//! In a bottom component the walk starts afresh at each visit to one state. So its long-run rate is what it earns between two
//! visits, over the time between them.

use std::collections::VecDeque;

use kron::md::{Components, Set};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::Zero;

use super::column::Column;
use super::lifting::System;
use super::rows::Rows;
use super::solver::{Solver, listed};
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::{Error, Result};
use crate::numbers::effort::Effort;

/// The state whose visits part the cycles.
const START: usize = 0;

impl Solver<'_> {
    /// What a bottom component earns in a unit of time.
    pub fn long_run(&mut self, component: &Set, reward: &Reward) -> Result<BigRational> {
        let rows = self.rows(component, &Values::default())?;
        let earnings = self.earned_in(&rows.states, Some(reward))?;
        self.cycles(&rows)?.rate(&earnings, &mut self.effort)
    }

    /// For the states `live`, which no step leaves, the limit of what they earn up to a time, less that time at their
    /// long-run `rates`.
    pub fn bias(&mut self, live: &Set, bottoms: &Components, reward: &Reward, rates: &Values) -> Result<Values> {
        let earners = reward.earners(self.chain)?;
        let mut boundary = Values::exact(&bottoms.singles, 0.0);
        let mut passing = live.difference(&bottoms.singles)?;
        for component in &bottoms.larger {
            passing = passing.difference(component)?;
            let is_idle = component.is_disjoint(&earners)?;
            boundary = boundary.and(if is_idle {
                Values::exact(component, 0.0)
            } else {
                self.component_bias(component, reward, rates)?
            });
        }
        if passing.is_empty() {
            return Ok(boundary);
        }
        let rows = self.rows(&passing, &boundary)?;
        let surplus = self.surplus(&rows, reward, rates)?;
        Ok(boundary.and(self.solve_rows(&rows, &surplus)?))
    }

    fn component_bias(&mut self, component: &Set, reward: &Reward, rates: &Values) -> Result<Values> {
        let rows = self.rows(component, &Values::default())?;
        let surplus = self.surplus(&rows, reward, rates)?;
        let cycles = self.cycles(&rows)?;
        let until_start = cycles.until_start(&surplus, &mut self.effort)?;
        if self.chain.is_discrete() && !until_start.is_zero() && period(&rows) > 1 {
            return Err(Error::NoFraction {
                why: "the total of gains and losses on a periodic chain may have no limit",
            });
        }
        // That differs from the bias by a constant, and the bias has the long-run average 0.
        let until_start = until_start.into_fractions(&mut self.effort)?;
        let weighted = until_start.iter().zip(&cycles.times).map(|(value, time)| self.effort.times(value, time));
        let weighted = weighted.collect::<Result<Vec<_>>>()?;
        let offset = -cycles.rate(&weighted, &mut self.effort)?;
        let biases = until_start.iter().map(|value| self.effort.plus(value, &offset));
        Ok(listed(&rows.states, biases.collect::<Result<_>>()?))
    }

    /// What each state earns beyond its long-run rate.
    fn surplus(&mut self, rows: &Rows, reward: &Reward, rates: &Values) -> Result<Vec<BigRational>> {
        let earnings = self.earned_in(&rows.states, Some(reward))?;
        let rates = self.fractions_at(&rates.restrict(&self.chain.tangible)?, &rows.states)?;
        earnings.iter().zip(rates).map(|(earned, rate)| self.effort.plus(earned, &-rate)).collect()
    }

    fn cycles<'a>(&mut self, rows: &'a Rows) -> Result<Cycles<'a>> {
        let times = self.fractions_at(&Values::exact(&self.chain.tangible, 1.0), &rows.states)?;
        Ok(Cycles { rows, times, system: System::new(rows, Some(START), &mut self.effort)? })
    }
}

struct Cycles<'a> {
    rows: &'a Rows,
    /// The earnings that count time: 1 in a tangible state, and 0 in a vanishing one.
    times: Vec<BigRational>,
    system: System<'a>,
}

impl Cycles<'_> {
    /// What a walk from each state earns until it next enters [`START`].
    fn until_start(&self, earnings: &[BigRational], effort: &mut Effort) -> Result<Column> {
        self.system.solve(&self.rows.constants(earnings, effort)?, effort)
    }

    fn rate(&self, earnings: &[BigRational], effort: &mut Effort) -> Result<BigRational> {
        let earned = self.until_start(earnings, effort)?.get(START);
        let time = self.until_start(&self.times, effort)?.get(START);
        let rate = effort.times(&earned, &time.recip())?;
        effort.lowest_terms(&rate)
    }
}

/// The greatest common divisor of the lengths of a component's cycles.
fn period(rows: &Rows) -> usize {
    let mut distances = vec![None; rows.rows.len()];
    distances[START] = Some(0);
    let mut queue = VecDeque::from([(START, 0usize)]);
    let mut period = usize::zero();
    while let Some((state, distance)) = queue.pop_front() {
        for &(target, _) in &rows.rows[state].inner {
            if let Some(known) = distances[target] {
                period = period.gcd(&(distance + 1 - known));
            } else {
                distances[target] = Some(distance + 1);
                queue.push_back((target, distance + 1));
            }
        }
    }
    period
}
