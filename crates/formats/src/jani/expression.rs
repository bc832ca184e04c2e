//! From JANI's expressions to typed ones. Constants are worked out when they are first used, and calls are expanded.

use model::internal::{ExprExt, Function, Map, Op};
use model::{Expr, Type, Value};

use super::context::{Argument, Context};
use super::integers::{beside, is_integer, number, remainder, sum_or_product, to_integer};
use super::names::{Domain, Instance, Names, Target};
use crate::constant::Constants;
use crate::error::{At, Read, unknown, valid};
use crate::json::{Json, Kind};
use crate::meter::{Meter, NODE_BYTES, number_bytes, slot_bytes};
use crate::syntax::{MAX_NESTING, too_deep};

/// Calls, copies of automata and combinations of edges may make this many operators, and one for each byte of the text.
const FREE_WORK: usize = 4_000_000;

/// What has been worked out so far.
pub(super) struct Resolver<'a> {
    pub meter: &'a Meter,
    given: Constants<'a>,
    pub is_discrete: bool,
    /// `None` while a constant is being worked out.
    constants: Map<String, Option<Expr>>,
    /// The functions without parameters in a state, by their automaton and their place in the text.
    calls: Map<(Option<Instance>, u32), Expr>,
    depth: usize,
    work_left: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(given: Constants<'a>, is_discrete: bool, text: &str, meter: &'a Meter) -> Self {
        let work_left = FREE_WORK + text.len();
        Self { meter, given, is_discrete, constants: Map::default(), calls: Map::default(), depth: 0, work_left }
    }

    pub fn is_given(&self, name: &str) -> bool {
        self.given.iter().any(|given| given.0 == name)
    }

    /// Takes a constant as known.
    pub fn bind(&mut self, name: &str, value: Expr) {
        self.constants.insert(name.into(), Some(value));
    }

    /// Counts towards the limit on what a text may expand to.
    pub fn charge(&mut self, json: &Json, work: usize) -> Read<()> {
        match self.work_left.checked_sub(work) {
            Some(left) => self.work_left = left,
            None => return json.mistake(format!("the model expands to over {FREE_WORK} operators more than it has")),
        }
        self.meter.work(work)
    }

    pub fn typed(&mut self, names: &Names, json: &Json, ty: Type, context: Context) -> Read<Expr> {
        let expr = self.passed(names, json, ty, context)?;
        if expr.ty() == ty { Ok(expr) } else { valid(json.at, to_integer(expr)) }
    }

    /// An argument or the result of a function. A quotient or a power of integers passes for one, and keeps its real value.
    fn passed(&mut self, names: &Names, json: &Json, ty: Type, context: Context) -> Read<Expr> {
        let expr = self.resolve(names, json, context)?;
        if ty == Type::Int && expr.ty() == Type::Real && is_integer(names, json, context) {
            return Ok(expr);
        }
        valid(json.at, expr.expect(ty))
    }

    /// The expression in a member such as `"guard": { "exp": ... }`, which may be absent.
    pub fn wrapped(&mut self, names: &Names, outer: Option<&Json>, ty: Type, context: Context) -> Read<Option<Expr>> {
        outer.map(|outer| self.typed(names, outer.allow(&["exp"])?.need("exp")?, ty, context)).transpose()
    }

    /// An expression that must not depend on the state.
    pub fn fixed(&mut self, names: &Names, json: &Json, ty: Type, context: Context) -> Read<Expr> {
        let expr = self.typed(names, json, ty, context)?;
        expr.constant().at(json.at)?;
        Ok(expr)
    }

    pub fn resolve(&mut self, names: &Names, json: &Json, context: Context) -> Read<Expr> {
        if self.depth >= MAX_NESTING {
            return too_deep(json.at);
        }
        self.charge(json, 1)?;
        // Names and operators count their own nodes, since a parameter or a call makes none.
        self.meter.hold(match &json.kind {
            Kind::Bool(_) => NODE_BYTES,
            Kind::Number(digits) => NODE_BYTES + number_bytes(digits),
            _ => slot_bytes::<Expr>(),
        })?;
        self.depth += 1;
        let expr = match &json.kind {
            Kind::Bool(value) => Ok((*value).into()),
            Kind::Number(digits) => number(json, digits),
            Kind::Text(name) => self.name(names, json, name, context),
            Kind::Object(_) if json.get("op").is_some() => self.operation(names, json, context),
            Kind::Object(_) if json.get("constant").is_some() => {
                self.meter.hold(2 * NODE_BYTES)?;
                mathematical(json.allow(&["constant"])?.need("constant")?)
            }
            Kind::Object(_) if json.get("distribution").is_some() => json.mistake("sampling is not supported"),
            _ => json.mistake("expected an expression"),
        };
        self.depth -= 1;
        valid(json.at, expr?)
    }

    fn name(&mut self, names: &Names, json: &Json, name: &str, context: Context) -> Read<Expr> {
        if let Some(argument) = context.arguments.and_then(|arguments| arguments.get(name)) {
            return Ok(argument.value.clone());
        }
        let Some(target) = names.variable(context.instance, name) else {
            return match names.constants.get(name) {
                Some(declaration) => self.constant(names, name, declaration),
                // Storm writes its two built-in labels into a property as names.
                None if context.steps.is_some() && name == "init" => Ok(Expr::is_initial()),
                None if context.steps.is_some() && name == "deadlock" => Ok(Expr::is_deadlock()),
                None => json.mistake(unknown("name", name, names.all(context.instance))),
            };
        };
        match (context.assigned.map(|assigned| assigned.get(&target)), target) {
            (Some(Some(new)), _) => Ok(new.clone()),
            (_, Target::State(variable)) => self.meter.hold(NODE_BYTES).map(|()| variable.into()),
            (Some(None), Target::Transient(number)) => Ok(names.transients[number].initial.clone()),
            (None, Target::Transient(number)) => match &names.transients[number].in_state {
                Some(value) => Ok(value.clone()),
                None => json.mistake(format!("the transient variable {name} cannot be read here")),
            },
        }
    }

    pub fn constant(&mut self, names: &Names, name: &str, declaration: &Json) -> Read<Expr> {
        match self.constants.get(name) {
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => return declaration.mistake(format!("the definition of {name} is circular")),
            None => self.constants.insert(name.into(), None),
        };
        let value = self.new_constant(names, name, declaration);
        match &value {
            Ok(value) => self.bind(name, value.clone()),
            Err(_) => _ = self.constants.remove(name),
        }
        value
    }

    fn new_constant(&mut self, names: &Names, name: &str, declaration: &Json) -> Read<Expr> {
        let domain = Domain::of(declaration.need("type")?)?;
        let value = match (declaration.get("value"), self.given.iter().rfind(|given| given.0 == name)) {
            (Some(value), _) => self.fixed(names, value, domain.ty, Context::default())?,
            (None, Some((_, given))) => valid(declaration.at, given.expr().clone().expect(domain.ty))
                .or_else(|error| declaration.mistake(format!("--const {name}={}: {}", given.value(), error.what)))?,
            (None, None) => {
                let others = names.parameters.iter().filter(|other| *other != name && !self.is_given(other));
                let flag = others.fold(format!("--const {name}=..."), |flag, other| format!("{flag},{other}=..."));
                return declaration.mistake(format!("the constant {name} has no value; set it with {flag}"));
            }
        };
        for (bound, is_lower) in domain.bounds.into_iter().zip([true, false]) {
            let Some(bound) = bound else { continue };
            let bound = self.fixed(names, bound, domain.ty, Context::default())?;
            let fits = if is_lower { bound.at_most(&value) } else { bound.at_least(&value) };
            if fits.constant() != Ok(Value::Bool(true)) {
                return declaration.mistake(format!("the value of {name} is outside the bounds of its type"));
            }
        }
        Ok(value)
    }

    fn operation(&mut self, names: &Names, json: &Json, context: Context) -> Read<Expr> {
        let op = json.need("op")?.text()?;
        if op == "call" {
            return self.call(names, json, context);
        }
        self.meter.hold(NODE_BYTES)?;
        if let Some(chain) = chain(op) {
            let operands =
                operands_of_chain(json, op)?.into_iter().map(|operand| self.resolve(names, operand, context));
            let apply = if matches!(chain, Op::Add | Op::Multiply) { sum_or_product } else { Expr::apply };
            return Ok(apply(chain, operands.collect::<Read<_>>()?));
        }
        match op {
            "ite" => self.choice(names, json, context),
            // Storm reads a minus with one operand.
            "-" if json.get("exp").is_some() => {
                Ok(-self.resolve(names, json.allow(&["op", "exp"])?.need("exp")?, context)?)
            }
            "⇒" | "=" | "≠" | "<" | "≤" | ">" | "≥" | "-" | "/" | "%" | "pow" | "log" => {
                json.allow(&["op", "left", "right"])?;
                let mut operand = |side: &str| match op {
                    "pow" => self.typed(names, json.need(side)?, Type::Real, context),
                    _ => self.resolve(names, json.need(side)?, context),
                };
                Ok(binary(op, operand("left")?, operand("right")?))
            }
            _ => match (unary(op), context.steps) {
                (Some(apply), _) => {
                    Ok(apply(self.resolve(names, json.allow(&["op", "exp"])?.need("exp")?, context)?))
                }
                (None, Some(steps)) => self.query(names, json, steps),
                (None, None) => json.mistake(format!("the operator {op} is not supported here")),
            },
        }
    }

    fn choice(&mut self, names: &Names, json: &Json, context: Context) -> Read<Expr> {
        json.allow(&["op", "if", "then", "else"])?;
        let condition = self.typed(names, json.need("if")?, Type::Bool, context)?;
        let mut branch = |holds: bool| self.resolve(names, json.need(if holds { "then" } else { "else" })?, context);
        match condition.constant() {
            // That lets a recursion end.
            Ok(Value::Bool(holds)) if context.arguments.is_some() => branch(holds),
            _ => Ok(condition.then_else(branch(true)?, branch(false)?)),
        }
    }

    fn call(&mut self, names: &Names, json: &Json, context: Context) -> Read<Expr> {
        json.allow(&["op", "function", "args"])?;
        let name = json.need("function")?.text()?;
        let Some((function, instance)) = names.function(context.instance, name) else {
            return json.mistake(unknown("function", name, names.global.functions.keys().map(String::as_str)));
        };
        let (parameters, given) = (function.list("parameters")?, json.list("args")?);
        if parameters.len() != given.len() {
            return json.mistake(format!("{name} takes {} arguments, not {}", parameters.len(), given.len()));
        }
        let key = (given.is_empty() && context.assigned.is_none()).then_some((instance, function.at));
        if let Some(known) = key.and_then(|key| self.calls.get(&key)) {
            return Ok(known.clone());
        }
        let before = self.meter.mark();
        let mut arguments = Map::default();
        for (parameter, argument) in parameters.iter().zip(given) {
            let declared = Domain::of(parameter.allow(&["name", "type"])?.need("type")?)?.ty;
            let value = self.passed(names, argument, declared, context)?;
            arguments.insert(parameter.need("name")?.text()?, Argument { value, declared });
        }
        let inside =
            Context { instance, assigned: context.assigned, arguments: Some(&arguments), ..Context::default() };
        let value = self.passed(names, function.need("body")?, Domain::of(function.need("type")?)?.ty, inside)?;
        if value.constant().is_ok() {
            // Nothing is left of a recursion but its result.
            self.meter.release_since(before);
        }
        self.calls.extend(key.map(|key| (key, value.clone())));
        Ok(value)
    }
}

