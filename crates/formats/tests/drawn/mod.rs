//! Small nets, as texts.
#![allow(dead_code)]

/// Some objects beside the place `p`, which has three tokens, and the empty place `q`.
pub fn pnml(objects: &str) -> String {
    format!(
        "<pnml><net id='n'>\n<place id='p'><initialMarking><text>3</text></initialMarking></place><place id='q'/>\n{objects}</net></pnml>"
    )
}

/// The arcs with which `t` moves a token from `p` to `q`.
pub const MOVE: &str = "<arc id='a' source='p' target='t'/><arc id='b' source='t' target='q'/>";

/// Places are `name=marking`, transitions their attributes, and arcs `kind tail head multiplicity`.
pub fn project(places: &str, transitions: &[&str], arcs: &[&str]) -> String {
    let places = places
        .split(' ')
        .filter_map(|place| place.split_once('='))
        .map(|(name, tokens)| format!("<place name='{name}' marking='{tokens}'/>"));
    let nodes =
        String::from_iter(places.chain(transitions.iter().map(|attributes| format!("\n<transition {attributes}/>"))));
    let edges = String::from_iter(arcs.iter().map(|arc| {
        let words = Vec::from_iter(arc.split(' '));
        format!(
            "<arc kind='{}' tail='{}' head='{}' mult='{}'/>",
            words[0],
            words[1],
            words[2],
            words.get(3).unwrap_or(&"1")
        )
    }));
    format!(
        "<project><gspn><nodes><constant name='K' consttype='INTEGER' value='7/2'/>{nodes}</nodes><edges>{edges}</edges></gspn></project>"
    )
}
