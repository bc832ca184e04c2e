//! Expressions, by precedence climbing. PRISM and GreatSPN differ in their spellings, not in their precedences.

use model::Value;
use model::internal::Op;

use super::{Dialect, Node, Parser, Token, Tree};
use crate::error::Read;

/// The binary operators from the loosest to the tightest, in PRISM's spelling.
const PRECEDENCE: [&[&str]; 9] =
    [&["=>"], &["<=>"], &["|"], &["&"], &["=", "!="], &["<", "<=", ">", ">="], &["+", "-"], &["*", "/"], &["^"]];

/// What `!` takes as its operand, and what a bound is.
const COMPARISON: usize = 4;
const SUM: usize = 6;

/// A name that is followed by `(` is a call only if it is one of these: in `F<=T (a)` it is not.
const FUNCTIONS: [&str; 10] = ["min", "max", "floor", "ceil", "round", "pow", "mod", "log", "count", "sum"];

impl Parser<'_> {
    pub fn expression(&mut self) -> Read<Tree> {
        self.nested(|this| {
            let (condition, at) = (this.binary(0)?, this.at());
            if !this.eat("?") {
                return Ok(condition);
            }
            let yes = this.expression()?;
            this.expect(":")?;
            Tree::apply(at, Op::If, [condition, yes, this.expression()?])
        })
    }

    pub(super) fn sum(&mut self) -> Read<Tree> {
        self.nested(|this| this.binary(SUM))
    }

    fn binary(&mut self, loosest: usize) -> Read<Tree> {
        let mut left = self.unary()?;
        loop {
            let symbol = match (self.dialect, self.spelling(0)) {
                (Dialect::GreatSpn, "->") => "=>",
                (Dialect::GreatSpn, "<->") => "<=>",
                (Dialect::GreatSpn, "||") => "|",
                (Dialect::GreatSpn, "&&") => "&",
                (Dialect::GreatSpn, "==") => "=",
                (_, symbol) => symbol,
            };
            let Some(precedence) = (loosest..PRECEDENCE.len()).find(|&k| PRECEDENCE[k].contains(&symbol)) else {
                return Ok(left);
            };
            let (at, _) = (self.at(), self.advance());
            let right = self.nested(|this| this.binary(precedence + usize::from(!matches!(symbol, "=>" | "^"))))?;
            left = combine(at, symbol, left, right)?;
        }
    }

    fn unary(&mut self) -> Read<Tree> {
        let at = self.at();
        if self.eat("!") {
            Tree::apply(at, Op::Not, [self.nested(|this| this.binary(COMPARISON))?])
        } else if self.eat("-") {
            Tree::apply(at, Op::Negate, [self.nested(Self::unary)?])
        } else if let Some(operator) = self.property_operator()? {
            Ok(operator)
        } else {
            self.primary()
        }
    }

    fn primary(&mut self) -> Read<Tree> {
        let (at, is_prism) = (self.at(), self.dialect != Dialect::GreatSpn);
        let node = match (self.peek(0), self.spelling(1)) {
            (Token::Number(value), _) => Node::Literal(value),
            (Token::Quoted(label), _) if is_prism => Node::Label(label.into()),
            (Token::Word(word @ ("true" | "false")), _) => Node::Literal(Value::Bool(word == "true")),
            (Token::Word(word @ ("True" | "False")), _) if !is_prism => Node::Literal(Value::Bool(word == "True")),
            (Token::Word("when"), _) if !is_prism => return self.cases(),
            (Token::Word("func"), "(") if is_prism => {
                let name = (self.advance(), self.advance(), self.name()?).2;
                self.expect(",")?;
                return Tree::new(at, Node::Call(name), self.list(")", Self::expression)?);
            }
            (Token::Word(name), "(") if is_prism && FUNCTIONS.contains(&name) => return self.call(")"),
            (Token::Word(_), "[") if !is_prism => return self.call("]"),
            (Token::Word(name), _) => Node::Name(name.into()),
            (Token::Symbol("#"), _) if self.dialect != Dialect::Model => {
                self.advance();
                return Ok(Tree::leaf(at, Node::Name(self.quoted().map_or_else(|| self.name(), Ok)?)));
            }
            (Token::Symbol("("), _) => {
                let inner = (self.advance(), self.path()?).1;
                return self.expect(")").map(|()| inner);
            }
            _ => return self.unexpected("an expression"),
        };
        self.advance();
        Ok(Tree::leaf(at, node))
    }

    fn call(&mut self, close: &str) -> Read<Tree> {
        let (at, name, _) = (self.at(), self.name()?, self.advance());
        Tree::new(at, Node::Call(name), self.list(close, Self::expression)?)
    }

    /// GreatSPN's `when a: x; when b: y; ever z;`.
    fn cases(&mut self) -> Read<Tree> {
        let at = self.at();
        if !self.eat("when") {
            self.expect("ever")?;
            let otherwise = self.expression();
            self.eat(";");
            return otherwise;
        }
        let (condition, (), value, ()) = (self.expression()?, self.expect(":")?, self.expression()?, self.expect(";")?);
        Tree::apply(at, Op::If, [condition, value, self.nested(Self::cases)?])
    }
}

pub(super) fn combine(at: u32, symbol: &str, left: Tree, right: Tree) -> Read<Tree> {
    let not = |operand| Tree::apply(at, Op::Not, [operand]);
    match symbol {
        "=>" => Tree::apply(at, Op::Or, [not(left)?, right]),
        // The negations make sure that both sides are Booleans.
        "<=>" => Tree::apply(at, Op::Equal, [not(left)?, not(right)?]),
        "|" => left.chain(at, Op::Or, right),
        "&" => left.chain(at, Op::And, right),
        "=" => Tree::apply(at, Op::Equal, [left, right]),
        "!=" => not(Tree::apply(at, Op::Equal, [left, right])?),
        "<" => Tree::apply(at, Op::Less, [left, right]),
        "<=" => Tree::apply(at, Op::AtMost, [left, right]),
        ">" => Tree::apply(at, Op::Less, [right, left]),
        ">=" => Tree::apply(at, Op::AtMost, [right, left]),
        "+" => left.chain(at, Op::Add, right),
        "-" => left.chain(at, Op::Add, Tree::apply(at, Op::Negate, [right])?),
        "*" => left.chain(at, Op::Multiply, right),
        "/" => Tree::apply(at, Op::Divide, [left, right]),
        _ => Tree::apply(at, Op::Power, [left, right]),
    }
}
