//! The meaning of the operators of properties.

use std::sync::Arc;

use model::ctmc::Window;
use model::internal::{ExprExt, ModelExt, Op};
use model::{Expr, Filter, PathExpr, RewardQuery, Rewards, Type, Value};

use super::Scope;
use crate::contents::Contents;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::{NODE_BYTES, REWARD_BYTES, entry_bytes};
use crate::syntax::{Node, Query, Temporal, Times, Tree, in_quotes};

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
    pub(super) fn query(&mut self, query: Query, tree: &Tree) -> Read<Expr> {
        let body = &tree.operands[0];
        Ok(match query {
            Query::Probability => Expr::probability(self.path(body)?),
            Query::Exists => Expr::exists(self.path(body)?),
            Query::ForAll => Expr::for_all(self.path(body)?),
            Query::LongRun => Expr::long_run(self.typed(body, Type::Bool)?),
            Query::Time => {
                self.meter.hold(2 * (REWARD_BYTES + NODE_BYTES))?;
                Expr::reward(Rewards::new().state(true, 1), self.reward_query(body)?)
            }
            Query::Reward => Expr::reward(self.reward_structure(tree)?, self.reward_query(body)?),
        })
    }

    pub(super) fn enabled(&mut self, tree: &Tree) -> Read<Expr> {
        let Some(file) = self.file else { return mistake(tree.at, "a model cannot hold a property") };
        let names = tree
            .operands
            .iter()
            .filter_map(|name| if let Node::Name(own) = &name.node { Some((name.at, &own[..])) } else { None });
        file.can_fire(tree.at, names, self.meter)
    }

    pub(super) fn threshold(&mut self, bound: &Tree) -> Read<Expr> {
        let value = self.typed(bound, Type::Real)?;
        let is_outside = value.clone().less(0) | value.clone().greater(1);
        match (is_outside.constant(), value.constant()) {
            (Ok(Value::Bool(true)), Ok(value)) if (0.0..=1.0).contains(&value.as_real()) => {
                mistake(bound.at, "this number lies just outside [0, 1], and is not a probability")
            }
            (Ok(Value::Bool(true)), Ok(value)) => {
                mistake(bound.at, format!("{} is not a probability", value.as_real()))
            }
            _ => Ok(value),
        }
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
        let (operator, times) = match tree.node {
            Node::Apply(Op::Not) => return Ok(PathExpr::Not(Box::new(self.path(&tree.operands[0])?))),
            Node::Temporal(operator, times) => (operator, times),
            // A condition speaks of a path's first state.
            _ => return Ok(PathExpr::Until(false.into(), Window::ALWAYS, self.typed(tree, Type::Bool)?)),
        };
        let arity = if matches!(operator, Temporal::Until | Temporal::WeakUntil | Temporal::Release) { 2 } else { 1 };
        let (bounds, operands) = tree.operands.split_at(tree.operands.len() - arity);
        let window = self.window(tree.at, times, bounds)?;
        let first = self.typed(&operands[0], Type::Bool)?;
        Ok(match operator {
            Temporal::Next => PathExpr::Next(window, first),
            Temporal::Eventually => PathExpr::Eventually(window, first),
            Temporal::Globally => PathExpr::Globally(window, first),
            Temporal::Until => PathExpr::Until(first, window, self.typed(&operands[1], Type::Bool)?),
            Temporal::WeakUntil => {
                let second = self.typed(&operands[1], Type::Bool)?;
                self.compare_weak_until_with_prism(tree, [&first, &second])?;
                PathExpr::WeakUntil(first, window, second)
            }
            _ => PathExpr::Release(first, window, self.typed(&operands[1], Type::Bool)?),
        })
    }

    fn window(&mut self, at: u32, times: Times, bounds: &[Tree]) -> Read<Window> {
        let bounds = bounds.iter().map(|bound| self.time(bound)).collect::<Read<Vec<_>>>()?;
        let zero = Expr::from(0.0);
        let never = Expr::from(f64::INFINITY);
        let window = match (times, &bounds[..]) {
            (Times::Before | Times::UpTo, [end]) => zero.window_to(end),
            (Times::At, [time]) => time.window_to(time),
            (Times::From | Times::After, [start]) => start.window_to(&never),
            (_, [start, end]) => start.window_to(end),
            _ => Ok(Window::ALWAYS),
        };
        let window = window.at(at)?;
        match times {
            Times::Before if window.end() == 0.0 => mistake(at, "no time is less than 0"),
            Times::Before => window.without_end().at(at),
            Times::After => window.without_start().at(at),
            _ => Ok(window),
        }
    }

    /// A constant that can serve as a time.
    fn time(&mut self, bound: &Tree) -> Read<Expr> {
        self.constant(bound, Type::Real)?;
        let time = self.typed(bound, Type::Real)?;
        time.time().at(bound.at)?;
        Ok(time)
    }

    fn reward_query(&mut self, tree: &Tree) -> Read<RewardQuery> {
        Ok(match tree.node {
            Node::Temporal(Temporal::Instantaneous, Times::At) => {
                RewardQuery::At(self.time(&tree.operands[0])?.time().at(tree.at)?)
            }
            Node::Temporal(Temporal::Cumulative, Times::UpTo) => {
                RewardQuery::UpTo(self.time(&tree.operands[0])?.time().at(tree.at)?)
            }
            Node::Temporal(Temporal::Cumulative, Times::Always) => RewardQuery::UpTo(f64::INFINITY),
            Node::Temporal(Temporal::LongRun, Times::Always) => RewardQuery::LongRun,
            Node::Temporal(Temporal::Eventually, Times::Always) => {
                RewardQuery::Until(self.typed(&tree.operands[0], Type::Bool)?)
            }
            _ => return mistake(tree.at, "expected `I=t`, `C<=t`, `C`, `S`, or `F` without a time bound"),
        })
    }

    fn reward_structure(&mut self, query: &Tree) -> Read<Arc<Rewards>> {
        let Some(file) = self.file else { return mistake(query.at, "a model cannot hold a property") };
        let model = &file.model;
        let at = query.operands.get(1).map_or(query.at, |structure| structure.at);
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

    fn named_rewards(&mut self, at: u32, name: &str, file: &Contents) -> Read<Arc<Rewards>> {
        let model = &file.model;
        if let Some(known) = model.rewards_named(name).or(self.rewards.get(name)) {
            return Ok(known.clone());
        }
        let tokens = if model.is_place(name) { self.of_model(name) } else { None };
        let rewards = match (file.transition(name).and_then(|name| model.transition_events(name)), tokens) {
            (Some(_), Some(_)) => return mistake(at, format!("{name} is both a place and a transition")),
            (Some(events), None) => {
                self.meter.hold(events.iter().map(|event| REWARD_BYTES + 2 * NODE_BYTES + entry_bytes(event)).sum())?;
                events.into_iter().fold(Rewards::new(), |all, event| all.event(Some(event), true, 1))
            }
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
