//! Every reader stops near its memory limit, and when it is cancelled or time is up; and it refuses no text that fits.
//!
//! Memory is the most that the allocator has handed out at any moment. The texts are long ones, and short ones that expand.

use std::io::{self, Write};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;
use formats::model::ctmc::kron::md::mdd::{self, Cancel, Limits};
use formats::model::{self, ctmc};
use formats::{ModelFile, ReadOptions, Result, SavedMeasures, Source};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

/// Reading may hold this many times its limit. This allocator counts a list twice while it grows.
const MOST_OVER_THE_LIMIT: f64 = 1.5;
/// What a reader may come to hold between two looks at the limits.
const UNSEEN_BYTES: usize = 300 << 10;
/// A limit of this many times what reading takes is enough.
const AMPLE: usize = 3;

/// The allocator counts for all threads, so the tests take turns.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The outcome of `work`, and the most bytes that it has held.
fn measured<T>(work: impl FnOnce() -> Result<T>) -> (Result<()>, usize) {
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let outcome = work().map(drop);
    (outcome, ALLOCATOR.peak_usage().saturating_sub(before))
}

#[track_caller]
fn limit_of<T>(outcome: Result<T>) -> mdd::Error {
    let Err(error) = outcome else { panic!("no limit was met") };
    assert!(error.is_limit() && error.location().is_none(), "{error}");
    match error.model_error() {
        Some(model::Error::Chain(ctmc::Error::Diagram(limit))) => limit.clone(),
        _ => panic!("an unexpected limit: {error}"),
    }
}

fn within(limits: Limits) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.limits = limits;
    options
}

/// `at_hand` is the length of the text that `read` is given.
#[track_caller]
fn assert_obeys<T>(at_hand: usize, read: impl Fn(Limits) -> Result<T>) {
    let reports = Arc::new(AtomicUsize::new(0));
    let counter = reports.clone();
    let (outcome, peak) = measured(|| read(Limits::default().progress(move |_| _ = counter.fetch_add(1, Relaxed))));
    outcome.unwrap();
    let needed = at_hand + peak;
    assert!(needed > 10 * UNSEEN_BYTES, "the text takes only {needed} bytes");

    for limit in [needed / 8, needed / 4, needed / 2] {
        let (outcome, peak) = measured(|| read(Limits::default().memory(limit as u64)));
        assert!(matches!(limit_of(outcome), mdd::Error::MemoryLimit { .. }));
        let most = (MOST_OVER_THE_LIMIT * limit as f64) as usize + UNSEEN_BYTES;
        assert!(peak <= most, "it held {peak} bytes under a limit of {limit}");
    }
    if let Err(error) = read(Limits::default().memory((AMPLE * needed) as u64)) {
        panic!("it takes {needed} bytes, but: {error}");
    }

    let reports = reports.load(Relaxed);
    for last in [1, reports / 2] {
        assert_stops_after(last, &read);
    }
    let slowly = Limits::default().progress(|_| std::thread::sleep(Duration::from_millis(30)));
    assert_eq!(limit_of(read(slowly.timeout(Duration::from_millis(20)))), mdd::Error::TimeLimit);
}

/// Cancels at the report with the number `last`, after which no other may come.
#[track_caller]
fn assert_stops_after<T>(last: usize, read: impl Fn(Limits) -> Result<T>) {
    let cancel = Cancel::default();
    let reports = Arc::new(AtomicUsize::new(0));
    let counter = reports.clone();
    let limits = Limits::default().cancel(cancel.clone()).progress(move |_| {
        if counter.fetch_add(1, Relaxed) + 1 == last {
            cancel.cancel();
        }
    });
    assert_eq!(limit_of(read(limits)), mdd::Error::Cancelled);
    assert_eq!(reports.load(Relaxed), last);
}

#[track_caller]
fn assert_model_obeys(text: &str) {
    let source = Source::new("model", text);
    assert_obeys(text.len(), |limits| ModelFile::read_with(source.clone(), &within(limits)));
}

