//! The operators of properties. Their letters are not reserved: what follows one tells whether it is a name.

use super::dialect::{Binary, RELATIONS};
use super::expression::combine;
use super::{Dialect, Node, Parser, Query, Temporal, Times, Token, Tree};
use crate::error::{Read, mistake};

/// The most tokens in a threshold.
const LONGEST_THRESHOLD: usize = 1000;

/// What may follow an operator's letter. A chain has no choices to resolve, so they all mean the plain operator.
const EXTREMES: [&str; 6] = ["min", "max", "minmin", "minmax", "maxmin", "maxmax"];

const QUERIES: [(&str, Query); 5] = [
    ("P", Query::Probability),
    ("S", Query::LongRun),
    ("LRA", Query::LongRun),
    ("R", Query::Reward),
    ("T", Query::Time),
];

fn relation(symbol: &str) -> Option<Binary> {
    RELATIONS.iter().find(|known| known.0 == symbol).map(|known| known.1)
}

fn query_named(word: &str) -> Option<Query> {
    let is_spelt =
        |letters: &str| word.strip_prefix(letters).is_some_and(|rest| rest.is_empty() || EXTREMES.contains(&rest));
    QUERIES.iter().find(|known| is_spelt(known.0)).map(|known| known.1)
}

impl Parser<'_> {
    /// An expression, or in a property also two of them around `U`, `W` or `R`.
    pub(super) fn path(&mut self) -> Read<Tree> {
        let left = self.expression()?;
        let operator = match (self.dialect, self.spelling(0)) {
            (Dialect::Property, "U") => Temporal::Until,
            (Dialect::Property, "W") => Temporal::WeakUntil,
            (Dialect::Property, "R") => Temporal::Release,
            _ => return Ok(left),
        };
        self.temporal(operator, |this| Ok(vec![left, this.nested(Self::path)?]))
    }

    /// The operator at the cursor with its time bounds, and then its `operands`.
    fn temporal(&mut self, operator: Temporal, operands: impl FnOnce(&mut Self) -> Read<Vec<Tree>>) -> Read<Tree> {
        let at = self.at();
        self.advance();
        let (times, mut all) = self.times()?;
        all.extend(operands(self)?);
        Tree::new(at, Node::Temporal(operator, times), all)
    }

    /// Parses the operator at the cursor, if there is one.
    pub(super) fn property_operator(&mut self) -> Read<Option<Tree>> {
        if self.dialect != Dialect::Property {
            return Ok(None);
        }
        let at = self.at();
        let ends_a_name = self.peek(1) == Token::End
            || matches!(self.spelling(1), "&" | "|" | ")" | "]" | "+" | "*" | "/" | "!=" | ",");
        let one_path = |this: &mut Self| Ok(vec![this.nested(Self::path)?]);
        Ok(Some(match (self.spelling(0), self.spelling(1)) {
            ("X", _) if !ends_a_name => self.temporal(Temporal::Next, one_path)?,
            ("F", _) if !ends_a_name => self.temporal(Temporal::Eventually, one_path)?,
            ("G", _) if !ends_a_name => self.temporal(Temporal::Globally, one_path)?,
            (letter @ ("E" | "A"), "[") => {
                self.advance();
                self.advance();
                let quantifier = if letter == "E" { Query::Exists } else { Query::ForAll };
                Tree::new(at, Node::Query(quantifier), vec![self.before("]", Self::path)?])?
            }
            ("filter", "(") => self.filter()?,
            ("multi", "(") => return mistake(at, "multi-objective properties are not supported"),
            ("quantile", "(") => return mistake(at, "quantiles are not supported"),
            ("<", "<") | ("[", "[") => return mistake(at, "operators over strategies are not supported"),
            (word, _) => match query_named(word) {
                Some(query) if self.is_query(query) => self.query(query)?,
                _ => return Ok(None),
            },
        }))
    }

    fn filter(&mut self) -> Read<Tree> {
        let at = self.at();
        self.advance();
        self.advance();
        let name = match self.spelling(0) {
            "+" => "sum",
            "&" => "forall",
            "|" => "exists",
            "values" => "printall",
            name => name,
        };
        self.advance();
        self.expect(",")?;
        Tree::new(at, Node::Filter(name.into()), self.list(")", Self::expression)?)
    }

    /// Whether the word at the cursor starts a query, and is not the name of a variable.
    fn is_query(&self, query: Query) -> bool {
        let next = if EXTREMES.contains(&self.spelling(1)) { 2 } else { 1 };
        match (self.spelling(next), self.spelling(next + 1)) {
            ("=", "?") => true,
            ("{", _) => query == Query::Reward,
            ("(", _) => {
                self.spelling(next + 2) == ")" && (self.spelling(next + 3), self.spelling(next + 4)) == ("=", "?")
            }
            (symbol, _) => relation(symbol).is_some() && self.is_threshold(next + 1),
        }
    }

    /// Whether a number and then `[` come, `start` tokens ahead. In `T>5 & E [ F a ]` they do not.
    fn is_threshold(&self, start: usize) -> bool {
        let mut depth = 0usize;
        let mut wants_operand = true;
        // Only the condition of a `? :` may hold operators other than arithmetic.
        let mut is_number = true;
        let mut is_conditional = false;
        for ahead in start..start + LONGEST_THRESHOLD {
            match self.peek(ahead) {
                Token::End => break,
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") if depth > 0 => {
                    depth -= 1;
                    wants_operand = false;
                }
                _ if depth > 0 => {}
                Token::Symbol("[") => {
                    let is_operator = is_conditional && matches!(self.spelling(ahead - 1), "E" | "A" | "X" | "F" | "G");
                    return is_number && !is_operator;
                }
                Token::Symbol(")" | "]" | "," | ";" | "{" | "}") => break,
                Token::Symbol(symbol) => {
                    wants_operand = true;
                    is_conditional |= symbol == "?";
                    is_number =
                        symbol == "?" || (is_number && matches!(symbol, "+" | "-" | "*" | "/" | "^" | "%" | ":"));
                }
                Token::Word(_) | Token::Number(_) if wants_operand => wants_operand = false,
                _ => break,
            }
        }
        false
    }

    fn query(&mut self, kind: Query) -> Read<Tree> {
        let at = self.at();
        self.advance();
        let structure = self.after("{", |this| this.before("}", Self::expression))?;
        match self.spelling(0) {
            "(" => return mistake(self.at(), "an operator's modifier in brackets is not supported"),
            "/" => return mistake(self.at(), "a ratio of two rewards is not supported"),
            word if EXTREMES.contains(&word) => _ = self.advance(),
            _ => {}
        }
        let threshold = if let Some(relation) = relation(self.spelling(0)) {
            self.advance();
            Some((relation, self.expression()?))
        } else {
            self.expect("=")?;
            self.expect("?")?;
            None
        };
        self.expect("[")?;
        let nothing = |_: &mut Self| Ok(Vec::new());
        let body = match (kind, self.spelling(0)) {
            (Query::Reward, "C") => self.temporal(Temporal::Cumulative, nothing)?,
            (Query::Reward, "I") => self.temporal(Temporal::Instantaneous, nothing)?,
            (Query::Reward, "S" | "LRA") => self.temporal(Temporal::LongRun, nothing)?,
            _ => self.path()?,
        };
        if self.spelling(0) == "||" {
            return mistake(self.at(), "a conditional probability is not supported; `|` is the disjunction");
        }
        let mut query = Tree::new(at, Node::Query(kind), [body].into_iter().chain(structure).collect())?;
        let is_boolean = threshold.is_some();
        if let Some((relation, mut bound)) = threshold {
            if matches!(kind, Query::Probability | Query::LongRun) {
                bound = Tree::new(bound.at, Node::Threshold, vec![bound])?;
            }
            query = combine(at, relation, query, bound)?;
        }
        if self.eat("{") {
            query = self.old_filter(query, is_boolean)?;
        }
        self.expect("]")?;
        Ok(query)
    }

    /// `{states}`, and perhaps `{min}` and `{max}`, after the opening brace.
    fn old_filter(&mut self, query: Tree, is_boolean: bool) -> Read<Tree> {
        let states = self.before("}", Self::expression)?;
        let mut name = "state";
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
            "{" | "^" if matches!(self.peek(1), Token::Quoted(_) | Token::Symbol("{")) => {
                return mistake(self.at(), "a bound on a reward is not supported; only one on time is");
            }
            _ => return Ok((Times::Always, Vec::new())),
        };
        self.advance();
        if times != Times::Between {
            return Ok((times, vec![self.expression()?]));
        }
        Ok((times, vec![self.before(",", Self::expression)?, self.before("]", Self::expression)?]))
    }
}
