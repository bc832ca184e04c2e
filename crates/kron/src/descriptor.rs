//! Kronecker descriptors: a matrix as a sum of Kronecker products (Buchholz, Katoen, Kemper and Tepper 2003).

use md::{Error, Forest, Matrix, Result};

use crate::sparse::Sparse;

/// A matrix over tuples of local states, as a sum of Kronecker products of small matrices.
#[derive(Clone, Debug)]
pub struct Descriptor {
    sizes: Vec<u32>,
    pub(crate) terms: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub rate: f64,
    /// By ascending component. The other components have the identity.
    pub factors: Vec<(usize, Sparse)>,
}

impl Descriptor {
    /// The zero matrix over components with these numbers of local states.
    pub fn new(sizes: &[u32]) -> Self {
        Self { sizes: sizes.to_vec(), terms: Vec::new() }
    }

    /// The number of local states of each component.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// Adds the events of one component alone: a term of a Kronecker sum.
    pub fn add_local(&mut self, component: usize, rates: Sparse) -> Result<()> {
        self.add_term(1.0, [(component, rates)])
    }

    /// Adds a synchronised event: `rate` times the Kronecker product of a matrix for each component that
    /// takes part, and the identity for the others.
    pub fn add_term(&mut self, rate: f64, factors: impl IntoIterator<Item = (usize, Sparse)>) -> Result<()> {
        let mut factors = Vec::from_iter(factors);
        factors.sort_by_key(|&(component, _)| component);
        if let Some(pair) = factors.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::RepeatedLevel { level: pair[0].0 });
        }
        factors.iter().try_for_each(|(component, matrix)| matrix.check_order(self.size(*component)?))?;
        if !rate.is_finite() {
            return Err(Error::NotFinite);
        }
        self.terms.push(Term { rate, factors });
        Ok(())
    }

    /// The same matrix as a diagram in `forest`, which has a level for each component.
    pub fn to_matrix(&self, forest: &Forest) -> Result<Matrix> {
        if forest.levels() != self.sizes.len() {
            return Err(Error::WrongLength { expected: self.sizes.len(), found: forest.levels() });
        }
        let term = |Term { rate, factors }: &Term| {
            Matrix::build_next(forest, factors.iter().map(|(level, matrix)| (*level, matrix.entries())))?.scale(*rate)
        };
        Matrix::sum(forest, &self.terms.iter().map(term).collect::<Result<Vec<_>>>()?)
    }

    fn size(&self, component: usize) -> Result<u32> {
        self.sizes.get(component).copied().ok_or(Error::NoSuchLevel { level: component, levels: self.sizes.len() })
    }
}
