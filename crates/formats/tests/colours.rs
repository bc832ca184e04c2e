//! Coloured nets in PNML and in GreatSPN projects, with counts that follow by hand.

mod answers;

use answers::{answer, assert_refused, assert_values, count, explore};

fn operation(name: &str, operands: &[&str]) -> String {
    format!("<{name}>{}</{name}>", String::from_iter(operands.iter().map(|term| format!("<subterm>{term}</subterm>"))))
}

const SORT: &str = "<usersort declaration='C'/>";
const X: &str = "<variable refvariable='x'/>";
const Y: &str = "<variable refvariable='y'/>";
const ALL: &str = "<all><usersort declaration='C'/></all>";

fn constant(id: &str) -> String {
    format!("<useroperator declaration='{id}'/>")
}

fn times(count: u32, term: &str) -> String {
    operation("numberof", &[&format!("<numberconstant value='{count}'><positive/></numberconstant>"), term])
}

/// `p` has the colours a, b and c, and `t` takes `taken` from it and gives `given` to `q`, which has that sort.
fn symmetric(taken: &str, guard: &str, given: &str, sort: &str) -> String {
    let label = |name: &str, term: &str| format!("<{name}><structure>{term}</structure></{name}>");
    format!(
        "<pnml><net id='n'><declaration><structure><declarations>
        <variabledecl id='x' name='x'>{SORT}</variabledecl><variabledecl id='y' name='y'>{SORT}</variabledecl>
        <namedsort id='C' name='C'><cyclicenumeration>
        <feconstant id='a' name='a'/><feconstant id='b' name='b'/><feconstant id='c' name='c'/>
        </cyclicenumeration></namedsort>
        <partition id='P' name='P'>{SORT}<partitionelement id='low' name='low'>{}{}</partitionelement>
        <partitionelement id='high' name='high'>{}</partitionelement></partition>
        </declarations></structure></declaration><page id='g'>
        <place id='p'>{}{}</place><place id='q'>{}</place><transition id='t'>{}</transition>
        <arc id='i' source='p' target='t'>{}</arc><arc id='o' source='t' target='q'>{}</arc></page></net></pnml>",
        constant("a"),
        constant("b"),
        constant("c"),
        label("type", SORT),
        label("hlinitialMarking", ALL),
        label("type", sort),
        label("condition", guard),
        label("hlinscription", taken),
        label("hlinscription", given),
    )
}

#[test]
fn the_guards_of_symmetric_nets() {
    let (a, b) = (constant("a"), constant("b"));
    let is = |colour: &str| operation("equality", &[X, colour]);
    let part = format!("<partitionelementof refpartition='P'><subterm>{X}</subterm></partitionelementof>");
    for (guard, moved) in [
        (String::new(), "abc"),
        (is(&b), "b"),
        (operation("inequality", &[X, &b]), "ac"),
        (operation("lessthan", &[X, &b]), "a"),
        (operation("greaterthanorequal", &[X, &b]), "bc"),
        (operation("equality", &[&operation("successor", &[X]), &a]), "c"),
        (operation("equality", &[&operation("predecessor", &[X]), &a]), "b"),
        (operation("or", &[&is(&a), &is(&b)]), "ab"),
        (operation("imply", &[&operation("not", &[&is(&a)]), &is(&b)]), "ab"),
        (operation("equality", &[&part, &constant("high")]), "c"),
        (operation("contains", &[&operation("subtract", &[ALL, &a]), X]), "bc"),
    ] {
        let net = symmetric(X, &guard, X, SORT);
        assert_eq!(count(&net), (1 << moved.len()).to_string(), "{guard}");
        for colour in ['a', 'b', 'c'] {
            assert_values(&net, &[(&format!("E [ F #q({colour})=1 ]"), moved.contains(colour).into())]);
        }
    }
}

#[test]
fn the_multisets_of_symmetric_nets() {
    let pairs = format!("<productsort>{SORT}{SORT}</productsort>");
    let range = "<finiteintrange start='5' end='7'/>";
    for (given, sort, property, expected) in [
        (times(2, X), SORT, "filter(max, #q(a))", 2.0),
        (operation("subtract", &[ALL, X]), SORT, "filter(max, #q)", 6.0),
        (operation("add", &[X, &constant("a")]), SORT, "filter(max, #q(a))", 4.0),
        (constant("low"), SORT, "filter(max, #q(b) + #q(c))", 3.0),
        (operation("tuple", &[X, &operation("successor", &[X])]), &pairs, "filter(max, #q(c,a) + 2*#q(a,c))", 1.0),
        (operation("tuple", &[X, ALL]), &pairs, "filter(max, q)", 9.0),
        (operation("tuple", &[X, Y]), &pairs, "filter(count, true)", 64.0),
        (times(2, "<dotconstant/>"), "<dot/>", "filter(max, q)", 6.0),
        (
            format!("<finiteintrangeconstant value='6'>{range}</finiteintrangeconstant>"),
            range,
            "filter(max, #q(6))",
            3.0,
        ),
    ] {
        assert_values(&symmetric(X, "", &given, sort), &[(property, expected)]);
    }
}

