//! The properties of a JANI file.

use model::ctmc::Window;
use model::internal::ExprExt;
use model::{Expr, Filter, Model, Origin, PathExpr, RewardQuery, Rewards, Type};

use super::context::Context;
use super::expression::Resolver;
use super::names::{Names, by_name};
use super::network::{Network, Step};
use super::rewards::Accumulation;
use crate::constant::Constants;
use crate::error::{At, Read, unknown};
use crate::found::{Found, Listing};
use crate::json::Json;
use crate::meter::{Meter, entry_bytes, slot_bytes};
use crate::source::Source;

const FILTERS: [(&str, Filter); 10] = [
    ("min", Filter::Min),
    ("max", Filter::Max),
    ("sum", Filter::Sum),
    ("avg", Filter::Average),
    ("count", Filter::Count),
    ("∀", Filter::ForAll),
    ("∃", Filter::Exists),
    ("argmin", Filter::ArgMin),
    ("argmax", Filter::ArgMax),
    // Inside a larger property, there can be only one value.
    ("values", Filter::State),
];

/// The properties that `source` selects. `top` is its whole text.
pub(crate) fn read(
    top: &Json,
    source: &Source,
    model: &Model,
    network: &Network,
    given: Constants,
    meter: &Meter,
) -> Read<Vec<Found>> {
    let mut resolver = Resolver::new(given, model.is_discrete(), source.text(), meter);
    for name in network.names.constants.keys() {
        if let Some(value) = model.named(name) {
            resolver.bind(name, value.clone());
        }
    }
    let mut found = Vec::new();
    by_name(top.list("properties")?)?;
    for property in top.list("properties")? {
        let name = property.need("name")?.text()?;
        meter.hold(slot_bytes::<Found>() + entry_bytes(name))?;
        if source.selects(Some(name)) {
            let whole = property.allow(&["name", "expression"])?.need("expression")?;
            found.push(Found { name: Some(name.into()), ..resolver.property(&network.names, whole, &network.steps)? });
        } else {
            found.push(Found::passed_over(name));
        }
    }
    Ok(found)
}

fn within(steps: &[Step]) -> Context<'_> {
    Context { steps: Some(steps), ..Context::default() }
}

/// Whether a path formula has bounds on its steps.
fn counts_steps(path: &Json) -> bool {
    match path.op() {
        Some("¬") => path.get("exp").is_some_and(counts_steps),
        _ => path.get("step-bounds").is_some(),
    }
}

