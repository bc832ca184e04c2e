//! The likely part of a chain, as seen from one state (the finite state projection of Munsky and Khammash 2006).
//!
//! A path that stays in a region is worth what the region's own chain says. One that leaves is worth between nothing and the
//! most that any path can be. So a region that is rarely left gives narrow bounds, however large the rest of the chain is.
//!
//! States are added in the order of the likeliest single path to them. That order is only a guess. The chance of leaving the
//! region is then bounded by a solver.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use kron::internal::{Map, Reservation};

use super::question::{Request, Transient};
use super::uniformization::{self, Backward};
use crate::error::Result;
use crate::linear::{self, Question, direct};
use crate::numbers::focus::Focus;
use crate::numbers::goal::Goal;
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::{Vector, add_scaled, reserve};
use crate::operator::csr::Csr;
use crate::operator::entries::Entries;
use crate::operator::system::System;
use crate::options::Method;

/// A path that takes the whole time counts as `e` to this power less likely, so that the search ends where time does.
const DISCOUNT: f64 = 4.0;
/// Many paths lead to each state, so a search goes this much further than the likeliest one suggests.
const OVERSHOOT: f64 = 30.0;
/// Each region has at least this many times the states of the one before.
const LEAST_GROWTH: f64 = 1.5;
/// Once it has one part in so many of the states that it may have, a search gives up if it looks to need more than all.
const EARLY_PARTS: usize = 8;
/// What the search holds for a state that it has seen, and for a step.
const BYTES_PER_STATE: u64 = 64;
const BYTES_PER_STEP: u64 = size_of::<(u64, f64)>() as u64;
/// Up to this many steps, uniformization is the quickest way to the chance of leaving.
const FEW_STEPS: f64 = 2000.0;

/// Dijkstra's search, where the length of a step is minus the logarithm of its probability.
pub(super) struct Search<'a> {
    system: &'a System<'a>,
    entries: &'a dyn Entries,
    discount: f64,
    /// Lengths are not negative, so their bits are ordered as they are.
    queue: BinaryHeap<Reverse<(u64, u64)>>,
    seen: Map<u64, Seen>,
    /// The states of the region, their steps, and where those of each state end.
    states: Vec<u64>,
    steps: Vec<(u64, f64)>,
    ends: Vec<usize>,
    /// The length of the last state's path.
    reach: f64,
    /// The root of the size of the region before the last, and the logarithm of its excess.
    last: Option<(f64, f64)>,
    reservation: Reservation,
}

#[derive(Clone, Copy)]
enum Seen {
    Waiting { length: f64 },
    Inside { number: u32 },
}

/// Some states of a system, as a system of their own.
pub(super) struct Region {
    pub system: System<'static>,
    states: Vec<u64>,
    pub start: usize,
    rates: Arc<Csr>,
    /// The rates to the states of the whole system that the region lacks.
    outflow: Vector,
    _reservation: Reservation,
}

impl<'a> Search<'a> {
    /// `None` if the system has no entries.
    pub fn new(system: &'a System<'a>, start: usize, time: f64) -> Option<Self> {
        Some(Self {
            system,
            entries: system.entries()?,
            discount: DISCOUNT / time,
            queue: BinaryHeap::from([Reverse((0f64.to_bits(), start as u64))]),
            seen: Map::default(),
            states: Vec::new(),
            steps: Vec::new(),
            ends: Vec::new(),
            reach: 0.0,
            last: None,
            reservation: system.budget().empty_reservation(),
        })
    }

    /// A region that is likely to be left `excess` times more rarely than the last. `None` if that has too many states.
    pub fn widen(&mut self, excess: f64, max_states: usize) -> Result<Option<Region>> {
        let reach = self.reach + (OVERSHOOT * excess.clamp(1.0, 1.0 / ROUNDING)).ln();
        let known = self.states.len();
        // The logarithm of the excess is taken to go on falling with the root of the size, as in two dimensions.
        let (width, height) = ((known as f64).sqrt(), excess.ln());
        if let Some((last_width, last_height)) =
            self.last.replace((width, height)).filter(|last| last.1 > height && last.0 > 0.0)
        {
            let needed = width + height * (width - last_width) / (last_height - height);
            if needed * needed > max_states as f64 && max_states < self.system.len() && known > max_states / EARLY_PARTS
            {
                return Ok(None);
            }
        }
        let least_states = (LEAST_GROWTH * known as f64) as usize;
        while let Some(&Reverse((length, state))) = self.queue.peek() {
            let length = f64::from_bits(length);
            if length > reach && self.states.len() >= least_states {
                break;
            } else if self.states.len() >= max_states.min(u32::MAX as usize) && !self.is_inside(state) {
                return Ok(None);
            }
            self.queue.pop();
            if !self.is_inside(state) {
                self.add(state, length)?;
            }
        }
        self.reach = self.reach.max(reach);
        if self.states.len() == known { Ok(None) } else { self.region().map(Some) }
    }

    fn is_inside(&self, state: u64) -> bool {
        matches!(self.seen.get(&state), Some(Seen::Inside { .. }))
    }

    fn add(&mut self, state: u64, length: f64) -> Result<()> {
        self.system.check_now_and_then(self.states.len())?;
        self.reservation.resize(BYTES_PER_STATE * self.seen.len() as u64 + BYTES_PER_STEP * self.steps.len() as u64)?;
        self.seen.insert(state, Seen::Inside { number: self.states.len() as u32 });
        self.states.push(state);
        self.reach = length;
        let total = self.system.exit[state as usize] + self.discount;
        self.entries.for_each_in_row(state, &mut |to, rate| {
            self.steps.push((to, rate));
            let longer = length + (total / rate).ln().max(0.0);
            let seen = self.seen.entry(to).or_insert(Seen::Waiting { length: f64::INFINITY });
            if matches!(*seen, Seen::Waiting { length } if longer < length) {
                *seen = Seen::Waiting { length: longer };
                self.queue.push(Reverse((longer.to_bits(), to)));
            }
        });
        self.ends.push(self.steps.len());
        Ok(())
    }

