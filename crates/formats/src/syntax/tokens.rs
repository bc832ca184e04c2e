//! Tokens, and a cursor over them.

use model::Value;

use super::{MAX_NESTING, too_deep};
use crate::error::{Read, mistake};

/// A longer symbol comes before its beginnings.
const SYMBOLS: [&str; 36] = [
    "<=>", "<->", "|||", "||", "&&", "==", "!=", "<=", ">=", "=>", "->", "..", "(", ")", "[", "]", "{", "}", ",", ";",
    ":", "?", "'", "+", "-", "*", "/", "^", "<", ">", "=", "!", "&", "|", "#", "%",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Word(&'a str),
    Symbol(&'static str),
    Quoted(&'a str),
    Number(Value),
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Model,
    Property,
    GreatSpn,
}

pub(crate) struct Parser<'a> {
    text: &'a str,
    /// The position of the text's first byte.
    base: u32,
    /// Each with its first byte and the one after its last. The last one is `End`.
    tokens: Vec<(Token<'a>, u32, u32)>,
    next: usize,
    nesting: usize,
    pub(super) dialect: Dialect,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, base: u32, dialect: Dialect) -> Read<Self> {
        let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
        while !rest.is_empty() {
            let at = base + (text.len() - rest.len()) as u32;
            let length = if rest.starts_with("//") {
                rest.find('\n').unwrap_or(rest.len())
            } else {
                let (token, length) = first_token(rest, at)?;
                tokens.push((token, at, at + length as u32));
                length
            };
            rest = rest[length..].trim_start();
        }
        let end = tokens.last().map_or(base, |last| last.2);
        tokens.push((Token::End, end, end));
        Ok(Self { text, base, tokens, next: 0, nesting: 0, dialect })
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.next + ahead).map_or(Token::End, |token| token.0)
    }

    /// The next word or symbol, or nothing.
    pub fn spelling(&self, ahead: usize) -> &'a str {
        if let Token::Word(text) | Token::Symbol(text) = self.peek(ahead) { text } else { "" }
    }

    /// Where the next token starts.
    pub fn at(&self) -> u32 {
        self.tokens[self.next].1
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.next += usize::from(token != Token::End);
        token
    }

    pub fn eat(&mut self, spelling: &str) -> bool {
        self.spelling(0) == spelling && self.advance() != Token::End
    }

    pub fn expect(&mut self, spelling: &str) -> Read<()> {
        if self.eat(spelling) {
            return Ok(());
        }
        // A missing semicolon belongs to the line before the token that shows its absence.
        let at = if spelling == ";" && self.next > 0 { self.tokens[self.next - 1].2 } else { self.at() };
        self.unexpected(&format!("`{spelling}`")).or_else(|error| mistake(at, error.what))
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Read<T> {
        let found = match self.tokens[self.next] {
            (Token::End, ..) => "the end".into(),
            (_, start, end) => format!("`{}`", self.slice(start, end).chars().take(40).collect::<String>()),
        };
        mistake(self.at(), format!("expected {wanted}, found {found}"))
    }

    pub fn name(&mut self) -> Read<String> {
        let Token::Word(name) = self.peek(0) else { return self.unexpected("a name") };
        self.advance();
        Ok(name.into())
    }

    pub fn quoted(&mut self) -> Option<String> {
        let Token::Quoted(name) = self.peek(0) else { return None };
        self.advance();
        Some(name.into())
    }

    /// One or more items with commas between them, and then `close`.
    pub fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(close).map(|()| items)
    }

    /// Parses something that can hold itself.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.nesting >= MAX_NESTING {
            return too_deep(self.at());
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// The tokens from the byte `start` to the cursor, on one line and without comments.
    pub fn text_since(&self, start: u32) -> String {
        let (mut text, mut previous) = (String::new(), start);
        for &(_, start, end) in &self.tokens[self.tokens.partition_point(|token| token.1 < start)..self.next] {
            text.extend([if start > previous { " " } else { "" }, self.slice(start, end)]);
            previous = end;
        }
        text
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[(start - self.base) as usize..(end - self.base) as usize]
    }
}

fn first_token(text: &str, at: u32) -> Read<(Token<'_>, usize)> {
    let is_digit = |index: usize| text.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
    let digits_from = |start: usize| (start..).find(|&index| !is_digit(index)).unwrap_or(start);
    if is_digit(usize::from(text.starts_with('.'))) {
        let whole = digits_from(0);
        let has_point = text[whole..].starts_with('.') && !text[whole..].starts_with("..");
        let mut end = if has_point { digits_from(whole + 1) } else { whole };
        if text[end..].starts_with(['e', 'E']) {
            let exponent = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
            end = if is_digit(exponent) { digits_from(exponent) } else { end };
        }
        let digits = &text[..end];
        let is_tiny =
            |real: f64| !real.is_normal() && digits.split(['e', 'E']).next().is_some_and(|m| m.contains(|c| c > '0'));
        let value = match end == whole {
            true => digits.parse().ok().map(Value::Int),
            false => digits.parse().ok().filter(|&real| !is_tiny(real)).map(Value::Real),
        };
        return value
            .map_or_else(|| mistake(at, "this number is out of range"), |value| Ok((Token::Number(value), end)));
    }
    if let Some(rest) = text.strip_prefix('"') {
        return match rest.find(['"', '\n']).filter(|&end| rest[end..].starts_with('"')) {
            Some(end) => Ok((Token::Quoted(&rest[..end]), end + 2)),
            None => mistake(at, "this quotation mark is not closed"),
        };
    }
    let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    match (word, SYMBOLS.iter().find(|&&symbol| word == 0 && text.starts_with(symbol))) {
        (_, Some(symbol)) => Ok((Token::Symbol(symbol), symbol.len())),
        (0, _) => mistake(at, format!("unexpected character {:?}", text.chars().next().unwrap_or_default())),
        _ => Ok((Token::Word(&text[..word]), word)),
    }
}
