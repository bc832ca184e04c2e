//! A state space keeps its meaning whatever is asked of its forest, and whatever call is stopped on the way.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use model::ctmc::kron::md;
use model::ctmc::kron::md::Forest;
use model::ctmc::kron::md::mdd::{Cancel, Limits};
use model::ctmc::{self, Window};
use model::{Analysis, Command, Error, Expr, Filter, Model, Net, PathExpr, Result, Transition, Var};

/// Tokens go round a ring of places, each with one server at the same rate. All markings are then equally likely.
struct Ring {
    model: Model,
    places: Vec<Var>,
    tokens: u64,
}

impl Ring {
    /// With `has_gates`, a token passes a vanishing place between any two others.
    fn new(length: usize, tokens: u64, has_gates: bool) -> Result<Self> {
        let mut net = Net::new();
        let place = |number| net.place(format!("p{number}"), if number == 0 { tokens } else { 0 });
        let places = (0..length).map(place).collect::<Result<Vec<_>>>()?;
        for (number, &from) in places.iter().enumerate() {
            let mut to = places[(number + 1) % length];
            if has_gates {
                let gate = net.place(format!("gate{number}"), 0)?;
                net.transition(Transition::immediate("pass", 1.0).input(gate, 1).output(to, 1))?;
                to = gate;
            }
            net.transition(Transition::timed("serve", 1.0).input(from, 1).output(to, 1))?;
        }
        Ok(Self { model: net.into_model(), places, tokens })
    }

    fn markings(&self) -> u64 {
        (1..self.places.len() as u64).fold(1, |ways, further| ways * (self.tokens + further) / further)
    }

    /// Asks questions of several kinds, and checks each answer that comes.
    fn check(&self, analysis: &mut Analysis) -> Result<()> {
        let others = self.places.len() as u64 - 1;
        let is_idle = self.places[0].equals(0);
        let share = others as f64 / (self.tokens + others) as f64;
        let idle = analysis.check(&Expr::long_run(&is_idle))?;
        assert!(!idle.is_complete() || (idle.bounds().unwrap().midpoint() / share - 1.0).abs() < 1e-5, "{idle}");
        assert!(idle.bounds().unwrap().contains(share), "{idle}");

        let gathers = Expr::exists(PathExpr::Eventually(Window::ALWAYS, self.places[2].equals(self.tokens as i64)));
        let is_tangible = Expr::sum(self.places.iter().copied()).equals(self.tokens as i64);
        let answer = analysis.check(&Expr::filter(Filter::Count, gathers, is_tangible))?;
        assert!(answer.bounds().unwrap().contains(self.markings() as f64), "{answer}");

        let details = analysis.space().details()?;
        assert_eq!(details.deadlocks, 0u8.into());
        assert_eq!(details.max_tokens_per_marking, Some(self.tokens.into()));
        assert!(analysis.behaviour()?.live);
        assert_eq!(analysis.space().states().try_count()?, self.markings().into());
        Ok(())
    }
}

fn limit_of(error: Error) -> md::Error {
    match error {
        Error::Chain(ctmc::Error::Diagram(limit)) | Error::Growing { limit, .. } => limit,
        other => panic!("no limit, but: {other}"),
    }
}

fn assert_is_held(forest: &Forest) {
    let levels = forest.levels();
    assert!(levels > 1);
    assert_eq!(forest.reorder(), Err(md::Error::OrderInUse));
    assert_eq!(forest.set_order((0..levels).rev()), Err(md::Error::OrderInUse));
    assert_eq!(forest.add_level(2), Err(md::Error::OrderInUse));
    assert_eq!(forest.insert_levels(0, &[2]), Err(md::Error::OrderInUse));
    forest.reorder_automatically(true);
    assert_eq!(forest.order(), Vec::from_iter(0..levels));
}

