//! Replacing parts of expressions, and telling whether two are written alike.

use std::sync::Arc;

use ctmc::internal::{Interner, Map};
use smallvec::SmallVec;

use super::{Expr, Kind, Op, Outcome, PathExpr, Query, RewardItem, RewardQuery, Rewards, Type, Var};

/// Applies a rule to expressions. What they share is rewritten once.
pub(crate) struct Rewriter<R> {
    /// Gives what replaces an expression as a whole, if anything does.
    rule: R,
    direction: Direction,
    /// By address. The keys are kept alive beside their results.
    done: Map<usize, (Expr, Expr)>,
    /// The nodes visited so far.
    pub work: usize,
    /// Those of them that were replaced.
    pub replaced: usize,
}

enum Direction {
    /// The parts of an expression are rewritten only if the rule leaves the whole alone.
    TopDown,
    /// The same, but the operands of queries stay as they are.
    OutsideQueries,
    /// The rule sees each expression that holds a query, after its parts. Local ones stay as they are.
    QueriesBottomUp,
}

impl<R: FnMut(&Expr) -> Option<Expr>> Rewriter<R> {
    pub fn new(rule: R) -> Self {
        Self { rule, direction: Direction::TopDown, done: Map::default(), work: 0, replaced: 0 }
    }

    pub fn outside_queries(rule: R) -> Self {
        Self { direction: Direction::OutsideQueries, ..Self::new(rule) }
    }

    pub fn of_queries_bottom_up(rule: R) -> Self {
        Self { direction: Direction::QueriesBottomUp, ..Self::new(rule) }
    }

    pub fn apply(&mut self, expr: &Expr) -> Expr {
        self.work += 1;
        let is_shared = expr.0.depth > 2 && expr.is_shared();
        if is_shared && let Some((_, done)) = self.done.get(&expr.address()) {
            return done.clone();
        }
        let result = match self.direction {
            Direction::OutsideQueries if matches!(expr.0.kind, Kind::Query(_)) => {
                (self.rule)(expr).unwrap_or_else(|| expr.clone())
            }
            Direction::TopDown | Direction::OutsideQueries => (self.rule)(expr).unwrap_or_else(|| self.parts(expr)),
            Direction::QueriesBottomUp if expr.0.is_local => expr.clone(),
            Direction::QueriesBottomUp => {
                let rewritten = self.parts(expr);
                (self.rule)(&rewritten).unwrap_or(rewritten)
            }
        };
        self.replaced += usize::from(result.address() != expr.address());
        if is_shared {
            self.done.insert(expr.address(), (expr.clone(), result.clone()));
        }
        result
    }

    /// The expression with each of its parts rewritten.
    fn parts(&mut self, expr: &Expr) -> Expr {
        match &expr.0.kind {
            Kind::Apply(op, operands) => {
                let new = Vec::from_iter(operands.iter().map(|operand| self.apply(operand)));
                if are_same(&new, operands) { expr.clone() } else { Expr::simplified(*op, new, expr.ty()) }
            }
            Kind::Query(query) => self.query(query).unwrap_or_else(|| expr.clone()),
            _ => expr.clone(),
        }
    }

    /// A structure that does not change stays the same one, so that what was compiled for it is found again.
    fn rewards(&mut self, rewards: &Arc<Rewards>) -> Arc<Rewards> {
        let items = rewards.items.iter().map(|item| RewardItem {
            guard: self.apply(&item.guard),
            value: self.apply(&item.value),
            ..item.clone()
        });
        let new = Rewards { items: items.collect() };
        if are_same(new.expressions(), rewards.expressions()) { rewards.clone() } else { Arc::new(new) }
    }

    fn query(&mut self, query: &Query) -> Option<Expr> {
        Some(match query {
            Query::Initial | Query::Deadlock => return None,
            Query::Probability(path) => Expr::probability(self.path(path)),
            Query::Exists(path) => Expr::exists(self.path(path)),
            Query::ForAll(path) => Expr::for_all(self.path(path)),
            Query::LongRun(condition) => Expr::long_run(self.apply(condition)),
            Query::Filter(filter, operand, among) => Expr::filter(*filter, self.apply(operand), self.apply(among)),
            Query::RewardAtGoal(rewards, goal) => Expr::reward_at_goal(self.rewards(rewards), self.apply(goal)),
            Query::Reward(rewards, query) => {
                let rewards = self.rewards(rewards);
                match query {
                    RewardQuery::Until(target) => Expr::reward(rewards, RewardQuery::Until(self.apply(target))),
                    other => Expr::reward(rewards, other.clone()),
                }
            }
        })
    }

