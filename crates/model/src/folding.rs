//! What a net remembers of the coloured one that it was unfolded from, so that properties can use the old names.

use std::sync::Arc;

use ctmc::internal::Map;

use crate::expr::Var;

/// The names of a class and of its colours.
#[derive(Debug)]
pub(crate) struct Palette {
    pub name: String,
    pub colours: Vec<String>,
    pub positions: Map<String, usize>,
}

/// What belongs together in a net that was unfolded.
#[derive(Debug, Default)]
pub(crate) struct Folding {
    /// The colours of each place.
    pub places: Vec<Vec<Var>>,
    /// The events of each transition.
    pub transitions: Vec<Vec<usize>>,
    /// The classes of each place.
    pub domains: Map<String, Vec<Arc<Palette>>>,
    /// The variables of each transition, with their classes.
    pub variables: Map<String, Vec<(String, Arc<Palette>)>>,
}

impl Folding {
    /// Whether a name is that of a place or, as `place(a,b)`, of one of its colours.
    pub fn is_place(&self, name: &str) -> bool {
        self.domains.contains_key(name)
            || split_name(name).is_some_and(|(place, colours)| {
                self.domains.get(place).is_some_and(|domain| {
                    domain.len() == colours.len()
                        && domain.iter().zip(colours).all(|(class, colour)| class.positions.contains_key(colour))
                })
            })
    }

    /// Whether a name such as `transition(x=a,y=b)` is that of a binding.
    pub fn is_binding(&self, name: &str) -> bool {
        let fits = |((variable, class), written): (&(String, Arc<Palette>), &str)| {
            written
                .split_once('=')
                .is_some_and(|(name, colour)| name == variable && class.positions.contains_key(colour))
        };
        split_name(name).is_some_and(|(transition, values)| {
            self.variables
                .get(transition)
                .is_some_and(|own| own.len() == values.len() && own.iter().zip(values).all(fits))
        })
    }
}

fn split_name(name: &str) -> Option<(&str, Vec<&str>)> {
    let (head, inner) = name.strip_suffix(')')?.rsplit_once('(')?;
    Some((head, inner.split(',').collect()))
}
