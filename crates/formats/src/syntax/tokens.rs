//! Tokens, and a cursor over them.

use super::{Dialect, MAX_NESTING, too_deep};
use crate::error::{Mistake, Read, mistake};
use crate::meter::{Meter, slot_bytes};

/// A longer symbol comes before its beginnings.
const SYMBOLS: [&str; 36] = [
    "<=>", "<->", "|||", "||", "&&", "==", "!=", "<=", ">=", "=>", "->", "..", "(", ")", "[", "]", "{", "}", ",", ";",
    ":", "?", "'", "+", "-", "*", "/", "^", "<", ">", "=", "!", "&", "|", "#", "%",
];

/// Stands for a character that starts no token. No rule takes it.
const STRAY: &str = "\u{fffd}";

/// What is parsed from a token, on average and without its letters: its share of the trees, their literals and the
/// declarations around them. It is counted with the token, and stays counted when the parser is gone.
const PARSED_BYTES: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Word(&'a str),
    Symbol(&'static str),
    Quoted(&'a str),
    Number(&'a str),
    End,
}

/// A token, with its first byte and the one after its last.
#[derive(Clone, Copy)]
struct Placed<'a> {
    token: Token<'a>,
    start: u32,
    end: u32,
}

pub(crate) struct Parser<'a> {
    text: &'a str,
    /// The position of the text's first byte.
    base: u32,
    /// The last one is `End`.
    tokens: Vec<Placed<'a>>,
    next: usize,
    nesting: usize,
    pub(super) meter: &'a Meter,
    pub(super) dialect: Dialect,
    /// In GreatSPN's dialect: the names of coloured places and constants, and whether CTL's words count.
    pub bags: &'a [String],
    pub has_ctl: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, base: u32, dialect: Dialect, meter: &'a Meter) -> Read<Self> {
        match Self::scan(text, base, dialect, meter)? {
            (parser, None) => Ok(parser),
            (_, Some(error)) => Err(error),
        }
    }

    /// A character that starts no token is an error only if parsing meets it.
    pub fn lenient(text: &'a str, base: u32, dialect: Dialect, meter: &'a Meter) -> Read<Self> {
        Ok(Self::scan(text, base, dialect, meter)?.0)
    }

    /// Also gives the first error.
    fn scan(text: &'a str, base: u32, dialect: Dialect, meter: &'a Meter) -> Read<(Self, Option<Mistake>)> {
        let mut tokens = Vec::new();
        let mut first_error = None;
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let at = base + (text.len() - rest.len()) as u32;
            let length = if rest.starts_with("//") {
                meter.work(1)?;
                rest.find('\n').unwrap_or(rest.len())
            } else {
                let of_colours = colour_symbol(rest).filter(|_| dialect == Dialect::GreatSpn);
                let found = of_colours.map_or_else(|| first_token(rest, at), |own| Ok((Token::Symbol(own), own.len())));
                let (token, length) = found.unwrap_or_else(|error| {
                    first_error.get_or_insert(error);
                    (Token::Symbol(STRAY), rest.chars().next().map_or(1, char::len_utf8))
                });
                meter.hold(slot_bytes::<Placed>() + PARSED_BYTES + length)?;
                tokens.push(Placed { token, start: at, end: at + length as u32 });
                length
            };
            rest = rest[length..].trim_start();
        }
        let end = tokens.last().map_or(base, |last| last.end);
        tokens.push(Placed { token: Token::End, start: end, end });
        Ok((Self { text, base, tokens, next: 0, nesting: 0, meter, dialect, bags: &[], has_ctl: false }, first_error))
    }

    /// Goes back to the token that starts `at` a position, outside any expression.
    pub fn rewind(&mut self, at: u32) {
        self.next = self.tokens.partition_point(|placed| placed.start < at);
        self.nesting = 0;
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.next + ahead).map_or(Token::End, |placed| placed.token)
    }

    /// The next word or symbol, or nothing.
    pub fn spelling(&self, ahead: usize) -> &'a str {
        if let Token::Word(text) | Token::Symbol(text) = self.peek(ahead) { text } else { "" }
    }

    /// Whether the next token follows the one before without a space.
    pub fn is_attached(&self) -> bool {
        self.next > 0 && self.tokens[self.next - 1].end == self.at()
    }

    /// Whether the text ends, or a line does before the next token.
    pub fn is_on_a_new_line(&self) -> bool {
        self.next == 0
            || self.peek(0) == Token::End
            || self.slice(self.tokens[self.next - 1].end, self.at()).contains('\n')
    }

    /// Where the next token starts.
    pub fn at(&self) -> u32 {
        self.tokens[self.next].start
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
        let at = if spelling == ";" && self.next > 0 { self.tokens[self.next - 1].end } else { self.at() };
        self.unexpected(&format!("`{spelling}`")).or_else(|error| mistake(at, error.what))
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Read<T> {
        let found = match self.tokens[self.next] {
            Placed { token: Token::End, .. } => "the end".into(),
            Placed { start, end, .. } => format!("`{}`", self.slice(start, end).chars().take(40).collect::<String>()),
        };
        mistake(self.at(), format!("expected {wanted}, found {found}"))
    }

    pub fn name(&mut self) -> Read<String> {
        let Token::Word(name) = self.peek(0) else { return self.unexpected("a name") };
        self.meter.work(1)?;
        self.advance();
        Ok(name.into())
    }

    pub fn quoted(&mut self) -> Option<String> {
        let Token::Quoted(name) = self.peek(0) else { return None };
        self.advance();
        Some(name.into())
    }

    /// Parses something after `opening`, if that comes next.
    pub fn after<T>(&mut self, opening: &str, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<Option<T>> {
        if self.eat(opening) { parse(self).map(Some) } else { Ok(None) }
    }

    /// Parses something, and then `close`.
    pub fn before<T>(&mut self, close: &str, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let parsed = parse(self)?;
        self.expect(close)?;
        Ok(parsed)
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
        self.meter.work(1)?;
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// The tokens from the byte `start` to the cursor, on one line and without comments.
    pub fn text_since(&self, start: u32) -> String {
        let mut text = String::new();
        let mut previous = start;
        for &Placed { start, end, .. } in
            &self.tokens[self.tokens.partition_point(|placed| placed.start < start)..self.next]
        {
            text.extend([if start > previous { " " } else { "" }, self.slice(start, end)]);
            previous = end;
        }
        text
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[(start - self.base) as usize..(end - self.base) as usize]
    }
}

impl Drop for Parser<'_> {
    fn drop(&mut self) {
        self.meter.release((self.tokens.len() - 1) * slot_bytes::<Placed>());
    }
}

/// `--` before an operand stays two signs, as in `a--1`.
fn colour_symbol(text: &str) -> Option<&'static str> {
    let symbol = ["@", "++", "--"].into_iter().find(|symbol| text.starts_with(symbol))?;
    let after = text[symbol.len()..].trim_start();
    let is_operand =
        after.trim_start_matches(['-', ' ']).starts_with(|c: char| c.is_alphanumeric() || "_(#.".contains(c));
    let ends_a_term =
        !is_operand || after.starts_with("in ") || after.starts_with('-') && text[symbol.len()..].starts_with(' ');
    (symbol != "--" || ends_a_term).then_some(symbol)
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
        return Ok((Token::Number(&text[..end]), end));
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