#[test]
fn the_forest_of_a_state_space_keeps_its_levels_and_their_order() -> Result<()> {
    for has_gates in [false, true] {
        // Enough markings for the solvers to get a forest of their own.
        let ring = Ring::new(6, 14, has_gates)?;
        let space = ring.model.explore(&Default::default())?;
        assert_is_held(space.forest());
        let mut analysis = space.analyse(Default::default());
        ring.check(&mut analysis)?;
        assert_is_held(space.forest());

        let mut for_solvers = analysis.for_solvers()?;
        assert_is_held(for_solvers.space().forest());
        ring.check(&mut for_solvers)?;

        // A chain can still ask the model for its exact rates.
        let chain = for_solvers.chain()?;
        drop((space, analysis, for_solvers));
        assert_is_held(chain.states().forest());
    }
    Ok(())
}

#[test]
fn exploring_obeys_the_limits_of_its_call() -> Result<()> {
    // A vast number of states are found one by one, under every order that races.
    let mut model = Model::new();
    let ahead = model.integer("ahead", 0..=1 << 40, 0)?;
    let behind = model.integer("behind", 0..=1 << 40, 0)?;
    model.command(Command::new(ahead.equals(behind), 1.0).set(ahead, ahead + 1))?;
    model.command(Command::new(behind.less(ahead), 1.0).set(behind, behind + 1))?;
    let stopped_by = |limits: Limits| limit_of(limits.scope(|| model.explore(&Default::default())).unwrap_err());

    let start = Instant::now();
    assert_eq!(stopped_by(Limits::default().timeout(Duration::from_millis(300))), md::Error::TimeLimit);
    assert!(start.elapsed() < Duration::from_secs(20));
    assert_eq!(stopped_by(cancelled_at_report(3)), md::Error::Cancelled);
    assert!(matches!(stopped_by(Limits::default().memory(4 << 20)), md::Error::MemoryLimit { .. }));
    Ok(())
}

fn cancelled_at_report(number: usize) -> Limits {
    let cancel = Cancel::default();
    let reports = AtomicUsize::new(0);
    Limits::default().cancel(cancel.clone()).progress(move |_| {
        if reports.fetch_add(1, Relaxed) >= number {
            cancel.cancel();
        }
    })
}

#[test]
fn a_space_outlives_the_limits_under_which_it_was_explored() -> Result<()> {
    let ring = Ring::new(5, 8, true)?;
    let cancel = Cancel::default();
    let space = Limits::default().cancel(cancel.clone()).scope(|| ring.model.explore(&Default::default()))?;
    cancel.cancel();
    ring.check(&mut space.analyse(Default::default()))
}

#[test]
fn an_analysis_answers_rightly_after_a_call_was_stopped() -> Result<()> {
    for has_gates in [false, true] {
        let ring = Ring::new(6, 14, has_gates)?;
        let late = Limits::default().timeout(Duration::ZERO);
        let space = ring.model.explore(&Default::default())?;
        assert_eq!(limit_of(late.scope(|| space.details()).unwrap_err()), md::Error::TimeLimit);
        let mut analysis = space.analyse(Default::default());
        assert_eq!(limit_of(late.scope(|| ring.check(&mut analysis)).unwrap_err()), md::Error::TimeLimit);

        // Each attempt gets further, and starts from what the stopped ones have left behind.
        let mut stopped = 0;
        for doublings in 0..16 {
            let by_reports = cancelled_at_report((1 << doublings) - 1);
            let by_time = Limits::default().timeout(Duration::from_micros(100 << doublings));
            let by_memory = Limits::default().memory(16 << 10 << doublings);
            for limits in [by_reports, by_time, by_memory] {
                if let Err(error) = limits.scope(|| ring.check(&mut analysis)) {
                    assert!(error.is_limit(), "{error}");
                    stopped += 1;
                }
            }
        }
        assert!(stopped > 3);
        ring.check(&mut analysis)?;
        assert!(analysis.check(&Expr::long_run(ring.places[0].equals(0)))?.is_complete());
    }
    Ok(())
}
