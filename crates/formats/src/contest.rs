//! The formula files of the Model Checking Contest: reachability, CTL and upper bounds.
//!
//! Each formula also gets a text in our own syntax, by which it is shown.

use model::ctmc::Window;
use model::internal::ModelExt;
use model::{Expr, Filter, PathExpr, Type};

use crate::contents::Contents;
use crate::error::{Read, mistake, unknown};
use crate::found::Found;
use crate::meter::{Meter, NODE_BYTES, slot_bytes};
use crate::source::Source;
use crate::xml::{Element, Text};

const LTL: &str = "LTL formulas are not supported; the contest's CTL, reachability and upper bounds are";

/// An expression, and how it is written so that it can be an operand.
struct Part {
    expr: Expr,
    text: String,
}

pub(crate) fn read(root: Element, source: &Source, file: &Contents, meter: &Meter) -> Read<Vec<Found>> {
    root.allow(&["property"])?;
    let property = |property: Element| {
        meter.hold(slot_bytes::<Found>())?;
        property.allow(&["id", "description", "tags", "expected-result", "formula"])?;
        let id = property.child("id")?.map(Element::text).transpose()?.filter(|id| !id.text.is_empty());
        if !source.selects(id.map(|id| id.text)) {
            return Ok(Found::passed_over(id.map_or("", |id| id.text)));
        }
        // Some LTL formulas look like CTL, but mean something else in a deadlock.
        if let Some(id) = id.filter(|id| id.text.contains("LTLCardinality") || id.text.contains("LTLFireability")) {
            return mistake(id.at, LTL);
        }
        let Some(formula) = property.child("formula")? else {
            return property.mistake("this property lacks its <formula>");
        };
        let Part { expr, text } = Reader { file, meter }.part(only_child(formula)?)?;
        meter.hold(text.capacity())?;
        Ok(Found::new(formula.at(), id.map(|id| id.text.into()), text, expr))
    };
    root.children().map(property).collect()
}

fn only_child(element: Element) -> Read<Element> {
    match Vec::from_iter(element.children())[..] {
        [only] => Ok(only),
        _ => element.mistake(format!("<{}> takes one operand", element.name())),
    }
}

fn names<'a>(list: Element<'a>, kind: &str) -> Read<Vec<Text<'a>>> {
    list.allow(&[kind])?;
    let names = list.children().map(Element::text).collect::<Read<Vec<_>>>()?;
    if names.is_empty() { list.mistake(format!("<{}> needs at least one <{kind}>", list.name())) } else { Ok(names) }
}

fn spelt(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { name.into() } else { format!("\"{name}\"") }
}

fn joined(texts: Vec<String>, operator: &str) -> String {
    if texts.len() == 1 { texts.concat() } else { format!("({})", texts.join(operator)) }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    file: &'a Contents,
    meter: &'a Meter,
}