impl Resolver<'_> {
    /// The values in the initial states are what every answer is about. Those in other states are listed.
    fn property(&mut self, names: &Names, mut json: &Json, steps: &[Step]) -> Read<Found> {
        let at = json.at;
        let mut listing = None;
        if json.op() == Some("filter") && json.need("fun")?.text()? == "values" {
            let states = json.allow(&["op", "fun", "values", "states"])?.need("states")?;
            let among = self.typed(names, states, Type::Bool, within(steps))?;
            listing = (states.op() != Some("initial")).then_some(Listing { among, shows_zeros: true });
            json = json.need("values")?;
        }
        let expr = self.resolve(names, json, within(steps))?;
        let mut text = String::new();
        json.describe(&mut text);
        self.meter.hold(text.capacity())?;
        Ok(Found { listing, ..Found::new(at, None, text, expr) })
    }

    /// An operator that only a property can hold.
    pub(super) fn query(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<Expr> {
        let mut path = || self.path(names, json.allow(&["op", "exp"])?.need("exp")?, steps);
        Ok(match json.need("op")?.text()? {
            "Pmin" | "Pmax" if counts_steps(json.need("exp")?) => Expr::probability_by_steps(path()?),
            "Pmin" | "Pmax" => Expr::probability(path()?),
            "∀" => Expr::for_all(path()?),
            "∃" => Expr::exists(path()?),
            "Emin" | "Emax" => self.expected(names, json, steps)?,
            "Smin" | "Smax" => self.long_run(names, json, steps)?,
            "filter" => self.filter(names, json, steps)?,
            "initial" => json.allow(&["op"]).map(|_| Expr::is_initial())?,
            "deadlock" => json.allow(&["op"]).map(|_| Expr::is_deadlock())?,
            "U" | "W" | "R" | "F" | "G" => return json.mistake("nested path formulas (LTL) are not supported"),
            other => return json.mistake(format!("the operator {other} is not supported")),
        })
    }

    fn filter(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<Expr> {
        let function = json.allow(&["op", "fun", "values", "states"])?.need("fun")?;
        let name = function.text()?;
        let Some(&(_, filter)) = FILTERS.iter().find(|known| known.0 == name) else {
            return function.mistake(unknown("filter", name, FILTERS.map(|known| known.0)));
        };
        let values = self.resolve(names, json.need("values")?, within(steps))?;
        Ok(Expr::filter(filter, values, self.typed(names, json.need("states")?, Type::Bool, within(steps))?))
    }

    fn path(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<PathExpr> {
        let operands: &[&str] = match json.op() {
            Some("¬") => {
                let negated = self.path(names, json.allow(&["op", "exp"])?.need("exp")?, steps)?;
                return Ok(PathExpr::Not(Box::new(negated)));
            }
            Some("U" | "W" | "R") => &["left", "right"],
            Some("F" | "G") => &["exp"],
            // A condition speaks of a path's first state.
            _ => {
                let condition = self.typed(names, json, Type::Bool, within(steps))?;
                return Ok(PathExpr::Until(false.into(), Window::ALWAYS, condition));
            }
        };
        json.allow(&[operands, &["op", "step-bounds", "time-bounds", "reward-bounds"]].concat())?;
        let bounds = self.clock(json, ["step-bounds", "time-bounds", "reward-bounds"])?;
        let window = bounds.map_or(Ok(Window::ALWAYS), |bounds| self.window(names, bounds))?;
        let mut operand =
            |position: usize| self.typed(names, json.need(operands[position])?, Type::Bool, within(steps));
        Ok(match json.op() {
            Some("F") => PathExpr::Eventually(window, operand(0)?),
            Some("G") => PathExpr::Globally(window, operand(0)?),
            Some("U") => PathExpr::Until(operand(0)?, window, operand(1)?),
            Some("W") => PathExpr::WeakUntil(operand(0)?, window, operand(1)?),
            _ => PathExpr::Release(operand(0)?, window, operand(1)?),
        })
    }

    /// The member that measures steps, or the one that measures time. Only a ctmc has time, and rewards are refused.
    fn clock<'j>(&self, json: &'j Json, [steps, time, rewards]: [&str; 3]) -> Read<Option<&'j Json>> {
        if let Some(member) = json.list(rewards)?.first() {
            return member.mistake(format!("\"{rewards}\" is not supported"));
        }
        match (json.get(steps), json.get(time)) {
            (_, Some(member)) if self.is_discrete => member.mistake(format!("\"{time}\" is not supported in a dtmc")),
            (Some(_), Some(member)) => member.mistake(format!("\"{time}\" together with \"{steps}\" is not supported")),
            (in_steps, in_time) => Ok(in_steps.or(in_time)),
        }
    }

    fn window(&mut self, names: &Names, json: &Json) -> Read<Window> {
        json.allow(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let start = json.get("lower").map_or(Ok(0.0.into()), |lower| self.time(names, lower))?;
        let end = json.get("upper").map_or(Ok(f64::INFINITY.into()), |upper| self.time(names, upper))?;
        let mut window = start.window_to(&end).at(json.at)?;
        if json.flag("lower-exclusive")? && json.get("lower").is_some() {
            window = window.without_start().at(json.at)?;
        }
        if json.flag("upper-exclusive")? {
            window = window.without_end().at(json.at)?;
        }
        Ok(window)
    }

    /// A constant that can serve as a time.
    fn time(&mut self, names: &Names, json: &Json) -> Read<Expr> {
        let time = self.fixed(names, json, Type::Real, Context::default())?;
        time.time().at(json.at)?;
        Ok(time)
    }

    fn expected(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<Expr> {
        json.allow(&["op", "exp", "accumulate", "reach", "step-instant", "time-instant", "reward-instants"])?;
        if let Some(member) = json.get("step-instant").filter(|_| !self.is_discrete) {
            return member.mistake("\"step-instant\" is not supported in a ctmc");
        }
        let instant = self.clock(json, ["step-instant", "time-instant", "reward-instants"])?;
        let instant = instant.map(|instant| self.time(names, instant)?.time().at(instant.at)).transpose()?;
        let goal = json.get("reach").map(|goal| self.typed(names, goal, Type::Bool, within(steps))).transpose()?;
        if instant.is_some() && goal.is_some() {
            return json.mistake("an instant together with \"reach\" is not supported");
        }
        let value = json.need("exp")?;
        let Some(accumulation) = json.get("accumulate").filter(|own| !own.items().is_ok_and(<[_]>::is_empty)) else {
            // Before the goal the value does not count, and may well be 1/0.
            let counts = goal.clone().filter(Expr::is_local).unwrap_or(true.into());
            let rewards = Rewards::new().state(counts, self.number(names, value, None)?).origin(Origin(value.at));
            return match (instant, goal) {
                (Some(instant), _) => Ok(Expr::reward(rewards, RewardQuery::At(instant))),
                (_, Some(goal)) => Ok(Expr::value_at_goal(rewards, goal)),
                _ => json.mistake("an expected value that accumulates nothing needs an instant or \"reach\""),
            };
        };
        let query = goal.map_or(RewardQuery::UpTo(instant.unwrap_or(f64::INFINITY)), RewardQuery::Until);
        Ok(Expr::reward(self.rewards(names, value, Accumulation::of(accumulation)?, steps)?, query))
    }

    fn long_run(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<Expr> {
        let value = json.allow(&["op", "exp", "accumulate"])?.need("exp")?;
        let accumulation = json.get("accumulate").map(Accumulation::of).transpose()?;
        let expr = self.resolve(names, value, within(steps))?;
        if accumulation.is_none() && expr.ty() == Type::Bool {
            return Ok(Expr::long_run(expr));
        }
        let accumulation = accumulation.unwrap_or(Accumulation::usual(self.is_discrete));
        Ok(Expr::reward(self.rewards(names, value, accumulation, steps)?, RewardQuery::LongRun))
    }
}
