//! Writing expressions in Rust: conversions, operators and comparisons.

use super::{Expr, Kind, Op, Value, Var};

/// Extending a chain copies its operands, so at this length a new one starts.
const LONGEST_CHAIN: usize = 64;

impl From<Value> for Expr {
    fn from(value: Value) -> Self {
        Self::known(value.into(), value.ty())
    }
}

impl From<Var> for Expr {
    fn from(variable: Var) -> Self {
        Self::leaf(Kind::Variable(variable), variable.ty)
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

macro_rules! literals {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }

        impl From<$from> for Expr {
            fn from(value: $from) -> Self {
                Value::from(value).into()
            }
        }
    )*};
}

literals!(bool => Bool, i32 => Int, i64 => Int, f64 => Real);

impl Expr {
    /// Extends a chain of one operator rather than nesting it, so that long sums stay shallow.
    fn chain(op: Op, left: Self, right: Self) -> Self {
        match &left.0.kind {
            Kind::Apply(inner, operands) if *inner == op && operands.len() < LONGEST_CHAIN => {
                Self::apply(op, operands.iter().cloned().chain([right]).collect())
            }
            _ => Self::apply(op, vec![left, right]),
        }
    }

    /// True if all of the operands are.
    pub fn all(operands: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::apply(Op::And, operands.into_iter().map(Into::into).collect())
    }

    /// True if any of the operands is.
    pub fn any(operands: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::apply(Op::Or, operands.into_iter().map(Into::into).collect())
    }

    /// The sum of the operands.
    pub fn sum(operands: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::apply(Op::Add, operands.into_iter().map(Into::into).chain([0.into()]).collect())
    }

    /// The largest integer that is not above this number.
    pub fn floor(self) -> Self {
        Self::apply(Op::Floor, vec![self])
    }
}

macro_rules! operators {
    ($($operand:ty),*) => {$(
        operators!(@binary $operand, Add, add, |a, b| Expr::chain(Op::Add, a, b));
        operators!(@binary $operand, Sub, sub, |a, b: Expr| Expr::chain(Op::Add, a, -b));
        operators!(@binary $operand, Mul, mul, |a, b| Expr::chain(Op::Multiply, a, b));
        operators!(@binary $operand, Div, div, |a, b| Expr::apply(Op::Divide, vec![a, b]));
        operators!(@binary $operand, Rem, rem, |a, b| Expr::apply(Op::Modulo, vec![a, b]));
        operators!(@binary $operand, BitAnd, bitand, |a, b| Expr::chain(Op::And, a, b));
        operators!(@binary $operand, BitOr, bitor, |a, b| Expr::chain(Op::Or, a, b));
        operators!(@unary $operand, Neg, neg, Op::Negate);
        operators!(@unary $operand, Not, not, Op::Not);

        impl $operand {
            operators!(@method "Whether this is less than `other`.", less, |a, b| Expr::apply(Op::Less, vec![a, b]));
            operators!(@method "Whether this is at most `other`.", at_most, |a, b| Expr::apply(Op::AtMost, vec![a, b]));
            operators!(@method "Whether this is greater than `other`.", greater, |a: Expr, b: Expr| b.less(a));
            operators!(@method "Whether this is at least `other`.", at_least, |a: Expr, b: Expr| b.at_most(a));
            operators!(@method "Whether this equals `other`.", equals, |a, b| Expr::apply(Op::Equal, vec![a, b]));
            operators!(@method "The smaller of two numbers.", min, |a, b| Expr::chain(Op::Min, a, b));
            operators!(@method "The larger of two numbers.", max, |a, b| Expr::chain(Op::Max, a, b));

            /// `yes` where this is true, and `no` elsewhere.
            pub fn then_else(self, yes: impl Into<Expr>, no: impl Into<Expr>) -> Expr {
                Expr::apply(Op::If, vec![self.into(), yes.into(), no.into()])
            }
        }
    )*};
    (@binary $operand:ty, $trait:ident, $method:ident, $build:expr) => {
        impl<T: Into<Expr>> std::ops::$trait<T> for $operand {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                $build(self.into(), other.into())
            }
        }
    };
    (@unary $operand:ty, $trait:ident, $method:ident, $op:expr) => {
        impl std::ops::$trait for $operand {
            type Output = Expr;

            fn $method(self) -> Expr {
                Expr::apply($op, vec![self.into()])
            }
        }
    };
    (@method $doc:literal, $method:ident, $build:expr) => {
        #[doc = $doc]
        pub fn $method(self, other: impl Into<Expr>) -> Expr {
            $build(self.into(), other.into())
        }
    };
}

operators!(Expr, Var);
