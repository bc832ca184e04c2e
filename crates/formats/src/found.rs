//! What a reader of properties finds, in whichever format.

use model::Expr;

/// What a `print` or `printall` filter asks to see: the property's value in each of some states.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// The states.
    pub among: Expr,
    /// Whether states with the value zero or false are shown too.
    pub shows_zeros: bool,
}

/// A property that has been given its meaning.
#[derive(Clone)]
pub(crate) struct Found {
    pub at: u32,
    pub name: Option<String>,
    pub text: String,
    pub expr: Expr,
    pub listing: Option<Listing>,
}

impl Found {
    pub fn new(at: u32, name: Option<String>, text: String, expr: Expr) -> Self {
        Self { at, name, text, expr, listing: None }
    }

    /// One that is not selected, of which only the name is needed, for a hint.
    pub fn passed_over(name: &str) -> Self {
        Self::new(0, Some(name.into()), String::new(), false.into())
    }
}
