//! Multisets of tuples of colours.

use std::sync::Arc;

use super::class::{Class, Colour, domain_size, positions};
use super::place::ColouredPlace;
use crate::error::{Error, Origin, Result};
use crate::expr::{Expr, Fault, MAX_DEPTH, Outcome, Type, Var, substitution};

/// The most tuples that [`Bag::size`] looks at one by one.
const MAX_LISTED: u64 = 1 << 16;

/// Some tokens, each a tuple of colours. It may depend on a transition's variables and on the marking, and is cheap to clone.
///
/// Building never fails: a mistake is reported where the bag is used.
#[derive(Clone, Debug)]
pub struct Bag(Arc<Node>);

#[derive(Debug)]
struct Node {
    shape: Shape,
    /// `None` for a bag that is empty, and so fits any place.
    domain: Option<Vec<Class>>,
    /// Its parts, each counted as often as it is used.
    size: usize,
    depth: usize,
    problem: Option<String>,
}

#[derive(Debug)]
pub(super) enum Shape {
    One(Colour),
    All(Class),
    Product(Vec<Bag>),
    Sum(Vec<Bag>),
    Times(Expr, Bag),
    Without(Bag, Bag),
    /// The tuples for which the condition holds, with the variables standing for their colours.
    Filtered(Bag, Vec<Var>, Expr),
    Marking(ColouredPlace),
}

/// An input token that is certain: for each class, the position of its colour.
pub(super) type Pattern = Vec<Expr>;

impl Bag {
    fn new(shape: Shape, domain: Option<Vec<Class>>) -> Self {
        /// Bags that share parts can double at each step.
        const MAX_PARTS: usize = 1 << 24;
        let size = shape.parts().iter().fold(1usize, |size, part| size.saturating_add(part.0.size));
        let depth = 1 + shape.parts().iter().map(|part| part.0.depth).max().unwrap_or(0);
        let of_parts = shape.parts().iter().find_map(|part| part.0.problem.clone());
        let problem = of_parts.or_else(|| shape.expression()?.problem().map(String::from));
        if depth > MAX_DEPTH || size > MAX_PARTS {
            return Self::invalid("a bag is nested too deeply, or has too many parts");
        } else if shape.expression().is_some_and(|expr| !expr.0.is_local) {
            return Self::invalid("a bag cannot hold an operator of a property");
        }
        Self(Arc::new(Node { shape, domain, size, depth, problem }))
    }

    fn invalid(what: impl Into<String>) -> Self {
        Self(Arc::new(Node {
            shape: Shape::Sum(Vec::new()),
            domain: None,
            size: 1,
            depth: 1,
            problem: Some(what.into()),
        }))
    }

    /// No token.
    pub fn empty() -> Self {
        Self::new(Shape::Sum(Vec::new()), None)
    }

