//! Choosing among the methods, and keeping their work, so that the same question about a later time goes on from there.

use super::forward::Forward;
use super::krylov::{self, Krylov, Norm};
use super::question::{Request, Transient};
use super::truncation::{Region, Search};
use super::uniformization::{self, Backward};
use super::{cost, poisson, squaring};
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::numbers::vector::Vector;
use crate::operator::system::System;
use crate::options::TimeMethod;

/// Up to this many steps, a Krylov basis costs more than it saves.
const SHORT_HORIZON: f64 = 4000.0;
/// On a longer horizon uniformization still gets this many steps first, since many chains settle within them.
const TRIAL_STEPS: u64 = 1000;
/// About as many bases as a long horizon takes.
const USUAL_BASES: f64 = 40.0;
/// The vectors of a Krylov basis may be as small as 1e-140, so more noise than this would not be small beside their rounding.
const MOST_NOISE_FOR_KRYLOV: f64 = 1e-200;
/// Where squaring has answered, or no pass could reach the horizon, uniformization goes all the way only if that costs no more
/// than half a minute. Otherwise it gets a quarter of a second, in which many chains settle. The unit is that of `cost`.
const COST_OF_A_WHOLE_PASS: f64 = 3e10;
const COST_OF_A_LAST_TRY: f64 = 2.5e8;
/// An interval of this relative width says too little to limit the search for a better one.
const WIDTH_WITHOUT_A_DIGIT: f64 = 0.5;
/// A smaller system fits the cache, and leaving out some of its states gains too little.
const LARGE: u64 = 20_000;
/// The search for a likely part may cost this share of what uniformization would, over at most so many steps.
const SEARCH_SHARE: f64 = 0.1;
const MAX_STEPS_SAVED: f64 = 5000.0;
/// A likely part has at most this share of the states.
const LARGEST_SHARE: f64 = 0.25;

/// The work on one question from one state.
#[derive(Default)]
pub(crate) struct Kept {
    asked: Option<(Transient, u64)>,
    work: Work,
}

#[derive(Default)]
struct Work {
    uniformization: Option<Backward>,
    forward: Option<Forward>,
    forward_has_failed: bool,
    krylov: Option<Krylov>,
    krylov_has_failed: bool,
    /// What all squarings for this question have cost. Unlike the other methods, each starts anew.
    squaring_cost: f64,
    likely: Option<Box<Likely>>,
    /// The most states among which no likely part was found.
    searched_in_vain: usize,
}

/// A likely part that has served, and the work on it.
struct Likely {
    region: Region,
    question: Transient,
    work: Work,
}

impl Kept {
    /// The bounds of the focus, and whether they meet the goal.
    pub fn solve(
        &mut self,
        system: &System,
        question: Transient,
        request: Request,
        method: TimeMethod,
    ) -> Result<(Bounds, bool)> {
        let most = question.most(request.time);
        system.span.admit(question.most(uniformization::longest_time(system, request.time)))?;
        let mut bounds = system.solve_once(request.focus, || self.go_on(system, question, request, method))?;
        let noise = system.span.noise_over(request.time) * most.max(1.0);
        bounds.update(|_, found| found.padded(noise));
        let is_met = request.goal.is_met(&bounds);
        Ok((bounds, is_met))
    }

    fn go_on(
        &mut self,
        system: &System,
        mut question: Transient,
        request: Request,
        method: TimeMethod,
    ) -> Result<Bounds> {
        let Self { asked, work } = std::mem::take(self);
        let start = request.focus.only().map(|start| start.index);
        let is_same = asked.is_some_and(|(earlier, from)| Some(from) == start && earlier == question);
        let mut work = Some(work).filter(|_| is_same).unwrap_or_default();
        let bounds = system.among_threads(|| work.solve(system, &mut question, request, method))?;
        if let Some(start) = start.filter(|_| !work.has_spoilt_the_question()) {
            *self = Self { asked: Some((question, start)), work };
        }
        Ok(bounds)
    }
}

/// `None` in place of a memory error, since a later method is leaner.
fn unless_out_of_memory<T>(system: &System, outcome: Result<Option<T>>) -> Result<Option<T>> {
    outcome.or_else(|error| if system.is_out_of_memory(&error) { Ok(None) } else { Err(error) })
}

#[derive(Clone, Copy)]
enum Attempt {
    Truncation,
    Squaring,
    Forward,
    Trial,
    Krylov,
}

