//! The four languages of expressions, and all that sets them apart in spelling. `scope::greatspn` has the one rule of
//! meaning that differs.

use model::internal::{Function, Op};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dialect {
    /// A PRISM model.
    Model,
    /// A PRISM property, with Storm's further spellings.
    Property,
    /// The grammar ExprLang.g4 of GreatSPN's editor.
    GreatSpn,
    /// The rates and weights of PIPE.
    Pipe,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binary {
    Implies,
    Iff,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

/// Operators that bind equally tightly.
pub(super) struct Rank {
    pub operators: &'static [(&'static str, Binary)],
    pub groups_from_the_right: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Builtin {
    Apply(Op),
    Abs,
    Sqrt,
    /// `count` and `sum`, over replicas.
    Count,
    Sum,
}

const fn left(operators: &'static [(&'static str, Binary)]) -> Rank {
    Rank { operators, groups_from_the_right: false }
}

const fn right(operators: &'static [(&'static str, Binary)]) -> Rank {
    Rank { operators, groups_from_the_right: true }
}

pub(super) const RELATIONS: [(&str, Binary); 4] =
    [("<", Binary::Less), ("<=", Binary::AtMost), (">", Binary::Greater), (">=", Binary::AtLeast)];
const SUMS: Rank = left(&[("+", Binary::Add), ("-", Binary::Subtract)]);
const PRODUCTS: Rank = left(&[("*", Binary::Multiply), ("/", Binary::Divide)]);
const POWERS: Rank = right(&[("^", Binary::Power)]);

/// From the loosest to the tightest. `%` is Storm's.
const PRISM_RANKS: &[Rank] = &[
    right(&[("=>", Binary::Implies)]),
    left(&[("<=>", Binary::Iff)]),
    left(&[("|", Binary::Or)]),
    left(&[("&", Binary::And)]),
    left(&[("=", Binary::Equal), ("!=", Binary::Unequal)]),
    left(&RELATIONS),
    SUMS,
    left(&[("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Modulo)]),
    POWERS,
];

/// PRISM's spellings are taken too.
const GREATSPN_RANKS: &[Rank] = &[
    left(&[("<->", Binary::Iff), ("<=>", Binary::Iff)]),
    left(&[("->", Binary::Implies), ("=>", Binary::Implies)]),
    left(&[("||", Binary::Or), ("|", Binary::Or)]),
    left(&[("&&", Binary::And), ("&", Binary::And)]),
    left(&[("==", Binary::Equal), ("=", Binary::Equal), ("!=", Binary::Unequal)]),
    left(&RELATIONS),
    SUMS,
    PRODUCTS,
    POWERS,
];

const PIPE_RANKS: &[Rank] = &[SUMS, PRODUCTS];

/// The rank of `+` and `-` in GreatSPN.
pub(super) const RANK_OF_SUMS: usize = 6;

/// In PRISM and in GreatSPN, `!` takes all that binds at least as tightly as `=`.
pub(super) const RANK_UNDER_NOT: usize = 4;

const PRISM_FUNCTIONS: &[(&str, Builtin)] = &[
    ("min", Builtin::Apply(Op::Min)),
    ("max", Builtin::Apply(Op::Max)),
    ("floor", Builtin::Apply(Op::Floor)),
    ("ceil", Builtin::Apply(Op::Ceil)),
    ("round", Builtin::Apply(Op::Round)),
    ("pow", Builtin::Apply(Op::Power)),
    ("mod", Builtin::Apply(Op::Modulo)),
    ("log", Builtin::Apply(Op::Log)),
    ("count", Builtin::Count),
    ("sum", Builtin::Sum),
];

const GREATSPN_FUNCTIONS: &[(&str, Builtin)] = &[
    ("If", Builtin::Apply(Op::If)),
    ("Min", Builtin::Apply(Op::Min)),
    ("Max", Builtin::Apply(Op::Max)),
    ("Floor", Builtin::Apply(Op::Floor)),
    ("Ceil", Builtin::Apply(Op::Ceil)),
    ("Round", Builtin::Apply(Op::Round)),
    ("Pow", Builtin::Apply(Op::Power)),
    ("Mod", Builtin::Apply(Op::Remainder)),
    ("Fract", Builtin::Apply(Op::Divide)),
    ("Factorial", Builtin::Apply(Op::Factorial)),
    ("Binomial", Builtin::Apply(Op::Binomial)),
    ("Abs", Builtin::Abs),
    ("Sqrt", Builtin::Sqrt),
    ("Exp", Builtin::Apply(Op::Function(Function::Exp))),
    ("Sin", Builtin::Apply(Op::Function(Function::Sin))),
    ("Cos", Builtin::Apply(Op::Function(Function::Cos))),
    ("Tan", Builtin::Apply(Op::Function(Function::Tan))),
    ("Asin", Builtin::Apply(Op::Function(Function::Asin))),
    ("Acos", Builtin::Apply(Op::Function(Function::Acos))),
    ("Atan", Builtin::Apply(Op::Function(Function::Atan))),
    ("Arcsin", Builtin::Apply(Op::Function(Function::Asin))),
    ("Arccos", Builtin::Apply(Op::Function(Function::Acos))),
    ("Arctan", Builtin::Apply(Op::Function(Function::Atan))),
];

/// GreatSPN's functions that read other files or run foreign code.
pub(super) const GREATSPN_EXTERNALS: [&str; 5] = ["FromList", "FromTable", "FromTimeTable", "Call", "FBA"];

const PIPE_FUNCTIONS: &[(&str, Builtin)] = &[("floor", Builtin::Apply(Op::Floor)), ("ceil", Builtin::Apply(Op::Ceil))];

impl Dialect {
    pub(super) fn is_prism(self) -> bool {
        matches!(self, Self::Model | Self::Property)
    }

    pub(super) fn ranks(self) -> &'static [Rank] {
        match self {
            Self::Model | Self::Property => PRISM_RANKS,
            Self::GreatSpn => GREATSPN_RANKS,
            Self::Pipe => PIPE_RANKS,
        }
    }

    pub fn functions(self) -> &'static [(&'static str, Builtin)] {
        match self {
            Self::Model | Self::Property => PRISM_FUNCTIONS,
            Self::GreatSpn => GREATSPN_FUNCTIONS,
            Self::Pipe => PIPE_FUNCTIONS,
        }
    }

    pub fn function(self, name: &str) -> Option<Builtin> {
        let further = if self == Self::GreatSpn { PRISM_FUNCTIONS } else { &[] };
        self.functions().iter().chain(further).find(|function| function.0 == name).map(|function| function.1)
    }

    pub(super) fn truth(self, word: &str) -> Option<bool> {
        match (self, word) {
            (Self::Pipe, _) => None,
            (_, "true") | (Self::GreatSpn, "True") => Some(true),
            (_, "false") | (Self::GreatSpn, "False") => Some(false),
            _ => None,
        }
    }
}
