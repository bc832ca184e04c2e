//! PNML as tools write it.

mod answers;
mod drawn;

use answers::{answer, assert_refused, assert_values, count, explore, explore_with, untimed};
use drawn::{MOVE, pnml};
use formats::{ModelFile, Source};

/// The block of ProM and pm4py.
fn mined(id: &str, distribution: &str, parameters: &str, weight: f64) -> String {
    format!(
        "<transition id='{id}'><toolspecific tool='StochasticPetriNet'>\
         <property key='distributionType'>{distribution}</property>\
         <property key='distributionParameters'>{parameters}</property>\
         <property key='weight'>{weight}</property></toolspecific></transition>"
    )
}

#[test]
fn soundness_is_one_property() {
    let workflow = |more: &str| {
        let marking = "<marking><place idref='q'><text>3</text></place></marking>";
        pnml(&format!("<transition id='t'/>{MOVE}{more}<finalmarkings>{marking}</finalmarkings>"))
    };
    let can_end = "A [ G E [ F \"final\" ] ]";
    assert_values(&workflow(""), &[(can_end, 1.0), ("filter(count, \"final\")", 1.0)]);
    assert_values(&workflow("<transition id='lose'/><arc source='p' target='lose'/>"), &[(can_end, 0.0)]);
    assert_refused(answer(&pnml(""), can_end), &["final"]);
}

#[test]
fn mined_timing() {
    let net = |distribution, settings| pnml(&format!("{}{MOVE}{settings}", mined("t", distribution, "4", 1.0)));
    assert_values(&net("EXPONENTIAL", ""), &[("T=? [ F q=3 ]", 0.75)]);
    let of_prom = "<toolspecific tool='StochasticPetriNet'><property key='timeUnit'>hours</property></toolspecific>";
    assert_values(&net("EXPONENTIAL", of_prom), &[("T=? [ F q=3 ]", 12.0)]);
    assert_values(&net("UNIFORM", ""), &[("A [ F q=3 ]", 1.0)]);
    assert_refused(answer(&net("UNIFORM", ""), "T=? [ F q=3 ]"), &["uniform", "not exponential"]);
}

#[test]
fn mined_weights() {
    let choice = [mined("t", "IMMEDIATE", "", 3.0), mined("drop", "IMMEDIATE", "", 1.0)].concat();
    let net = pnml(&format!("{choice}{MOVE}<arc source='p' target='drop'/>"));
    assert_values(&net, &[("P=? [ F q=3 ]", 27.0 / 64.0)]);
}

#[test]
fn the_functional_rates_of_pipe() {
    let rate = "<rate><value>2*#(p) + #(q, Default)/2</value></rate><timed><value>true</value></timed>";
    let net = pnml(&format!("<transition id='t'>{rate}</transition>{MOVE}"));
    assert_values(&net, &[("T=? [ F q=3 ]", 1.0 / 6.0 + 1.0 / 4.5 + 1.0 / 3.0)]);
}

#[test]
fn a_timeless_trap_points_to_the_plain_net() {
    let immediate = |id| format!("<transition id='{id}'><timed><value>false</value></timed></transition>");
    let back = "<arc source='q' target='u'/><arc source='u' target='p'/>";
    let net = pnml(&format!("{}{}{MOVE}{back}", immediate("t"), immediate("u")));
    assert_refused(explore(&net), &["for ever", "--untimed"]);
    assert_eq!(explore_with(&net, &untimed()).unwrap().1.count().to_string(), "4");
}

#[test]
fn repeated_names_and_extra_labels_do_no_harm() {
    let place = |id, name, tokens| {
        format!("<place id='{id}' initialMarking='{tokens}'><name><text>{name}</text></name><comment/></place>")
    };
    let places = [place("a", "twin", 1), place("b", "twin", 2), place("c", "single", 5)].concat();
    let arcs = "<arc id='arc' source='p' target='t'/><arc id='arc' source='t' target='q'/>";
    let net = pnml(&format!("{places}<transition id='t' angle='90'><description/></transition>{arcs}"));
    assert_eq!(count(&net), "4");
    assert_values(&net, &[("a + 10*b + 100*single", 521.0)]);
    assert_refused(answer(&net, "twin=1"), &["twin"]);
}

#[test]
fn what_could_change_the_behaviour_is_read_or_refused() {
    let with_arc = |more: &str| pnml(&format!("<transition id='t'/><arc source='p' target='t' {more}/>"));
    for attribute in ["weight", "inscription", "multiplicity"] {
        assert_eq!(count(&with_arc(&format!("{attribute}='2'"))), "2", "{attribute}");
    }
    assert_refused(explore(&with_arc("weight='2' multiplicity='3'")), &["twice"]);
    assert_refused(explore(&with_arc("arity='2'")), &["arity", "behaviour"]);
    let block =
        |inside| pnml(&format!("<transition id='t'><toolspecific tool='x'>{inside}</toolspecific></transition>"));
    assert_eq!(count(&block("<owner/>")), "1");
    assert_refused(explore(&block("<guard/>")), &["guard", "behaviour"]);
    assert_refused(explore(&block("<priority/>")), &["priority", "--untimed"]);
}

#[test]
fn formats_that_are_not_read_are_named() {
    for (name, text, words) in [
        ("a.net", "|0|\n|\nf 0 2 0 1 0 0 0\n", ["GreatSPN", ".pnpro"]),
        ("a.net", "net mutex\ntr t p -> q\n", ["Tina", "PNML"]),
        ("a", "PLACE p, q;\nMARKING p;\n", ["LoLA", "PNML"]),
        ("a.cpn", "<workspaceElements/>", ["CPN Tools", "PNML"]),
        ("a.xes", "<log/>", ["event log", "PNML"]),
    ] {
        assert_refused(ModelFile::read(Source::new(name, text), &[]), &words);
    }
}
