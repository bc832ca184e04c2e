//! The meaning of the operators of properties.

use std::sync::Arc;

use model::ctmc::Window;
use model::internal::Op;
use model::{Expr, Filter, PathExpr, RewardQuery, Rewards, Type};

use super::{Scope, in_quotes};
use crate::error::{At, Read, mistake, unknown};
use crate::syntax::{Node, Times, Tree};

pub(super) const MISPLACED_PATH: &str =
    "a path operator must stand directly inside P, E or A; nested path formulas (LTL) are not supported";

const FILTERS: [(&str, Filter); 12] = [
    ("min", Filter::Min),
    ("max", Filter::Max),
    ("sum", Filter::Sum),
    ("avg", Filter::Average),
    ("count", Filter::Count),
    ("forall", Filter::ForAll),
    ("exists", Filter::Exists),
    ("state", Filter::State),
    ("first", Filter::First),
    ("range", Filter::Range),
    ("argmin", Filter::ArgMin),
    ("argmax", Filter::ArgMax),
];

impl Scope<'_> {
    pub(super) fn query(&mut self, letter: char, tree: &Tree) -> Read<Expr> {
        let body = &tree.operands[0];
        Ok(match letter {
            'P' => Expr::probability(self.path(body)?),
            'E' => Expr::exists(self.path(body)?),
            'A' => Expr::for_all(self.path(body)?),
            'S' => Expr::long_run(self.typed(body, Type::Bool)?),
            'T' => Expr::reward(Rewards::new().state(true, 1), self.reward_query(body)?),
            _ => Expr::reward(self.reward_structure(tree)?, self.reward_query(body)?),
        })
    }

    pub(super) fn filter(&mut self, name: &str, tree: &Tree) -> Read<Expr> {
        let (operand, among) = self.filter_operands(tree)?;
        match FILTERS.iter().find(|known| known.0 == name) {
            Some(&(_, filter)) => Ok(Expr::filter(filter, operand, among)),
            None if matches!(name, "print" | "printall") => Ok(operand),
            None => mistake(tree.at, unknown("filter", name, FILTERS.map(|known| known.0))),
        }
    }

    pub fn filter_operands(&mut self, tree: &Tree) -> Read<(Expr, Expr)> {
        match &tree.operands[..] {
            [operand] => Ok((self.resolve(operand)?, true.into())),
            [operand, among] => Ok((self.resolve(operand)?, self.typed(among, Type::Bool)?)),
            _ => mistake(tree.at, "a filter takes a kind, a property and at most one condition"),
        }
    }

    fn path(&mut self, tree: &Tree) -> Read<PathExpr> {
        let (letter, times) = match tree.node {
            Node::Apply(Op::Not) => return Ok(PathExpr::Not(Box::new(self.path(&tree.operands[0])?))),
            Node::Temporal(letter, times) => (letter, times),
            _ => {
                return self
                    .resolve(tree)
                    .and_then(|_| mistake(tree.at, "expected a path formula: X, F, G, U, W or R"));
            }
        };
        let (bounds, operands) = tree.operands.split_at(tree.operands.len() - 1 - usize::from("UWR".contains(letter)));
        let window = match (times, &self.times(bounds)?[..]) {
            (Times::Before, &[0.0]) => return mistake(tree.at, "no time is less than 0"),
            (Times::Before | Times::UpTo, &[end]) => Window::up_to(end),
            (Times::At, &[time]) => Window::between(time, time),
            (Times::From, &[start]) => Window::between(start, f64::INFINITY),
            (Times::After, &[start]) => Window::after(start),
            (_, &[start, end]) => Window::between(start, end),
            _ => Ok(Window::ALWAYS),
        };
        let (window, first) = (window.at(tree.at)?, self.typed(&operands[0], Type::Bool)?);
        Ok(match letter {
            'X' => PathExpr::Next(window, first),
            'F' => PathExpr::Eventually(window, first),
            'G' => PathExpr::Globally(window, first),
            'U' => PathExpr::Until(first, window, self.typed(&operands[1], Type::Bool)?),
            'W' => PathExpr::WeakUntil(first, window, self.typed(&operands[1], Type::Bool)?),
            _ => PathExpr::Release(first, window, self.typed(&operands[1], Type::Bool)?),
        })
    }

    fn times(&mut self, bounds: &[Tree]) -> Read<Vec<f64>> {
        let time = |bound: &Tree| match self.constant(bound, Type::Real)?.as_real() {
            time if time >= 0.0 => Ok(time),
            time => mistake(bound.at, format!("a time bound cannot be {time}")),
        };
        bounds.iter().map(time).collect()
    }

    fn reward_query(&mut self, tree: &Tree) -> Read<RewardQuery> {
        Ok(match tree.node {
            Node::Temporal('I', Times::At) => RewardQuery::At(self.times(&tree.operands)?[0]),
            Node::Temporal('C', Times::UpTo) => RewardQuery::UpTo(self.times(&tree.operands)?[0]),
            Node::Temporal('C', Times::Always) => RewardQuery::UpTo(f64::INFINITY),
            Node::Temporal('S', Times::Always) => RewardQuery::LongRun,
            Node::Temporal('F', Times::Always) => RewardQuery::Until(self.typed(&tree.operands[0], Type::Bool)?),
            _ => return mistake(tree.at, "expected `I=t`, `C<=t`, `C`, `S`, or `F` without a time bound"),
        })
    }

    fn reward_structure(&mut self, query: &Tree) -> Read<Arc<Rewards>> {
        let Some(file) = self.file else { return mistake(query.at, "a model cannot hold a property") };
        let (model, at) = (file.model(), query.operands.get(1).map_or(query.at, |structure| structure.at));
        let number = match query.operands.get(1) {
            Some(Tree { node: Node::Label(name), .. }) => return self.named_rewards(at, name, file),
            Some(number) => self.integer(number)?,
            None => 1,
        };
        match (1..).zip(model.reward_structures()).find(|structure| structure.0 == number) {
            Some((_, (_, rewards))) => Ok(rewards.clone()),
            None if model.is_net() => mistake(at, "name a transition or a place, as in R{\"t\"}"),
            None => mistake(at, format!("the model has no reward structure number {number}")),
        }
    }

    fn named_rewards(&mut self, at: u32, name: &str, file: &crate::ModelFile) -> Read<Arc<Rewards>> {
        let model = file.model();
        if let Some(known) = model.rewards_named(name).or(self.rewards.get(name)) {
            return Ok(known.clone());
        }
        let transition = file.transition(name);
        let rewards = match (transition, model.named(name).filter(|named| model.is_net() && named.constant().is_err()))
        {
            (Some(_), Some(_)) => return mistake(at, format!("{name} is both a place and a transition")),
            (Some(_), None) => Rewards::new().event(transition, true, 1),
            (None, Some(tokens)) => Rewards::new().state(true, tokens),
            (None, None) => {
                let of_net = model.variable_names().chain(model.event_names()).filter(|_| model.is_net());
                let names =
                    Vec::from_iter(model.reward_structures().filter_map(|known| known.0).chain(of_net).map(in_quotes));
                return mistake(at, unknown("reward structure", &in_quotes(name), names.iter().map(String::as_str)));
            }
        };
        Ok(self.rewards.entry(name.into()).or_insert(Arc::new(rewards)).clone())
    }
}
