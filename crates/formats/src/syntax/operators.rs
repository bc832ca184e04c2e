//! The operators of properties. Their letters are not reserved: what follows one tells whether it is a name.

use super::expression::combine;
use super::{Dialect, MAX_NESTING, Node, Parser, Times, Token, Tree};
use crate::error::Read;

const RELATIONS: [&str; 4] = ["<", "<=", ">", ">="];

impl Parser<'_> {
    /// An expression, or in a property also two of them around `U`, `W` or `R`.
    pub(super) fn path(&mut self) -> Read<Tree> {
        let (left, at) = (self.expression()?, self.at());
        let (Dialect::Property, letter @ ("U" | "W" | "R")) = (self.dialect, self.spelling(0)) else { return Ok(left) };
        let (times, mut operands) = (self.advance(), self.times()?).1;
        operands.extend([left, self.nested(Self::path)?]);
        Tree::new(at, Node::Temporal(first_letter(letter), times), operands)
    }

    /// Parses the operator at the cursor, if there is one.
    pub(super) fn property_operator(&mut self) -> Read<Option<Tree>> {
        let (Dialect::Property, Token::Word(word), at) = (self.dialect, self.peek(0), self.at()) else {
            return Ok(None);
        };
        let letter = word.strip_suffix("min").or(word.strip_suffix("max")).unwrap_or(word);
        let ends_a_name = self.peek(1) == Token::End
            || matches!(self.spelling(1), "&" | "|" | ")" | "]" | "+" | "*" | "/" | "!=" | ",");
        Ok(Some(match (word, self.spelling(1)) {
            ("X" | "F" | "G", _) if !ends_a_name => {
                let (times, mut operands) = (self.advance(), self.times()?).1;
                operands.push(self.nested(Self::path)?);
                Tree::new(at, Node::Temporal(first_letter(word), times), operands)?
            }
            ("E" | "A", "[") => {
                let (_, _, path, ()) = (self.advance(), self.advance(), self.path()?, self.expect("]")?);
                Tree::new(at, Node::Query(first_letter(word)), vec![path])?
            }
            ("filter", "(") => {
                let name = match (self.advance(), self.advance(), self.spelling(0)).2 {
                    "+" => "sum",
                    "&" => "forall",
                    "|" => "exists",
                    name => name,
                };
                self.advance();
                self.expect(",")?;
                Tree::new(at, Node::Filter(name.into()), self.list(")", Self::expression)?)?
            }
            _ if matches!(letter, "P" | "S" | "R" | "T") && self.is_query() => self.query(first_letter(letter))?,
            _ => return Ok(None),
        }))
    }

    /// Whether `=?`, a reward structure, or a threshold and then `[` follow the word at the cursor.
    fn is_query(&self) -> bool {
        if !RELATIONS.contains(&self.spelling(1)) {
            return matches!((self.spelling(1), self.spelling(2)), ("=", "?") | ("{", _) if self.spelling(0).starts_with('R') || self.spelling(1) == "=");
        }
        let (mut depth, mut wants_operand) = (0, true);
        for ahead in 2..MAX_NESTING {
            match self.peek(ahead) {
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") if depth > 0 => (depth, wants_operand) = (depth - 1, false),
                Token::End => break,
                _ if depth > 0 => {}
                Token::Symbol("+" | "-" | "*" | "/" | "^") => wants_operand = true,
                Token::Word(_) | Token::Number(_) if wants_operand => wants_operand = false,
                token => return token == Token::Symbol("["),
            }
        }
        false
    }

    fn query(&mut self, letter: char) -> Read<Tree> {
        let (at, _) = (self.at(), self.advance());
        let mut structure = None;
        if self.eat("{") {
            structure = Some((self.expression()?, self.expect("}")?).0);
            let _ = self.eat("min") || self.eat("max");
        }
        let threshold = match self.spelling(0) {
            relation if RELATIONS.contains(&relation) => Some((relation, (self.advance(), self.sum()?).1)),
            _ => (self.expect("=")?, self.expect("?")?, None).2,
        };
        self.expect("[")?;
        let body = match self.spelling(0) {
            kind @ ("C" | "I" | "S") if letter == 'R' => {
                let (at, _, (times, bounds)) = (self.at(), self.advance(), self.times()?);
                Tree::new(at, Node::Temporal(first_letter(kind), times), bounds)?
            }
            _ => self.path()?,
        };
        let mut query = Tree::new(at, Node::Query(letter), [body].into_iter().chain(structure).collect())?;
        let is_boolean = threshold.is_some();
        if let Some((relation, mut bound)) = threshold {
            if matches!(letter, 'P' | 'S') {
                bound = Tree::new(bound.at, Node::Call("a probability".into()), vec![bound])?;
            }
            query = combine(at, relation, query, bound)?;
        }
        if self.eat("{") {
            query = self.old_filter(query, is_boolean)?;
        }
        self.expect("]").map(|()| query)
    }

    /// `{states}`, and perhaps `{min}` and `{max}`, after the opening brace.
    fn old_filter(&mut self, query: Tree, is_boolean: bool) -> Read<Tree> {
        let (states, (), mut name) = (self.expression()?, self.expect("}")?, "state");
        while self.eat("{") {
            name = match (name, self.spelling(0)) {
                ("state", end @ ("min" | "max")) => end,
                (_, "min" | "max") => "range",
                _ => return self.unexpected("`min` or `max`"),
            };
            self.advance();
            self.expect("}")?;
        }
        Tree::new(query.at, Node::Filter(if is_boolean { "forall" } else { name }.into()), vec![query, states])
    }

    fn times(&mut self) -> Read<(Times, Vec<Tree>)> {
        let times = match self.spelling(0) {
            "<" => Times::Before,
            "<=" => Times::UpTo,
            "=" => Times::At,
            ">=" => Times::From,
            ">" => Times::After,
            "[" => Times::Between,
            _ => return Ok((Times::Always, Vec::new())),
        };
        self.advance();
        if times != Times::Between {
            return Ok((times, vec![self.sum()?]));
        }
        let (start, (), end, ()) = (self.expression()?, self.expect(",")?, self.expression()?, self.expect("]")?);
        Ok((times, vec![start, end]))
    }
}

fn first_letter(word: &str) -> char {
    word.chars().next().unwrap_or_default()
}