#[track_caller]
fn assert_properties_obey(model: &str, properties: &str) {
    let file = ModelFile::read(Source::new("model", model), &[]).unwrap();
    let sources = [Source::new("properties", properties)];
    assert_obeys(properties.len(), |limits| file.properties_with(&sources, &within(limits)));
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn listed(count: usize, piece: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(piece)).join(",")
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn bytes_in_any_encoding() {
    let _turn = take_turn();
    let plain = "// a line\r\n".repeat(500_000).into_bytes();
    let wide = Vec::from_iter(plain.iter().flat_map(|&byte| [byte, 0]));
    let legacy = [&plain[..], b"\xe9"].concat();
    for bytes in [&plain, &packed(&plain), &wide, &legacy] {
        assert_obeys(0, |limits| Source::from_reader_within("text", &bytes[..], &limits));
    }
}

#[test]
fn a_file_takes_no_more_than_its_length() {
    let _turn = take_turn();
    let length = 4 << 20;
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("blank.sm");
    std::fs::write(&path, " ".repeat(length)).unwrap();
    assert_obeys(0, |limits| Source::load_within(&path, &limits));
    let (outcome, peak) = measured(|| Source::load(&path));
    assert!(outcome.is_ok() && peak < length + UNSEEN_BYTES, "it held {peak} bytes");
    std::fs::remove_file(path).unwrap();
}

#[test]
fn a_stream_without_an_end() {
    let _turn = take_turn();
    let read = |limits: Limits| Source::from_reader_within("spaces", io::repeat(b' '), &limits);
    let (outcome, peak) = measured(|| read(Limits::default().memory(4 << 20)));
    assert!(matches!(limit_of(outcome), mdd::Error::MemoryLimit { .. }) && peak < 7 << 20, "it held {peak} bytes");
    assert_stops_after(3, read);
}

#[test]
fn a_packed_stream_that_gives_nothing_can_be_cancelled() {
    let _turn = take_turn();
    /// Switches when the stream has been read to its end, and before it is unpacked.
    struct End(Cancel);
    impl io::Read for End {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0.cancel();
            Ok(0)
        }
    }
    let cancel = Cancel::default();
    let members = packed(b"").repeat(10_000);
    let stream = io::Read::chain(&members[..], End(cancel.clone()));
    let outcome = Source::from_reader_within("nothing", stream, &Limits::default().cancel(cancel));
    assert_eq!(limit_of(outcome), mdd::Error::Cancelled);
}

#[test]
fn prism_commands_and_declarations() {
    let _turn = take_turn();
    let commands = each(3000, |x| format!("[] x={x} -> 1/{} : (x'={});\n", 1 + x % 3, x + 1));
    assert_model_obeys(&format!("ctmc module m x : [0..3000]; {commands} endmodule"));
    assert_model_obeys(&format!("dtmc module m {} endmodule", "[] true -> true;".repeat(5000)));
    assert_model_obeys(&format!("ctmc module m {} endmodule", each(10_000, |k| format!("x{k} : bool;"))));
    let constants = each(6000, |k| format!("const double c{k} = {k}.5;"));
    assert_model_obeys(&format!("ctmc {constants} module m endmodule"));
    let items = each(6000, |x| format!("x={x} : {};", x % 3));
    assert_model_obeys(&format!("ctmc module m x : [0..9]; endmodule rewards {items} endrewards"));
}

#[test]
fn prism_renaming_of_commands_and_formulas() {
    let _turn = take_turn();
    let copies = each(100, |k| format!("module m{k} = m [x=x{k}] endmodule "));
    let commands = each(60, |k| format!("[] x={k} -> 2 : (x'=x+1);"));
    assert_model_obeys(&format!("ctmc module m x : [0..99]; {commands} endmodule {copies}"));
    let sum = each(400, |k| format!("+ min(x, {k})"));
    assert_model_obeys(&format!("ctmc formula f = 0 {sum}; module m x : [0..9]; [] f>0 -> true; endmodule {copies}"));
}

#[test]
fn prism_systems_that_multiply() {
    let _turn = take_turn();
    let commands = "[go] true -> true;".repeat(5);
    let modules = each(120, |k| format!("module m{k} {commands} endmodule "));
    let half = |start: usize| listed(60, |k| format!("m{}", start + k)).replace(',', "|||");
    assert_model_obeys(&format!("ctmc {modules} system ({}) || ({}) endsystem", half(0), half(60)));
    let doubled = each(12, |k| format!("system \"s{k}\" join(\"s{0}\", \"s{0}\") endsystem ", k + 1));
    let module = "module m x : bool; [] x -> (x'=false); endmodule";
    assert_model_obeys(&format!("ctmc {module} {doubled} system \"s12\" m endsystem"));
}

/// A model with the variable `x` and the action `go`, in which `automaton` stands several times.
fn jani(automaton: &str, copies: usize, rest: &str) -> String {
    let elements = listed(copies, |_| r#"{"automaton":"m"}"#.into());
    let vector = listed(copies, |_| r#""go""#.into());
    format!(
        r#"{{"jani-version":1, "type":"ctmc", "actions":[{{"name":"go"}}], {rest}
        "variables":[{{"name":"x", "type":"int", "initial-value":0}}],
        "automata":[{{"name":"m", "locations":[{{"name":"l"}}], "initial-locations":["l"], {automaton}}}],
        "system":{{"elements":[{elements}], "syncs":[{{"synchronise":[{vector}]}}]}}}}"#
    )
}