    /// One token with these colours. With none it is a plain token.
    pub fn of<'a>(colours: impl IntoIterator<Item = &'a Colour>) -> Self {
        Self::product(
            colours.into_iter().map(|colour| Self::new(Shape::One(colour.clone()), Some(vec![colour.class.clone()]))),
        )
    }

    /// One token of each colour of a class.
    pub fn all(class: &Class) -> Self {
        Self::new(Shape::All(class.clone()), Some(vec![class.clone()]))
    }

    /// The tokens that a place holds.
    pub fn marking(place: &ColouredPlace) -> Self {
        Self::new(Shape::Marking(place.clone()), Some(place.domain.clone()))
    }

    /// A token for each way to take one from each factor, with all their colours.
    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let mut factors = Vec::from_iter(factors);
        let domains: Option<Vec<_>> = factors.iter().map(|factor| factor.0.domain.clone()).collect();
        match domains {
            _ if factors.len() == 1 => factors.swap_remove(0),
            Some(domains) => Self::new(Shape::Product(factors), Some(domains.concat())),
            None => factors.into_iter().find(|factor| factor.0.problem.is_some()).unwrap_or_else(Self::empty),
        }
    }

    /// All tokens of all terms.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let terms = Vec::from_iter(terms);
        match common_domain(&terms) {
            Ok(domain) => Self::new(Shape::Sum(terms), domain),
            Err(what) => Self::invalid(what),
        }
    }

    /// Each token `count` times.
    pub fn times(self, count: impl Into<Expr>) -> Self {
        let domain = self.0.domain.clone();
        Self::new(Shape::Times(count.into().expect(Type::Int), self), domain)
    }

    /// These tokens less those of `other`, as far as there are any.
    pub fn without(self, other: Self) -> Self {
        match common_domain(&[self.clone(), other.clone()]) {
            Ok(domain) => Self::new(Shape::Without(self, other), domain),
            Err(what) => Self::invalid(what),
        }
    }

    /// The tokens for which `condition` holds when the variables `colours` stand for a token's colours.
    pub fn filtered(self, colours: &[Colour], condition: impl Into<Expr>) -> Self {
        let domain = Vec::from_iter(colours.iter().map(|colour| colour.class.clone()));
        let variables: Option<Vec<_>> = colours.iter().map(|colour| colour.position.variable()).collect();
        match variables.filter(|_| self.0.domain.as_ref().is_none_or(|own| *own == domain)) {
            Some(variables) => {
                Self::new(Shape::Filtered(self, variables, condition.into().expect(Type::Bool)), Some(domain))
            }
            None => Self::invalid("a filter needs a variable for each colour of its tokens"),
        }
    }

    /// The classes of its tokens, unless it is empty by its form.
    pub fn domain(&self) -> Option<&[Class]> {
        self.0.domain.as_deref()
    }

    /// The number of its tokens.
    pub fn size(&self) -> Expr {
        match &self.0.shape {
            _ if self.0.problem.is_some() => self.problem_as_number(),
            Shape::One(_) => 1.into(),
            Shape::All(class) => (class.size() as i64).into(),
            Shape::Product(factors) => factors.iter().fold(Expr::from(1), |product, factor| product * factor.size()),
            Shape::Sum(terms) => Expr::sum(terms.iter().map(Self::size)),
            Shape::Times(count, bag) => count.clone() * bag.size(),
            Shape::Marking(place) => place.tokens(),
            Shape::Without(..) | Shape::Filtered(..) => {
                let Some(domain) = self.domain() else { return 0.into() };
                if domain_size(domain).saturating_mul(self.0.size as u64) > MAX_LISTED {
                    return Expr::invalid("this bag has too many colours to count its tokens");
                }
                let tuple = |number| {
                    Vec::from_iter(positions(domain, number).into_iter().map(|position| Expr::from(position as i64)))
                };
                Expr::sum((0..domain_size(domain)).map(|number| self.count_at(&tuple(number))))
            }
        }
    }

    /// The number of its tokens that have these colours.
    pub fn count(&self, colours: &[Colour]) -> Expr {
        if self.domain().is_some_and(|domain| !domain.iter().eq(colours.iter().map(Colour::class))) {
            return Expr::invalid("these colours are not of the bag's classes");
        }
        self.count_at(&Vec::from_iter(colours.iter().map(Colour::position)))
    }

    /// Tuples among which all of its tokens are, if its form names no more than `most`.
    fn support(&self, most: usize) -> Option<Vec<Pattern>> {
        let mut tuples = Vec::new();
        match &self.0.shape {
            Shape::One(colour) => tuples.push(vec![colour.position()]),
            Shape::All(_) | Shape::Marking(_) => return None,
            Shape::Times(_, part) | Shape::Without(part, _) | Shape::Filtered(part, ..) => return part.support(most),
            Shape::Sum(terms) => {
                for term in terms {
                    tuples.extend(term.support(most.checked_sub(tuples.len())?)?);
                }
            }
            Shape::Product(factors) => {
                tuples.push(Pattern::new());
                for factor in factors {
                    let own = factor.support(most / tuples.len().max(1))?;
                    let pairs = tuples.iter().flat_map(|start| own.iter().map(move |end| [&start[..], end].concat()));
                    tuples = pairs.collect();
                }
            }
        }
        (tuples.len() <= most).then_some(tuples)
    }

    fn problem_as_number(&self) -> Expr {
        Expr::invalid(self.0.problem.clone().unwrap_or_default())
    }

    fn count_at(&self, tuple: &[Expr]) -> Expr {
        match &self.0.shape {
            _ if self.0.problem.is_some() => self.problem_as_number(),
            Shape::One(colour) => colour.position().equals(&tuple[0]).then_else(1, 0),
            Shape::All(_) => 1.into(),
            Shape::Product(factors) => {
                let mut rest = tuple;
                factors.iter().fold(Expr::from(1), |product, factor| {
                    let own;
                    (own, rest) = rest.split_at(factor.domain().map_or(0, <[Class]>::len));
                    product * factor.count_at(own)
                })
            }
            Shape::Sum(terms) => Expr::sum(terms.iter().map(|term| term.count_at(tuple))),
            Shape::Times(count, bag) => count.clone() * bag.count_at(tuple),
            Shape::Without(kept, taken) => (kept.count_at(tuple) - taken.count_at(tuple)).max(0),
            Shape::Filtered(bag, variables, condition) => {
                let colour = |variable| variables.iter().position(|&own| own == variable).map(|at| tuple[at].clone());
                substitution(colour).apply(condition).then_else(bag.count_at(tuple), 0)
            }
            Shape::Marking(_) => {
                Expr::invalid("of the tokens in a coloured place, only all together can be counted here")
            }
        }
    }

    pub(super) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// Fails unless it is fit for a place with this domain.
    pub(super) fn check(&self, domain: &[Class], place: &str, origin: Option<Origin>) -> Result<()> {
        match (&self.0.problem, self.domain()) {
            (Some(problem), _) => Err(Error::invalid(format!("in the tokens for {place}: {problem}"), origin)),
            (_, Some(own)) if own != domain => Err(Error::invalid(
                format!("{place} holds {}, but these are {}", describe(domain), describe(own)),
                origin,
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn collect_symbols(&self, found: &mut Vec<Var>) {
        if let Some(expr) = self.0.shape.expression() {
            let mut own = Vec::new();
            expr.collect_variables(&mut own);
            if let Shape::Filtered(_, bound, _) = &self.0.shape {
                own.retain(|variable| !bound.contains(variable));
            }
            found.append(&mut own);
        }
        if let Shape::Marking(place) = &self.0.shape {
            found.push(place.tokens);
        }
        self.0.shape.parts().iter().for_each(|part| part.collect_symbols(found));
    }

    /// The tokens that it has under every binding, as far as its form shows them.
    pub(super) fn patterns(&self) -> Vec<Pattern> {
        match &self.0.shape {
            _ if self.may_subtract() => Vec::new(),
            Shape::Sum(terms) => terms.iter().flat_map(Self::patterns).collect(),
            Shape::Times(count, bag) if count.stored().is_some_and(|count| count > 0) => bag.patterns(),
            Shape::One(colour) => vec![vec![colour.position()]],
            Shape::Product(factors) => {
                let firsts: Option<Vec<_>> =
                    factors.iter().map(|factor| factor.patterns().into_iter().next()).collect();
                Vec::from_iter(firsts.map(|firsts| firsts.concat()))
            }
            _ => Vec::new(),
        }
    }

    /// Whether a term of it may be negative, and cancel another.
    fn may_subtract(&self) -> bool {
        match &self.0.shape {
            Shape::Times(count, _) if count.stored().is_none_or(|count| count < 0) && !is_indicator(count) => true,
            Shape::Without(..) => false,
            shape => shape.parts().iter().any(|part| part.may_subtract()),
        }
    }
}

/// What the readers of coloured nets do with a [`Bag`].
pub trait BagExt {
    /// As `times`, but a negative count is an error wherever it is evaluated, and cancels no other term.
    fn times_natural(self, count: Expr) -> Bag;

    /// What is wrong with it, if anything.
    fn problem(&self) -> Option<&str>;

    /// The condition that `whole` has each of its tokens, at least as often.
    fn is_within(&self, whole: &Bag) -> Expr;
}

impl BagExt for Bag {
    fn times_natural(self, count: Expr) -> Bag {
        let fault = Expr::known(Outcome::Fault(Fault::NegativeMultiplicity), Type::Int);
        self.times(count.clone().at_least(0).then_else(count, fault))
    }

    fn problem(&self) -> Option<&str> {
        self.0.problem.as_deref()
    }

    fn is_within(&self, whole: &Bag) -> Expr {
        let excess = self.clone().without(whole.clone());
        let most = MAX_LISTED as usize / excess.0.size;
        match self.support(most).filter(|_| excess.problem().is_none()) {
            Some(tuples) => Expr::all(tuples.iter().map(|tuple| excess.count_at(tuple).equals(0))),
            None => excess.size().equals(0),
        }
    }
}

impl std::ops::Add for Bag {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::sum([self, other])
    }
}

impl Shape {
    fn parts(&self) -> Vec<&Bag> {
        match self {
            Self::One(_) | Self::All(_) | Self::Marking(_) => Vec::new(),
            Self::Product(parts) | Self::Sum(parts) => parts.iter().collect(),
            Self::Times(_, part) | Self::Filtered(part, ..) => vec![part],
            Self::Without(kept, taken) => vec![kept, taken],
        }
    }

    fn expression(&self) -> Option<&Expr> {
        match self {
            Self::One(colour) => Some(&colour.position),
            Self::Times(expr, _) | Self::Filtered(_, _, expr) => Some(expr),
            _ => None,
        }
    }
}

/// Whether a count is `condition ? 1 : 0`, or the like.
fn is_indicator(count: &Expr) -> bool {
    match &count.0.kind {
        crate::expr::Kind::Apply(crate::expr::Op::If, operands) => {
            operands[1..].iter().all(|branch| matches!(branch.outcome(), Some(&Outcome::Int(0..))))
        }
        _ => false,
    }
}

fn common_domain(bags: &[Bag]) -> Result<Option<Vec<Class>>, String> {
    let mut domains = bags.iter().filter_map(Bag::domain);
    let first = domains.next();
    match first.zip(domains.find(|&other| Some(other) != first)) {
        Some((first, other)) => Err(format!("{} cannot be joined with {}", describe(first), describe(other))),
        None => Ok(first.map(<[Class]>::to_vec)),
    }
}

fn describe(domain: &[Class]) -> String {
    match domain {
        [] => "plain tokens".into(),
        _ => format!("tokens of {}", Vec::from_iter(domain.iter().map(Class::name)).join(" × ")),
    }
}
