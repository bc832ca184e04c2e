//! The library under a real `mpirun`. Each test starts this program again on several ranks, and there does its work.

use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;

use md_core::ctmc::{Method, TimeMethod, Vanishing};
use md_core::internal::{ranks_for_small_tests, team_of};
use md_core::prelude::*;
use md_core::ranks::{Ranks, mpi};
use mpi::topology::SimpleCommunicator;

const INSIDE: &str = "MD_CORE_TEST_IS_A_RANK";

fn on_ranks(test: &str, counts: &[usize], work: impl FnOnce(&SimpleCommunicator)) {
    if std::env::var_os(INSIDE).is_some() {
        // A rank that waits for a failed one would hang.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Serialized).unwrap();
        return work(&universe.world());
    }
    for count in counts {
        let mut command = Command::new("timeout");
        command.args(["200", "mpirun", "-n", &count.to_string()]).arg(std::env::current_exe().unwrap());
        let output = command.args(["--exact", test, "--nocapture"]).env(INSIDE, "1").output().unwrap();
        let [out, error] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert!(output.status.success() && out.matches("1 passed").count() == *count, "{count} ranks: {out}\n{error}");
    }
}

/// Every vector of two elements is spread, and a message of more than three numbers goes in parts.
fn eager(world: &SimpleCommunicator) -> Ranks {
    ranks_for_small_tests(world, 2, 24).unwrap()
}

fn study(text: &str, limits: Limits, options: Options) -> Study {
    let mut settings = Settings::default();
    settings.limits = limits;
    Study::with(ModelFile::read(Source::new("model", text), &[]).unwrap(), &settings, options).unwrap()
}

fn queues(capacity: u32) -> String {
    format!(
        r#"ctmc const int c = {capacity};
        module first a : [0..c]; [] a<c -> 1.5 : (a'=a+1); [pass] a>0 -> 2 : (a'=a-1); endmodule
        module second b : [0..c]; up : bool init true;
            [pass] b<c -> (b'=b+1); [serve] b>0 & up -> 2.5 : (b'=b-1); [] up -> 0.1 : (up'=false); [] !up -> 1 : (up'=true);
        endmodule
        rewards "waiting" true : a+b; endrewards
        rewards "served" [serve] true : 1; endrewards"#
    )
}

const PROPERTIES: [&str; 16] = [
    "S=? [ b=c ]",
    r#"R{"served"}=? [ S ]"#,
    "P=? [ F<=3 b=c ]",
    "P=? [ F<=7 b=c ]",
    "P=? [ up U b=c ]",
    "P=? [ a<c U[1,2] b>1 ]",
    "P=? [ X a=1 ]",
    r#"R{"waiting"}=? [ I=2 ]"#,
    r#"R{"served"}=? [ C<=4 ]"#,
    r#"R{"waiting"}=? [ F a=c & b=c ]"#,
    "S=? [ P>0.3 [ F<=1 b=0 ] ]",
    "filter(count, P>0.3 [ X b>1 ])",
    "filter(avg, P=? [ F<=1 b=0 ] / P=? [ F<=2 a=0 ], a>0)",
    r#"filter(max, R{"waiting"}=? [ F b=0 ], !up)"#,
    "filter(state, P=? [ up U a=0 ], a=c & b=c & up)",
    "filter(sum, a*b)",
];

/// Parts are inspected at once, and some go round an immediate loop before they pass or are mended.
const NET: &str = r#"<project name="p" version="121"><gspn name="g"><nodes>
    <place name="raw" marking="6"/><place name="seen"/><place name="again"/><place name="bad"/>
    <transition name="make" type="EXP" delay="1.5"/><transition name="mend" type="EXP" delay="2" nservers="1"/>
    <transition name="pass" type="IMM" weight="3"/><transition name="fail" type="IMM"/>
    <transition name="doubt" type="IMM"/><transition name="look" type="IMM"/></nodes><edges>
    <arc tail="raw" head="make" kind="INPUT"/><arc tail="make" head="seen" kind="OUTPUT"/>
    <arc tail="seen" head="pass" kind="INPUT"/><arc tail="pass" head="raw" kind="OUTPUT"/>
    <arc tail="seen" head="fail" kind="INPUT"/><arc tail="fail" head="bad" kind="OUTPUT"/>
    <arc tail="seen" head="doubt" kind="INPUT"/><arc tail="doubt" head="again" kind="OUTPUT"/>
    <arc tail="again" head="look" kind="INPUT"/><arc tail="look" head="seen" kind="OUTPUT"/>
    <arc tail="bad" head="mend" kind="INPUT"/><arc tail="mend" head="raw" kind="OUTPUT"/></edges></gspn></project>"#;
