//! XML elements with their places. Namespaces and prefixes are ignored, and entities are refused.

use std::collections::BTreeSet;

use roxmltree::{Document, Node, ParsingOptions};

use crate::error::{Read, mistake, unknown};
use crate::meter::Meter;
use crate::syntax::{Dialect, MAX_NESTING, Parser, Tree, too_deep};

/// The parser's record of a node, and of an attribute.
const RECORD_BYTES: usize = 80;
/// An element's reference to a namespace that it has or inherits, in a growing list.
const BINDING_BYTES: usize = 4;

/// The parser cannot be interrupted. So the most that it can take is counted first, and what it has taken afterwards.
pub(crate) fn parse<'a>(text: &'a str, meter: &Meter) -> Read<Document<'a>> {
    check_nesting(text, meter)?;
    let count = |sign: u8| text.bytes().filter(|&byte| byte == sign).count();
    // A text may stand before each tag. An attribute is also listed with the others of its element until that starts.
    let most_records = 2 * count(b'<') + 2 * count(b'=');
    // A value with an entity or a line break may be copied, through a buffer that doubles.
    let most_copied = 3 * text.len();
    meter.hold(namespace_bytes(text, meter)?)?;
    let before = meter.mark();
    meter.hold(most_records.saturating_mul(RECORD_BYTES).saturating_add(most_copied))?;
    meter.check()?;
    let document = parse_unwatched(text)?;
    meter.release_since(before);
    meter.check()?;
    let records: usize = document.descendants().map(|node| 1 + node.attributes().len()).sum();
    meter.hold(records * RECORD_BYTES)?;
    Ok(document)
}

/// An element that declares a namespace gets its own list of all that it can see, which has each prefix at most once.
fn namespace_bytes(text: &str, meter: &Meter) -> Read<usize> {
    let mut declarations = 0usize;
    let mut prefixes = BTreeSet::new();
    for after in text.split("xmlns").skip(1) {
        meter.work(1)?;
        declarations += 1;
        // A prefix that holds the word itself is cut short here, so each such counts as a new one.
        let prefix = after.split_once('=').map(|(prefix, _)| prefix).ok_or(declarations);
        if prefixes.insert(prefix) {
            meter.hold(RECORD_BYTES)?;
        }
    }
    Ok(declarations.saturating_mul(RECORD_BYTES + prefixes.len() * BINDING_BYTES))
}

fn parse_unwatched(text: &str) -> Read<Document<'_>> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).or_else(
        |error| {
            let (position, what) = (error.pos(), error.to_string());
            let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize = text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            let is_cut = matches!(error, roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode);
            let at = if is_cut { text.trim_end().len() } else { line + column };
            mistake(at as u32, format!("malformed XML: {}", what.replace(&format!(" at {position}"), "")))
        },
    )
}

