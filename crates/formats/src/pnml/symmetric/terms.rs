//! The terms of a symmetric net.
//!
//! The contest's models take some liberties with the standard, and so does this: a single token may stand for a multiset, a
//! tuple may hold multisets, `<numberof>` may have several terms, and an element of a partition may stand for its colours. Where a
//! number is needed, a colour of a range is one, and so is a condition before a multiset.

use model::internal::BagExt;
use model::{Bag, Class, Colour, ColouredNet, Expr};

use super::sorts::{Signature, Sort, value_of};
use super::values::{Number, Term};
use crate::error::{Read, mistake};
use crate::xml::Element;

type Comparison = fn(Expr, Expr) -> Expr;

/// Each has names for enumerations, for ranges and integers, and perhaps for partitions.
const ORDERS: [(&[&str], Comparison); 4] = [
    (&["lessthan", "lt", "ltp"], Expr::less),
    (&["lessthanorequal", "leq"], Expr::at_most),
    (&["greaterthan", "gt", "gtp"], Expr::greater),
    (&["greaterthanorequal", "geq"], Expr::at_least),
];

fn only_child(holder: Element) -> Read<Element> {
    match Vec::from_iter(holder.children())[..] {
        [only] => Ok(only),
        _ => holder.mistake(format!("<{}> must hold one term", holder.name())),
    }
}

fn subterms(operator: Element<'_>) -> Read<Vec<Element<'_>>> {
    let term = |child: Element<'_>| match child.name() {
        "subterm" => Ok(()),
        other => operator.mistake(format!("<{}> with <{other}> is no term of a symmetric net", operator.name())),
    };
    operator.children().try_for_each(term)?;
    operator.children().map(only_child).collect()
}

fn have_one_sort(a: &[Colour], b: &[Colour]) -> bool {
    a.iter().map(Colour::class).eq(b.iter().map(Colour::class))
}

impl<'a> Signature<'a> {
    pub fn bag(&mut self, element: Element<'a>, sort: &[Class], net: &mut ColouredNet) -> Read<Bag> {
        let term = self.wanting(Some(sort.to_vec()), |this| this.term(element, net))?;
        self.as_bag(element, term)
    }

