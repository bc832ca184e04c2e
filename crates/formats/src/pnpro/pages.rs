//! The pages of a project, and what the editor writes on them about the drawing.

use crate::error::{Read, mistake, unknown};
use crate::xml::{Element, NamedNet, choose_net};

/// Pages that make a net out of other pages.
const COMPOSED: [&str; 4] = ["algebra", "algebra2", "multinet", "unfolding"];

/// The attributes of nodes and arcs that bear on behaviour.
const BEHAVIOUR: [&str; 17] = [
    "name",
    "type",
    "marking",
    "domain",
    "delay",
    "weight",
    "priority",
    "nservers",
    "guard",
    "consttype",
    "value",
    "definition",
    "head",
    "tail",
    "kind",
    "mult",
    "multiplicity",
];

/// Those that do not. Tags matter to composed pages only, and a partition to other solvers.
const DRAWING: [&str; 15] = [
    "x",
    "y",
    "width",
    "height",
    "rotation",
    "broken",
    "magnets",
    "text-size",
    "label",
    "shown-as",
    "shown-name",
    "alt-name-fn",
    "superposition-tags",
    "partition",
    "last-binding",
];

/// The endings of the attributes that place a label, or the end of an arc.
const POSITIONS: [&str; 4] = ["-x", "-y", "-k", "-magnet"];

pub(super) fn chosen_net<'a>(project: Element<'a>, wanted: Option<&str>) -> Read<Element<'a>> {
    let is_wanted = |page: &Element| wanted.is_some_and(|wanted| page.has_attribute("name", wanted));
    if let Some(page) = project.children().filter(is_wanted).find(|page| COMPOSED.contains(&page.name())) {
        return page.mistake(format!(
            "this page makes its net from other pages, by <{}>, which is not supported; save the result as a net of its own",
            page.name()
        ));
    }
    let named = |element: Element<'a>| NamedNet {
        element,
        names: Vec::from_iter(element.attribute("name").map(|name| name.text)),
    };
    choose_net(project, &Vec::from_iter(project.named("gspn").map(named)), wanted)
}

/// Fails if a node or an arc has something that is not known to be read or to be drawing.
pub(super) fn check_is_understood(element: Element) -> Read<()> {
    element.allow(&["point"])?;
    let is_known = |name: &str| {
        BEHAVIOUR.contains(&name) || DRAWING.contains(&name) || POSITIONS.iter().any(|end| name.ends_with(end))
    };
    match element.attributes().find(|(name, _)| !is_known(name)) {
        Some((name, value)) => mistake(value.at, unknown("attribute", name, BEHAVIOUR)),
        None => Ok(()),
    }
}
