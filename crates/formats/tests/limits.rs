//! Small texts that ask for vast work. Each ends at a limit, or is quick.

mod answers;

use formats::model::Settings;
use formats::model::ctmc::kron::md::mdd::Limits;
use formats::{ModelFile, Source};

fn assert_stops(text: &str, limits: Limits, words: &str) {
    let mut settings = Settings::default();
    settings.limits = limits;
    let error = ModelFile::read(Source::new("model", text), &[]).unwrap().model().explore(&settings).unwrap_err();
    assert!(error.is_limit() && error.to_string().contains(words), "{error}");
}

#[test]
fn a_row_that_multiplies_out_meets_the_memory_limit() {
    let choices =
        String::from_iter((0..60).map(|k| format!("module m{k} [go] true -> 1 : true + 2 : true; endmodule ")));
    assert_stops(&format!("ctmc {choices}"), Limits::default().memory(20 << 20), "memory limit");
}

#[test]
fn too_many_copies_are_refused() {
    let text = "ctmc module m x : int; [] true -> 1 : (x'=x+1); endmodule system rep(4000000000, m) endsystem";
    assert_stops(text, Limits::default(), "at most 4 million");
}

#[test]
fn formulas_that_double_stay_small() {
    let formulas = String::from_iter((1..=200).map(|k| format!("formula f{k} = max(f{0}, f{0} - 1); ", k - 1)));
    let text =
        format!("ctmc formula f0 = x; {formulas} module m x : [0..9]; [] f200<9 -> 1+f200 : (x'=x+1); endmodule");
    answers::assert_values(&text, &[("T=? [ F f200=2 ]", 1.5)]);
    let deep = String::from_iter((1..=3000).map(|k| format!("formula f{k} = max(f{}, 0); ", k - 1)));
    answers::assert_refused(
        answers::explore(&format!("ctmc formula f0 = x; {deep} module m x : [0..1]; endmodule")),
        &["nested more than"],
    );
}