    pub fn condition(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Expr> {
        let term = self.term(element, net)?;
        self.as_truth(element, term)
    }

    pub fn as_bag(&self, owner: Element, term: Term) -> Read<Bag> {
        match term {
            Term::Bag(bag) => Ok(bag),
            other => Ok(Bag::of(&self.as_colours(owner, other)?)),
        }
    }

    fn as_colours(&self, owner: Element, term: Term) -> Read<Vec<Colour>> {
        match term {
            Term::Colours(colours) => Ok(colours),
            Term::Truth(truth) => Ok(vec![self.truth.at(truth.then_else(1, 0))]),
            Term::Bag(_) | Term::Number(_) => owner.mistake(format!("expected a colour in <{}>", owner.name())),
        }
    }

    fn as_truth(&self, owner: Element, term: Term) -> Read<Expr> {
        match term {
            Term::Truth(truth) => Ok(truth),
            Term::Colours(colours) if colours.len() == 1 && *colours[0].class() == self.truth => {
                Ok(colours[0].position().equals(1))
            }
            _ => owner.mistake(format!("expected a condition in <{}>", owner.name())),
        }
    }

    /// The positions of two tokens' colours, or two numbers, side by side.
    fn side_by_side(&self, owner: Element, a: &Term, b: &Term) -> Read<Vec<(Expr, Expr)>> {
        let are_alike = matches!((a, b), (Term::Colours(a), Term::Colours(b)) if have_one_sort(a, b));
        if !are_alike && let (Some(a), Some(b)) = (self.number(a), self.number(b)) {
            return Ok(vec![(a.value, b.value)]);
        }
        let (a, b) = (self.as_colours(owner, a.clone())?, self.as_colours(owner, b.clone())?);
        if !have_one_sort(&a, &b) {
            return owner.mistake("these two terms have different sorts");
        }
        Ok(a.iter().zip(&b).map(|(a, b)| (a.position(), b.position())).collect())
    }

    pub fn term(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Term> {
        let term = self.nested(element, |this| {
            Ok(match element.name() {
                "variable" => this.variable_or_argument(element, net)?,
                "useroperator" => this.declared(element, net)?,
                "dotconstant" => Term::Colours(Vec::new()),
                "numberconstant" => Term::Number(Number::plain(value_of(element)?)),
                "booleanconstant" => match element.required("value")?.text {
                    "true" | "1" => Term::Truth(true.into()),
                    "false" | "0" => Term::Truth(false.into()),
                    other => return element.mistake(format!("expected true or false, found {other}")),
                },
                "finiteintrangeconstant" => {
                    let (class, start) = this.range(only_child(element)?)?;
                    let position = value_of(element)?
                        .checked_sub(start)
                        .filter(|position| (0..class.size() as i64).contains(position));
                    let Some(position) = position else { return element.mistake("this number is outside its range") };
                    Term::Colours(vec![class.at(position)])
                }
                "all" => Term::Bag(Bag::product(this.sort_in(element)?.iter().map(Bag::all))),
                "empty" => Term::Bag(Bag::empty()),
                _ => {
                    let operands = this.operands(element, net)?;
                    this.operation(element, operands, net)?
                }
            })
        })?;
        self.meter.hold(term.bytes())?;
        Ok(term)
    }

    fn variable_or_argument(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Term> {
        let id = element.required("refvariable")?;
        if let Some(argument) = self.arguments.get(id.text) {
            return Ok(argument.clone());
        }
        let colours = self.variable(id, net)?;
        self.named.extend(colours.iter().cloned());
        Ok(Term::Colours(colours))
    }

    /// The operands of an operator that builds tokens have the sort that is wanted of it. Those of any other tell their own.
    fn operands(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Vec<Term>> {
        let subterms = subterms(element)?;
        let mut read = |this: &mut Self| subterms.iter().map(|&term| this.term(term, net)).collect::<Read<Vec<_>>>();
        if matches!(element.name(), "tuple" | "numberof" | "scalarproduct" | "add" | "subtract") {
            return read(self);
        }
        let operands = self.wanting(None, &mut read)?;
        let takes_multisets = match element.name() {
            "cardinality" | "cardinalityof" | "contains" => true,
            "equality" | "inequality" => operands.iter().any(|operand| matches!(operand, Term::Bag(_))),
            _ => false,
        };
        if takes_multisets && Bag::sum(self.as_bags(element, &operands)?).problem().is_some() {
            // The sorts may agree once the elements of partitions stand for their colours.
            return self.wanting(Some(Sort::new()), read);
        }
        Ok(operands)
    }

    fn as_bags(&self, owner: Element, terms: &[Term]) -> Read<Vec<Bag>> {
        terms.iter().map(|term| self.as_bag(owner, term.clone())).collect()
    }

    fn are_equal(&self, owner: Element, a: &Term, b: &Term) -> Read<Expr> {
        if !matches!((a, b), (Term::Bag(_), _) | (_, Term::Bag(_))) {
            return Ok(Expr::all(self.side_by_side(owner, a, b)?.into_iter().map(|(a, b)| a.equals(b))));
        }
        let (a, b) = (self.as_bag(owner, a.clone())?, self.as_bag(owner, b.clone())?);
        self.meter.keep(a.is_within(&b) & b.is_within(&a))
    }

    /// `<numberof>` and `<scalarproduct>`.
    fn multiple(&self, element: Element, operands: &[Term]) -> Read<Bag> {
        let is_product = element.name() == "scalarproduct";
        let count = match operands {
            [Term::Truth(holds), _, ..] if is_product => Some(Number::plain(holds.clone().then_else(1, 0))),
            [first, _, ..] => self.number(first),
            _ => None,
        };
        match count {
            Some(count) => {
                let tokens = Bag::sum(self.as_bags(element, &operands[1..])?);
                Ok(if count.may_be_negative() { tokens.times_natural(count.value) } else { tokens.times(count.value) })
            }
            None if is_product => element.mistake("<scalarproduct> takes a number and a multiset"),
            None => Ok(Bag::sum(self.as_bags(element, operands)?)),
        }
    }

    fn operation(&mut self, element: Element<'a>, operands: Vec<Term>, net: &mut ColouredNet) -> Read<Term> {
        let bags = |terms: &[Term]| self.as_bags(element, terms);
        let truths = || operands.iter().map(|term| self.as_truth(element, term.clone())).collect::<Read<Vec<_>>>();
        let single = |term: &Term| match <[Colour; 1]>::try_from(self.as_colours(element, term.clone())?) {
            Ok([colour]) => Ok(colour),
            Err(_) => element.mistake(format!("<{}> takes one colour", element.name())),
        };
        let order = ORDERS.iter().find(|order| order.0.contains(&element.name())).map(|order| order.1);
        Ok(match (element.name(), &operands[..]) {
            ("tuple", [only]) => only.clone(),
            ("tuple", _) if operands.iter().any(|term| matches!(term, Term::Bag(_))) => {
                Term::Bag(Bag::product(bags(&operands)?))
            }
            ("tuple", _) => {
                let colours = operands.iter().map(|term| self.as_colours(element, term.clone()));
                Term::Colours(colours.collect::<Read<Vec<_>>>()?.concat())
            }
            ("successor", [colour]) => Term::Colours(vec![single(colour)?.next()]),
            ("predecessor", [colour]) => Term::Colours(vec![single(colour)?.previous()]),
            ("partitionelementof", [colour]) => {
                let colour = single(colour)?;
                Term::Colours(vec![self.part_of(element, &colour, net)?])
            }
            ("addition" | "subtraction" | "mult", [_, _, ..]) => Term::Number(self.arithmetic(element, &operands)?),
            ("div" | "mod", [_, _]) => Term::Number(self.division(element, &operands)?),
            ("numberof" | "scalarproduct", [_, ..]) => Term::Bag(self.multiple(element, &operands)?),
            ("add", [_, ..]) => Term::Bag(Bag::sum(bags(&operands)?)),
            ("subtract", [kept, taken @ ..]) => {
                Term::Bag(self.as_bag(element, kept.clone())?.without(Bag::sum(bags(taken)?)))
            }
            ("cardinality", [bag]) => {
                Term::Number(Number::plain(self.meter.keep(self.as_bag(element, bag.clone())?.size())?))
            }
            ("cardinalityof", [bag, token]) => {
                let token = self.as_colours(element, token.clone())?;
                Term::Number(Number::plain(self.meter.keep(self.as_bag(element, bag.clone())?.count(&token))?))
            }
            ("contains", [whole, part]) => {
                let [whole, part] = [whole, part].map(|term| self.as_bag(element, term.clone()));
                Term::Truth(self.meter.keep(part?.is_within(&whole?))?)
            }
            ("and", [_, ..]) => Term::Truth(Expr::all(truths()?)),
            ("or", [_, ..]) => Term::Truth(Expr::any(truths()?)),
            ("not", [_]) => Term::Truth(!Expr::all(truths()?)),
            ("imply", [a, b]) => Term::Truth(!self.as_truth(element, a.clone())? | self.as_truth(element, b.clone())?),
            ("equality", [a, b]) => Term::Truth(self.are_equal(element, a, b)?),
            ("inequality", [a, b]) => Term::Truth(!self.are_equal(element, a, b)?),
            (name, [a, b]) if order.is_some() => match (order, <[_; 1]>::try_from(self.side_by_side(element, a, b)?)) {
                (Some(compare), Ok([(a, b)])) => Term::Truth(compare(a, b)),
                _ => return element.mistake(format!("<{name}> compares single colours")),
            },
            (name, _) => {
                let plural = if operands.len() == 1 { "" } else { "s" };
                return element.mistake(format!(
                    "<{name}> with {} operand{plural} is no term of a symmetric net",
                    operands.len()
                ));
            }
        })
    }

    /// A constant, an element of a partition, or an operator that the net defines.
    fn declared(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Term> {
        let id = element.required("declaration")?;
        let declaration = self.declaration(id)?;
        let parameters = Vec::from_iter(declaration.named("parameter").flat_map(Element::children));
        let operands = subterms(element)?;
        if operands.len() != parameters.len() {
            return element.mistake(format!("{} takes {} operands", id.text, parameters.len()));
        }
        match (declaration.name(), declaration.child("def")?) {
            ("feconstant", _) => Ok(Term::Colours(vec![self.constant(declaration)?])),
            ("partitionelement", _) => self.part(declaration, net),
            ("namedoperator", Some(definition)) => {
                let mut arguments = self.arguments.clone();
                for (parameter, operand) in parameters.into_iter().zip(operands) {
                    let sort = self.sort_of_tokens(parameter);
                    let argument = self.wanting(sort, |this| this.term(operand, net))?;
                    arguments.insert(parameter.required("id")?.text, argument);
                }
                let outer = std::mem::replace(&mut self.arguments, arguments);
                let term = self.term(only_child(definition)?, net);
                self.arguments = outer;
                term
            }
            _ => mistake(id.at, format!("{} is no constant and no operator", id.text)),
        }
    }

    /// The sort of a parameter that is a token or a multiset. A number has none.
    fn sort_of_tokens(&mut self, parameter: Element<'a>) -> Option<Sort> {
        self.sort_in(parameter.named("multisetsort").next().unwrap_or(parameter)).ok()
    }
}