fn edges(count: usize, action: &str, value: &str) -> String {
    let edge = |k| {
        format!(
            r#"{{"location":"l", "action":{action}, "rate":{{"exp":2}}, "guard":{{"exp":{{"op":"≠", "left":"x", "right":{k}}}}},
            "destinations":[{{"location":"l", "assignments":[{{"ref":"x", "value":{value}}}]}}]}}"#
        )
    };
    format!(r#""edges":[{}]"#, listed(count, edge))
}

#[test]
fn jani_edges_copies_and_combinations() {
    let _turn = take_turn();
    assert_model_obeys(&jani(&edges(1500, "null", "1"), 1, ""));
    assert_model_obeys(&jani(&edges(50, "null", "1"), 50, ""));
    assert_model_obeys(&jani(&edges(14, r#""go""#, "1"), 3, ""));
    assert_model_obeys(&jani(
        &edges(1, "null", "1"),
        1,
        &format!(r#""x-list":[{}],"#, listed(100_000, |k| k.to_string())),
    ));
}

#[test]
fn jani_combinations_that_are_replaced_no_longer_count() {
    let _turn = take_turn();
    assert_model_obeys(&jani(&edges(1, r#""go""#, "1"), 2000, ""));
}

#[test]
fn jani_functions_that_double() {
    let _turn = take_turn();
    let call = |k: usize| format!(r#"{{"op":"call", "function":"f{k}", "args":["x"]}}"#);
    let function = |k| {
        let body =
            if k == 0 { r#""x""#.into() } else { format!(r#"{{"op":"max", "left":{0}, "right":{0}}}"#, call(k - 1)) };
        format!(r#"{{"name":"f{k}", "type":"int", "parameters":[{{"name":"x", "type":"int"}}], "body":{body}}}"#)
    };
    assert_model_obeys(&jani(&edges(1, "null", &call(15)), 1, &format!(r#""functions":[{}],"#, listed(16, function))));
}

#[test]
fn jani_properties() {
    let _turn = take_turn();
    let property =
        |k| format!(r#"{{"name":"p{k}", "expression":{{"op":"Smin", "exp":{{"op":"=", "left":"x", "right":{k}}}}}}}"#);
    let text = jani(&edges(1, "null", "1"), 1, &format!(r#""properties":[{}],"#, listed(3000, property)));
    assert_properties_obey(&text, &text);
}

/// A ring of places, and then `rest`.
fn pnml_ring(places: usize, rest: &str) -> String {
    let station = |k| {
        format!(
            "<place id='p{k}'/> <transition id='t{k}'/>
            <arc id='a{k}' source='p{k}' target='t{k}'/> <arc id='b{k}' source='t{k}' target='p{}'/>\n",
            (k + 1) % places
        )
    };
    format!("<pnml><net id='n'><page id='g'>{}</page>{rest}</net></pnml>", each(places, station))
}

#[test]
fn pnml_nets() {
    let _turn = take_turn();
    assert_model_obeys(&pnml_ring(1500, ""));
    assert_model_obeys(&pnml_ring(1, &"<graphics><position x='1' y='2'/></graphics>\n".repeat(10_000)));
    assert_model_obeys(&pnml_ring(100, &format!("<finalmarkings>{}</finalmarkings>", "<marking/>".repeat(150))));
}

#[test]
fn xml_namespaces_that_are_inherited() {
    let _turn = take_turn();
    let prefixes = each(1000, |k| format!(" xmlns:n{k}='u'"));
    assert_model_obeys(&pnml_ring(1, &format!("<graphics{prefixes}>{}</graphics>", "<x xmlns='v'/>".repeat(2000))));
}

/// A net whose one transition gives a token any other of `colours` colours, if it has an arc.
fn symmetric(colours: usize, has_arcs: bool) -> String {
    let sort = "<usersort declaration='C'/>";
    let arc = |from: &str, to: &str, variable: &str| {
        let term =
            format!("<hlinscription><structure><variable refvariable='{variable}'/></structure></hlinscription>");
        format!("<arc id='{from}{to}' source='{from}' target='{to}'>{term}</arc>")
    };
    let marking = format!("<hlinitialMarking><structure><all>{sort}</all></structure></hlinitialMarking>");
    let (marking, arcs) =
        if has_arcs { (marking, arc("p", "t", "x") + &arc("t", "p", "y")) } else { Default::default() };
    format!(
        "<pnml><net id='n'><declaration><structure><declarations>
        <namedsort id='C'><finiteintrange start='1' end='{colours}'/></namedsort>
        <variabledecl id='x'>{sort}</variabledecl> <variabledecl id='y'>{sort}</variabledecl>
        </declarations></structure></declaration><page id='g'>
        <place id='p'><type><structure>{sort}</structure></type>{marking}</place> <transition id='t'/> {arcs}
        </page></net></pnml>"
    )
}

#[test]
fn symmetric_nets() {
    let _turn = take_turn();
    assert_model_obeys(&symmetric(50, true));
    assert_model_obeys(&symmetric(40_000, false));
}

fn project(nodes: &str, arcs: &str, measures: &str) -> String {
    format!("<project><gspn name='n'><nodes>{nodes}</nodes><edges>{arcs}</edges></gspn>{measures}</project>")
}

#[test]
fn greatspn_nets() {
    let _turn = take_turn();
    let nodes = each(1000, |k| format!("<place name='p{k}'/><transition name='t{k}' type='EXP' delay='0.5*#p{k}'/>"));
    let arcs =
        |k| format!("<arc kind='INPUT' tail='p{k}' head='t{k}'/><arc kind='OUTPUT' tail='t{k}' head='p0' mult='2'/>");
    assert_model_obeys(&project(&nodes, &each(1000, arcs), ""));

    let class = |colours: usize| format!("<color-class name='C' definition='c{{1..{colours}}}'/>");
    let nodes = "<color-var name='x' domain='C'/><color-var name='y' domain='C'/>
        <place name='p' domain='C' marking='&lt;All>'/><transition name='t' type='EXP'/>";
    let arcs =
        "<arc kind='INPUT' tail='p' head='t' mult='&lt;x>'/><arc kind='OUTPUT' tail='t' head='p' mult='&lt;y>'/>";
    assert_model_obeys(&project(&(class(50) + nodes), arcs, ""));
    assert_model_obeys(&project(&(class(40_000) + "<place name='p' domain='C'/>"), "", ""));
}

#[test]
fn greatspn_measures() {
    let _turn = take_turn();
    let page = |assignments: &str, formulas: usize| {
        let formulas = each(formulas, |k| format!("<formula language='PERFORMANCE_INDEX' expr='P{{ #p == {k} }}'/>"));
        format!(
            "<measures gspn-name='n'><assignments>{assignments}</assignments><formulas>{formulas}</formulas></measures>"
        )
    };
    let nodes = "<place name='p'/><template name='N' type='INTEGER'/>";
    let text = project(nodes, "", &page("", 4000));
    assert_properties_obey(&text, &text);

    let range = "<assignment varname='N' bind-model='RANGE' range-from='1' range-to='2000'/>";
    let text = project(nodes, "", &page(&range.repeat(20), 1));
    let source = Source::new("project", &text);
    assert_obeys(text.len(), |limits| SavedMeasures::of_with(&source, &within(limits)));
}

#[test]
fn property_files() {
    let _turn = take_turn();
    let model = format!("ctmc module m x : [0..9]; {} endmodule", "[go] x<9 -> x : true;".repeat(100));
    assert_properties_obey(&model, &each(2000, |k| format!("\"p{k}\": P=? [ F<={k} x=3 ];\n")));
    assert_properties_obey(&model, &"E [ F enabled(go) ];\n".repeat(100));
}

#[test]
fn the_formulas_of_the_contest() {
    let _turn = take_turn();
    let file = |count, formula: &str| {
        let property = |k| format!("<property><id>f{k}</id><formula>{formula}</formula></property>\n");
        format!("<property-set>{}</property-set>", each(count, property))
    };
    let bound =
        "<integer-le><tokens-count><place>p1</place></tokens-count><integer-constant>3</integer-constant></integer-le>";
    assert_properties_obey(
        &pnml_ring(2, ""),
        &file(2000, &format!("<exists-path><finally>{bound}</finally></exists-path>")),
    );
    assert_properties_obey(&symmetric(40, true), &file(300, "<is-fireable><transition>t</transition></is-fireable>"));
}

#[test]
fn the_limits_of_a_call_hold_for_every_way_to_read() {
    let _turn = take_turn();
    let text = format!("ctmc module m x : bool; {} endmodule", "[] true -> true;".repeat(5000));
    let source = Source::new("model", &text);
    assert_obeys(text.len(), |limits| limits.scope(|| ModelFile::read(source.clone(), &[])));

    let net = Source::new("net", &symmetric(50, true));
    assert_obeys(0, |limits| limits.scope(|| ModelFile::read(net.clone(), &[])));

    let file = ModelFile::read(source, &[]).unwrap();
    let property = format!("x{}", " | x".repeat(50_000));
    assert_obeys(property.len(), |limits| limits.scope(|| file.property(&property)));

    let bytes = packed(text.repeat(50).as_bytes());
    assert_obeys(0, |limits| limits.scope(|| Source::from_reader("model", &bytes[..])));
}

#[test]
fn options_stay_comparable_and_safe_to_unwind() {
    let _turn = take_turn();
    let options = within(Limits::default().memory(1));
    assert!(std::panic::catch_unwind(|| options == ReadOptions::default()).unwrap());
}
