//! JSON values with their places.

use std::fmt::Write;
use std::sync::Arc;

use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};

use crate::error::{Read, mistake, unknown};
use crate::meter::{BLOCK_BYTES, Meter};
use crate::syntax::{MAX_NESTING, too_deep};

/// A path with more steps than this is shown by its ends.
const LONGEST_PATH: usize = 12;

/// A value in its list, and the shared block that holds its content.
const VALUE_BYTES: usize = size_of::<Member>() + 2 * size_of::<usize>() + BLOCK_BYTES;

/// It is cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Json {
    pub at: u32,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Null,
    Bool(bool),
    /// As it was written.
    Number(Arc<str>),
    Text(Arc<str>),
    Array(Arc<[Json]>),
    Object(Arc<[Member]>),
}

#[derive(Debug)]
pub(crate) struct Member {
    pub name: Box<str>,
    pub value: Json,
}

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

pub(crate) fn parse(text: &str, meter: &Meter) -> Read<Json> {
    let strict = ScannerOptions {
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    };
    let mut parser = Parser { scanner: Scanner::new(text, &strict), token: None, at: 0, meter };
    parser.advance()?;
    let whole = parser.value(0)?;
    if parser.token.is_some() { parser.unexpected("the end") } else { Ok(whole) }
}

/// The way from the top of a text to the value at a byte, as in `automata[0].edges[3].guard`. `None` at the top.
pub(crate) fn path_to(text: &str, at: u32, meter: &Meter) -> Option<String> {
    let whole = parse(text, meter).ok()?;
    let mut steps = Vec::new();
    let mut here = &whole;
    loop {
        let next = match &here.kind {
            Kind::Array(items) => {
                let last = items.iter().enumerate().rfind(|(_, item)| item.at <= at);
                last.map(|(position, item)| (format!("[{position}]"), item))
            }
            Kind::Object(members) => {
                let last = members.iter().rfind(|member| member.value.at <= at);
                last.map(|member| (format!(".{}", member.name), &member.value))
            }
            _ => None,
        };
        let Some((step, inner)) = next else { break };
        steps.push(step);
        here = inner;
    }
    if steps.len() > LONGEST_PATH {
        steps.splice(LONGEST_PATH - 3..steps.len() - 3, ["..".into()]);
    }
    steps.concat().strip_prefix('.').map(String::from)
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    token: Option<Token<'a>>,
    at: u32,
    meter: &'a Meter,
}

impl Parser<'_> {
    /// Comments are no JSON, but people add them to what tools have written.
    fn advance(&mut self) -> Read<()> {
        loop {
            let malformed = |error: jsonc_parser::errors::ParseError| {
                mistake(
                    error.range().start as u32,
                    format!("malformed JSON: {}", error.kind().to_string().to_lowercase()),
                )
            };
            self.token = self.scanner.scan().or_else(malformed)?;
            self.meter.work(1)?;
            match self.token {
                Some(Token::CommentLine(_) | Token::CommentBlock(_)) => continue,
                Some(_) => self.at = self.scanner.token_start() as u32,
                None => self.at = self.scanner.file_text().trim_end().len() as u32,
            }
            return Ok(());
        }
    }

    fn eat(&mut self, token: &Token) -> Read<bool> {
        let is_there = self.token.as_ref() == Some(token);
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    fn unexpected<T>(&self, wanted: &str) -> Read<T> {
        let shown = |token: &Token| format!("`{}`", String::from_iter(token.as_str().chars().take(40)));
        let found = self.token.as_ref().map_or("the end".into(), shown);
        mistake(self.at, format!("malformed JSON: expected {wanted}, found {found}"))
    }

    /// Counts a copy of the token's letters, and some more bytes.
    fn hold_token(&self, more: usize) -> Read<()> {
        self.meter.hold(self.token.as_ref().map_or(0, |token| token.as_str().len()) + more)
    }

    fn value(&mut self, depth: usize) -> Read<Json> {
        let at = self.at;
        self.hold_token(VALUE_BYTES)?;
        let kind = match &self.token {
            _ if depth >= MAX_NESTING => return too_deep(at),
            Some(Token::Null) => Kind::Null,
            Some(Token::Boolean(value)) => Kind::Bool(*value),
            Some(Token::Number(digits)) => Kind::Number((*digits).into()),
            Some(Token::String(text)) => Kind::Text(text.as_ref().into()),
            Some(Token::OpenBracket) => {
                Kind::Array(self.list(Token::CloseBracket, |this| this.value(depth + 1))?.into())
            }
            Some(Token::OpenBrace) => {
                let members = self.list(Token::CloseBrace, |this| this.member(depth + 1))?;
                reject_repeats(&members)?;
                Kind::Object(members.into())
            }
            _ => return self.unexpected("a value"),
        };
        self.advance()?;
        Ok(Json { at, kind })
    }

    fn member(&mut self, depth: usize) -> Read<Member> {
        let Some(Token::String(name)) = &self.token else { return self.unexpected("a name in quotes") };
        self.hold_token(BLOCK_BYTES)?;
        let name = name.as_ref().into();
        self.advance()?;
        if !self.eat(&Token::Colon)? {
            return self.unexpected("`:`");
        }
        Ok(Member { name, value: self.value(depth)? })
    }

    /// Goes from an opening bracket to the closing one.
    fn list<T>(&mut self, close: Token, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        self.advance()?;
        let mut items = Vec::new();
        while self.token.as_ref() != Some(&close) {
            items.push(item(self)?);
            if !self.eat(&Token::Comma)? && self.token.as_ref() != Some(&close) {
                return self.unexpected(&format!("`,` or `{}`", close.as_str()));
            }
        }
        Ok(items)
    }
}

