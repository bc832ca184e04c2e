//! The contest's formula files, and `enabled` in our own properties.

mod answers;
mod drawn;

use answers::{answer, assert_refused, assert_values, explore};
use drawn::{MOVE, pnml, project};
use formats::Source;

/// `t` moves three tokens from `p` to `q`, and `never` needs four.
fn net() -> String {
    pnml(&format!(
        "<transition id='t'/>{MOVE}<transition id='never'/>\
         <arc id='c' source='q' target='never'><inscription><text>4</text></inscription></arc>"
    ))
}

fn file(formula: &str) -> String {
    format!("<property-set><property><id>one</id>\n<formula>{formula}</formula></property></property-set>")
}

/// `inner` within each of some elements, the outermost first.
fn within(elements: &str, inner: &str) -> String {
    elements.rsplit(' ').fold(inner.into(), |inner, name| format!("<{name}>{inner}</{name}>"))
}

fn tokens_at_most(place: &str, bound: i64) -> String {
    within("integer-le", &(within("tokens-count place", place) + &within("integer-constant", &bound.to_string())))
}

fn cases() -> Vec<(String, f64)> {
    let fireable = |name: &str| within("is-fireable transition", name);
    let until =
        |before: String, reach: String| within("until", &(within("before", &before) + &within("reach", &reach)));
    vec![
        (within("exists-path finally", &tokens_at_most("p", 0)), 1.0),
        (within("all-paths globally", &tokens_at_most("q", 2)), 0.0),
        (within("exists-path finally", &fireable("never")), 0.0),
        (within("is-fireable", &(within("transition", "never") + &within("transition", "t"))), 1.0),
        (within("exists-path finally all-paths next", "<false/>"), 1.0),
        (within("all-paths globally exists-path next", "<true/>"), 0.0),
        (within("exists-path globally negation", &fireable("never")), 1.0),
        (within("all-paths", &until(fireable("t"), "<deadlock/>".into())), 1.0),
        (within("all-paths", &until(tokens_at_most("q", 1), "<deadlock/>".into())), 0.0),
        (within("conjunction", &(fireable("t") + &tokens_at_most("p", 2))), 0.0),
        (within("disjunction", &(fireable("t") + &tokens_at_most("p", 2))), 1.0),
        (within("place-bound", "<place>p</place><place>q</place><place>q</place>"), 6.0),
    ]
}

#[test]
fn each_operator_means_what_the_contest_says() {
    for (formula, expected) in cases() {
        assert_values(&net(), &[(&file(&formula), expected)]);
    }
}

#[test]
fn a_formula_is_shown_as_a_property_that_means_the_same() {
    let (model, _) = explore(&net()).unwrap();
    for (formula, expected) in cases() {
        let property = model.properties(&[Source::new("formulas", &file(&formula))], &[]).unwrap().remove(0);
        assert_eq!(property.name(), Some("one"));
        assert_values(&net(), &[(property.text(), expected)]);
    }
}

#[test]
fn what_cannot_be_checked_is_refused_with_its_line() {
    for (formula, words) in [
        (within("all-paths globally finally", "<true/>"), "LTL"),
        (within("all-paths negation", "<true/>"), "LTL"),
        (tokens_at_most("r", 1), "place r"),
        (within("is-fireable transition", "u"), "transition u"),
        (within("negation", ""), "one operand"),
        (within("is-live transition", "t"), "is-live"),
    ] {
        assert_refused(answer(&net(), &file(&formula)), &[words, "property:2:"]);
    }
    assert_refused(answer(&net(), &file("<true/>").replace("one", "Net-LTLFireability-00")), &["LTL"]);
}

#[test]
fn a_transition_that_is_pre_empted_is_not_enabled() {
    let transitions = ["name='slow' type='EXP'", "name='fast' type='IMM'"];
    let net = project("p=2 q=0", &transitions, &["INPUT p slow", "INPUT p fast 2", "OUTPUT fast p"]);
    assert_values(&net, &[("enabled(slow)", 0.0), ("enabled(slow, fast)", 1.0), ("A [ X enabled(slow) ]", 1.0)]);
}
