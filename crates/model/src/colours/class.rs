//! Classes of colours, and the numbering of their tuples.

use std::sync::Arc;

use ctmc::internal::Map;

use crate::error::{Error, Result};
use crate::expr::{Expr, Type};
use crate::folding::Palette;

/// The most colours of a class.
const MAX_COLOURS: usize = 1 << 24;

/// A finite, ordered set of colours. It is cheap to clone, and equal to its clones only.
#[derive(Clone, Debug)]
pub struct Class(pub(super) Arc<Palette>);

/// A colour of a class, which may depend on the variables of a transition.
#[derive(Clone, Debug)]
pub struct Colour {
    pub(super) class: Class,
    pub(super) position: Expr,
}

impl Class {
    /// A class whose colours have these names, in this order.
    pub fn new(name: impl Into<String>, colours: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let name = name.into();
        let colours = colours.into_iter();
        let is_vast = colours.size_hint().0 > MAX_COLOURS;
        let colours = Vec::from_iter(colours.take(if is_vast { 0 } else { MAX_COLOURS + 1 }).map(Into::into));
        if !(1..=MAX_COLOURS).contains(&colours.len()) {
            return Err(Error::invalid(format!("the class {name} must have from 1 to {MAX_COLOURS} colours"), None));
        }
        let mut positions = Map::default();
        for (position, colour) in colours.iter().enumerate() {
            if positions.insert(colour.clone(), position).is_some() {
                return Err(Error::invalid(format!("the class {name} has the colour {colour} twice"), None));
            }
        }
        Ok(Self(Arc::new(Palette { name, colours, positions })))
    }

    /// The name of the class.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The number of its colours.
    pub fn size(&self) -> usize {
        self.0.colours.len()
    }

    /// The colour of this name.
    pub fn colour(&self, name: &str) -> Option<Colour> {
        self.0.positions.get(name).map(|&position| self.at(position as i64))
    }

    /// The colour at a position, counted from 0. A binding for which an arc has a position outside the class does not exist.
    pub fn at(&self, position: impl Into<Expr>) -> Colour {
        Colour { class: self.clone(), position: position.into().expect(Type::Int) }
    }
}

impl PartialEq for Class {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Colour {
    /// Its class.
    pub fn class(&self) -> &Class {
        &self.class
    }

    /// Its position in its class, counted from 0. Guards compare colours by that, and rates may use it too.
    pub fn position(&self) -> Expr {
        self.position.clone()
    }

    /// The next colour, and after the last one the first.
    pub fn next(&self) -> Self {
        self.class.at((self.position() + 1) % self.class.size() as i64)
    }

    /// The colour before, and before the first one the last.
    pub fn previous(&self) -> Self {
        self.class.at((self.position() + -1) % self.class.size() as i64)
    }
}

/// At most `u64::MAX`.
pub(super) fn domain_size(domain: &[Class]) -> u64 {
    domain.iter().fold(1, |size, class| size.saturating_mul(class.size() as u64))
}

/// The positions of the colours of the tuple that has this number.
pub(super) fn positions(domain: &[Class], mut number: u64) -> Vec<u32> {
    let mut positions = vec![0; domain.len()];
    for (position, class) in positions.iter_mut().zip(domain).rev() {
        *position = (number % class.size() as u64) as u32;
        number /= class.size() as u64;
    }
    positions
}
