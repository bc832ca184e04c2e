//! PNML and GreatSPN files.

mod answers;
mod drawn;

use answers::{answer, assert_refused, assert_values, count, explore};
use drawn::{MOVE, pnml, project};

#[test]
fn pages_references_and_kinds_of_arc() {
    let paged = "<page id='g'><referencePlace id='r' ref='q'/><transition id='t'/></page>\
                 <arc id='a' source='p' target='t'/><arc id='b' source='t' target='r'/>";
    assert_eq!(count(&pnml(paged)), "4");
    for (kind, states) in [("inhibitor", "3"), ("read", "1"), ("reset", "4")] {
        let arc = format!(
            "<arc id='c' source='q' target='t'><type value='{kind}'/><inscription><text>2</text></inscription></arc>"
        );
        assert_eq!(count(&pnml(&format!("<transition id='t'/>{MOVE}{arc}"))), states, "{kind}");
    }
}

#[test]
fn rates_as_pipe_writes_them() {
    let timed = "<rate><value>2</value></rate><timed><value>true</value></timed><infiniteServer><value>true</value></infiniteServer>";
    assert_values(
        &pnml(&format!("<transition id='t'>{timed}</transition>{MOVE}")),
        &[("T=? [ F q=3 ]", 11.0 / 12.0), ("R{\"t\"}=? [ C ]", 3.0)],
    );
    let untimed = pnml(&format!("<transition id='t'/>{MOVE}"));
    assert_values(&untimed, &[("A [ F #q=3 & \"deadlock\" ]", 1.0)]);
    assert_refused(answer(&untimed, "S=? [ q=3 ]"), &["no rate: t"]);
}

#[test]
fn servers_guards_and_arcs_that_depend_on_the_marking() {
    let net =
        |attributes: &str, arcs: &[&str]| project("p=K q=0", &[&format!("name='t' type='EXP' {attributes}")], arcs);
    let moves = ["INPUT p t", "OUTPUT t q"];
    assert_values(&net("", &moves), &[("T=? [ F p=0 ]", 11.0 / 6.0), ("R{\"p\"}=? [ C ]", 3.0), ("q=K-3", 1.0)]);
    assert_values(&net("nservers='2'", &moves), &[("T=? [ F p=0 ]", 2.0)]);
    assert_values(&net("nservers='1' delay='If[#q == 0, 1/2, Min[#p, 4]]'", &moves), &[("T=? [ F p=0 ]", 3.5)]);
    assert_eq!(count(&net("guard='#q &lt; 2 &amp;&amp; True'", &moves)), "3");
    assert_eq!(count(&net("", &["INPUT p t #p", "OUTPUT t q 2*#p"])), "2");
}

#[test]
fn formulas_see_vanishing_markings() {
    let net = project(
        "a=1 b=0 c=0 d=0",
        &["name='x' type='IMM' weight='3'", "name='y' type='IMM'", "name='z' type='IMM' priority='2'"],
        &["INPUT a x", "OUTPUT x b", "INPUT a y", "OUTPUT y c", "INPUT b z", "OUTPUT z d"],
    );
    assert_eq!(count(&net), "2");
    assert_values(
        &net,
        &[("P=? [ F<=1 b=1 ]", 0.75), ("P=? [ F[1,2] b=1 ]", 0.0), ("P=? [ X d=1 ]", 0.0), ("S=? [ d=1 ]", 0.75)],
    );
    let (file, space) = explore(&net).unwrap();
    let mut options = formats::model::ctmc::Options::default();
    options.vanishing = formats::model::ctmc::Vanishing::Ignore;
    for (property, expected) in [("P=? [ F<=1 b=1 ]", 0.0), ("P=? [ G d=1 ]", 0.75)] {
        let found = space.analyse(options).check(file.property(property).unwrap().expr()).unwrap();
        assert!(found.is_complete() && found.bounds().unwrap().contains(expected), "{property} is {found}");
    }
}

#[test]
fn bad_nets() {
    for (objects, word) in [
        ("<arc id='a' source='p' target='nowhere'/>", "unknown node nowhere"),
        ("<transition id='q'/>", "used twice"),
        ("<transition id='t'><delay/></transition>", "<delay>"),
        ("<transition id='t'/><arc id='a' source='p' target='t'><type value='transfer'/></arc>", "transfer"),
        ("<arc id='a' source='p' target='q'/>", "a place and a transition"),
        ("<referencePlace id='r' ref='r'/>", "cycle"),
    ] {
        assert_refused(explore(&pnml(objects)), &["model:3:", word]);
    }
    assert_refused(explore("<!DOCTYPE pnml [<!ENTITY a 'b'>]><pnml/>"), &["entities"]);
    assert_refused(explore(&project("p=1", &["name='t' type='GEN'"], &[])), &["model:2:", "non-exponential"]);
    let trap = project(
        "p=1 q=0",
        &["name='ping' type='IMM'", "name='pong' type='IMM'"],
        &["INPUT p ping", "OUTPUT ping q", "INPUT q pong", "OUTPUT pong p"],
    );
    assert_refused(explore(&trap), &["ping, pong", "for ever"]);
}
