//! The values of labels, wherever one of the tools puts them: in `<text>`, in `<value>`, or in an attribute.

use crate::error::{Read, mistake};
use crate::xml::{Element, Text};

/// The text of a label. An empty one counts as absent.
pub(super) fn label<'a>(owner: Element<'a>, name: &str) -> Read<Option<Text<'a>>> {
    match owner.child(name)? {
        Some(label) => content(label),
        None => Ok(None),
    }
}

pub(super) fn content(label: Element<'_>) -> Read<Option<Text<'_>>> {
    label.allow(&["text", "value", "graphics", "toolspecific"])?;
    let holder = label.child("text")?.or(label.child("value")?).unwrap_or(label);
    holder.allow(&["graphics", "toolspecific"])?;
    let text = label.attribute("value").map_or_else(|| holder.text(), Ok)?;
    Ok(Some(text).filter(|value| !value.text.is_empty()))
}

/// The value of a label or an attribute that has one of these names. If there are several, they must agree.
pub(super) fn value<'a>(owner: Element<'a>, names: &[&str]) -> Read<Option<Text<'a>>> {
    let mut found: Option<Text> = None;
    for name in names {
        for next in [label(owner, name)?, owner.attribute(name)].into_iter().flatten() {
            if let Some(first) = found.filter(|first| first.text != next.text) {
                return mistake(next.at, format!("{name} is given twice, as {} and as {}", first.text, next.text));
            }
            found = Some(next);
        }
    }
    Ok(found)
}

pub(super) fn flag(owner: Element, name: &str) -> Read<Option<bool>> {
    let Some(Text { at, text }) = value(owner, &[name])? else { return Ok(None) };
    match text.to_lowercase().parse() {
        Ok(flag) => Ok(Some(flag)),
        Err(_) => mistake(at, format!("expected true or false, found {text}")),
    }
}

/// The name of a node or a net. One that cannot be read is no loss, since the id stays.
pub(super) fn name(owner: Element<'_>) -> Option<&str> {
    label(owner, "name").ok().flatten().or(owner.attribute("name")).map(|name| name.text)
}