    fn region(&self) -> Result<Region> {
        let forest = self.system.forest();
        let bytes = (BYTES_PER_STATE + Csr::BYTES_PER_ROW) * self.states.len() as u64
            + Csr::BYTES_PER_ENTRY * self.steps.len() as u64;
        let reservation = reserve(forest, bytes)?;
        // In the order of the whole system, neighbours lie close together, and Gauss-Seidel works as well as there.
        let mut found_as = Vec::from_iter(0..self.states.len());
        found_as.sort_unstable_by_key(|&number| self.states[number]);
        let mut positions = vec![0; found_as.len()];
        for (position, &number) in (0..).zip(&found_as) {
            positions[number] = position;
        }
        let whole_leak = if self.system.is_closed { None } else { Some(self.system.leak()?) };
        let mut leak = Vector::zeros(forest, found_as.len() as u64)?;
        let mut outflow = Vector::zeros(forest, found_as.len() as u64)?;
        let mut rates = Csr::empty();
        let mut row = Vec::new();
        for (position, &number) in found_as.iter().enumerate() {
            row.clear();
            let first = number.checked_sub(1).map_or(0, |before| self.ends[before]);
            for &(to, rate) in self.steps[first..self.ends[number]].iter().filter(|step| step.0 != self.states[number])
            {
                match self.seen[&to] {
                    Seen::Inside { number } => row.push((positions[number as usize], rate)),
                    Seen::Waiting { .. } => outflow[position] += rate,
                }
            }
            rates.push_row(&mut row);
            leak[position] =
                outflow[position] + whole_leak.as_ref().map_or(0.0, |leak| leak[self.states[number] as usize]);
        }
        let rates = Arc::new(rates);
        let error = self.system.rate_error + (self.system.longest_row() + 1) as f64 * ROUNDING;
        Ok(Region {
            system: System::with_leak(forest, rates.clone(), leak, error)?,
            states: found_as.iter().map(|&number| self.states[number]).collect(),
            start: positions[0] as usize,
            rates,
            outflow,
            _reservation: reservation,
        })
    }
}

impl Region {
    /// The question of the whole system, for the paths that stay here.
    pub fn question(&self, whole: &Transient) -> Result<Transient> {
        let part = |values: &Option<Vector>| {
            let picked =
                values.as_ref().map(|values| Vec::from_iter(self.states.iter().map(|&state| values[state as usize])));
            let picked = picked.filter(|picked| picked.iter().any(|&value| value != 0.0));
            picked.map(|picked| Vector::of(self.system.forest(), &picked)).transpose()
        };
        Ok(Transient { terminal: part(&whole.terminal)?, inflow: part(&whole.inflow)?, cap: whole.cap })
    }

    /// Bounds the probability of a step to a state that the region lacks, by `time`. The bound need not be below `enough`.
    pub fn chance_of_leaving(&self, time: f64, enough: f64) -> Result<f64> {
        let outflow = Vector::of(self.system.forest(), &self.outflow)?;
        Ok((self.gains_at_most(outflow, time, enough)? * (1.0 + self.system.rounding())).min(1.0))
    }

    /// The order of magnitude of a question's answer, as far as that is above `enough`.
    pub fn guess(&self, question: &Transient, time: f64, enough: f64) -> Result<f64> {
        let mut gains = self.system.vector()?;
        for (values, factor) in [(&question.terminal, time.recip()), (&question.inflow, 1.0)] {
            add_scaled(&mut gains, factor, values.as_deref().unwrap_or_default());
        }
        Ok(self.gains_at_most(gains, time, enough)? / std::f64::consts::E)
    }

    /// Bounds what is gained by `time` at these rates, within a small factor.
    fn gains_at_most(&self, gains: Vector, time: f64, enough: f64) -> Result<f64> {
        const ROUGHLY: f64 = 0.25;
        let system = &self.system;
        if gains.norm() == 0.0 {
            return Ok(0.0);
        }
        let goal = Goal {
            relative: ROUGHLY,
            absolute: ROUGHLY * ROUGHLY * enough,
            threshold: None,
            qualitative: false,
            is_exact: false,
        };
        let focus = Focus::one(self.start);
        if system.exit.norm() * time <= FEW_STEPS {
            let mut question = Transient { terminal: None, inflow: Some(gains), cap: f64::INFINITY };
            let request = Request { time, focus: &focus, goal };
            let mut pass = Backward::new(system, &mut question, uniformization::rate(system, time), request)?;
            return Ok(pass.values(system, &question, request, u64::MAX)?.upper[0]);
        }
        // An alarm that rings at the rate 1/time is still silent at `time` with the probability 1/e. So what is gained before
        // the alarm is at least 1/e of what is gained by `time`.
        let mut leak = system.leak()?;
        leak.iter_mut().for_each(|leak| *leak += time.recip());
        let alarmed = System::with_leak(system.forest(), self.rates.clone(), leak, system.rate_error + 2.0 * ROUNDING)?;
        let eliminate = |max_work| direct::absorption(&alarmed, &gains, &focus, max_work);
        let (bounds, _) =
            linear::solve(&alarmed, Question::Absorption(&focus), &gains, goal, Method::Auto, &eliminate)?;
        Ok(std::f64::consts::E * bounds.upper[0])
    }
}