    fn path(&mut self, path: &PathExpr) -> PathExpr {
        match path {
            PathExpr::Next(window, only) => PathExpr::Next(*window, self.apply(only)),
            PathExpr::Eventually(window, only) => PathExpr::Eventually(*window, self.apply(only)),
            PathExpr::Globally(window, only) => PathExpr::Globally(*window, self.apply(only)),
            PathExpr::Until(a, window, b) => PathExpr::Until(self.apply(a), *window, self.apply(b)),
            PathExpr::WeakUntil(a, window, b) => PathExpr::WeakUntil(self.apply(a), *window, self.apply(b)),
            PathExpr::Release(a, window, b) => PathExpr::Release(self.apply(a), *window, self.apply(b)),
            PathExpr::Not(path) => PathExpr::Not(Box::new(self.path(path))),
        }
    }
}

fn are_same<'a>(new: impl IntoIterator<Item = &'a Expr>, old: impl IntoIterator<Item = &'a Expr>) -> bool {
    new.into_iter().zip(old).all(|(new, old)| new.address() == old.address())
}

/// A rewriter that replaces variables. It leaves sums over replicas alone, which bind their own.
pub(crate) fn substitution(value: impl Fn(Var) -> Option<Expr>) -> Rewriter<impl FnMut(&Expr) -> Option<Expr>> {
    Rewriter::new(move |expr: &Expr| match expr.0.kind {
        Kind::Variable(variable) => value(variable),
        Kind::Apply(Op::Total(_), _) => Some(expr.clone()),
        _ => None,
    })
}

impl Expr {
    /// Applies `op` to operands of the right types, and merges the constants among them where the order is free.
    pub(crate) fn simplified(op: Op, mut operands: Vec<Self>, ty: Type) -> Self {
        let is_order_free = matches!(op, Op::And | Op::Or) || (op == Op::Add && ty == Type::Int);
        let constants = operands.iter().filter_map(Self::outcome).cloned();
        if is_order_free && let Some(known) = constants.reduce(|a, b| op.combine(&a, &b)) {
            operands.retain(|operand| operand.outcome().is_none());
            if operands.is_empty() || Some(&known) == op.dominant().map(Outcome::Bool).as_ref() {
                return Self::known(known, ty);
            }
            if op == Op::Add || known.fault().is_some() {
                operands.push(Self::known(known, ty));
            }
        }
        Self::fold(op, operands, ty)
    }

    /// Calls `visit` on the expression, and on the parts of each that it accepts, rewards included.
    pub(crate) fn visit(&self, mut visit: impl FnMut(&Self) -> bool) {
        Rewriter::new(|expr: &Self| (!visit(expr)).then(|| expr.clone())).apply(self);
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    Constant(Outcome),
    Variable(Var),
    Apply(Op, SmallVec<[u32; 4]>),
}

/// Gives expressions of one state the same number if they are written alike.
#[derive(Default)]
pub(crate) struct Spellings {
    spellings: Interner<Spelling>,
    /// By address. The keys are kept alive beside their numbers.
    known: Map<usize, (Expr, u32)>,
}

impl Spellings {
    pub fn number(&mut self, expr: &Expr) -> u32 {
        let spelling = match &expr.0.kind {
            Kind::Variable(variable) => Spelling::Variable(*variable),
            Kind::Apply(op, operands) => match self.known.get(&expr.address()) {
                Some(known) => return known.1,
                None => Spelling::Apply(*op, operands.iter().map(|operand| self.number(operand)).collect()),
            },
            _ => Spelling::Constant(expr.evaluate(&[])),
        };
        let number = self.spellings.intern(spelling).0;
        if expr.0.depth > 2 && expr.is_shared() {
            self.known.insert(expr.address(), (expr.clone(), number));
        }
        number
    }
}
