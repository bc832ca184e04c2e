//! Kronecker descriptors: a matrix as a sum of Kronecker products (Buchholz, Katoen, Kemper and Tepper 2003).

use md::{Error, Forest, Matrix, Result};

use super::sparse::Sparse;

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

    /// Adds an event whose entries are functions of the local states of the components `reads` (Derisavi, Kemper and
    /// Sanders 2003, section 4.1). `factors` gets those local states, as they are before the event, and gives the
    /// event's matrices for that case. It is called once for each combination, so `reads` should be few.
    ///
    /// ```
    /// # use kron::{Descriptor, Sparse};
    /// // Component 1 is served at a rate that is the local state of component 0.
    /// let mut descriptor = Descriptor::new(&[3, 2]);
    /// descriptor.add_functional_term(&[0], |above| Ok(vec![(1, Sparse::new(2, 2, [(1, 0, above[0].into())])?)]))?;
    /// let mut rates = [0.0; 6];
    /// descriptor.multiply(&[1.0; 6], &mut rates)?;
    /// assert_eq!(rates, [0.0, 0.0, 0.0, 1.0, 0.0, 2.0]);
    /// # Ok::<(), md::Error>(())
    /// ```
    pub fn add_functional_term(
        &mut self,
        reads: &[usize],
        mut factors: impl FnMut(&[u32]) -> Result<Vec<(usize, Sparse)>>,
    ) -> Result<()> {
        let sizes = reads.iter().map(|&component| self.size(component)).collect::<Result<Vec<_>>>()?;
        let cases =
            sizes.iter().try_fold(1u32, |cases, &size| cases.checked_mul(size)).filter(|&cases| cases <= 1 << 20);
        let cases =
            cases.ok_or(Error::TooLarge { what: "a function reads at most 2^20 combinations of local states" })?;
        let mut resolved = Self::new(&self.sizes);
        for mut case in 0..cases {
            let locals = Vec::from_iter(sizes.iter().map(|size| (case % size, case /= size).0));
            let mut matrices = factors(&locals)?;
            for ((&component, &local), &size) in reads.iter().zip(&locals).zip(&sizes) {
                match matrices.iter_mut().find(|factor| factor.0 == component) {
                    Some((_, matrix)) => {
                        matrix.check_order(size)?;
                        *matrix = Sparse::new(size, size, matrix.entries().filter(|entry| entry.0 == local))?;
                    }
                    None => matrices.push((component, Sparse::new(size, size, [(local, local, 1.0)])?)),
                }
            }
            resolved.add_term(1.0, matrices)?;
        }
        resolved.terms.retain(|term| term.factors.iter().all(|factor| factor.1.entries().len() > 0));
        self.terms.append(&mut resolved.terms);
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