fn mathematical(name: &Json) -> Read<Expr> {
    match name.text()? {
        "e" => Ok(function(Function::Exp, 1.into())),
        "π" => Ok(function(Function::Atan, 1.into()) * 4),
        other => name.mistake(unknown("constant", other, ["e", "π"])),
    }
}

fn chain(op: &str) -> Option<Op> {
    Some(match op {
        "∧" => Op::And,
        "∨" => Op::Or,
        "+" => Op::Add,
        "*" => Op::Multiply,
        "min" => Op::Min,
        "max" => Op::Max,
        _ => return None,
    })
}

/// The operands of `((a op b) op c) op ...`, or else the expression alone.
pub(super) fn operands_of_chain<'a>(mut json: &'a Json, op: &str) -> Read<Vec<&'a Json>> {
    let mut operands = Vec::new();
    while json.op() == Some(op) {
        operands.push(json.allow(&["op", "left", "right"])?.need("right")?);
        json = json.need("left")?;
    }
    operands.push(json);
    operands.reverse();
    Ok(operands)
}

fn binary(op: &str, left: Expr, right: Expr) -> Expr {
    match op {
        "⇒" => !left | right,
        "=" | "≠" | "<" | "≤" | ">" | "≥" => comparison(op, beside(&left, &right), beside(&right, &left)),
        "-" => sum_or_product(Op::Add, vec![left, -right]),
        "/" => left / right,
        "%" => remainder(left, right),
        "pow" => Expr::apply(Op::Power, vec![left, right]),
        _ => Expr::apply(Op::Log, vec![left, right]),
    }
}

