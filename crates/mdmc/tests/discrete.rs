//! The command on discrete time and on JANI.

mod run;

use run::{assert_holds, example, mdmc};

#[test]
fn steps_are_swept_traced_and_exported() {
    let model = example("retries.pm");
    let swept = mdmc(&["check", &model, "--prop", "P=? [ F<=k \"done\" ]", "--const", "k=19:21", "--json"], "");
    let points = Vec::from_iter(swept.out.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()));
    assert_eq!(points[0]["results"][0]["upper"].as_f64(), Some(0.0));
    assert_holds(&points[1]["results"][0], 0.9f64.powi(20));
    assert_holds(&points[2]["results"][0], 3.0 * 0.9f64.powi(20));

    let traced = mdmc(&["check", &model, "--prop", "E [ F \"failed\" ]", "--trace"], "");
    assert_eq!(traced.out.matches("send").count(), 3, "{}", traced.out);

    let matrix = mdmc(&["export", &model, "--matrix"], "").out;
    let entries = matrix.lines().filter(|line| !line.starts_with('%')).skip(1);
    let total: f64 = entries.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum();
    assert!((total - 81.0).abs() < 1e-9, "each of the 81 rows adds up to 1, and all to {total}");
    mdmc(&["export", &model, "--transient", "0.5"], "").assert_fails(2, &["whole number"]);
}

#[test]
fn a_jani_file_has_its_own_properties() {
    let model = example("pump.jani");
    let all = mdmc(&["check", &model, "--const", "T=10", "--json"], "").json(0);
    assert_holds(&all["results"][0], 1.0 - 8.5 * (-3f64).exp());
    // A cycle takes 10 for the wear, 0.5 for the repair, and 2 more if the mechanic is still away.
    assert_holds(&all["results"][1], 250.0 / (10.5 + 0.2 * 2.0 * 0.375f64.powi(3)));

    let picked = mdmc(&["check", &model, "--select", "costs", "--prop", "R{\"cost\"}=? [ S ]", "--json"], "").json(0);
    assert_eq!(picked["results"][0], all["results"][1]);
    assert_eq!(picked["results"][1]["value"], all["results"][1]["value"]);
    mdmc(&["check", &model], "").assert_fails(2, &["--const T=", "constants[0]"]);
    mdmc(&["check", &example("retries.pm"), "--select", "p"], "").assert_fails(2, &["needs a file of properties"]);
}