#[test]
fn a_symmetric_net_with_a_mistake_is_refused() {
    assert_refused(explore(&symmetric(X, "", X, "<dot/>")), &["q holds plain tokens"]);
    assert_refused(explore(&symmetric(X, "", X, "<string/>")), &["<string>"]);
    assert_refused(explore(&symmetric(X, "", &constant("d"), SORT)), &["declaration d"]);
    assert_refused(explore(&symmetric(X, X, X, SORT)), &["expected a condition"]);
    assert_refused(answer(&symmetric(X, "", X, SORT), "#q(d)=0"), &["q(d)"]);
}

/// `t` moves tokens from `p`, which has every colour of `C`, to `q`.
fn project(class: &str, transition: &str, given: &str, measures: &str) -> String {
    let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
    format!(
        "<project><gspn name='n'><nodes><color-class name='C' definition='{class}'/><color-var name='x' domain='C'/>
        <place name='p' domain='C' marking='&lt;All>'/><place name='q' domain='C'/>
        <transition name='t' type='EXP' {}/></nodes><edges><arc kind='INPUT' tail='p' head='t' mult='&lt;x>'/>
        <arc kind='OUTPUT' tail='t' head='q' mult='{}'/></edges></gspn>{measures}</project>",
        escaped(transition),
        escaped(given),
    )
}

const PARTS: &str = "circular c{1..2} is Low + {top} is High";

#[test]
fn the_arcs_of_greatspn() {
    for (given, tokens) in [
        ("<x>", [1, 1, 1]),
        ("2<x> + <top>", [2, 2, 5]),
        ("<All - x>", [2, 2, 2]),
        ("<Low>", [3, 3, 0]),
        ("<Subclass[x]>", [2, 2, 1]),
        ("[x in High]<x++>", [1, 0, 0]),
        ("[x == c1]<x-->", [0, 0, 1]),
        ("CN[x]<x>", [1, 2, 3]),
        ("<All>[@C != top && @C != x]", [2, 2, 0]),
    ] {
        for (colour, tokens) in ["c1", "c2", "top"].into_iter().zip(tokens) {
            assert_values(&project(PARTS, "", given, ""), &[(&format!("filter(max, #q({colour}))"), tokens.into())]);
        }
    }
}

#[test]
fn each_binding_has_its_own_rate() {
    let net = project(PARTS, "delay='If[x in Low, 1, 6]'", "<x>", "");
    assert_values(&net, &[("P=? [ X #q(top)=1 ]", 0.75), ("R{\"t\"}=? [ C ]", 3.0), ("T=? [ F q>0 ]", 0.125)]);
    assert_eq!(count(&project(PARTS, "guard='x !in High'", "<x>", "")), "4");
}

#[test]
fn a_step_outside_a_class_that_is_not_circular_is_no_binding() {
    assert_eq!(count(&project("c{1..3}", "", "<x++>", "")), "4");
}

#[test]
fn saved_measures_are_properties() {
    let holds = |language: &str, formula: &str, solver: &str, expected: f64| {
        let formula = formula.replace('&', "&amp;").replace('<', "&lt;");
        let page = format!(
            "<measures gspn-name='n'>{solver}<formulas><formula language='{language}' expr='{formula}'/></formulas></measures>"
        );
        let net = project(PARTS, "", "<x>", &page);
        assert_values(&net, &[(&net, expected)]);
    };
    holds("PERFORMANCE_INDEX", "2 E{ #q } - 0.5 P{ #p == 0 }", "", 5.5);
    holds("PERFORMANCE_INDEX", "E{ #p }", "<greatspn sol-time='TRANSIENT' time-T='2'/>", 3.0 * (-2f64).exp());
    holds("CTL", "AG EF #q == 3", "", 1.0);
    holds("CTL", "E(#q < 2 U deadlock)", "", 0.0);
}
