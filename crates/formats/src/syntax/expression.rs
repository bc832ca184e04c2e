//! Expressions, by precedence climbing over the ranks of their dialect.

use model::Expr;
use model::internal::{ExprExt, Op};

use super::dialect::{Binary, RANK_UNDER_NOT};
use super::{Dialect, Node, Parser, Token, Tree};
use crate::error::{Read, mistake};
use crate::meter::{Meter, number_bytes};

const ENABLED: &str = "enabled";

impl Parser<'_> {
    /// Parses a text that is one expression.
    pub fn whole_expression(text: &str, base: u32, dialect: Dialect, meter: &Meter) -> Read<Tree> {
        Parser::new(text, base, dialect, meter)?.whole(Parser::expression)
    }

    /// Parses something that takes the rest of the text.
    pub fn whole<T>(&mut self, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let parsed = parse(self)?;
        if self.peek(0) == Token::End { Ok(parsed) } else { self.unexpected("the end of the expression") }
    }

    pub fn expression(&mut self) -> Read<Tree> {
        self.nested(|this| {
            let condition = this.binary(0)?;
            let at = this.at();
            if !this.eat("?") {
                return Ok(condition);
            }
            let yes = this.before(":", Self::expression)?;
            Tree::apply(at, Op::If, [condition, yes, this.expression()?])
        })
    }

    pub(super) fn binary(&mut self, loosest: usize) -> Read<Tree> {
        let ranks = self.dialect.ranks();
        let mut left = self.unary()?;
        while let Token::Symbol(symbol) = self.peek(0) {
            let in_rank = |rank: usize| Some((rank, ranks[rank].operators.iter().find(|known| known.0 == symbol)?.1));
            let Some((rank, operator)) = (loosest..ranks.len()).find_map(in_rank) else { break };
            let at = self.at();
            self.advance();
            let tighter = if ranks[rank].groups_from_the_right { rank } else { rank + 1 };
            let right = self.nested(|this| this.binary(tighter))?;
            left = combine(at, operator, left, right)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Read<Tree> {
        let at = self.at();
        if self.eat("!") {
            Tree::apply(at, Op::Not, [self.nested(|this| this.binary(RANK_UNDER_NOT))?])
        } else if self.eat("-") {
            Tree::apply(at, Op::Negate, [self.nested(Self::unary)?])
        } else if let Some(operator) = self.property_operator()? {
            Ok(operator)
        } else if self.dialect == Dialect::GreatSpn {
            self.greatspn_operand()
        } else {
            self.primary()
        }
    }

    pub(super) fn primary(&mut self) -> Read<Tree> {
        let at = self.at();
        let own = match self.dialect {
            Dialect::Model | Dialect::Property => self.prism_primary()?,
            Dialect::GreatSpn => self.greatspn_primary()?,
            Dialect::Pipe => self.pipe_primary()?,
        };
        if let Some(tree) = own {
            return Ok(tree);
        }
        if self.eat("(") {
            let inner = self.before(")", Self::path)?;
            return Ok(Tree { is_bracketed: self.dialect == Dialect::GreatSpn, ..inner });
        }
        if self.dialect != Dialect::Model && self.eat("#") {
            let place = self.node_name()?;
            return Ok(Tree::leaf(at, Node::Name(place)));
        }
        let node = match self.peek(0) {
            Token::Number(digits) => {
                self.meter.hold(number_bytes(digits))?;
                Node::Literal(number(at, digits)?)
            }
            Token::Quoted(label) if self.dialect.is_prism() => Node::Label(label.into()),
            Token::Word(word) => match self.dialect.truth(word) {
                Some(truth) => Node::Literal(truth.into()),
                None => Node::Name(word.into()),
            },
            _ => return self.unexpected("an expression"),
        };
        self.advance();
        Ok(Tree::leaf(at, node))
    }

    /// `min(a, b)` and `func(min, a, b)`. Only a function's name starts a call: `F<=T (a)` holds none.
    fn prism_primary(&mut self) -> Read<Option<Tree>> {
        match (self.spelling(0), self.spelling(1)) {
            ("func", "(") => {
                self.advance();
                self.advance();
                self.call(",", ")").map(Some)
            }
            (ENABLED, "(") if self.dialect == Dialect::Property => self.enabled().map(Some),
            (name, "(") if self.dialect.function(name).is_some() => self.call("(", ")").map(Some),
            _ => Ok(None),
        }
    }

    /// The name of a place or a transition: in quotes, or a word that may have colours in brackets, as in `fork(3)`.
    fn node_name(&mut self) -> Read<String> {
        if let Some(name) = self.quoted() {
            return Ok(name);
        }
        let name = self.name()?;
        if self.dialect != Dialect::Property || !self.is_attached() || !self.eat("(") {
            return Ok(name);
        }
        Ok(format!("{name}({})", self.list(")", Self::words)?.join(",")))
    }

    /// A word, and then the names of some transitions in brackets.
    pub(super) fn enabled(&mut self) -> Read<Tree> {
        let at = self.at();
        self.advance();
        self.advance();
        let names = self.list(")", |this| Ok(Tree::leaf(this.at(), Node::Name(this.node_name()?))))?;
        Tree::new(at, Node::Enabled, names)
    }

    /// `floor(a)`, `#(place)`, `#(place, token)` and `cap(place)`. The last three become names, of which only the first
    /// is not spelt as it is here.
    fn pipe_primary(&mut self) -> Read<Option<Tree>> {
        let at = self.at();
        let name = match (self.spelling(0), self.spelling(1)) {
            (word @ ("#" | "cap"), "(") => {
                self.advance();
                self.advance();
                let operands = self.list(")", Self::words)?.join(", ");
                if word == "#" && !operands.contains(',') { operands } else { format!("{word}({operands})") }
            }
            (name, "(") if self.dialect.function(name).is_some() => return self.call("(", ")").map(Some),
            _ => return Ok(None),
        };
        Ok(Some(Tree::leaf(at, Node::Name(name))))
    }

    /// A name that may hold spaces, up to a comma or a closing bracket.
    fn words(&mut self) -> Read<String> {
        let start = self.at();
        while !matches!(self.peek(0), Token::Symbol("," | ")") | Token::End) {
            self.advance();
        }
        Ok(self.text_since(start))
    }

    pub(super) fn call(&mut self, open: &str, close: &str) -> Read<Tree> {
        let at = self.at();
        let name = self.before(open, Self::name)?;
        Tree::new(at, Node::Call(name), self.list(close, Self::expression)?)
    }
}

/// A whole number that does not fit 64 bits keeps its digits as a real one.
fn number(at: u32, digits: &str) -> Read<Expr> {
    let value = digits.parse::<i64>().ok().map(Expr::from).or_else(|| Expr::decimal(digits));
    value.map_or_else(|| mistake(at, "this number is out of range"), Ok)
}

pub(super) fn combine(at: u32, operator: Binary, left: Tree, right: Tree) -> Read<Tree> {
    let not = |operand| Tree::apply(at, Op::Not, [operand]);
    let infix = |op, operand| Ok(Tree { is_infix: true, ..Tree::apply(at, op, [operand])? });
    match operator {
        Binary::Implies => Tree::apply(at, Op::Or, [not(left)?, right]),
        // The negations make sure that both sides are Booleans.
        Binary::Iff => Tree::apply(at, Op::Equal, [not(left)?, not(right)?]),
        Binary::Or => left.chain(at, Op::Or, right),
        Binary::And => left.chain(at, Op::And, right),
        Binary::Equal => Tree::apply(at, Op::Equal, [left, right]),
        Binary::Unequal => infix(Op::Not, Tree::apply(at, Op::Equal, [left, right])?),
        Binary::Less => Tree::apply(at, Op::Less, [left, right]),
        Binary::AtMost => Tree::apply(at, Op::AtMost, [left, right]),
        Binary::Greater => Tree::apply(at, Op::Less, [right, left]),
        Binary::AtLeast => Tree::apply(at, Op::AtMost, [right, left]),
        Binary::Add => left.chain(at, Op::Add, right),
        Binary::Subtract => left.chain(at, Op::Add, infix(Op::Negate, right)?),
        Binary::Multiply => left.chain(at, Op::Multiply, right),
        Binary::Divide => Tree::apply(at, Op::Divide, [left, right]),
        Binary::Modulo => Tree::apply(at, Op::Modulo, [left, right]),
        Binary::Power => Tree::apply(at, Op::Power, [left, right]),
    }
}