const NET_PROPERTIES: [&str; 4] =
    [r#"R{"doubt"}=? [ S ]"#, "P=? [ F<=1 bad=4 ]", r#"R{"pass"}=? [ F bad=5 ]"#, "filter(avg, P=? [ X bad=1 ])"];

/// Both intervals hold the true value, so they meet, and both are narrow.
#[track_caller]
fn assert_agree(shared: &mut Study, alone: &mut Study, property: &str) {
    let [found, expected] = [shared, alone].map(|study| study.check(property).unwrap());
    let [a, b] = [&found, &expected].map(|answer| answer.bounds().unwrap());
    assert!(found.is_complete() && a.lower <= b.upper && b.lower <= a.upper, "{property} is {found}, not {expected}");
}

#[test]
fn all_of_the_logic() {
    on_ranks("all_of_the_logic", &[2, 3], |world| {
        let ranks = eager(world);
        let mut alone = study(&queues(6), Limits::default(), Options::default());
        let methods = [
            (Method::Auto, TimeMethod::Auto),
            (Method::Jacobi, TimeMethod::Krylov),
            (Method::GaussSeidel, TimeMethod::Squaring),
            (Method::Direct, TimeMethod::Truncation),
            (Method::Multilevel, TimeMethod::Uniformization),
        ];
        for (method, time_method) in methods {
            let mut options = Options::default();
            (options.method, options.time_method) = (method, time_method);
            let mut shared = study(&queues(6), ranks.limits(Limits::default()), options);
            PROPERTIES.iter().for_each(|property| assert_agree(&mut shared, &mut alone, property));
        }
        assert!(team_of(&ranks).max(team_of(&ranks).most_received() as f64) > 0.0);
    });
}

#[test]
fn more_ranks_than_rows() {
    on_ranks("more_ranks_than_rows", &[5], |world| {
        let text = "ctmc module m x : [0..2]; [] x<2 -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1); endmodule";
        let mut shared = study(text, eager(world).limits(Limits::default()), Options::default());
        let root = 3f64.sqrt();
        let (slow, fast) = (2.0 - root, 2.0 + root);
        let reached = 1.0 - (fast * (-slow).exp() - slow * (-fast).exp()) / (fast - slow);
        for (property, expected) in [("S=? [ x=0 ]", 4.0 / 7.0), ("T=? [ F x=2 ]", 4.0), ("P=? [ F<=1 x=2 ]", reached)]
        {
            let answer = shared.check(property).unwrap();
            assert!(answer.is_complete() && answer.bounds().unwrap().contains(expected), "{property} is {answer}");
        }
    });
}

#[test]
fn vanishing_states_and_exports() {
    on_ranks("vanishing_states_and_exports", &[3], |world| {
        let ranks = eager(world);
        for (elimination_nodes, vanishing) in [(None, Vanishing::Observe), (Some(0), Vanishing::Ignore)] {
            let mut options = Options::default();
            (options.elimination_nodes, options.vanishing) = (elimination_nodes, vanishing);
            let mut alone = study(NET, Limits::default(), options);
            let mut shared = study(NET, ranks.limits(Limits::default()), options);
            NET_PROPERTIES.iter().for_each(|property| assert_agree(&mut shared, &mut alone, property));
        }

        let tables = |limits| {
            let mut study = study(&queues(5), limits, Options::default());
            let property = study.file().property("P=? [ F<=1 b=0 ]").unwrap();
            let mut text = Vec::new();
            assert!(study.write_distribution(1.5, &mut text).unwrap());
            assert!(study.write_distribution(f64::INFINITY, &mut text).unwrap());
            assert!(study.write_values(&property, &mut text).unwrap());
            String::from_utf8(text).unwrap()
        };
        let [found, expected] = [ranks.limits(Limits::default()), Limits::default()].map(tables);
        assert_eq!(found.lines().count(), 3 * 73);
        for (a, b) in found.split([',', '\n']).zip(expected.split([',', '\n'])) {
            assert!(a == b || (a.parse::<f64>().unwrap() - b.parse::<f64>().unwrap()).abs() < 2e-6, "{a} is not {b}");
        }
    });
}

#[test]
fn the_forecast_of_traffic_is_what_a_run_counts() {
    on_ranks("the_forecast_of_traffic_is_what_a_run_counts", &[4], |world| {
        let ranks = Ranks::new(world).unwrap();
        let forecast = study(&queues(400), Limits::default(), Options::default()).analysis().forecast(4).unwrap();
        let mut shared = study(&queues(400), ranks.limits(Limits::default()), Options::default());
        shared.check(r#"filter(max, R{"waiting"}=? [ I=1 ])"#).unwrap();
        let counted = team_of(&ranks).max(team_of(&ranks).most_received() as f64);
        assert!(counted > 0.0 && (forecast.received as f64 / counted - 1.0).abs() <= 0.1, "{forecast:?}, {counted}");
        assert!((forecast.rows as f64 / (2.0 * 401.0 * 401.0 / 4.0) - 1.0).abs() < 0.1, "{forecast:?}");
    });
}

#[test]
fn a_limit_on_one_rank_stops_all_and_leaves_them_usable() {
    on_ranks("a_limit_on_one_rank_stops_all_and_leaves_them_usable", &[3], |world| {
        let ranks = Ranks::new(world).unwrap();
        let limits = if team_of(&ranks).rank() == 2 { Limits::default().memory(4 << 20) } else { Limits::default() };
        let mut shared = study(&queues(700), ranks.limits(limits), Options::default());
        let error = shared.check("S=? [ b=c ]").unwrap_err();
        assert!(error.is_limit() && error.to_string().contains("memory limit of 4 MB"), "{error}");
        assert!(shared.check("P=? [ a<3 U<=1 b=1 ]").is_ok_and(|answer| answer.is_complete()));
        assert!(shared.check("S=? [ nothing=1 ]").unwrap_err().location().is_some());
    });
}

/// Stands between the library and some functions of MPI, as the standard's profiling interface allows, and counts their calls.
#[allow(unsafe_code)]
mod watched {
    use std::ffi::c_int;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use md_core::ranks::mpi::ffi::{self, MPI_Comm, MPI_Request, MPI_Status};

    static INSIDE: AtomicUsize = AtomicUsize::new(0);
    pub static MOST_AT_ONCE: AtomicUsize = AtomicUsize::new(0);

    fn count(call: impl FnOnce() -> c_int) -> c_int {
        MOST_AT_ONCE.fetch_max(INSIDE.fetch_add(1, SeqCst) + 1, SeqCst);
        // Another thread gets its chance to come in, even on one core.
        std::thread::yield_now();
        let status = call();
        INSIDE.fetch_sub(1, SeqCst);
        status
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn MPI_Test(request: *mut MPI_Request, flag: *mut c_int, status: *mut MPI_Status) -> c_int {
        // SAFETY: it is the function that the caller meant, with the caller's arguments.
        count(|| unsafe { ffi::PMPI_Test(request, flag, status) })
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn MPI_Comm_dup(communicator: MPI_Comm, copy: *mut MPI_Comm) -> c_int {
        // SAFETY: as above.
        count(|| unsafe { ffi::PMPI_Comm_dup(communicator, copy) })
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn MPI_Comm_free(communicator: *mut MPI_Comm) -> c_int {
        // SAFETY: as above.
        count(|| unsafe { ffi::PMPI_Comm_free(communicator) })
    }
}

#[test]
fn the_threads_of_a_process_call_mpi_in_turn() {
    on_ranks("the_threads_of_a_process_call_mpi_in_turn", &[2], |world| {
        let solve = |ranks: Ranks| {
            let mut alone = study(&queues(3), Limits::default(), Options::default());
            let mut shared = study(&queues(3), ranks.limits(Limits::default()), Options::default());
            PROPERTIES[..3].iter().for_each(|property| assert_agree(&mut shared, &mut alone, property));
        };
        std::thread::scope(|scope| {
            for _ in 0..3 {
                let ranks = eager(world);
                scope.spawn(move || solve(ranks));
            }
        });
        assert_eq!(watched::MOST_AT_ONCE.load(SeqCst), 1);
    });
}

#[test]
fn making_ranks_does_not_hold_up_those_at_work() {
    on_ranks("making_ranks_does_not_hold_up_those_at_work", &[2], |world| {
        let earlier = eager(world);
        let rounds = || (0..100).map(|_| team_of(&earlier).sum(1.0)).sum::<f64>();
        // The second rank comes to make the later ones only after the rounds, for which it needs the first.
        let (total, later) = std::thread::scope(|scope| {
            let worker = scope.spawn(rounds);
            if earlier.is_first() {
                let later = eager(world);
                (worker.join().unwrap(), later)
            } else {
                (worker.join().unwrap(), eager(world))
            }
        });
        assert_eq!((total, team_of(&later).sum(1.0), watched::MOST_AT_ONCE.load(SeqCst)), (200.0, 2.0, 1));
    });
}