/// The parser recurses, so the depth is checked before it runs.
fn check_nesting(text: &str, meter: &Meter) -> Read<()> {
    let (mut rest, mut depth) = (text, 0usize);
    while let Some(start) = rest.find('<') {
        meter.work(1)?;
        let (tag, mut quote) = (&rest[start..], None);
        let at = (text.len() - tag.len()) as u32;
        let closes = |c: char| {
            quote = if quote.is_none() && matches!(c, '"' | '\'') { Some(c) } else { quote.filter(|&open| open != c) };
            quote.is_none() && matches!(c, '>' | '[')
        };
        let opaque =
            [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")].into_iter().find(|ends| tag.starts_with(ends.0));
        let end = opaque.map_or_else(
            || tag.find(closes),
            |(open, close)| tag[open.len()..].find(close).map(|end| open.len() + end),
        );
        let Some(end) = end else { break };
        if tag.starts_with("<!ENTITY") {
            return mistake(at, "XML entities are not supported");
        } else if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if opaque.is_none() && !tag.starts_with("<!") && !tag[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_NESTING {
            return too_deep(at);
        }
        rest = &tag[end..];
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub(crate) struct Element<'a>(pub Node<'a, 'a>);

/// An attribute's value or an element's text, without white space around it.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub at: u32,
    pub text: &'a str,
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn at(self) -> u32 {
        self.0.range().start as u32
    }

    pub fn mistake<T>(self, what: impl Into<String>) -> Read<T> {
        mistake(self.at(), what)
    }

    pub fn unknown<T>(self) -> Read<T> {
        self.mistake(format!("the element <{}> is not supported here", self.name()))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn child(self, name: &str) -> Read<Option<Self>> {
        let mut named = self.named(name);
        let first = named.next();
        named.next().map_or(Ok(first), |second| second.mistake(format!("<{name}> is given twice")))
    }

    /// Fails if there is a child that is not one of these.
    pub fn allow(self, names: &[&str]) -> Read<()> {
        self.children().find(|child| !names.contains(&child.name())).map_or(Ok(()), Self::unknown)
    }

    /// The names and values of the attributes that are in no namespace.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, Text<'a>)> {
        let own = self.0.attributes().filter(|attribute| attribute.namespace().is_none());
        own.map(|own| (own.name(), Text { at: own.range().start as u32, text: own.value().trim() }))
    }

    pub fn has_attribute(self, name: &str, value: &str) -> bool {
        self.attribute(name).is_some_and(|own| own.text == value)
    }

    pub fn named(self, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    /// This element, and all within it.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.0.descendants().filter(Node::is_element).map(Self)
    }

    pub fn attribute(self, name: &str) -> Option<Text<'a>> {
        let attribute = self.0.attributes().find(|attribute| attribute.name() == name)?;
        Some(Text { at: attribute.range_value().start as u32, text: attribute.value().trim() })
            .filter(|value| !value.text.is_empty())
    }

    pub fn required(self, name: &str) -> Read<Text<'a>> {
        self.attribute(name).map_or_else(|| self.mistake(format!("<{}> lacks the attribute {name}", self.name())), Ok)
    }

    pub fn text(self) -> Read<Text<'a>> {
        let mut parts =
            self.0.children().filter(|node| node.is_text() && node.text().is_some_and(|text| !text.trim().is_empty()));
        match (parts.next(), parts.next()) {
            (_, Some(_)) => self.mistake("a value must be in one piece"),
            (Some(only), _) => Ok(Text { at: only.range().start as u32, text: only.text().unwrap_or("").trim() }),
            _ => Ok(Text { at: self.at(), text: "" }),
        }
    }
}

impl Text<'_> {
    pub fn expression(self, dialect: Dialect, meter: &Meter) -> Read<Tree> {
        Parser::whole_expression(self.text, self.at, dialect, meter)
    }
}

/// One of the nets in a file, with the names that pick it. Messages use the first.
pub(crate) struct NamedNet<'a> {
    pub element: Element<'a>,
    pub names: Vec<&'a str>,
}

/// The net that has the `wanted` name, or else the only one.
pub(crate) fn choose_net<'a>(root: Element, nets: &[NamedNet<'a>], wanted: Option<&str>) -> Read<Element<'a>> {
    let names = || nets.iter().map(|net| net.names.first().copied().unwrap_or("one without a name"));
    let listed = || Vec::from_iter(names()).join(", ");
    let chosen = Vec::from_iter(nets.iter().filter(|net| wanted.is_none_or(|wanted| net.names.contains(&wanted))));
    match (&chosen[..], wanted) {
        ([only], _) => Ok(only.element),
        _ if nets.is_empty() => root.mistake("the file holds no net"),
        ([_, second, ..], None) => {
            second.element.mistake(format!("the file holds several nets: {}; pick one with --net NAME", listed()))
        }
        ([_, second, ..], Some(wanted)) => second.element.mistake(format!("--net: several nets are named {wanted}")),
        _ => root.mistake(format!(
            "--net: {} (the file holds {})",
            unknown("net", wanted.unwrap_or(""), names()),
            listed()
        )),
    }
}
