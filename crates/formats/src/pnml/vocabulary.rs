//! The rule for what is not known: what could change the behaviour is refused, and what cannot is passed over.
//!
//! Tools add labels and attributes of their own, so the name is all there is to go by. An unknown label or attribute
//! passes if its name speaks of the drawing or of a description. The standard lets readers skip a `<toolspecific>`, so
//! that of an unknown tool passes unless it speaks of behaviour.

use crate::error::{Read, mistake};
use crate::xml::Element;

/// Parts of names that speak of what can fire and what it does.
const STRUCTURE: [&str; 13] = [
    "marking",
    "tokens",
    "capacit",
    "inscription",
    "multiplicit",
    "cardinalit",
    "guard",
    "condition",
    "inhibit",
    "reset",
    "arctype",
    "arcweight",
    "invariant",
];

/// Parts of names that speak of when it fires. `--untimed` drops those.
const TIMING: [&str; 9] =
    ["priorit", "immediate", "delay", "distribution", "timed", "stochastic", "interval", "server", "duration"];

/// Parts of names that speak of the drawing or of a description.
const HARMLESS: [&str; 42] = [
    "name",
    "label",
    "title",
    "descri",
    "comment",
    "document",
    "note",
    "annotat",
    "remark",
    "author",
    "version",
    "uuid",
    "graphic",
    "draw",
    "layout",
    "position",
    "offset",
    "coord",
    "point",
    "path",
    "bend",
    "dimension",
    "width",
    "height",
    "radius",
    "angle",
    "rotat",
    "orient",
    "scale",
    "zoom",
    "display",
    "show",
    "visib",
    "hidden",
    "silent",
    "shape",
    "style",
    "font",
    "fill",
    "border",
    "icon",
    "image",
];

/// Whole names of the same kind.
const HARMLESS_WORDS: [&str; 9] = ["id", "x", "y", "text", "line", "color", "colour", "size", "info"];

/// The tools whose blocks are read elsewhere, or hold nothing that bears on the markings that are reached.
const KNOWN_TOOLS: [&str; 6] = ["nupn", "ProM", "StochasticPetriNet", "PIPE", "WoPeD", "org.pnml.tool"];

#[derive(Clone, Copy)]
pub(super) struct Vocabulary {
    pub is_untimed: bool,
}

#[derive(PartialEq)]
enum Meaning {
    Structure,
    Timing,
    Harmless,
    Unknown,
}

fn meaning(name: &str, owner: Element) -> Meaning {
    let name = name.to_lowercase();
    let holds = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    if holds(&STRUCTURE) || (name == "weight" && owner.name() != "transition") {
        Meaning::Structure
    } else if holds(&TIMING) || matches!(name.as_str(), "rate" | "weight") {
        Meaning::Timing
    } else if holds(&HARMLESS) || HARMLESS_WORDS.contains(&name.as_str()) {
        Meaning::Harmless
    } else {
        Meaning::Unknown
    }
}

impl Vocabulary {
    /// Checks all labels and attributes of `owner` but those that are `read`.
    pub fn check(self, owner: Element, read: &[&str]) -> Read<()> {
        for (name, value) in owner.attributes().filter(|(name, value)| !read.contains(name) && !value.text.is_empty()) {
            self.judge(meaning(name, owner), value.at, || format!("the attribute {name} of <{}>", owner.name()))?;
        }
        for child in owner.children().filter(|child| !read.contains(&child.name())) {
            self.check_child(owner, child)?;
        }
        Ok(())
    }

    pub fn check_child(self, owner: Element, child: Element) -> Read<()> {
        if child.name() == "toolspecific" {
            return self.check_block(owner, child);
        }
        self.judge(meaning(child.name(), owner), child.at(), || format!("the element <{}>", child.name()))
    }

    fn check_block(self, owner: Element, block: Element) -> Read<()> {
        let tool = block.attribute("tool").map_or("", |tool| tool.text);
        if KNOWN_TOOLS.contains(&tool) || block.attribute("rateDefinition").is_some() {
            return Ok(());
        }
        for element in block.descendants() {
            let keys = element.attribute("key").map(|key| key.text);
            for name in element.attributes().map(|(name, _)| name).chain(keys).chain([element.name()]) {
                let meaning = meaning(name, owner);
                if meaning != Meaning::Unknown {
                    self.judge(meaning, element.at(), || format!("{name} in the <toolspecific> of {tool}"))?;
                }
            }
        }
        Ok(())
    }

    fn judge(self, meaning: Meaning, at: u32, what: impl FnOnce() -> String) -> Read<()> {
        match meaning {
            Meaning::Harmless => Ok(()),
            Meaning::Timing => self.drop_timing(at, &what()),
            _ => mistake(at, format!("{} is not supported, and could change the net's behaviour", what())),
        }
    }

    /// Fails unless the user has asked for the net without its timing.
    pub fn drop_timing(self, at: u32, what: &str) -> Read<()> {
        if self.is_untimed {
            return Ok(());
        }
        mistake(at, format!("{what} is not supported; --untimed reads the net without its timing"))
    }
}