/// What to try before uniformization goes all the way. `spent` is the cost of earlier squarings.
fn attempts(system: &System, time: f64, method: TimeMethod, spent: f64) -> Vec<Attempt> {
    if system.is_discrete() {
        let is_cheaper = spent + cost::of_squaring(system, time) < time * cost::of_product(system);
        let squares = method == TimeMethod::Squaring || (method != TimeMethod::Uniformization && is_cheaper);
        return Vec::from_iter(squares.then_some(Attempt::Squaring));
    }
    let is_large = system.states() >= LARGE || system.is_spread();
    match method {
        TimeMethod::Uniformization => return Vec::from_iter(is_large.then_some(Attempt::Forward)),
        TimeMethod::Squaring => return vec![Attempt::Squaring],
        TimeMethod::Krylov => return vec![Attempt::Krylov],
        TimeMethod::Truncation => return vec![Attempt::Truncation],
        TimeMethod::Auto => {}
    }
    let mean = system.exit.norm() * time;
    let squaring = spent + cost::of_squaring(system, mean);
    let krylov = USUAL_BASES * cost::of_basis(system, krylov::LARGEST_BASIS) + mean * cost::OF_SMALL_STEP;
    let may_square = system.entries().is_some() && squaring < mean * cost::of_product(system);
    let candidates = [
        (Attempt::Truncation, is_large && mean > SHORT_HORIZON),
        (Attempt::Squaring, may_square && squaring < krylov),
        (Attempt::Forward, is_large),
        (Attempt::Trial, mean > SHORT_HORIZON),
        (Attempt::Krylov, mean > SHORT_HORIZON),
        (Attempt::Squaring, may_square && squaring >= krylov),
    ];
    candidates.into_iter().filter_map(|(attempt, is_wanted)| is_wanted.then_some(attempt)).collect()
}

impl Work {
    fn has_spoilt_the_question(&self) -> bool {
        self.uniformization.as_ref().is_some_and(|pass| pass.has_taken)
    }

    fn solve(
        &mut self,
        system: &System,
        question: &mut Transient,
        request: Request,
        method: TimeMethod,
    ) -> Result<Bounds> {
        let Request { time, goal, .. } = request;
        let is_forced = method != TimeMethod::Auto;
        let mean = if system.is_discrete() { time } else { system.exit.norm() * time };
        let steps = if system.is_discrete() { time } else { uniformization::rate(system, time) * time };
        let is_too_far = steps > poisson::LARGEST_MEAN;
        let mut best: Option<Bounds> = None;
        let mut has_squared = false;
        for attempt in attempts(system, time, method, self.squaring_cost) {
            let found = match attempt {
                _ if self.has_spoilt_the_question() => break,
                Attempt::Truncation => self.truncate(system, question, request, is_forced),
                Attempt::Squaring => {
                    self.squaring_cost += cost::of_squaring(system, mean);
                    squaring::values(system, question, request).inspect(|found| has_squared = found.is_some())
                }
                _ if is_too_far => continue,
                Attempt::Forward => self.go_forward(system, question, request),
                // Its error is absolute and grows with each step, so it cannot do better than squaring.
                Attempt::Krylov if has_squared || system.span.noise() > MOST_NOISE_FOR_KRYLOV => continue,
                Attempt::Trial | Attempt::Krylov if self.krylov_has_failed => continue,
                Attempt::Trial if self.krylov.is_some() => continue,
                Attempt::Trial => self.uniformize(system, question, request, TRIAL_STEPS).map(Some),
                Attempt::Krylov => self.leap(system, question, request, is_forced),
            };
            if let Some(found) = unless_out_of_memory(system, found)? {
                let bounds = narrowed(best.take(), found);
                if goal.is_met(&bounds) {
                    return Ok(bounds);
                }
                best = Some(bounds);
            }
        }
        // Beyond some number of steps, their rounding alone is wider than what is known.
        let width =
            best.as_ref().map_or(f64::INFINITY, |known| Goal { relative: 1.0, absolute: 0.0, ..goal }.worst(known));
        let mut max_steps = if width < WIDTH_WITHOUT_A_DIGIT { width / system.rounding() } else { f64::INFINITY };
        let of_a_step = cost::of_product(system);
        let is_whole_pass_worth_it = mean <= max_steps && mean * of_a_step <= COST_OF_A_WHOLE_PASS;
        if is_too_far || has_squared && !is_whole_pass_worth_it {
            max_steps = max_steps.min((COST_OF_A_LAST_TRY / of_a_step).max(TRIAL_STEPS as f64));
        }
        let found = self.uniformize(system, question, request, max_steps as u64)?;
        if is_too_far && best.is_none() && !goal.is_met(&found) {
            return Err(poisson::too_far());
        }
        Ok(narrowed(best, found))
    }

