//! Expressions as they are written. No tree is deeper than [`MAX_NESTING`], so any of them can be walked by recursion.

use model::Expr;
use model::internal::Op;

use crate::error::{Read, mistake};
use crate::meter::{BLOCK_BYTES, STACK_DEPTH};

/// The deepest nesting of an expression or a system block. A level may take six of the stack.
pub(crate) const MAX_NESTING: usize = STACK_DEPTH / 6;

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub at: u32,
    pub node: Node,
    pub operands: Vec<Tree>,
    /// Whether it stands in round brackets. Only GreatSPN's dialect keeps this.
    pub is_bracketed: bool,
    /// Whether it is the negation within `a != b` or `a - b`, and has no sign of its own in the text.
    pub is_infix: bool,
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Literal(Expr),
    Name(String),
    /// A label, or a named property.
    Label(String),
    Apply(Op),
    /// A built-in function, by a name that a renaming may still change.
    Call(String),
    /// The threshold of a probability, which must lie between 0 and 1.
    Threshold,
    /// Its bounds are its first operands.
    Temporal(Temporal, Times),
    /// The second operand of [`Query::Reward`], if any, is its reward structure.
    Query(Query),
    /// The operands are the property, and the states if they are given.
    Filter(String),
    /// The operands are the names of transitions.
    Enabled,
    Colour(ColourOp),
}

/// GreatSPN's operators on colours. A sum of bags, or of sets of colours, is an ordinary sum.
#[derive(Clone, Debug)]
pub(crate) enum ColourOp {
    /// `x++` and `x--`.
    Step(i64),
    /// `x in set`.
    In,
    /// `@Class[index]`, a colour of the token that a filter looks at.
    Filtered { class: Option<String>, index: Option<usize> },
    /// `count [guard] <sets> [filter]`. The operands are the count, the guard, the filter, and then the sets.
    Tuple,
}

/// What stands in the brackets of a [`Query`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Temporal {
    Next,
    Eventually,
    Globally,
    Until,
    WeakUntil,
    Release,
    Cumulative,
    Instantaneous,
    LongRun,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Query {
    Probability,
    LongRun,
    Time,
    Reward,
    Exists,
    ForAll,
}

/// The form of a time bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Times {
    Always,
    Before,
    UpTo,
    At,
    From,
    After,
    Between,
}

impl Tree {
    pub fn new(at: u32, node: Node, operands: Vec<Self>) -> Read<Self> {
        match operands.iter().map(|operand| operand.depth).max().unwrap_or(0) {
            MAX_NESTING.. => too_deep(at),
            depth => Ok(Self { operands, depth: depth + 1, ..Self::leaf(at, node) }),
        }
    }

    pub fn leaf(at: u32, node: Node) -> Self {
        Self { at, node, operands: Vec::new(), is_bracketed: false, is_infix: false, depth: 1 }
    }

    pub fn apply<const N: usize>(at: u32, op: Op, operands: [Self; N]) -> Read<Self> {
        Self::new(at, Node::Apply(op), operands.into())
    }

    /// What a copy of the tree takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + BLOCK_BYTES + self.operands.iter().map(Self::bytes).sum::<usize>()
    }

    /// Extends a chain of one operator rather than nesting it, so that long sums stay shallow.
    pub(super) fn chain(mut self, at: u32, op: Op, next: Self) -> Read<Self> {
        if !matches!(self.node, Node::Apply(own) if own == op) || self.is_bracketed || next.depth >= MAX_NESTING {
            return Self::apply(at, op, [self, next]);
        }
        self.depth = self.depth.max(next.depth + 1);
        self.operands.push(next);
        Ok(self)
    }
}

pub(crate) fn too_deep<T>(at: u32) -> Read<T> {
    mistake(at, format!("this is nested more than {MAX_NESTING} deep"))
}
