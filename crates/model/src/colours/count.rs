//! The value of a bag: how many tokens it has of each tuple.

use crate::expr::Expr;

/// How many tokens of one tuple there are.
#[derive(Clone)]
pub(super) enum Count {
    Known(i64),
    /// It depends on the marking.
    Open(Expr),
}

/// Tuples by their number in their domain, ascending.
pub(super) type Tokens = Vec<(u64, Count)>;

impl Count {
    pub fn expr(&self) -> Expr {
        match self {
            Self::Known(count) => (*count).into(),
            Self::Open(expr) => expr.clone(),
        }
    }

    /// A result that does not fit 64 bits is left for the net to refuse.
    fn combine(&self, other: &Self, known: fn(i64, i64) -> Option<i64>, open: fn(Expr, Expr) -> Expr) -> Self {
        if let (Self::Known(a), Self::Known(b)) = (self, other)
            && let Some(result) = known(*a, *b)
        {
            return Self::Known(result);
        }
        Self::Open(open(self.expr(), other.expr()))
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Known(0), _) | (_, Self::Known(0)) => Self::Known(0),
            (Self::Known(1), count) | (count, Self::Known(1)) => count.clone(),
            _ => self.combine(other, i64::checked_mul, |a, b| a * b),
        }
    }

    pub fn at_least_zero(&self) -> Self {
        self.combine(&Self::Known(0), |a, b| Some(a.max(b)), Expr::max)
    }
}

/// How many of the counts depend on the marking.
pub(super) fn open_counts(tokens: &Tokens) -> usize {
    tokens.iter().filter(|(_, count)| matches!(count, Count::Open(_))).count()
}

pub(super) fn merged(mut tokens: Tokens) -> Tokens {
    tokens.sort_by_key(|&(number, _)| number);
    tokens.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 = kept.1.combine(&later.1, i64::checked_add, |a, b| a + b);
        }
        later.0 == kept.0
    });
    tokens
}