impl Reader<'_> {
    fn part(self, element: Element) -> Read<Part> {
        self.meter.hold(NODE_BYTES + slot_bytes::<Part>())?;
        let plain = |expr: Expr, text: &str| element.allow(&[]).map(|()| Part { expr, text: text.into() });
        let part = match element.name() {
            "true" => plain(true.into(), "true")?,
            "false" => plain(false.into(), "false")?,
            "deadlock" => plain(Expr::is_deadlock(), "\"deadlock\"")?,
            "integer-constant" => {
                let digits = element.text()?;
                let Ok(number) = digits.text.parse::<i64>() else {
                    return mistake(digits.at, format!("expected a whole number, found {}", digits.text));
                };
                plain(number.into(), &number.to_string())?
            }
            "tokens-count" => self.tokens(element)?,
            "place-bound" => {
                let Part { expr, text } = self.tokens(element)?;
                Part { expr: Expr::filter(Filter::Max, expr, true), text: format!("filter(max, {text})") }
            }
            "is-fireable" => {
                let names = names(element, "transition")?;
                let text = format!("enabled({})", Vec::from_iter(names.iter().map(|name| spelt(name.text))).join(", "));
                let placed = names.iter().map(|name| (name.at, name.text));
                Part { expr: self.file.can_fire(element.at(), placed, self.meter)?, text }
            }
            "negation" => {
                let Part { expr, text } = self.part(only_child(element)?)?;
                Part { expr: !expr, text: format!("(!{text})") }
            }
            "exists-path" | "all-paths" => self.quantified(element)?,
            "next" | "finally" | "globally" | "until" => return element.mistake(LTL),
            _ => self.operation(element)?,
        };
        part.expr.problem().map_or(Ok(()), |problem| element.mistake(problem))?;
        Ok(part)
    }

    fn tokens(self, list: Element) -> Read<Part> {
        let model = &self.file.model;
        let names = names(list, "place")?;
        self.meter.hold(names.len() * slot_bytes::<Part>())?;
        let tokens = |name: &Text| match model.named(name.text) {
            Some(tokens) if tokens.ty() == Type::Int => Ok(tokens.clone()),
            _ if model.is_place(name.text) => Ok(0.into()),
            _ => {
                mistake(name.at, unknown("place", name.text, Vec::from_iter(model.names()).iter().map(String::as_str)))
            }
        };
        let expr = Expr::sum(names.iter().map(tokens).collect::<Read<Vec<_>>>()?);
        Ok(Part { expr, text: joined(names.iter().map(|name| format!("#{}", spelt(name.text))).collect(), " + ") })
    }

    fn operation(self, element: Element) -> Read<Part> {
        type Chain = fn(Vec<Expr>) -> Expr;
        type Pair = fn(Expr, Expr) -> Expr;
        const CHAINS: [(&str, &str, Chain); 3] =
            [("conjunction", " & ", Expr::all), ("disjunction", " | ", Expr::any), ("integer-sum", " + ", Expr::sum)];
        const PAIRS: [(&str, &str, Pair); 11] = [
            ("integer-le", " <= ", Expr::at_most),
            ("integer-lt", " < ", Expr::less),
            ("integer-ge", " >= ", Expr::at_least),
            ("integer-gt", " > ", Expr::greater),
            ("integer-eq", " = ", Expr::equals),
            ("integer-ne", " != ", |a, b| !a.equals(b)),
            ("integer-difference", " - ", |a, b| a - b),
            ("integer-product", " * ", |a, b| a * b),
            ("implication", " => ", |a, b| !a | b),
            ("equivalence", " <=> ", |a, b| (!a).equals(!b)),
            ("exclusive-disjunction", " != ", |a, b| !(!a).equals(!b)),
        ];
        let chain = CHAINS.iter().find(|known| known.0 == element.name());
        let pair = PAIRS.iter().find(|known| known.0 == element.name());
        if chain.is_none() && pair.is_none() {
            return element.unknown();
        }
        let parts = element.children().map(|child| self.part(child)).collect::<Read<Vec<_>>>()?;
        let (operands, texts): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.expr, part.text)).unzip();
        match (chain, pair, &operands[..]) {
            (Some((_, operator, build)), _, [_, ..]) => {
                Ok(Part { expr: build(operands), text: joined(texts, operator) })
            }
            (_, Some((_, operator, build)), [a, b]) => {
                Ok(Part { expr: build(a.clone(), b.clone()), text: joined(texts, operator) })
            }
            _ => element.mistake(format!("<{}> cannot have {} operands", element.name(), operands.len())),
        }
    }

    fn quantified(self, quantifier: Element) -> Read<Part> {
        let operator = only_child(quantifier)?;
        let operand = |holder: Element| self.part(only_child(holder)?);
        let unary = |letter: &str, build: fn(Window, Expr) -> PathExpr| {
            operand(operator).map(|Part { expr, text }| (build(Window::ALWAYS, expr), format!("{letter} {text}")))
        };
        let (path, text) = match operator.name() {
            "next" => unary("X", PathExpr::Next)?,
            "finally" => unary("F", PathExpr::Eventually)?,
            "globally" => unary("G", PathExpr::Globally)?,
            "until" => {
                operator.allow(&["before", "reach"])?;
                let Some((before, reach)) = operator.child("before")?.zip(operator.child("reach")?) else {
                    return operator.mistake("<until> needs <before> and <reach>");
                };
                let (before, reach) = (operand(before)?, operand(reach)?);
                (PathExpr::Until(before.expr, Window::ALWAYS, reach.expr), format!("{} U {}", before.text, reach.text))
            }
            _ => return operator.mistake(LTL),
        };
        Ok(match quantifier.name() {
            "exists-path" => Part { expr: Expr::exists(path), text: format!("E [ {text} ]") },
            _ => Part { expr: Expr::for_all(path), text: format!("A [ {text} ]") },
        })
    }
}
