//! A net while it is read, and the values of its attributes.

use model::internal::Map;
use model::{Expr, Type};

use crate::error::{Read, mistake};
use crate::scope::Scope;
use crate::syntax::Dialect;
use crate::xml::{Element, Text};

pub(super) struct Reader<'a> {
    pub scope: Scope<'a>,
    /// The number of each place.
    pub places: Map<&'a str, usize>,
    pub is_untimed: bool,
}

impl Reader<'_> {
    /// An attribute that is 1 when absent, and may depend on the marking.
    pub fn value(&mut self, attribute: Option<Text>, ty: Type) -> Read<Expr> {
        attribute
            .map_or(Ok(1.into()), |text| self.scope.typed(&text.expression(Dialect::GreatSpn, self.scope.meter)?, ty))
    }

    pub fn count<T: TryFrom<i64>>(&mut self, element: Element, attribute: &str) -> Read<Option<T>> {
        let Some(text) = element.attribute(attribute) else { return Ok(None) };
        let value = self.scope.integer(&text.expression(Dialect::GreatSpn, self.scope.meter)?)?;
        T::try_from(value).map(Some).or_else(|_| mistake(text.at, format!("{attribute} cannot be {value}")))
    }
}
