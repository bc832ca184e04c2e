//! Getting data out, traces and sweeps.

mod run;

use run::{assert_holds, example, mdmc};
use serde_json::{Value, json};

/// `N` particles that each decay at rate 1, and all come back at rate `back`.
const DECAY: &str = "ctmc const int N; const double back; const double T;
module m n : [0..N] init N;
  [] n>0 -> n : (n'=n-1);
  [refill] n=0 -> back : (n'=N);
endmodule";

fn export(what: &[&str]) -> String {
    let outcome = mdmc(&[&["export", "-", "--const", "N=2,back=2"], what].concat(), DECAY);
    assert_eq!((outcome.status, &*outcome.error), (0, ""));
    outcome.out
}

#[track_caller]
fn assert_column(csv: &str, expected: [f64; 3]) {
    assert_eq!((csv.lines().next(), csv.lines().count()), (Some("n,value,lower,upper"), 4));
    for (n, line) in csv.lines().skip(1).enumerate() {
        let cells = Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        assert!(
            cells[0] == n as f64 && (cells[2]..=cells[3]).contains(&expected[n]) && cells[3] - cells[2] < 4e-6,
            "{line}"
        );
    }
}

#[test]
fn tables_of_states() {
    assert_eq!(export(&["--states"]), "n\n0\n1\n2\n");
    assert_column(&export(&["--steady-state"]), [0.25, 0.5, 0.25]);
    assert_column(&export(&["--prop", "T=? [ F n=0 ]"]), [0.0, 1.0, 1.5]);
    assert_column(&export(&["--prop", "P>0 [ X n=0 ]"]), [0.0, 1.0, 0.0]);
    let left = (-0.7f64).exp();
    let transient = mdmc(&["export", "-", "--const", "N=2,back=0", "--transient", "0.7"], DECAY).out;
    assert_column(&transient, [(1.0 - left) * (1.0 - left), 2.0 * left * (1.0 - left), left * left]);
}

#[test]
fn the_matrix_and_the_diagrams() {
    assert_eq!(
        export(&["--matrix"]),
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 3 2.0\n2 1 1.0\n3 2 2.0\n"
    );
    let (states, rates) = (export(&["--dot", "states"]), export(&["--dot", "rates"]));
    assert!(states.contains("label=\"n\"") && states.contains("n2 -> n1 [label=\" 0,1,2\"]"), "{states}");
    assert!(rates.contains("0→2 ×2.0\\n1→0\\n2→1 ×2.0"), "{rates}");
}

#[test]
fn names_stay_text() {
    let net = r#"<pnml><net><place id="p"><name><text>=SUM(A1), "x" \N &amp;lt;</text></name></place></net></pnml>"#;
    assert_eq!(mdmc(&["export", "-", "--states"], net).out, "\"'=SUM(A1), \"\"x\"\" \\N &lt;\"\n0\n");
    assert!(
        mdmc(&["export", "-", "--dot", "states", "--order", "file"], net)
            .out
            .contains(r#"label="=SUM(A1), \"x\" \\N &amp;lt;""#)
    );
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("values.csv");
    std::fs::write(&path, "precious").unwrap();
    let write = |property| {
        mdmc(&["export", "-", "--const", "N=2,back=2", "--prop", property, "-o", path.to_str().unwrap()], DECAY)
    };
    write("filter(state, n)").assert_fails(2, &["one state"]);
    assert_eq!(
        (std::fs::read_to_string(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        ("precious".into(), 1)
    );
    assert_eq!(write("n").status, 0);
    assert_column(&std::fs::read_to_string(&path).unwrap(), [0.0, 1.0, 2.0]);
    mdmc(&["export", "-", "--const", "N=2,back=2", "--states", "-o", "no/such/folder.csv"], DECAY)
        .assert_fails(2, &["cannot write no/such"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for what in ["--states", "--matrix"] {
        let mut child =
            run::command(&["export", &example("job-shop.pnpro"), "--const", "N=20000", what]).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
    }
}

#[test]
fn a_stop_is_obeyed_even_while_waiting_for_input() {
    let mut child = run::command(&["states", "-", "--timeout", "0.05"]).spawn().unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(3) && String::from_utf8_lossy(&output.stderr).contains("time limit"));
}

#[test]
fn traces() {
    let trace = |property| {
        mdmc(&["check", &example("two-locks.pnml"), "--prop", property, "--trace", "--json"], "").json(0)["results"][0]
            ["trace"]
            .clone()
    };
    let to_deadlock = trace("A [ G !\"deadlock\" ]");
    let mut events =
        Vec::from_iter(to_deadlock.as_array().unwrap()[1..].iter().map(|step| step["event"].as_str().unwrap()));
    events.sort_unstable();
    assert_eq!((events, &to_deadlock[2]["state"]["has_b"]), (vec!["take_a", "take_b"], &json!(1)));
    assert_eq!([trace("E [ F has_a=2 ]"), trace("A [ G has_a<2 ]")], [Value::Null, Value::Null]);

    let text = mdmc(&["check", "-", "--const", "N=2,back=1", "--prop", "E [ F n=0 ]", "--trace"], DECAY).out;
    assert!(text.ends_with("  true\n  start: n=2\n  1. line 3: n=1\n  2. line 3: n=0\n"), "{text}");
}

#[test]
fn a_trace_through_a_vast_state_space() {
    // The table is stuck only once every philosopher holds the first fork.
    const SEATS: usize = 200;
    let seat = |k: usize| {
        let (left, right) = ((k + SEATS - 1) % SEATS, (k + 1) % SEATS);
        format!(
            "module m{k} p{k} : [0..2]; [] p{k}=0 & p{left}<2 -> (p{k}'=1); [] p{k}=1 & p{right}=0 -> (p{k}'=2);
            [] p{k}=2 -> (p{k}'=0); endmodule\n"
        )
    };
    let model = format!("ctmc {}", String::from_iter((0..SEATS).map(seat)));
    let found = mdmc(&["check", "-", "--prop", "E [ F \"deadlock\" ]", "--trace", "--json"], &model).json(0);
    let trace = found["results"][0]["trace"].as_array().unwrap();
    assert_eq!(trace.len(), SEATS + 1);
    assert!((0..SEATS).all(|k| trace[SEATS]["state"][format!("p{k}")] == json!(1)));
}

#[test]
fn sweeps() {
    let folder = tempfile::tempdir().unwrap();
    let [csv, svg] = ["sweep.csv", "sweep.svg"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let arguments =
        ["check", "-", "--const", "N=1:2:5,back=1,T=0:0.1:0.3", "--prop", "\"=<gone> & done\": P=? [ F<=T n=0 ]"];
    let outcome = mdmc(&[&arguments[..], &["--json", "--csv", &csv, "--plot", &svg]].concat(), DECAY);
    let points = Vec::from_iter(outcome.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert_eq!((outcome.status, points.len(), &points[11]["constants"]), (0, 12, &json!({"N": 5, "T": 0.3})));
    for point in &points {
        let [particles, time] = ["N", "T"].map(|name| point["constants"][name].as_f64().unwrap());
        assert_eq!(point["states"], (particles + 1.0).to_string());
        assert_holds(&point["results"][0], (-(-time).exp_m1()).powf(particles));
    }

    let csv = std::fs::read_to_string(csv).unwrap();
    assert!(csv.starts_with("N,T,states,'=<gone> & done,'=<gone> & done lower,") && csv.lines().count() == 13, "{csv}");
    assert!(csv.lines().nth(5) == Some("3,0.0,4,0.0,0.0,0.0,ok"), "{csv}");
    let svg = std::fs::read_to_string(svg).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    for label in ["=<gone> & done", "T", "N=1", "N=5"] {
        assert!(document.descendants().any(|node| node.is_text() && node.text().unwrap().trim() == label), "{label}");
    }
    let table = mdmc(&arguments, DECAY).out;
    assert!(
        table.starts_with("N        T        states          =<gone> & done\n1        0.0      2               0.0\n"),
        "{table}"
    );
    mdmc(&["states", "-", "--const", "N=5:1,back=1"], DECAY).assert_fails(2, &["towards its end"]);
}

#[test]
fn a_constant_of_the_properties_does_not_rebuild_the_model() {
    use md_core::prelude::*;
    let sweep = md_core::sweep::Sweep::new(["T=1:3", "N=1:2", "back=1"].map(|axis| axis.parse().unwrap())).unwrap();
    let (properties, mut forests) = ([Source::new("property", "P=? [ F<=T n=0 ]")], Vec::new());
    let keep = |study: &mut Study, _| {
        forests.push(study.space().forest().clone());
        Ok(())
    };
    sweep.run(&Source::new("model", DECAY), &properties, &Settings::default(), Options::default(), keep).unwrap();
    assert_eq!(Vec::from_iter(forests.chunk_by(|a, b| a == b).map(<[_]>::len)), [3, 3]);
}
