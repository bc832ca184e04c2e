//! A constant as the user writes it, which is an expression without names.

use std::str::FromStr;

use model::internal::with_stack;

use super::table::Scope;
use crate::constant::Constant;
use crate::error::{Error, Result};
use crate::syntax::{Dialect, Parser, STACK_DEPTH};

impl FromStr for Constant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(Self(integer.into()));
        }
        let expr = with_stack(STACK_DEPTH, || {
            let tree = Parser::whole_expression(text.strip_prefix('+').unwrap_or(text), 0, Dialect::Model)?;
            Scope::new(Dialect::Model, &[]).resolve(&tree)
        })?;
        match expr {
            Ok(expr) if expr.constant().is_ok_and(|value| value.as_real().is_finite()) => Ok(Self(expr)),
            _ => Err(Error::new(format!("expected a number such as 5, 0.1 or 1/3600, true or false, found {text}"))),
        }
    }
}
