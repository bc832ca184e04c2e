//! Constants, formulas and labels, as they are written.

use model::Type;

use super::tokens::Token::{Quoted, Word};
use super::{Parser, Tree};
use crate::error::Read;

/// A constant, a formula or a label. A label's name is in its quotes.
#[derive(Debug)]
pub(crate) struct Definition {
    pub at: u32,
    pub name: String,
    pub is_constant: bool,
    pub ty: Option<Type>,
    pub body: Option<Tree>,
}

pub(crate) fn in_quotes(label: &str) -> String {
    format!("\"{label}\"")
}

/// The label that a name in quotes stands for.
pub(crate) fn unquoted(name: &str) -> Option<&str> {
    name.strip_prefix('"')?.strip_suffix('"')
}

impl Parser<'_> {
    /// Parses the constant, formula or label at the cursor, if there is one, up to its semicolon.
    pub fn definition(&mut self) -> Read<Option<Definition>> {
        let keyword = match (self.spelling(0), self.peek(1)) {
            (keyword @ ("const" | "formula" | "rate" | "prob"), Word(_)) | (keyword @ "label", Quoted(_)) => keyword,
            // Storm takes a label's name without quotes too.
            (keyword @ "label", Word(_)) if self.spelling(2) == "=" => keyword,
            _ => return Ok(None),
        };
        self.advance();
        let ty = match keyword {
            "formula" => None,
            "label" => Some(Type::Bool),
            "const" if self.eat("bool") => Some(Type::Bool),
            "const" if self.eat("int") || !matches!(self.peek(1), Word(_)) => Some(Type::Int),
            "const" if !(self.eat("double") || self.eat("rate") || self.eat("prob")) => {
                return self.unexpected("`int`, `double` or `bool`");
            }
            _ => Some(Type::Real),
        };
        let at = self.at();
        let is_constant = !matches!(keyword, "formula" | "label");
        let name =
            if keyword == "label" { in_quotes(&self.quoted().map_or_else(|| self.name(), Ok)?) } else { self.name()? };
        let body = self.after("=", Self::expression)?;
        if body.is_none() && !is_constant {
            return self.unexpected("`=`");
        }
        Ok(Some(Definition { at, name, is_constant, ty, body }))
    }
}
