//! A constant as the user writes it, which is an expression without names.

use std::str::FromStr;

use model::ctmc::kron::md::mdd::Limits;

use super::table::Scope;
use crate::constant::Constant;
use crate::error::{Error, Read, Result, mistake};
use crate::meter::Meter;
use crate::syntax::{Dialect, Parser};

impl FromStr for Constant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // An integer needs no stack of its own.
        if let Ok(integer) = text.trim().parse::<i64>() {
            return Ok(Self(integer.into()));
        }
        Meter::read(&Limits::default(), |meter| Self::read(0, text, meter))?.map_err(|mistake| Error::new(mistake.what))
    }
}

impl Constant {
    /// The constant that is written `at` a place.
    pub(crate) fn read(at: u32, text: &str, meter: &Meter) -> Read<Self> {
        let text = text.trim();
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(Self(integer.into()));
        }
        let tree = Parser::whole_expression(text.strip_prefix('+').unwrap_or(text), 0, Dialect::Model, meter);
        match tree.and_then(|tree| Scope::new(Dialect::Model, &[], meter).resolve(&tree)) {
            Ok(expr) if expr.constant().is_ok_and(|value| value.as_real().is_finite()) => Ok(Self(expr)),
            _ => mistake(at, format!("expected a number such as 5, 0.1 or 1/3600, true or false, found {text}")),
        }
    }
}
