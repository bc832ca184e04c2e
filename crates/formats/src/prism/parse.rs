//! The declarations of a PRISM model, as they are written.

use model::Value;

use super::system::System;
use crate::error::{Read, mistake};
use crate::scope::Scope;
use crate::syntax::{Dialect, Node, Parser, Token, Tree};

const OTHER_TYPES: [&str; 12] =
    ["dtmc", "probabilistic", "mdp", "nondeterministic", "pta", "pomdp", "popta", "lts", "ctmdp", "smg", "csg", "ma"];

#[derive(Default)]
pub(super) struct Program {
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
    pub action: Option<String>,
    pub guard: Tree,
    /// Each with its rate.
    pub choices: Vec<(Tree, Vec<Update>)>,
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
    let (mut parser, mut program, mut has_type) = (Parser::new(text, 0, Dialect::Model)?, Program::default(), false);
    while parser.peek(0) != Token::End {
        let (at, word) = (parser.at(), parser.spelling(0));
        if let Some(definition) = parser.definition()? {
            parser.expect(";")?;
            scope.define(definition)?;
        } else if parser.eat("ctmc") || parser.eat("stochastic") {
            has_type = true;
        } else if OTHER_TYPES.contains(&word) {
            return mistake(at, format!("the model type {word} is not supported; only ctmc is"));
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
            program.systems.push((if is_named { parser.quoted() } else { None }, parser.system()?));
            parser.expect("endsystem")?;
        } else {
            return parser
                .unexpected("a declaration: ctmc, const, formula, label, global, module, rewards, init or system");
        }
    }
    match (has_type, program.modules.is_empty()) {
        (_, true) => mistake(parser.at(), "the model has no module"),
        (false, _) => mistake(0, "the model has no type, which makes it an mdp; only ctmc is supported"),
        _ => Ok(program),
    }
}

impl Parser<'_> {
    fn variable(&mut self) -> Read<Variable> {
        let (at, name, ()) = (self.at(), self.name()?, self.expect(":")?);
        let domain = if self.eat("bool") {
            Domain::Boolean
        } else if self.eat("int") {
            Domain::Integers
        } else if self.eat("[") {
            let (least, (), greatest, ()) =
                (self.expression()?, self.expect("..")?, self.expression()?, self.expect("]")?);
            Domain::Range(least, greatest)
        } else {
            return self.unexpected("a range, `bool` or `int`");
        };
        let initial = self.eat("init").then(|| self.expression()).transpose()?;
        self.expect(";").map(|()| Variable { at, name, domain, initial })
    }

    fn module(&mut self) -> Read<Module> {
        let (at, name) = (self.at(), self.name()?);
        let mut module =
            Module { at, name, base: None, renaming: Vec::new(), variables: Vec::new(), commands: Vec::new() };
        if self.eat("=") {
            module.base = Some(self.name()?);
            self.expect("[")?;
            module.renaming = self.list("]", |this| Ok((this.name()?, (this.expect("=")?, this.name()?).1)))?;
            return self.expect("endmodule").map(|()| module);
        }
        while !self.eat("endmodule") {
            match (self.spelling(0), self.spelling(1)) {
                ("[", _) => module.commands.push(self.command()?),
                (_, ":") => module.variables.push(self.variable()?),
                _ => return self.unexpected("a variable, a command or `endmodule`"),
            }
        }
        Ok(module)
    }

    fn action(&mut self) -> Read<Option<String>> {
        self.expect("[")?;
        let action = (self.spelling(0) != "]").then(|| self.name()).transpose()?;
        self.expect("]").map(|()| action)
    }

    fn command(&mut self) -> Read<Command> {
        let (at, action, guard, ()) = (self.at(), self.action()?, self.expression()?, self.expect("->")?);
        let mut choices = Vec::new();
        while choices.is_empty() || self.eat("+") {
            let rate = match (self.spelling(0), self.spelling(1), self.spelling(2)) {
                ("(", _, "'") | ("true", ";" | "+", _) => Tree::leaf(self.at(), Node::Literal(Value::Real(1.0))),
                _ => (self.expression()?, self.expect(":")?).0,
            };
            let mut updates = Vec::new();
            while if updates.is_empty() { !self.eat("true") } else { self.eat("&") } {
                let ((), at, variable) = (self.expect("(")?, self.at(), self.name()?);
                let ((), (), value, ()) = (self.expect("'")?, self.expect("=")?, self.expression()?, self.expect(")")?);
                updates.push(Update { at, variable, value });
            }
            choices.push((rate, updates));
        }
        self.expect(";").map(|()| Command { at, action, guard, choices })
    }

    fn rewards(&mut self, at: u32) -> Read<RewardStructure> {
        let (name, mut items) = (self.quoted(), Vec::new());
        while !self.eat("endrewards") {
            let (at, step) = (self.at(), (self.spelling(0) == "[").then(|| self.action()).transpose()?);
            let (guard, (), value, ()) = (self.expression()?, self.expect(":")?, self.expression()?, self.expect(";")?);
            items.push(RewardItem { at, step, guard, value });
        }
        Ok(RewardStructure { at, name, items })
    }
}
