//! Where `rep` and `join` put each use of a module, and which variables can be seen from there.

use model::internal::{Map, ModelExt};
use model::{Model, Replicas};

use super::system::{Form, System};
use crate::composition::Place;
use crate::error::{At, Read, mistake};
use crate::meter::slot_bytes;
use crate::scope::Scope;
use crate::syntax::{MAX_NESTING, too_deep};

/// The most uses of modules in a system, before any is replicated.
const MAX_USES: usize = 100_000;

/// A use of a module: its place, and its entries in the lists of the reader.
const USE_BYTES: usize = 3 * slot_bytes::<Place>();

/// A global in the brackets of the operator at `place`.
pub(super) struct Listed<'a> {
    pub at: u32,
    pub name: &'a str,
    pub place: usize,
}

#[derive(Default)]
pub(super) struct Placement<'a> {
    pub places: Vec<Place>,
    /// Each use of a module with its place, in the order of the system block.
    pub uses: Vec<(&'a str, usize)>,
    pub listed: Vec<Listed<'a>>,
    pub is_composed: bool,
}

impl<'a> Placement<'a> {
    pub fn of(
        system: &'a System,
        systems: &'a [(Option<String>, System)],
        scope: &mut Scope,
        model: &mut Model,
    ) -> Read<Self> {
        let mut this = Self { places: vec![Place::default()], ..Self::default() };
        let mut pending = vec![(system, 0, 0)];
        let mut visited = 0;
        while let Some((System { at, form, parts }, mut place, depth)) = pending.pop() {
            visited += 1;
            scope.meter.work(1 + parts.len() + systems.len())?;
            if depth > MAX_NESTING {
                return too_deep(*at);
            } else if visited > 4 * MAX_USES {
                return mistake(*at, format!("a system uses modules at most {MAX_USES} times"));
            }
            match form {
                Form::Module(name) => {
                    scope.meter.hold(USE_BYTES)?;
                    this.uses.push((name, place));
                }
                Form::Named(name) => match systems.iter().find(|system| system.0.as_ref() == Some(name)) {
                    Some((_, system)) => pending.push((system, place, depth + 1)),
                    None => return mistake(*at, format!("there is no system named \"{name}\"")),
                },
                Form::Composed { listed, copies } => {
                    this.is_composed = true;
                    scope.meter.hold(2 * slot_bytes::<Place>() + listed.len() * slot_bytes::<Listed>())?;
                    if !listed.is_empty() {
                        place = this.add(place, 1, model).at(*at)?;
                        this.listed.extend(listed.iter().map(|(at, name)| Listed { at: *at, name, place }));
                    }
                    if let Some(tree) = copies {
                        let copies = scope.integer(tree)?;
                        let Ok(copies @ 1..) = u32::try_from(copies) else {
                            return mistake(
                                tree.at,
                                format!("rep needs a count of at least 1 that fits 32 bits, not {copies}"),
                            );
                        };
                        place = this.add(place, copies, model).at(*at)?;
                        this.places[place].replica = place;
                    }
                }
                Form::Parallel(_) | Form::Relabel(_) => {}
            }
            pending.extend(parts.iter().rev().map(|part| (part, place, depth + 1)));
        }
        let counts = this.use_counts();
        for number in 0..this.uses.len() {
            let (name, place) = this.uses[number];
            if counts[name] > 1 && !this.is_composed {
                return mistake(system.at, format!("the module {name} is used twice"));
            } else if counts[name] > 1 {
                this.uses[number].1 = this.add(place, 1, model).at(system.at)?;
            }
        }
        Ok(this)
    }

    fn add(&mut self, parent: usize, copies: u32, model: &mut Model) -> model::Result<usize> {
        model.enter(self.places[parent].replicas);
        let replicas = model.replicate(copies, |_, replicas| Ok(replicas))?;
        model.enter(Replicas::default());
        self.places.push(Place { parent, replicas, replica: self.places[parent].replica, variables: Map::default() });
        Ok(self.places.len() - 1)
    }

    pub fn use_counts(&self) -> Map<&'a str, usize> {
        let mut counts = Map::default();
        for &(name, _) in &self.uses {
            *counts.entry(name).or_default() += 1;
        }
        counts
    }
}
