//! Listing the tokens of a bag under a binding. Room is asked for before each list is made.

use super::bag::{Bag, Shape};
use super::class::{domain_size, positions};
use super::count::{Count, Tokens, merged, open_counts};
use super::partial::Binding;
use crate::error::{Error, Result};

/// Why a bag has no value.
pub(super) enum Stop {
    /// A colour lies outside its class.
    NoSuchBinding,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Bag {
    /// Its tokens under a binding of all its variables.
    pub(super) fn tokens(&self, binding: &mut Binding) -> Result<Tokens, Stop> {
        binding.listing(|binding| self.list(binding))
    }

    fn list(&self, binding: &mut Binding) -> Result<Tokens, Stop> {
        binding.charge(1)?;
        let each = |size: u64, binding: &mut Binding, count: &dyn Fn(u64, &Binding) -> Count| {
            binding.make_room(size)?;
            Ok(Tokens::from_iter((0..size).map(|number| (number, count(number, binding)))))
        };
        let mut tokens = match self.shape() {
            Shape::One(colour) => match binding.count(&colour.position)? {
                Count::Known(position) if (0..colour.class.size() as i64).contains(&position) => {
                    vec![(position as u64, Count::Known(1))]
                }
                Count::Known(_) => return Err(Stop::NoSuchBinding),
                Count::Open(_) => return Err(binding.invalid("a colour cannot depend on the marking").into()),
            },
            Shape::All(class) => return each(class.size() as u64, binding, &|_, _| Count::Known(1)),
            Shape::Marking(place) => {
                let held =
                    binding.places.get(place.index).map_or(domain_size(&place.domain), |own| own.colours.len() as u64);
                binding.check_room(held)?;
                binding.make_room_for_open(held as usize)?;
                each(domain_size(&place.domain), binding, &|number, binding| binding.held(place, number))?
            }
            Shape::Product(factors) => {
                let mut product = vec![(0, Count::Known(1))];
                for factor in factors {
                    let size = domain_size(factor.domain().unwrap_or_default());
                    let own = factor.tokens(binding)?;
                    binding.make_room((product.len() as u64).saturating_mul(own.len() as u64))?;
                    binding
                        .make_room_for_open(open_counts(&product) * own.len() + product.len() * open_counts(&own))?;
                    let extend = |(first, a): &(u64, Count)| {
                        Vec::from_iter(own.iter().map(|(next, b)| (first * size + next, a.times(b))))
                    };
                    product = product.iter().flat_map(extend).collect();
                }
                product
            }
            Shape::Sum(terms) => {
                let mut all = Vec::new();
                for term in terms {
                    all.append(&mut term.tokens(binding)?);
                    binding.check_room(all.len() as u64)?;
                }
                merged(all)
            }
            Shape::Times(count, bag) => match binding.count(count)? {
                Count::Known(0) => Vec::new(),
                count => {
                    let tokens = bag.tokens(binding)?;
                    if let Count::Open(_) = count {
                        binding.make_room_for_open(tokens.len())?;
                    }
                    tokens.into_iter().map(|(number, own)| (number, own.times(&count))).collect()
                }
            },
            Shape::Without(kept, taken) => {
                let mut all = kept.tokens(binding)?;
                all.extend(
                    taken.tokens(binding)?.into_iter().map(|(number, count)| (number, count.times(&Count::Known(-1)))),
                );
                merged(all).into_iter().map(|(number, count)| (number, count.at_least_zero())).collect()
            }
            Shape::Filtered(bag, variables, condition) => {
                let mut kept = bag.tokens(binding)?;
                let indicator = condition.clone().then_else(1, 0);
                for (number, count) in &mut kept {
                    let colours = positions(self.domain().unwrap_or_default(), *number);
                    *count = count.times(&binding.with(variables, &colours, |binding| binding.count(&indicator))?);
                    if let Count::Open(_) = count {
                        binding.make_room_for_open(1)?;
                    }
                }
                kept
            }
        };
        tokens.retain(|(_, count)| !matches!(count, Count::Known(0)));
        Ok(tokens)
    }
}