fn comparison(op: &str, left: Expr, right: Expr) -> Expr {
    match op {
        "=" => left.equals(right),
        "≠" => !left.equals(right),
        "<" => left.less(right),
        "≤" => left.at_most(right),
        ">" => left.greater(right),
        _ => left.at_least(right),
    }
}

fn unary(op: &str) -> Option<fn(Expr) -> Expr> {
    Some(match op {
        "¬" => |x| !x,
        "floor" => Expr::floor,
        "ceil" => ceiling,
        "abs" => |x| x.clone().max(-x),
        "sgn" => |x| x.clone().less(0).then_else(-1, x.greater(0).then_else(1, 0)),
        "trc" => |x| x.clone().less(0).then_else(ceiling(x.clone()), x.floor()),
        "sin" => |x| function(Function::Sin, x),
        "cos" => |x| function(Function::Cos, x),
        "tan" => |x| function(Function::Tan, x),
        "asin" => |x| function(Function::Asin, x),
        "acos" => |x| function(Function::Acos, x),
        "atan" => |x| function(Function::Atan, x),
        _ => return None,
    })
}

fn ceiling(number: Expr) -> Expr {
    Expr::apply(Op::Ceil, vec![number])
}

fn function(function: Function, argument: Expr) -> Expr {
    Expr::apply(Op::Function(function), vec![argument])
}