    fn uniformize(
        &mut self,
        system: &System,
        question: &mut Transient,
        request: Request,
        max_steps: u64,
    ) -> Result<Bounds> {
        let rate = uniformization::rate(system, request.time);
        if let Some(pass) = self.uniformization.as_mut().filter(|pass| pass.can_go_on(rate, request.focus)) {
            let bounds = pass.values(system, question, request, max_steps)?;
            // A pass that was begun for another goal may not be able to meet this one.
            if request.goal.is_met(&bounds) || pass.suits(question, request.goal) {
                return Ok(bounds);
            }
        }
        self.uniformization = None;
        let pass = self.uniformization.insert(Backward::new(system, question, rate, request)?);
        let is_last_pass = pass.has_taken && rate * request.time <= poisson::LARGEST_MEAN;
        let max_steps = if is_last_pass { u64::MAX } else { max_steps };
        pass.values(system, question, request, max_steps)
    }

    fn go_forward(&mut self, system: &System, question: &Transient, request: Request) -> Result<Option<Bounds>> {
        let Some(start) = request.focus.only().filter(|_| !self.forward_has_failed) else { return Ok(None) };
        let rate = uniformization::rate(system, request.time);
        self.forward_has_failed = true;
        let kept = self.forward.take().filter(|pass| pass.can_go_on(rate));
        let Some(mut pass) = kept.map_or_else(|| Forward::new(system, question, rate, start), |kept| Ok(Some(kept)))?
        else {
            return Ok(None);
        };
        let Some(value) = pass.value(system, question, request)? else { return Ok(None) };
        if request.goal.shortfall(value) <= 1.0 {
            self.forward_has_failed = false;
            self.forward = Some(pass);
        }
        Bounds::filled(system.forest(), 1, value).map(Some)
    }

    /// The precision is relative to a value that is not known at first, so a second pass may have to follow the first.
    fn leap(
        &mut self,
        system: &System,
        question: &Transient,
        request: Request,
        is_forced: bool,
    ) -> Result<Option<Bounds>> {
        let Request { time, goal, .. } = request;
        let rate = uniformization::rate(system, time);
        let mut kept = self.krylov.take().filter(|pass| pass.can_go_on(rate));
        let mut size = None;
        let mut best = None;
        self.krylov_has_failed = true;
        for is_last in [false, true] {
            let mut pass = match kept.take() {
                Some(pass) => pass,
                None => Krylov::new(system, question.terminal.as_deref(), rate, Norm::Greatest)?,
            };
            let Some(found) = pass.values(system, question, request, size, is_forced)? else { continue };
            let bounds = narrowed(best.take(), found);
            if goal.is_met(&bounds) {
                self.krylov_has_failed = false;
                self.krylov = Some(pass);
                return Ok(Some(bounds));
            }
            // The true error is far below its bound as a rule, so the middle is a fair guess.
            let least = -bounds.max(f64::NEG_INFINITY, |value| -value.midpoint().abs());
            size = Some(least);
            best = Some(bounds);
            if is_last || pass.rounding() > goal.allowed(least) {
                break;
            }
        }
        Ok(best)
    }

    /// Solves ever larger likely parts, until the chance of leaving one no longer matters.
    fn truncate(
        &mut self,
        system: &System,
        question: &Transient,
        request: Request,
        is_forced: bool,
    ) -> Result<Option<Bounds>> {
        let Request { time, focus, goal } = request;
        let Some(start) = focus.only().and_then(|start| start.here).filter(|_| system.entries().is_some()) else {
            return Ok(None);
        };
        let enclose = |interval| Bounds::filled(system.forest(), 1, interval).map(Some);
        if let Some(mut likely) = self.likely.take()
            && let Verdict::Known(interval) = likely.solve(question.most(time), time, goal)?
        {
            self.likely = Some(likely);
            return enclose(interval);
        }
        let saved = cost::of_product(system) * (system.exit.norm() * time).min(MAX_STEPS_SAVED);
        let affordable = (SEARCH_SHARE * saved / cost::OF_LIKELY_STATE).min(LARGEST_SHARE * system.len() as f64);
        let max_states = if is_forced { system.len() } else { affordable as usize };
        let Some(mut search) = Search::new(system, start, time).filter(|_| max_states > 2 * self.searched_in_vain)
        else {
            return Ok(None);
        };
        let mut excess = 1.0 / goal.allowed(1.0);
        while let Some(region) = search.widen(excess, max_states)? {
            let question_there = region.question(question)?;
            let mut likely = Box::new(Likely { region, question: question_there, work: Work::default() });
            match likely.solve(question.most(time), time, goal)? {
                Verdict::Known(interval) => {
                    self.likely = Some(likely);
                    return enclose(interval);
                }
                Verdict::TooLeaky(by) => excess = by,
            }
        }
        self.searched_in_vain = max_states;
        Ok(None)
    }
}

