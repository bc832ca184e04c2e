//! The declarations of a PRISM model, as they are written.

use super::system::System;
use crate::error::{Read, mistake};
use crate::scope::Scope;
use crate::syntax::{Dialect, Node, Parser, Token, Tree};

const OTHER_TYPES: [&str; 10] =
    ["mdp", "nondeterministic", "pta", "pomdp", "popta", "lts", "ctmdp", "smg", "csg", "ma"];

#[derive(Default)]
pub(super) struct Program {
    pub is_discrete: bool,
    pub globals: Vec<Variable>,
    pub modules: Vec<Module>,
    pub initial: Option<Tree>,
    pub rewards: Vec<RewardStructure>,
    /// With their names, if they have any.
    pub systems: Vec<(Option<String>, System)>,
}

pub(super) struct Variable {
    pub at: u32,
    pub name: String,
    pub domain: Domain,
    pub initial: Option<Tree>,
}

pub(super) enum Domain {
    Boolean,
    Integers,
    Range(Tree, Tree),
}

pub(super) struct Module {
    pub at: u32,
    pub name: String,
    /// The module that this one is a renamed copy of.
    pub base: Option<String>,
    pub renaming: Vec<(String, String)>,
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
}

pub(super) struct Command {
    pub at: u32,
    /// Whether its action is in angle brackets, by which Storm marks a command with rates.
    is_markovian: bool,
    pub action: Option<String>,
    pub guard: Tree,
    pub choices: Vec<Choice>,
}

pub(super) struct Choice {
    pub rate: Tree,
    pub updates: Vec<Update>,
}

impl Module {
    fn updates(&self) -> impl Iterator<Item = &Update> {
        self.commands.iter().flat_map(|command| &command.choices).flat_map(|choice| &choice.updates)
    }

    /// The variables that its commands write.
    pub fn written(&self) -> impl Iterator<Item = &str> {
        self.updates().map(|update| update.variable.as_str())
    }

    /// The expressions in its commands.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let guards = self.commands.iter().map(|command| &command.guard);
        let rates = self.commands.iter().flat_map(|command| &command.choices).map(|choice| &choice.rate);
        guards.chain(rates).chain(self.updates().map(|update| &update.value))
    }
}

impl Variable {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let ends = if let Domain::Range(least, greatest) = &self.domain { vec![least, greatest] } else { Vec::new() };
        ends.into_iter().chain(&self.initial)
    }
}

pub(super) struct Update {
    pub at: u32,
    pub variable: String,
    pub value: Tree,
}

pub(super) struct RewardStructure {
    pub at: u32,
    pub name: Option<String>,
    pub items: Vec<RewardItem>,
}

pub(super) struct RewardItem {
    pub at: u32,
    /// For a transition reward, its action if it has one.
    pub step: Option<Option<String>>,
    pub guard: Tree,
    pub value: Tree,
}

/// Constants, formulas and labels go to `scope`.
pub(super) fn program(text: &str, scope: &mut Scope) -> Read<Program> {
    let mut parser = Parser::new(text, 0, Dialect::Model, scope.meter)?;
    let mut program = Program::default();
    let mut has_type = false;
    while parser.peek(0) != Token::End {
        let at = parser.at();
        let word = parser.spelling(0);
        scope.meter.work(1 + program.systems.len())?;
        if let Some(definition) = parser.definition()? {
            parser.expect(";")?;
            scope.define(definition)?;
        } else if matches!(word, "ctmc" | "stochastic" | "dtmc" | "probabilistic") {
            parser.advance();
            let is_discrete = matches!(word, "dtmc" | "probabilistic");
            if has_type && is_discrete != program.is_discrete {
                return mistake(at, "the model has two types");
            }
            (has_type, program.is_discrete) = (true, is_discrete);
        } else if OTHER_TYPES.contains(&word) {
            return mistake(at, format!("the model type {word} is not supported; only ctmc and dtmc are"));
        } else if parser.eat("global") {
            program.globals.push(parser.variable()?);
        } else if parser.eat("module") {
            program.modules.push(parser.module()?);
        } else if parser.eat("rewards") {
            program.rewards.push(parser.rewards(at)?);
        } else if parser.eat("init") {
            if program.initial.replace(parser.expression()?).is_some() {
                return mistake(at, "there are two init blocks");
            }
            parser.expect("endinit")?;
        } else if parser.eat("system") {
            let is_named = !matches!(parser.spelling(1), "endsystem" | "||" | "|||" | "|" | "/" | "{");
            let name = if is_named { parser.quoted() } else { None };
            if program.systems.iter().any(|earlier| earlier.0 == name) {
                let which = name.map_or("without a name".into(), |name| format!("named \"{name}\""));
                return mistake(at, format!("there are two system blocks {which}"));
            }
            program.systems.push((name, parser.before("endsystem", Parser::system)?));
        } else if matches!(word, "observables" | "observable" | "player") {
            return mistake(at, format!("`{word}` belongs to a type of model that is not supported"));
        } else {
            return parser.unexpected(
                "a declaration: ctmc, dtmc, const, formula, label, global, module, rewards, init or system",
            );
        }
    }
    let markovian = program.modules.iter().flat_map(|module| &module.commands).find(|command| command.is_markovian);
    if let Some(command) = markovian.filter(|_| program.is_discrete) {
        return mistake(command.at, "a command with `<>` has rates, which a dtmc cannot have; write `[]`");
    }
    match (has_type, program.modules.is_empty()) {
        (_, true) => mistake(parser.at(), "the model has no module"),
        (false, _) => mistake(0, "the model has no type, which makes it an mdp; only ctmc and dtmc are supported"),
        _ => Ok(program),
    }
}

