//! Picking a file's net, gathering its objects, and telling which kind of net it is.

use model::Net;

use super::labels;
use super::numbers::Numbers;
use super::objects::Objects;
use super::reader::{MinedClasses, Reader};
use super::vocabulary::Vocabulary;
use crate::contents::Contents;
use crate::error::Read;
use crate::meter::Meter;
use crate::options::ReadOptions;
use crate::xml::{Element, NamedNet, choose_net};

pub(crate) fn read(root: Element, options: &ReadOptions, meter: &Meter) -> Read<Contents> {
    let vocabulary = Vocabulary { is_untimed: options.untimed };
    let mut objects = Objects::default();
    let net = chosen_net(root, options.net.as_deref(), vocabulary, &mut objects)?;
    objects.gather(net, vocabulary, meter)?;
    objects.follow_references()?;
    let numbers = Numbers::new(&objects.declarations, meter)?;
    let mined_classes = MinedClasses::default();
    let reader = Reader {
        meter,
        objects,
        numbers,
        vocabulary,
        mined_classes,
        net: Net::new(),
        places: Vec::new(),
        differences: Vec::new(),
    };
    if reader.has_colours() { reader.read_symmetric() } else { reader.read_plain() }
}

/// Picks the net, and adds to `objects` what stands beside it.
fn chosen_net<'a>(
    root: Element<'a>,
    wanted: Option<&str>,
    vocabulary: Vocabulary,
    objects: &mut Objects<'a>,
) -> Read<Element<'a>> {
    let holders = || [root].into_iter().chain(root.named("module"));
    let is_used = |net: &Element| wanted.is_some() || !net.has_attribute("active", "false");
    let named = |element: Element<'a>| {
        let id = element.attribute("id").map(|id| id.text);
        NamedNet { element, names: labels::name(element).into_iter().chain(id).collect() }
    };
    let nets = Vec::from_iter(holders().flat_map(|holder| holder.named("net")).filter(is_used).map(named));
    if let Some(shared) = root.children().find(|child| child.name().starts_with("shared-")).filter(|_| nets.len() > 1) {
        return shared
            .mistake("TAPAAL's components with shared nodes are not supported; merge them into one net first");
    }
    let net = choose_net(root, &nets, wanted)?;
    for holder in holders().filter(|holder| net.0.ancestors().any(|outer| outer == holder.0)) {
        for child in holder.children() {
            match child.name() {
                "net" | "module" | "query" | "k-bound" | "shared-place" | "shared-transition" => {}
                "finalmarkings" => objects.final_markings.extend(child.named("marking")),
                "constant" => objects.declarations.push(child),
                "feature" => {}
                "declaration" => objects.sorts.push(child),
                _ => vocabulary.check_child(holder, child)?,
            }
        }
    }
    Ok(net)
}
