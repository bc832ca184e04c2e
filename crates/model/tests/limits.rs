//! Long calls stop near their memory limit, and when they are cancelled or time is up.
//!
//! Memory is what the allocator has really handed out, as seen at each report of progress.

use std::alloc::System;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use model::ctmc::kron::md;
use model::ctmc::kron::md::mdd::{Cancel, Limits};
use model::{
    Bag, Class, ColouredNet, ColouredTransition, Command, Error, Expr, Lumping, Model, Net, Result, Settings,
    StateSpace, Transition, ctmc,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const LIMIT: usize = 8 << 20;

/// The allocator counts for all threads, so the tests take turns.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn live_bytes() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated.saturating_sub(stats.bytes_deallocated)
}

fn limit_of<T>(result: Result<T>) -> md::Error {
    match result {
        Err(Error::Chain(ctmc::Error::Diagram(limit)) | Error::Growing { limit, .. }) => limit,
        Err(other) => panic!("no limit, but: {other}"),
        Ok(_) => panic!("no limit was met"),
    }
}

/// Gives the most memory that `call` was seen to hold before it met the limit.
fn peak_at_the_limit<T>(call: impl Fn(Limits) -> Result<T>) -> usize {
    let before = live_bytes();
    let peak = Arc::new(AtomicUsize::new(0));
    let seen = peak.clone();
    let limits = Limits::default().memory(LIMIT as u64).progress(move |_| {
        seen.fetch_max(live_bytes().saturating_sub(before), Relaxed);
    });
    assert!(matches!(limit_of(call(limits)), md::Error::MemoryLimit { .. }));
    peak.load(Relaxed)
}

/// `call` must need far more than [`LIMIT`].
#[track_caller]
fn assert_obeys_the_limits<T>(call: impl Fn(Limits) -> Result<T>) {
    let peak = peak_at_the_limit(&call);
    assert!((LIMIT / 4..LIMIT * 3 / 2).contains(&peak), "it held {peak} bytes under a limit of {LIMIT}");

    let cancel = Cancel::default();
    let before = live_bytes();
    let limits = Limits::default().cancel(cancel.clone()).progress(move |_| {
        assert!(live_bytes().saturating_sub(before) < LIMIT, "it went on after it was cancelled");
        cancel.cancel();
    });
    assert_eq!(limit_of(call(limits)), md::Error::Cancelled);
    assert_eq!(limit_of(call(Limits::default().timeout(Duration::from_millis(1)))), md::Error::TimeLimit);
}

fn class(size: usize) -> Result<Class> {
    Class::new("Id", (0..size).map(|number| number.to_string()))
}

/// A token of any colour turns into one of any other.
fn recolouring(colours: usize) -> Result<ColouredNet> {
    let mut net = ColouredNet::new();
    let id = class(colours)?;
    let old = net.variable("old", &id);
    let new = net.variable("new", &id);
    let place = net.place("p", &[&id], Bag::all(&id))?;
    let change = ColouredTransition::new(Transition::timed("change", 1.0));
    net.transition(change.input(&place, Bag::of([&old])).output(&place, Bag::of([&new])))?;
    Ok(net)
}

#[test]
fn unfolding_stops_while_it_finds_the_bindings_and_while_it_builds_them() -> Result<()> {
    let _turn = take_turn();
    for colours in [900, 120] {
        let net = recolouring(colours)?;
        assert_obeys_the_limits(|limits| net.unfold_within(&limits));
    }
    recolouring(30)?.unfold_within(&Limits::default().memory(LIMIT as u64))?;
    Ok(())
}

#[test]
fn unfolding_stops_while_it_makes_places() -> Result<()> {
    let _turn = take_turn();
    let mut net = ColouredNet::new();
    let id = class(200)?;
    net.place("pairs", &[&id, &id], Bag::product([Bag::all(&id), Bag::all(&id)]))?;
    assert_obeys_the_limits(|limits| net.unfold_within(&limits));
    Ok(())
}

#[test]
fn a_list_of_tokens_that_cannot_fit_is_never_made() -> Result<()> {
    let _turn = take_turn();
    let mut net = ColouredNet::new();
    let id = class(990)?;
    net.place("pairs", &[&id, &id], Bag::product([Bag::all(&id), Bag::all(&id)]))?;
    let before = ALLOCATOR.stats().bytes_allocated;
    peak_at_the_limit(|limits| net.unfold_within(&limits));
    assert!(ALLOCATOR.stats().bytes_allocated - before < LIMIT);
    Ok(())
}

fn explore(model: &Model, lumping: Lumping, limits: Limits) -> Result<StateSpace> {
    let mut settings = Settings::default();
    settings.lumping = lumping;
    settings.limits = limits;
    model.explore(&settings)
}

#[test]
fn writing_out_replicas_stops() -> Result<()> {
    let _turn = take_turn();
    let mut model = Model::new();
    model.replicate(500_000, |model, _| {
        let is_on = model.boolean("is_on", false)?;
        model.command(Command::new(!is_on, 1.0).set(is_on, true))
    })?;
    assert_obeys_the_limits(|limits| explore(&model, Lumping::Off, limits));
    Ok(())
}

#[test]
fn writing_out_sums_over_replicas_stops() -> Result<()> {
    let _turn = take_turn();
    for is_nested in [false, true] {
        let mut model = Model::new();
        model.replicate(1500, |model, all| {
            let is_on = model.boolean("is_on", false)?;
            let lit = all.count(is_on);
            let rate = if is_nested { all.sum(lit * Expr::from(is_on).then_else(2, 1)) } else { lit };
            model.command(Command::new(!is_on, rate + 1).set(is_on, true))
        })?;
        assert_obeys_the_limits(|limits| explore(&model, Lumping::Off, limits));
    }
    Ok(())
}

#[test]
fn counting_replicas_stops() -> Result<()> {
    let _turn = take_turn();
    let mut model = Model::new();
    model.replicate(3, |model, _| {
        let position = model.integer("position", 0..=9999, 0)?;
        for stride in 1..=30 {
            model.command(Command::new(true, 1.0).set(position, (position + stride) % 10_000))?;
        }
        Ok(())
    })?;
    assert_obeys_the_limits(|limits| explore(&model, Lumping::Counting, limits));
    Ok(())
}

#[test]
fn listing_the_initial_values_stops() -> Result<()> {
    let _turn = take_turn();
    let mut model = Model::new();
    let number = model.integer("number", 0..=10_000_000, 0)?;
    model.start_where((number % 7).equals(0), None)?;
    assert_obeys_the_limits(|limits| explore(&model, Lumping::Auto, limits));
    Ok(())
}

#[test]
fn the_search_for_invariants_stops() -> Result<()> {
    let _turn = take_turn();
    // Each invariant is one spare place together with all the links.
    const PLACES: usize = 1500;
    let mut net = Net::new();
    let mut gather = Transition::timed("gather", 1.0);
    let mut before = net.place("link", 1)?;
    for number in 0..PLACES {
        let link = net.place(format!("link {number}"), 0)?;
        let spare = net.place(format!("spare {number}"), 1)?;
        net.transition(Transition::immediate("pass", 1.0).input(before, 1).output(link, 1))?;
        gather = gather.input(spare, 1);
        before = link;
    }
    net.transition(gather.output(before, 1))?;
    let model = net.into_model();
    assert_obeys_the_limits(|limits| explore(&model, Lumping::Auto, limits));
    Ok(())
}