fn reject_repeats(members: &[Member]) -> Read<()> {
    let mut sorted = Vec::from_iter(members);
    sorted.sort_by_key(|member| &member.name);
    match sorted.windows(2).find(|pair| pair[0].name == pair[1].name && &*pair[0].name != "comment") {
        Some(pair) => pair[1].value.mistake(format!("\"{}\" is given twice", pair[1].name)),
        None => Ok(()),
    }
}

impl Json {
    pub fn mistake<T>(&self, what: impl Into<String>) -> Read<T> {
        mistake(self.at, what)
    }

    /// The members that mean something. Those that start with `x-` are a tool's own, and a null one is absent.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        let all = if let Kind::Object(members) = &self.kind { &members[..] } else { &[] };
        let is_remark = |name: &str| name == "comment" || name.starts_with("x-");
        all.iter().filter(move |member| !is_remark(&member.name) && !matches!(member.value.kind, Kind::Null))
    }

    /// Fails unless this is an object with no other members than these.
    pub fn allow(&self, names: &[&str]) -> Read<&Self> {
        if !matches!(self.kind, Kind::Object(_)) {
            return self.mistake("expected an object");
        }
        match self.members().find(|member| !names.contains(&&*member.name)) {
            Some(member) => member.value.mistake(unknown("member", &member.name, names.iter().copied())),
            None => Ok(self),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Self> {
        self.members().find(|member| *member.name == *name).map(|member| &member.value)
    }

    pub fn need(&self, name: &str) -> Read<&Self> {
        self.get(name).map_or_else(|| self.mistake(format!("expected an object with the member \"{name}\"")), Ok)
    }

    /// The items of a member, which may be absent.
    pub fn list(&self, name: &str) -> Read<&[Self]> {
        self.get(name).map_or(Ok(&[]), Self::items)
    }

    /// The items of a member, of which there must be one.
    pub fn some(&self, name: &str) -> Read<&[Self]> {
        let list = self.need(name)?;
        if list.items()?.is_empty() { list.mistake(format!("\"{name}\" cannot be empty")) } else { list.items() }
    }

    pub fn items(&self) -> Read<&[Self]> {
        if let Kind::Array(items) = &self.kind { Ok(items) } else { self.mistake("expected an array") }
    }

    pub fn text(&self) -> Read<&str> {
        if let Kind::Text(text) = &self.kind { Ok(text) } else { self.mistake("expected a string") }
    }

    /// A member that is true or false, and false if it is absent.
    pub fn flag(&self, name: &str) -> Read<bool> {
        match self.get(name) {
            None => Ok(false),
            Some(Self { kind: Kind::Bool(value), .. }) => Ok(*value),
            Some(other) => other.mistake("expected true or false"),
        }
    }

    /// The operator of an expression that has one.
    pub fn op(&self) -> Option<&str> {
        self.get("op")?.text().ok()
    }

    /// Whether two values are written alike, but for remarks and the order of members.
    pub fn is_like(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Null, Kind::Null) => true,
            (Kind::Bool(a), Kind::Bool(b)) => a == b,
            (Kind::Number(a), Kind::Number(b)) | (Kind::Text(a), Kind::Text(b)) => a == b,
            (Kind::Array(a), Kind::Array(b)) => a.len() == b.len() && a.iter().zip(&**b).all(|(a, b)| a.is_like(b)),
            (Kind::Object(_), Kind::Object(_)) => {
                let is_shared = |own: &Member| other.get(&own.name).is_some_and(|theirs| own.value.is_like(theirs));
                self.members().count() == other.members().count() && self.members().all(is_shared)
            }
            _ => false,
        }
    }

    /// Appends an expression on one line, with an operator between its two operands or before the others.
    pub fn describe(&self, line: &mut String) {
        match &self.kind {
            Kind::Null => line.push_str("null"),
            Kind::Bool(value) => _ = write!(line, "{value}"),
            Kind::Number(text) | Kind::Text(text) => line.extend(text.chars().filter(|c| !c.is_control())),
            Kind::Array(items) => {
                line.push('[');
                for (position, item) in items.iter().enumerate() {
                    line.push_str(if position > 0 { ", " } else { "" });
                    item.describe(line);
                }
                line.push(']');
            }
            Kind::Object(_) => self.describe_object(line),
        }
    }

    fn describe_object(&self, line: &mut String) {
        let op = self.op().unwrap_or("");
        let infix = self.get("left").zip(self.get("right"));
        let is_shown = |name: &str| name == "op" || (infix.is_some() && matches!(name, "left" | "right"));
        let mut others = Vec::from_iter(self.members().filter(|member| !is_shown(&member.name)));
        others.sort_by_key(|member| &*member.name != "exp");
        if let Some((left, _)) = infix {
            line.push('(');
            left.describe(line);
            line.push(' ');
        }
        line.push_str(op);
        for (position, Member { name, value }) in others.iter().enumerate() {
            line.push_str(if position > 0 { ", " } else { "(" });
            if &**name != "exp" {
                _ = write!(line, "{name}: ");
            }
            value.describe(line);
        }
        line.push_str(if others.is_empty() { "" } else { ")" });
        if let Some((_, right)) = infix {
            line.push(' ');
            right.describe(line);
            line.push(')');
        }
    }
}
