//! The terms of a symmetric net.
//!
//! The contest's models take some liberties with the standard, and so does this: a single token may stand for a multiset, a
//! tuple may hold multisets, `<numberof>` may have several terms, and an element of a partition may stand for its colours.

use model::{Bag, Colour, ColouredNet, Expr};

use super::sorts::{Signature, parent, value_of};
use crate::error::{Read, mistake};
use crate::xml::Element;

#[derive(Clone)]
enum Term {
    /// One token.
    Colours(Vec<Colour>),
    /// An element of a partition, and the colours in it.
    Part(Colour, Bag),
    Bag(Bag),
    Truth(Expr),
    Number(Expr),
}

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

impl<'a> Signature<'a> {
    pub fn bag(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Bag> {
        let term = self.term(element, net)?;
        self.as_bag(element, term)
    }

    pub fn condition(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Expr> {
        let term = self.term(element, net)?;
        self.as_truth(element, term)
    }

    fn as_bag(&self, owner: Element, term: Term) -> Read<Bag> {
        match term {
            Term::Bag(bag) => Ok(bag),
            Term::Part(part, members) if !self.held.contains(part.class()) => Ok(members),
            other => Ok(Bag::of(&self.as_colours(owner, other)?)),
        }
    }

    fn as_colours(&self, owner: Element, term: Term) -> Read<Vec<Colour>> {
        match term {
            Term::Colours(colours) => Ok(colours),
            Term::Part(part, _) => Ok(vec![part]),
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
        if let (Term::Number(a), Term::Number(b)) = (a, b) {
            return Ok(vec![(a.clone(), b.clone())]);
        }
        let (a, b) = (self.as_colours(owner, a.clone())?, self.as_colours(owner, b.clone())?);
        if !a.iter().map(Colour::class).eq(b.iter().map(Colour::class)) {
            return owner.mistake("these two terms have different sorts");
        }
        Ok(a.iter().zip(&b).map(|(a, b)| (a.position(), b.position())).collect())
    }

    fn term(&mut self, element: Element<'a>, net: &mut ColouredNet) -> Read<Term> {
        self.nested(element, |this| {
            Ok(match element.name() {
                "variable" => Term::Colours(this.variable(element.required("refvariable")?, net)?),
                "dotconstant" => Term::Colours(Vec::new()),
                "numberconstant" => Term::Number(value_of(element)?.into()),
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
                    element.allow(&["subterm"])?;
                    let operands = element.children().map(|subterm| this.term(only_child(subterm)?, net));
                    let operands = operands.collect::<Read<Vec<_>>>()?;
                    this.operation(element, operands, net)?
                }
            })
        })
    }

    fn operation(&mut self, element: Element<'a>, operands: Vec<Term>, net: &mut ColouredNet) -> Read<Term> {
        let bags =
            |terms: &[Term]| terms.iter().map(|term| self.as_bag(element, term.clone())).collect::<Read<Vec<_>>>();
        let truths = || operands.iter().map(|term| self.as_truth(element, term.clone())).collect::<Read<Vec<_>>>();
        let single = |term: &Term| match <[Colour; 1]>::try_from(self.as_colours(element, term.clone())?) {
            Ok([colour]) => Ok(colour),
            Err(_) => element.mistake(format!("<{}> takes one colour", element.name())),
        };
        let order = ORDERS.iter().find(|order| order.0.contains(&element.name())).map(|order| order.1);
        Ok(match (element.name(), &operands[..]) {
            ("useroperator", _) => return self.declared(element, operands, net),
            ("tuple", [only]) => only.clone(),
            ("tuple", _) if operands.iter().any(|term| matches!(term, Term::Bag(_) | Term::Part(..))) => {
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
                return self.part_of(element, &colour, net);
            }
            ("numberof" | "scalarproduct", [Term::Number(count), terms @ ..]) if !terms.is_empty() => {
                Term::Bag(Bag::sum(bags(terms)?).times(count))
            }
            ("numberof" | "add", [_, ..]) => Term::Bag(Bag::sum(bags(&operands)?)),
            ("subtract", [kept, taken @ ..]) => {
                Term::Bag(self.as_bag(element, kept.clone())?.without(Bag::sum(bags(taken)?)))
            }
            ("cardinality", [bag]) => Term::Number(self.as_bag(element, bag.clone())?.size()),
            ("cardinalityof", [bag, token]) => {
                Term::Number(self.as_bag(element, bag.clone())?.count(&self.as_colours(element, token.clone())?))
            }
            ("contains", [whole, part]) => {
                let [whole, part] = [whole, part].map(|term| self.as_bag(element, term.clone()));
                Term::Truth(part?.without(whole?).size().equals(0))
            }
            ("and", [_, ..]) => Term::Truth(Expr::all(truths()?)),
            ("or", [_, ..]) => Term::Truth(Expr::any(truths()?)),
            ("not", [_]) => Term::Truth(!Expr::all(truths()?)),
            ("imply", [a, b]) => Term::Truth(!self.as_truth(element, a.clone())? | self.as_truth(element, b.clone())?),
            (name @ ("equality" | "inequality"), [a, b]) => {
                let are_equal = Expr::all(self.side_by_side(element, a, b)?.into_iter().map(|(a, b)| a.equals(b)));
                Term::Truth(if name == "equality" { are_equal } else { !are_equal })
            }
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
    fn declared(&mut self, element: Element<'a>, operands: Vec<Term>, net: &mut ColouredNet) -> Read<Term> {
        let id = element.required("declaration")?;
        let declaration = self.declaration(id)?;
        let parameters = Vec::from_iter(declaration.named("parameter").flat_map(Element::children));
        if operands.len() != parameters.len() {
            return element.mistake(format!("{} takes {} operands", id.text, parameters.len()));
        }
        match (declaration.name(), declaration.child("def")?) {
            ("feconstant", _) => Ok(Term::Colours(vec![self.constant(declaration)?])),
            ("partitionelement", _) => Ok(Term::Part(self.constant(declaration)?, self.members(declaration, net)?)),
            ("namedoperator", Some(definition)) => {
                let mut hidden = Vec::new();
                for (parameter, operand) in parameters.into_iter().zip(operands) {
                    let id = parameter.required("id")?.text;
                    let colours = self.as_colours(element, operand)?;
                    hidden.push((id, self.variables.insert(id, colours)));
                }
                let term = self.term(only_child(definition)?, net);
                for (id, before) in hidden {
                    self.variables.remove(id);
                    self.variables.extend(before.map(|colours| (id, colours)));
                }
                term
            }
            _ => mistake(id.at, format!("{} is no constant and no operator", id.text)),
        }
    }

    fn members(&mut self, part: Element<'a>, net: &mut ColouredNet) -> Read<Bag> {
        self.sort_in(parent(part))?;
        Ok(Bag::sum(part.children().map(|member| self.bag(member, net)).collect::<Read<Vec<_>>>()?))
    }

    /// The element of a partition that holds a colour.
    fn part_of(&mut self, element: Element<'a>, colour: &Colour, net: &mut ColouredNet) -> Read<Term> {
        let partition = self.declaration(element.required("refpartition")?)?;
        let Some(class) = self.sort(partition)?.pop().filter(|_| partition.name() == "partition") else {
            return element.mistake("expected a partition");
        };
        let mut terms = Vec::new();
        for (position, part) in (0i64..).zip(partition.named("partitionelement")) {
            terms.push(self.members(part, net)?.count(std::slice::from_ref(colour)) * position);
        }
        Ok(Term::Colours(vec![class.at(Expr::sum(terms))]))
    }
}
