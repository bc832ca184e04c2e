//! GreatSPN projects, as its grammar and its editor have them.

mod answers;
mod drawn;

use answers::{assert_refused, assert_values, count, explore, explore_with, untimed};
use drawn::project;
use formats::ReadOptions;

/// The transition `t` moves the three tokens of `p` to `q`.
fn mover(attributes: &str) -> String {
    project("p=3 q=0", &[&format!("name='t' type='EXP' {attributes}")], &["INPUT p t", "OUTPUT t q"])
}

#[test]
fn whether_a_quotient_is_real_follows_the_types_of_the_grammar() {
    for (multiplicity, tokens) in [("7/2", 3.0), ("Ceil[7/2]", 4.0), ("Floor[7/2*2]", 7.0), ("7/2*2", 6.0)] {
        let net = project("p=1 q=0", &["name='t' type='EXP'"], &["INPUT p t", &format!("OUTPUT t q {multiplicity}")]);
        assert_values(&net, &[("filter(max, q)", tokens)]);
    }
    assert_eq!(count(&mover("guard='#p/2 &gt; 0'")), "3");
    assert_eq!(count(&mover("guard='#p/2 &gt; 0.25'")), "4");
    assert_values(&mover("delay='If[#p/2 == 1, 3/2, 1]'"), &[("T=? [ F p=0 ]", 7.0 / 3.0)]);
}

#[test]
fn a_rate_that_depends_on_the_marking_is_the_whole_rate() {
    for servers in ["", "nservers='Infinite'", "nservers='2'"] {
        assert_values(&mover(&format!("delay='2*#p' {servers}")), &[("T=? [ F p=0 ]", 11.0 / 12.0)]);
    }
}

#[test]
fn the_functions_of_the_grammar() {
    for (delay, rate) in [
        ("Factorial[#p + 1]", 24.0),
        ("Binomial[#p + 2, 2]", 10.0),
        ("Abs[1 - #p]", 2.0),
        ("Sqrt[3 * #p]", 3.0),
        ("Mod[11, #p]", 2.0),
        ("Fract[#p, 4]", 0.75),
        ("Round[#p / 2]", 2.0),
        ("Exp[#p]", 3f64.exp()),
        ("Sin[#p]", 3f64.sin()),
        ("Cos[1 / #p]", (1f64 / 3.0).cos()),
        ("Tan[1 / #p]", (1f64 / 3.0).tan()),
        ("Asin[1 / #p]", (1f64 / 3.0).asin()),
        ("Acos[1 / #p]", (1f64 / 3.0).acos()),
        ("Atan[#p]", 3f64.atan()),
    ] {
        assert_values(&mover(&format!("delay='{delay}' guard='#q == 0'")), &[("T=? [ F q=1 ]", 1.0 / rate)]);
    }
    assert_refused(explore(&mover("delay='FromList[\"rates.txt\", 1]'")), &["FromList"]);
}

#[test]
fn the_drawing_is_passed_over_and_what_is_unknown_is_not() {
    assert_eq!(count(&mover("x='1' rotation='1.57' delay-x='0.5' label-y='2' superposition-tags='a'")), "4");
    assert_refused(explore(&mover("policy='resume'")), &["model:2:", "policy"]);
}

#[test]
fn one_of_several_nets() {
    let page = |name: &str, tokens: u32| {
        format!(
            "<gspn name='{name}'><nodes><place name='p' marking='{tokens}'/><transition name='t' type='EXP'/></nodes>\
             <edges><arc kind='INPUT' tail='p' head='t'/></edges></gspn>"
        )
    };
    let file = format!("<project>{}<measures name='m'/>{}</project>", page("small", 1), page("large", 5));
    assert_refused(explore(&file), &["small", "large", "--net"]);
    let with = |name: &str| {
        let mut options = ReadOptions::default();
        options.net = Some(name.into());
        explore_with(&file, &options).map(|explored| explored.1.count().to_string())
    };
    assert_eq!([with("small").unwrap(), with("large").unwrap()], ["2", "6"]);
    assert_refused(with("larg"), &["large"]);
}

#[test]
fn without_its_timing_a_net_is_plain() {
    let transitions = ["name='first' type='IMM' priority='2'", "name='never' type='IMM'", "name='slow' type='GEN'"];
    let arcs = ["INPUT p first", "INPUT p never", "OUTPUT never q", "INPUT q slow", "OUTPUT slow r"];
    let net = project("p=1 q=0 r=0", &transitions, &arcs);
    assert_refused(explore(&net), &["--untimed"]);
    assert_eq!(explore_with(&net, &untimed()).unwrap().1.count().to_string(), "4");
}
