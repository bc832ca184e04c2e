//! What only GreatSPN's dialect has: calls with square brackets, cases, colours and bags, and its spelling of CTL.

use model::internal::Op;

use super::dialect::{GREATSPN_EXTERNALS, RANK_OF_SUMS};
use super::{ColourOp, Node, Parser, Query, Temporal, Times, Token, Tree};
use crate::error::{Read, mistake};

/// The functions that take colours.
const OF_COLOURS: [&str; 3] = ["Card", "CN", "Subclass"];

impl Parser<'_> {
    /// `Min[a, b]` and `when a: x; ever y;`.
    pub(super) fn greatspn_primary(&mut self) -> Read<Option<Tree>> {
        let at = self.at();
        Ok(Some(match (self.peek(0), self.spelling(1)) {
            (Token::Word("when"), _) => self.cases()?,
            (Token::Symbol("@"), _) => self.filtered_colour()?,
            (Token::Word(name), "[") if GREATSPN_EXTERNALS.contains(&name) => {
                return mistake(
                    at,
                    format!("{name} takes its values from outside the project, which is not supported"),
                );
            }
            (Token::Word("Card"), "[") => {
                self.advance();
                self.advance();
                Tree::new(at, Node::Call("Card".into()), vec![self.before("]", Self::bag)?])?
            }
            // A name may also be the count of a tuple that has a guard: `N[x==y]<x>`.
            (Token::Word(name), "[") if self.is_function(name) || self.spelling(self.after_brackets(1)?) != "<" => {
                self.call("[", "]")?
            }
            _ => return Ok(None),
        }))
    }

    fn is_function(&self, name: &str) -> bool {
        self.dialect.function(name).is_some() || OF_COLOURS.contains(&name)
    }

    /// How far ahead the token after a pair of brackets is, whose first is `start` tokens ahead.
    fn after_brackets(&self, start: usize) -> Read<usize> {
        let mut depth = 0usize;
        let is_last = |&ahead: &usize| {
            match self.spelling(ahead) {
                "(" | "[" => depth += 1,
                ")" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth == 0 || self.peek(ahead) == Token::End
        };
        let after = (start..).find(is_last).map_or(start, |last| last + 1);
        self.meter.work(after)?;
        Ok(after)
    }

    fn cases(&mut self) -> Read<Tree> {
        let at = self.at();
        if !self.eat("when") {
            self.expect("ever")?;
            let otherwise = self.expression()?;
            self.eat(";");
            return Ok(otherwise);
        }
        let condition = self.before(":", Self::expression)?;
        let value = self.before(";", Self::expression)?;
        Tree::apply(at, Op::If, [condition, value, self.nested(Self::cases)?])
    }

    /// An operand with what may follow a colour: `x++` and `x in set`.
    pub(super) fn greatspn_operand(&mut self) -> Read<Tree> {
        if self.has_ctl
            && let Some(formula) = self.ctl()?
        {
            return Ok(formula);
        }
        let operand = self.colour()?;
        let at = self.at();
        let is_negated = (self.spelling(0), self.spelling(1)) == ("!", "in") && self.eat("!");
        if !self.eat("in") {
            return Ok(operand);
        }
        let is_in = Tree::new(at, Node::Colour(ColourOp::In), vec![operand, self.colour()?])?;
        if is_negated { Tree::apply(at, Op::Not, [is_in]) } else { Ok(is_in) }
    }

    fn colour(&mut self) -> Read<Tree> {
        let mut colour = self.primary()?;
        while let step @ ("++" | "--") = self.spelling(0) {
            colour =
                Tree::new(self.at(), Node::Colour(ColourOp::Step(if step == "++" { 1 } else { -1 })), vec![colour])?;
            self.advance();
        }
        Ok(colour)
    }

    fn filtered_colour(&mut self) -> Read<Tree> {
        let at = self.at();
        self.advance();
        let class = if matches!(self.peek(0), Token::Word(word) if word != "in") { Some(self.name()?) } else { None };
        let index = self.after("[", |this| match this.advance() {
            Token::Number(digits) if this.eat("]") => {
                digits.parse().or_else(|_| mistake(at, "expected a position after @"))
            }
            _ => mistake(at, "expected a position after @, as in @[0]"),
        })?;
        Ok(Tree::leaf(at, Node::Colour(ColourOp::Filtered { class, index })))
    }

    /// Terms with `+` and `-` between them.
    fn signed_sum(&mut self, term: impl Fn(&mut Self) -> Read<Tree>) -> Read<Tree> {
        let at = self.at();
        let mut terms = vec![term(self)?];
        while let sign @ ("+" | "-") = self.spelling(0) {
            let at = self.at();
            self.advance();
            let next = term(self)?;
            terms.push(if sign == "-" { Tree::apply(at, Op::Negate, [next])? } else { next });
        }
        if terms.len() == 1 { Ok(terms.swap_remove(0)) } else { Tree::new(at, Node::Apply(Op::Add), terms) }
    }

    /// A multiset, such as `2<x, All-y> + [x!=y]<y, y>`.
    pub fn bag(&mut self) -> Read<Tree> {
        self.nested(|this| this.signed_sum(Self::bag_term))
    }

    fn bag_term(&mut self) -> Read<Tree> {
        let at = self.at();
        let name = usize::from(self.spelling(0) == "#");
        if self.bags.iter().any(|bag| bag == self.spelling(name)) || name == 1 && self.spelling(2) == "]" {
            return self.primary();
        } else if self.spelling(0) == "(" && !matches!(self.spelling(self.after_brackets(0)?), "<" | "[" | "*" | "/") {
            self.advance();
            return self.before(")", Self::bag);
        }
        let always = || Tree::leaf(at, Node::Literal(true.into()));
        let condition = |this: &mut Self| this.after("[", |this| this.before("]", Self::expression));
        let count = match self.spelling(0) {
            "<" | "[" => Tree::leaf(at, Node::Literal(1.into())),
            _ => self.nested(|this| this.binary(RANK_OF_SUMS))?,
        };
        let guard = condition(self)?.unwrap_or_else(always);
        if !self.eat("<") {
            return self.unexpected("a tuple of colours such as `<x>`");
        }
        let sets = self.list(">", |this| this.signed_sum(Self::colour))?;
        let filter = condition(self)?.unwrap_or_else(always);
        Tree::new(at, Node::Colour(ColourOp::Tuple), [count, guard, filter].into_iter().chain(sets).collect())
    }

    /// An operator takes all that follows it: `EF a && b` is `EF (a && b)`.
    fn ctl(&mut self) -> Read<Option<Tree>> {
        let at = self.at();
        let label = |name: &str| Tree::leaf(at, Node::Label(name.into()));
        let (spelt, words) = match (self.spelling(0), self.spelling(1)) {
            (word @ ("deadlock" | "ndeadlock" | "initial"), _) => {
                self.advance();
                let holds = label(if word == "initial" { "init" } else { "deadlock" });
                return Ok(Some(if word == "ndeadlock" { Tree::apply(at, Op::Not, [holds])? } else { holds }));
            }
            ("en", "(") => return self.enabled().map(Some),
            ("bounds", "(") => {
                self.advance();
                self.advance();
                let places = Tree::new(at, Node::Apply(Op::Add), self.list(")", Self::primary)?)?;
                return Tree::new(at, Node::Filter("max".into()), vec![places]).map(Some);
            }
            (quantifier @ ("E" | "A"), open @ ("(" | "[")) => {
                self.advance();
                self.advance();
                let before = self.before("U", Self::expression)?;
                let target = self.before(if open == "(" { ")" } else { "]" }, Self::expression)?;
                return quantified(at, quantifier, Temporal::Until, vec![before, target]).map(Some);
            }
            (quantifier @ ("E" | "A"), letter @ ("X" | "F" | "G")) => (format!("{quantifier}{letter}"), 2),
            (both @ ("EX" | "EF" | "EG" | "AX" | "AF" | "AG"), _) => (both.into(), 1),
            ("possibly" | "impossibly", _) => ("EF".into(), 1),
            ("invariantly", _) => ("AG".into(), 1),
            _ => return Ok(None),
        };
        let is_negated = self.spelling(0) == "impossibly";
        (0..words).for_each(|_| _ = self.advance());
        let (quantifier, letter) = spelt.split_at(1);
        let operator = match letter {
            "X" => Temporal::Next,
            "F" => Temporal::Eventually,
            _ => Temporal::Globally,
        };
        let formula = quantified(at, quantifier, operator, vec![self.expression()?])?;
        Ok(Some(if is_negated { Tree::apply(at, Op::Not, [formula])? } else { formula }))
    }
}

fn quantified(at: u32, quantifier: &str, operator: Temporal, operands: Vec<Tree>) -> Read<Tree> {
    let path = Tree::new(at, Node::Temporal(operator, Times::Always), operands)?;
    Tree::new(at, Node::Query(if quantifier == "E" { Query::Exists } else { Query::ForAll }), vec![path])
}
