//! The numbers of a net. PIPE's may be expressions over the marking, and TAPAAL's may name constants.

use model::internal::{ExprExt, Map};
use model::{Expr, Type, Value, Var};

use crate::error::{Read, mistake};
use crate::meter::Meter;
use crate::scope::Scope;
use crate::syntax::{Definition, Dialect};
use crate::xml::{Element, Text};

pub(super) struct Numbers<'a> {
    scope: Scope<'a>,
    /// PIPE's kind of token, and those that it has switched off.
    token: Option<&'a str>,
    disabled: Vec<&'a str>,
    /// The places that the scope does not know yet, by their ids. Few nets ever need them.
    places: Vec<(&'a str, Var, Option<i64>)>,
    /// PIPE's named rates.
    definitions: Map<&'a str, Text<'a>>,
}

impl<'a> Numbers<'a> {
    /// `declarations` are the kinds of token, the named rates and the constants.
    pub fn new(declarations: &[Element<'a>], meter: &'a Meter) -> Read<Self> {
        let scope = Scope::new(Dialect::Pipe, &[], meter);
        let mut this =
            Self { scope, token: None, disabled: Vec::new(), places: Vec::new(), definitions: Map::default() };
        for &element in declarations {
            let id = element.attribute("id").map_or("", |id| id.text);
            match element.name() {
                "definition" => {
                    if let (Some(name), Some(value)) = (element.attribute("name"), element.attribute("expression")) {
                        this.definitions.insert(name.text, value);
                    }
                }
                "constant" => this.scope.define(Definition {
                    at: element.at(),
                    name: element.required("name")?.text.into(),
                    is_constant: true,
                    ty: None,
                    body: Some(element.required("value")?.expression(Dialect::Pipe, meter)?),
                })?,
                _ if element.has_attribute("enabled", "false") => this.disabled.push(id),
                _ if this.token.is_some() => return element.mistake(SEVERAL_TOKENS),
                _ => this.token = Some(id),
            }
        }
        Ok(this)
    }

    pub fn has_kind_of_token(&self) -> bool {
        self.token.is_some()
    }

    pub fn add_place(&mut self, id: &'a str, place: Var, capacity: Option<i64>) {
        self.places.push((id, place, capacity));
    }

    pub fn definition(&self, name: Text) -> Read<Text<'a>> {
        let found = self.definitions.get(name.text).copied();
        found.map_or_else(|| mistake(name.at, format!("there is no rate named {}", name.text)), Ok)
    }

    /// A rate or a weight.
    pub fn rate(&mut self, text: Text) -> Read<Expr> {
        let rate = self.expression(text)?.expect(Type::Real);
        if rate.problem().is_some() || rate.clone().less(0).constant() == Ok(Value::Bool(true)) {
            return mistake(text.at, format!("expected a rate that is a number and not negative, found {}", text.text));
        }
        Ok(rate)
    }

    /// A number of tokens that may depend on the marking. PIPE rounds such a one down.
    pub fn multiplicity(&mut self, text: Text) -> Read<Expr> {
        let own = self.of_the_token(text)?;
        let tokens = self.expression(own)?;
        if tokens.constant().is_err() { Ok(tokens.floor()) } else { self.count(text).map(Expr::from) }
    }

    /// A constant that is whole and not negative.
    pub fn count(&mut self, text: Text) -> Read<i64> {
        let own = self.of_the_token(text)?;
        if let Ok(number) = self.expression(own)
            && let Ok(Value::Int(count @ 0..)) = number.clone().floor().constant()
            && number.equals(count).constant() == Ok(Value::Bool(true))
        {
            return Ok(count);
        }
        mistake(text.at, format!("expected a whole number that is not negative, found {}", text.text))
    }

    fn expression(&mut self, Text { at, text }: Text) -> Read<Expr> {
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(whole.into());
        }
        if text.contains(['#', '(']) {
            self.bind_places(at)?;
        }
        let text = text.strip_prefix('+').unwrap_or(text);
        self.scope.resolve(&Text { at, text }.expression(Dialect::Pipe, self.scope.meter)?)
    }

    fn bind_places(&mut self, at: u32) -> Read<()> {
        for (id, place, capacity) in std::mem::take(&mut self.places) {
            self.scope.bind(at, id, place)?;
            self.scope.bind(at, &format!("#({id}, {})", self.token.unwrap_or("Default")), place)?;
            self.scope.bind(at, &format!("cap({id})"), capacity.unwrap_or(0))?;
        }
        Ok(())
    }

    /// PIPE writes a list of kinds of token with their numbers, as in `Default,3,Red,0`. Only one may count.
    fn of_the_token<'t>(&self, list: Text<'t>) -> Read<Text<'t>> {
        let mut depth = 0;
        let items = Vec::from_iter(list.text.split(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        }));
        if !items.len().is_multiple_of(2) || !list.text.starts_with(char::is_alphabetic) {
            return Ok(list);
        }
        let mut counting = items.chunks(2).filter(|pair| pair[1].trim() != "0");
        match (counting.next(), counting.next()) {
            (None, _) => Ok(Text { text: "0", ..list }),
            (Some(only), None) if !self.disabled.contains(&only[0].trim()) => Ok(Text { text: only[1].trim(), ..list }),
            _ => mistake(list.at, SEVERAL_TOKENS),
        }
    }
}

const SEVERAL_TOKENS: &str = "PIPE's coloured nets, with several kinds of token, are not supported";