enum Verdict {
    Known(Interval),
    /// By this factor.
    TooLeaky(f64),
}

impl Likely {
    /// The share of the precision that a path which leaves the region may take.
    const LEAK_SHARE: f64 = 0.25;

    /// `most` is the most that such a path can be worth.
    fn solve(&mut self, most: f64, time: f64, goal: Goal) -> Result<Verdict> {
        let tolerated = |value: f64| Self::LEAK_SHARE * goal.allowed(value);
        let guess = self.region.guess(&self.question, time, goal.absolute)?.min(most);
        let loss = (most * self.region.chance_of_leaving(time, tolerated(guess) / most)?).next_up();
        if loss > tolerated(guess) {
            // Where most paths leave, the region says nothing about the value.
            let value = if loss > Self::LEAK_SHARE * most { most } else { guess };
            return Ok(Verdict::TooLeaky(loss / tolerated(value)));
        }
        let system = &self.region.system;
        let request =
            Request { time, focus: &Focus::one(self.region.start), goal: goal.scaled(1.0 - Self::LEAK_SHARE) };
        // The region is not truncated again.
        self.work.searched_in_vain = system.len();
        let inside = self.work.solve(system, &mut self.question, request, TimeMethod::Auto)?.get(0);
        let interval = Interval { upper: (inside.upper + loss).next_up(), ..inside };
        let is_settled = goal.shortfall(interval) <= 1.0 || loss <= tolerated(inside.lower) && goal.threshold.is_none();
        let is_usable = !self.work.has_spoilt_the_question();
        Ok(if is_settled && is_usable {
            Verdict::Known(interval)
        } else {
            Verdict::TooLeaky(loss / tolerated(inside.lower))
        })
    }
}

fn narrowed(known: Option<Bounds>, mut found: Bounds) -> Bounds {
    if let Some(known) = known {
        found.meet(&known);
    }
    found
}

/// The distribution at `time` in a transposed system, and a bound on the sum of its errors, which should be at most `allowed`.
pub(crate) fn distribution_at(
    system: &System,
    start: Vector,
    time: f64,
    allowed: f64,
    method: TimeMethod,
) -> Result<(Vector, f64)> {
    let (distribution, error) = system.find_once(|| best_distribution(system, start, time, allowed, method))?;
    Ok((distribution, error + system.span.noise_over(time)))
}

fn best_distribution(
    system: &System,
    start: Vector,
    time: f64,
    allowed: f64,
    method: TimeMethod,
) -> Result<(Vector, f64)> {
    let rate = uniformization::rate(system, time);
    let is_countable = rate * time <= poisson::LARGEST_MEAN;
    let mut best: Option<(Vector, f64)> = None;
    system.among_threads(|| {
        for attempt in attempts(system, time, method, 0.0) {
            let found = match attempt {
                Attempt::Squaring => squaring::distribution(system, &start, time),
                Attempt::Krylov if is_countable && system.span.noise() <= MOST_NOISE_FOR_KRYLOV => {
                    Krylov::new(system, Some(&start), rate, Norm::Sum)
                        .and_then(|mut pass| pass.distribution(system, time, allowed, method != TimeMethod::Auto))
                }
                _ => continue,
            };
            let found = unless_out_of_memory(system, found)?;
            best = best.take().into_iter().chain(found).min_by(|a, b| a.1.total_cmp(&b.1));
            // Uniformization would round at least this much.
            if let Some(enough) = best.take_if(|(_, error)| *error <= allowed.max(rate * time * system.rounding())) {
                return Ok(enough);
            }
        }
        drop(best);
        if !is_countable {
            return Err(poisson::too_far());
        }
        uniformization::distribution(system, start, time, allowed)
    })
}
