//! Files as programs write them, with a piece of text for each state. They are long enough that a quadratic reader
//! would hold up the tests.

mod answers;

use answers::{assert_values, count};

const STATES: usize = 6000;

fn for_each_state(text: impl Fn(usize) -> String) -> Vec<String> {
    (0..STATES).map(text).collect()
}

/// A cycle, whose long-run distribution is uniform.
fn cycle() -> String {
    format!("ctmc module m x : [0..{STATES}-1]; [tick] true -> 1 : (x'=mod(x+1, {STATES})); endmodule")
}

#[test]
fn a_command_for_each_state() {
    let commands = for_each_state(|x| format!("[] x={x} -> 1/{} : (x'={});", 1 + x % 3, x + 1)).concat();
    let model = format!("ctmc module m x : [0..{STATES}]; {commands} endmodule");
    assert_values(&model, &[("T=? [ F \"deadlock\" ]", 2.0 * STATES as f64)]);
}

#[test]
fn a_command_for_each_pair_of_values() {
    let step = |state: usize| {
        let next = state + 1;
        format!("[go] a={} & b={} -> 2 : (a'={}) & (b'={});", state / 100, state % 100, next / 100, next % 100)
    };
    let commands = for_each_state(step).concat();
    let model = format!(
        "ctmc module m a : [0..99]; b : [0..99]; {commands} endmodule module n [go] true -> 2 : true; endmodule"
    );
    assert_values(&model, &[("T=? [ F \"deadlock\" ]", STATES as f64 / 4.0)]);
}

#[test]
fn a_reward_item_for_each_state() {
    let items = for_each_state(|x| format!("x={x} : {}; [tick] x={x} : 2;", x % 3)).concat();
    assert_values(&format!("{} rewards {items} endrewards", cycle()), &[("R=? [ S ]", 3.0)]);
}

#[test]
fn a_term_of_a_label_for_each_state() {
    let terms = for_each_state(|x| format!("x={}", 4 * x)).join(" | ");
    assert_values(&format!("{} label \"some\" = {terms};", cycle()), &[("S=? [ \"some\" ]", 0.25)]);
}

#[test]
fn a_ring_of_many_modules() {
    const MODULES: usize = 300;
    let module = |own: usize| {
        let pass = format!("(busy{own}'=false) & (token'={})", (own + 1) % MODULES);
        format!(
            "module m{own} busy{own} : bool;
            [] token={own} & !busy{own} -> 3 : (busy{own}'=true); [] busy{own} -> 1 : {pass}; endmodule "
        )
    };
    let model = format!("ctmc global token : [0..{MODULES}]; {}", String::from_iter((0..MODULES).map(module)));
    assert_eq!(count(&model), (2 * MODULES).to_string());
    assert_values(&model, &[("S=? [ busy7 ]", 0.75 / MODULES as f64)]);
}
