//! JANI, construct by construct, and the selection of properties.

mod answers;

use answers::{answer, assert_refused, assert_values, count, explore};
use formats::{ModelFile, Result, Source};
use serde_json::{Value, json};

fn op(left: impl Into<Value>, op: &str, right: impl Into<Value>) -> Value {
    json!({ "op": op, "left": left.into(), "right": right.into() })
}

fn integer(name: &str) -> Value {
    json!({ "name": name, "type": { "kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9 }, "initial-value": 0 })
}

fn edge(action: Option<&str>, guard: Value, rate: impl Into<Value>, assignments: Value) -> Value {
    let destinations = json!([{ "location": "l", "assignments": assignments }]);
    json!({ "location": "l", "action": action, "guard": { "exp": guard }, "rate": { "exp": rate.into() }, "destinations": destinations })
}

fn automaton(name: &str, edges: &[Value]) -> Value {
    json!({ "name": name, "locations": [{ "name": "l" }], "initial-locations": ["l"], "edges": edges })
}

/// A counter `x` that goes up to 3 at rate 2, with each member of `changes` put in.
fn model(changes: Value) -> Value {
    let up = edge(None, op("x", "<", 3), 2, json!([{ "ref": "x", "value": op("x", "+", 1) }]));
    let mut model = json!({
        "jani-version": 1,
        "name": "counter",
        "type": "ctmc",
        "actions": [{ "name": "a" }, { "name": "b" }],
        "variables": [integer("x"), integer("y"), { "name": "t", "type": "int", "transient": true, "initial-value": 0 }],
        "automata": [automaton("m", &[up])],
        "system": { "elements": [{ "automaton": "m" }] },
    });
    model.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    model
}

fn pair(first: &[Value], second: &[Value], syncs: Value) -> Value {
    let system = json!({ "elements": [{ "automaton": "m" }, { "automaton": "n" }], "syncs": syncs });
    model(json!({ "automata": [automaton("m", first), automaton("n", second)], "system": system }))
}

fn own_value(mut model: Value, property: Value) -> Result<f64> {
    model["properties"] = json!([{ "name": "p", "expression": property }]);
    let (file, space) = explore(&model.to_string())?;
    let property = file.properties(&[file.source().clone()], &[])?.remove(0);
    let found =
        space.analyse(Default::default()).check(property.expr()).map_err(|error| file.locate_in(&property, error))?;
    Ok(found.value().unwrap().as_real())
}

#[track_caller]
fn assert_near(found: Result<f64>, expected: f64) {
    assert!((found.clone().unwrap() - expected).abs() <= 1e-6 * expected.abs(), "{found:?} is not {expected}");
}

#[test]
fn operators() {
    let unary = |op: &str, number: f64| json!({ "op": op, "exp": number });
    let cases = [
        (op(7, "/", 2), 3.5),
        (op(-7, "%", 3), 2.0),
        (op(2, "pow", -2), 0.25),
        (op(op(2, "pow", 5), "%", 5), 2.0),
        (op(8, "log", 2), 3.0),
        (op(op(1, "-", 2), "-", 3), -4.0),
        (op(op(1, "max", 5), "min", 4), 4.0),
        (op(op(op(0.1, "+", 0.2), "=", 0.3), "∧", op(false, "⇒", false)), 1.0),
        (op(op(2, "≥", 3), "∨", op(2, "≠", 2.0)), 0.0),
        (unary("trc", -2.5), -2.0),
        (unary("floor", -2.5), -3.0),
        (unary("ceil", 2.5), 3.0),
        (unary("sgn", -0.5), -1.0),
        (unary("abs", -0.5), 0.5),
        (unary("cos", 1.0), 1f64.cos()),
        (json!({ "constant": "π" }), std::f64::consts::PI),
        (json!({ "constant": "e" }), std::f64::consts::E),
        (json!({ "op": "ite", "if": op("x", ">", 0), "then": 1, "else": 2.5 }), 2.5),
    ];
    for (expression, expected) in cases {
        assert_near(own_value(model(json!({})), expression), expected);
    }
}

#[test]
fn functions_may_call_themselves() {
    let call = |argument: Value| json!({ "op": "call", "function": "f", "args": [argument] });
    let body = json!({ "op": "ite", "if": op("n", "=", 0), "then": 1, "else": op("n", "*", call(op("n", "-", 1))) });
    let with = |body: &Value| {
        model(
            json!({ "functions": [{ "name": "f", "type": "int", "parameters": [{ "name": "n", "type": "int" }], "body": body }] }),
        )
    };
    assert_near(own_value(with(&body), call(5.into())), 120.0);
    assert_refused(own_value(with(&body), call("x".into())), &["deep"]);
    let twice = op(call(op("n", "-", 1)), "+", call(op("n", "-", 1)));
    let doubling = json!({ "op": "ite", "if": op("n", "=", 0), "then": 1, "else": twice });
    assert_refused(own_value(with(&doubling), call(40.into())), &["expands"]);
}

#[test]
fn vectors_say_what_is_taken_together() {
    let set = |name: &str, action, rate: i64| {
        edge(Some(action), op(name, "=", 0), rate, json!([{ "ref": name, "value": 1 }]))
    };
    let (first, second) = ([set("x", "a", 2)], [set("y", "b", 3)]);
    let together = pair(&first, &second, json!([{ "synchronise": ["a", "b"], "result": "a" }]));
    assert_values(&together.to_string(), &[("T=? [ F x=1 & y=1 ]", 1.0 / 6.0), ("enabled(a)", 1.0)]);
    assert_eq!(count(&pair(&first, &second, json!([{ "synchronise": ["a", null] }])).to_string()), "2");
    assert_eq!(count(&pair(&first, &second, json!([])).to_string()), "1");
    assert_eq!(count(&model(json!({ "automata": [automaton("m", &first)] })).to_string()), "2");

    let mut listening = pair(&first, &[], json!([{ "synchronise": ["a", "a"] }]));
    assert_eq!(count(&listening.to_string()), "1");
    listening["system"]["elements"][1]["input-enable"] = json!(["a"]);
    assert_values(&listening.to_string(), &[("T=? [ F x=1 ]", 0.5)]);
}

#[test]
fn indices_order_assignments_across_automata() {
    let syncs = json!([{ "synchronise": ["a", "a"] }]);
    let send = edge(Some("a"), op("x", "=", 0), 1, json!([{ "ref": "t", "value": 7 }, { "ref": "x", "value": 1 }]));
    let receive = |index: i64| {
        edge(Some("a"), true.into(), 1, json!([{ "ref": "y", "value": op("t", "+", "x"), "index": index }]))
    };
    for (index, received) in [(1, 8.0), (0, 0.0), (-1, 0.0)] {
        let text = pair(std::slice::from_ref(&send), &[receive(index)], syncs.clone()).to_string();
        assert_values(&text, &[("filter(max, y)", received)]);
    }
    let both = [send];
    assert_refused(explore(&pair(&both, &both, syncs).to_string()), &["t is assigned to twice at once"]);
}

#[test]
fn copies_have_their_own_variables_and_locations() {
    let go = json!({ "location": "l", "rate": { "exp": 1 }, "destinations": [{ "location": "k", "assignments": [{ "ref": "z", "value": 5 }] }] });
    let mut copied = automaton("m", &[go]);
    copied["locations"] = json!([{ "name": "l" }, { "name": "k" }]);
    copied["variables"] = json!([integer("z")]);
    let twice =
        model(json!({ "automata": [copied], "system": { "elements": [{ "automaton": "m" }, { "automaton": "m" }] } }));
    assert_values(&twice.to_string(), &[("T=? [ F m1_z=5 & \"m2.k\" ]", 1.5)]);
}

#[test]
fn initial_states() {
    let mut open = model(json!({ "restrict-initial": { "exp": op("y", ">", 6) } }));
    open["variables"][1]["initial-value"] = Value::Null;
    open["variables"][0]["type"] = "int".into();
    open["automata"][0]["locations"] = json!([{ "name": "l" }, { "name": "k" }, { "name": "never" }]);
    open["automata"][0]["initial-locations"] = json!(["l", "k"]);
    assert_values(&open.to_string(), &[("filter(count, \"init\")", 6.0), ("filter(count, true)", 15.0)]);
}

#[test]
fn what_is_accumulated() {
    let mut earning = model(json!({}));
    earning["automata"][0]["locations"][0]["transient-values"] = json!([{ "ref": "t", "value": op("x", "+", 10) }]);
    let assignments = &mut earning["automata"][0]["edges"][0]["destinations"][0]["assignments"];
    assignments.as_array_mut().unwrap().push(json!({ "ref": "t", "value": op("t", "+", 100) }));
    let cases =
        [("t", "time", 16.5), ("t", "steps", 300.0), ("t", "exit", 33.0), ("x", "steps", 6.0), ("x", "exit", 3.0)];
    for (name, when, expected) in cases {
        let property = json!({ "op": "Emin", "exp": name, "accumulate": [when], "reach": { "op": "deadlock" } });
        assert_near(own_value(earning.clone(), property), expected);
    }
    assert_values(&earning.to_string(), &[("R{\"t\"}=? [ F t=13 ]", 316.5)]);
}

#[test]
fn probabilities_in_continuous_time() {
    let with = |rate: Value, shares: [Value; 2]| {
        let destination = |(share, to): (Value, i64)| json!({ "location": "l", "probability": { "exp": share }, "assignments": [{ "ref": "x", "value": to }] });
        let destinations = Vec::from_iter(shares.into_iter().zip([1, 2]).map(destination));
        let edges = [json!({ "location": "l", "rate": { "exp": rate }, "destinations": destinations })];
        model(json!({ "automata": [automaton("m", &edges)] })).to_string()
    };
    let left = || op(1, "-", op("x", "min", 1));
    let terms = [left(), op(3, "*", left())];
    for rate in [op(terms[0].clone(), "+", terms[1].clone()), op(4, "*", left())] {
        let text = with(rate.clone(), terms.clone().map(|term| op(term, "/", rate.clone())));
        assert_values(&text, &[("P=? [ F x=2 ]", 0.75), ("T=? [ F x>0 ]", 0.25)]);
    }
    assert_refused(explore(&with(4.into(), [0.5.into(), 0.4.into()])), &["add up to 0.9", "automata[0].edges[0]"]);
}

#[test]
fn constants_are_needed_only_where_they_are_used() {
    let bounded = json!({ "kind": "bounded", "base": "real", "lower-bound": 0 });
    let constants =
        json!([{ "name": "T", "type": bounded }, { "name": "twice", "type": "real", "value": op(2, "*", "T") }]);
    let text =
        model(json!({ "constants": constants, "properties": [{ "name": "p", "expression": "twice" }] })).to_string();
    let file = ModelFile::read(Source::new("model", &text), &[]).unwrap();
    let read = |constants: &[_]| file.properties(&[file.source().clone()], constants);
    assert_eq!(read(&[("T", 4.into())]).unwrap()[0].expr().constant().unwrap().as_real(), 8.0);
    assert_refused(read(&[]), &["--const T=..."]);
    assert_refused(read(&[("T", (-1).into())]), &["outside the bounds"]);
}

#[test]
fn what_is_not_supported_is_named() {
    let cases = [
        (json!({ "type": "mdp" }), "model type mdp"),
        (json!({ "features": ["arrays"] }), "feature arrays"),
        (json!({ "jani-version": 2 }), "version 1"),
        (json!({ "variabels": [] }), "did you mean variables"),
        (json!({ "variables": [{ "name": "x", "type": "clock" }] }), "type clock"),
        (json!({ "variables": [{ "name": "x", "type": "real", "initial-value": 0 }] }), "real and not transient"),
        (json!({ "variables": [{ "name": "x", "type": "int" }] }), "initial value or both bounds"),
        (json!({ "type": "dtmc" }), "weights"),
    ];
    for (changes, words) in cases {
        assert_refused(explore(&model(changes).to_string()), &[words]);
    }
    let eventually =
        |member: &str, bounds: Value| json!({ "op": "Pmin", "exp": { "op": "F", "exp": true, member: bounds } });
    assert_refused(own_value(model(json!({})), eventually("step-bounds", json!({ "upper": 1 }))), &["step-bounds"]);
    assert_refused(own_value(model(json!({})), eventually("reward-bounds", json!([{}]))), &["reward-bounds"]);
}

#[test]
fn a_message_has_the_line_and_the_path() {
    let text = serde_json::to_string_pretty(&model(json!({}))).unwrap();
    let line = 1 + text.lines().position(|line| line.contains("\"right\": 3")).unwrap();
    let error = explore(&text.replace("\"right\": 3", "\"right\": \"z\""));
    assert_refused(error, &[&format!("model:{line}:"), "unknown name z", "at automata[0].edges[0].guard.exp.right"]);
    assert_refused(
        explore(&text.replace("\"right\": 3", "\"right\": 30")),
        &["outside its range", "automata[0].edges[0]"],
    );
    assert_refused(explore(&text[..text.len() / 2]), &["malformed JSON"]);
    assert_refused(explore(&text.replacen('{', "{ \"type\": \"dtmc\",", 1)), &["given twice"]);
    assert_refused(explore(&"{\"a\":".repeat(100_000)), &["deep"]);
    assert_eq!(count(&format!("\u{feff}{}", text.replace('\n', " // remark\r\n"))), "4");
    assert!(answer(&text, "P=? [ F x=3 ]").unwrap().is_complete());
}

#[test]
fn selection_passes_over_what_cannot_be_checked() {
    let properties = json!([
        { "name": "first", "expression": 1 },
        { "name": "quantile", "expression": { "op": "Qmin" } },
        { "name": "last", "expression": 2 },
    ]);
    let (file, _) = explore(&model(json!({ "properties": properties })).to_string()).unwrap();
    let prism = r#"const int N = 2
        "first": P=? [ F x=N ]
        "quantile": quantile(min r, P>0.5 [ F{"r"}<=r x=$1 ])
        multi(P>=1 [ F x=1 ], ~);
        "ltl": P=? [ G F x=1 ];
        "last": "first" > 0.5"#;
    for source in [file.source().clone(), Source::new("all", prism)] {
        let read = |names: &[&str]| file.properties(&[source.clone().select(names.iter().copied())], &[]);
        let picked = read(&["last", "first"]).unwrap();
        assert_eq!(Vec::from_iter(picked.iter().map(|property| property.title())), ["last", "first"]);
        assert!(read(&["quantile"]).is_err() && file.properties(std::slice::from_ref(&source), &[]).is_err());
        assert_refused(read(&["frist"]), &["did you mean first"]);
    }
    assert_refused(file.properties(&[Source::new("all", "\"p\": x=1 xor y=1").select(["p"])], &[]), &["xor"]);
}