impl Parser<'_> {
    fn variable(&mut self) -> Read<Variable> {
        let at = self.at();
        let name = self.before(":", Self::name)?;
        let domain = if self.eat("bool") {
            Domain::Boolean
        } else if self.eat("int") {
            Domain::Integers
        } else if self.eat("[") {
            Domain::Range(self.before("..", Self::expression)?, self.before("]", Self::expression)?)
        } else if self.spelling(0) == "clock" {
            return mistake(self.at(), "clocks belong to timed automata, which are not supported");
        } else {
            return self.unexpected("a range, `bool` or `int`");
        };
        let initial = self.after("init", Self::expression)?;
        self.expect(";")?;
        Ok(Variable { at, name, domain, initial })
    }

    fn module(&mut self) -> Read<Module> {
        let at = self.at();
        let name = self.name()?;
        let base = self.after("=", Self::name)?;
        let mut module = Module { at, name, base, renaming: Vec::new(), variables: Vec::new(), commands: Vec::new() };
        if module.base.is_some() {
            self.expect("[")?;
            module.renaming = self.list("]", |this| Ok((this.before("=", Self::name)?, this.name()?)))?;
            self.expect("endmodule")?;
            return Ok(module);
        }
        while !self.eat("endmodule") {
            match (self.spelling(0), self.spelling(1)) {
                ("[" | "<", _) => module.commands.push(self.command()?),
                (_, ":") => module.variables.push(self.variable()?),
                ("invariant", _) => {
                    return mistake(self.at(), "invariants belong to timed automata, which are not supported");
                }
                _ => return self.unexpected("a variable, a command or `endmodule`"),
            }
        }
        Ok(module)
    }

    /// After the opening bracket.
    fn action(&mut self, close: &str) -> Read<Option<String>> {
        if self.eat(close) { Ok(None) } else { self.before(close, Self::name).map(Some) }
    }

    fn command(&mut self) -> Read<Command> {
        let at = self.at();
        let is_markovian = self.advance() == Token::Symbol("<");
        let action = self.action(if is_markovian { ">" } else { "]" })?;
        let guard = self.before("->", Self::expression)?;
        let mut choices = vec![self.choice()?];
        while self.eat("+") {
            choices.push(self.choice()?);
        }
        self.expect(";")?;
        Ok(Command { at, is_markovian, action, guard, choices })
    }

    fn choice(&mut self) -> Read<Choice> {
        let rate = match (self.spelling(0), self.spelling(1), self.spelling(2)) {
            ("(", _, "'") | ("true", ";" | "+", _) => Tree::leaf(self.at(), Node::Literal(1.0.into())),
            ("[", ..) => return mistake(self.at(), "an interval in place of a rate is not supported"),
            _ => self.before(":", Self::expression)?,
        };
        let mut updates = Vec::new();
        if !self.eat("true") {
            updates.push(self.update()?);
            while self.eat("&") {
                updates.push(self.update()?);
            }
        }
        Ok(Choice { rate, updates })
    }

    fn update(&mut self) -> Read<Update> {
        self.expect("(")?;
        let at = self.at();
        let variable = self.before("'", Self::name)?;
        self.expect("=")?;
        Ok(Update { at, variable, value: self.before(")", Self::expression)? })
    }

    fn rewards(&mut self, at: u32) -> Read<RewardStructure> {
        let name = self.quoted();
        let mut items = Vec::new();
        while !self.eat("endrewards") {
            let at = self.at();
            let step = self.after("[", |this| this.action("]"))?;
            let guard = self.expression()?;
            if self.spelling(0) == "->" {
                return mistake(self.at(), "a reward that depends on the target of a transition is not supported");
            }
            self.expect(":")?;
            items.push(RewardItem { at, step, guard, value: self.before(";", Self::expression)? });
        }
        Ok(RewardStructure { at, name, items })
    }
}
