//! The partial products at one cut. Each is computed once, by the layout below, and lies behind `x` in the input of the one above.

use md::Result;
use md::internal::{Budget, Level, Map, Reservation};

use super::cuts::Cut;
use super::terms::{Band, Term, Triple};

/// The partial products at one cut that a layout has asked for so far.
pub(crate) struct Partials {
    cut: Cut,
    /// Where each starts in the layout's input, by its submatrix and the start of its run of `x`.
    offsets: Map<(Triple, u64), u64>,
    pub bands: Vec<Band>,
    end: u64,
    reservation: Reservation,
}

impl Partials {
    /// `columns` is the length of `x`.
    pub fn new(cut: Cut, columns: u64, budget: &Budget) -> Self {
        Self { cut, offsets: Map::default(), bands: Vec::new(), end: columns, reservation: budget.empty_reservation() }
    }

    pub fn level(&self) -> Level {
        self.cut.level
    }

    /// Replaces those `terms` of a row node with `rows` states that are partial products.
    pub fn replace(&mut self, node: u32, rows: u64, terms: &mut [Term]) -> Result<()> {
        /// The partial products between two looks at the memory.
        const CHECK_INTERVAL: usize = 1 << 10;
        for term in terms {
            let triple = term.below(node);
            if self.cut.shared.binary_search(&triple).is_err() {
                continue;
            }
            let offset = *self.offsets.entry((triple, term.offset)).or_insert(self.end);
            if offset == self.end {
                self.bands.push(Band { node, terms: [triple.at(term.offset)].into() });
                self.end += rows;
                if self.bands.len().is_multiple_of(CHECK_INTERVAL) {
                    self.reservation.resize((self.offsets.allocation_size() + size_of_val(&self.bands[..])) as u64)?;
                }
            }
            *term = Term::stream(term.matrix.weight, offset);
        }
        Ok(())
    }
}
