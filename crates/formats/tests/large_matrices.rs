//! Models whose rate matrix is dense, or whose events make one large diagram.

mod answers;

use answers::assert_values;
use formats::model::{Order, Settings};
use formats::{ModelFile, Source};

/// All coins are tossed anew on one action, so each state has a step to each other.
#[test]
fn many_modules_on_one_action() {
    let coin =
        |k| format!("module m{k} c{k} : bool; [toss] true -> 0.25 : (c{k}'=true) + 0.75 : (c{k}'=false); endmodule ");
    let heads = Vec::from_iter((0..17).map(|k| format!("({k}+1)*(c{k}?1:0)"))).join("+");
    let text = format!("ctmc {} rewards true : {heads}; endrewards", String::from_iter((0..17).map(coin)));
    let mean = 0.25 * 17.0 * 18.0 / 2.0;
    assert_values(&text, &[("R=? [ I=2 ]", mean * -(-2f64).exp_m1()), ("R=? [ S ]", mean)]);
}

/// In the order of the file, one diagram of all events would have a node for each set of raised flags.
#[test]
fn events_that_explode_when_they_are_added() {
    const PAIRS: usize = 40;
    let flag = |k| format!("module f{k} up{k} : bool init true; endmodule ");
    let step = |k: usize| {
        let turn = if k == 0 { "true".into() } else { format!("done{}", k - 1) };
        format!("module s{k} done{k} : bool; [] up{k} & {turn} & !done{k} -> 2 : (done{k}'=true); endmodule ")
    };
    let lower = |k| format!("[] done{} & up{k} -> 1 : (up{k}'=false);", PAIRS - 1);
    let flags = String::from_iter((0..PAIRS).map(|k| flag(k).replace("endmodule", &format!("{} endmodule", lower(k)))));
    let text = format!("ctmc {flags} {}", String::from_iter((0..PAIRS).map(step)));
    let file = ModelFile::read(Source::new("model", &text), &[]).unwrap();
    let mut settings = Settings::default();
    settings.order = Order::Declared;
    let mut analysis = file.model().explore(&settings).unwrap().analyse(Default::default());
    let property = file.property(&format!("T=? [ F done{} ]", PAIRS - 1)).unwrap();
    assert!(analysis.check(property.expr()).unwrap().bounds().unwrap().contains(PAIRS as f64 / 2.0));
}
