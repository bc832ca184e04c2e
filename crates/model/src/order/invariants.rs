//! Linear invariants: weighted sums of the variables that no event changes.
//!
//! They only guide the order and the grouping, so it does no harm that the search gives up on a large net.

use ctmc::internal::Budget;

use super::structure::{Sparse, Structure};
use crate::error::Result;
use crate::model::Model;

/// The most entries that elimination may combine.
const MAX_WORK: usize = 30_000_000;
/// The entries between two looks at the limits. A look measures every vector, so a large net has one entry more for each.
const LOOK_INTERVAL: usize = 1 << 16;

pub(super) struct Invariant {
    pub weights: Sparse,
    /// The sum in the initial state.
    pub total: i64,
}

/// A basis of the invariants, with small supports as far as that comes easily. It is empty if finding it is too hard.
pub(super) fn basis(structure: &Structure, model: &Model, budget: &Budget) -> Result<Vec<Invariant>> {
    let total = |weights: &Sparse| {
        let term = |&(variable, weight): &(u32, i64)| {
            let declared = &model.variables[variable as usize];
            weight.saturating_mul(declared.initial.saturating_sub(*declared.range.start()))
        };
        weights.iter().map(term).fold(0, i64::saturating_add)
    };
    let vectors = sparsified(null_space(structure, model.variables.len(), budget)?, budget)?;
    Ok(vectors.into_iter().map(|weights| Invariant { total: total(&weights), weights }).collect())
}

/// Starts from each variable alone, and cancels one effect after another. It gives nothing if that is too hard.
fn null_space(structure: &Structure, variables: usize, budget: &Budget) -> Result<Vec<Sparse>> {
    let mut vectors = vec![Sparse::new(); variables];
    // For each variable, the vectors that may hold it.
    let mut holders = vec![Vec::new(); variables];
    for variable in &structure.changing {
        vectors[variable.index()].push((variable.index, 1));
        holders[variable.index()].push(variable.index());
    }
    let mut effects = Vec::from_iter(&structure.effects);
    effects.sort_by_key(|effect| effect.len());
    let mut work = 0;
    let mut next_look = LOOK_INTERVAL;
    let mut memory = budget.reserve(0)?;
    for effect in effects {
        let mut touched = Vec::new();
        for &(variable, change) in effect {
            let holders = &mut holders[variable as usize];
            holders.sort_unstable();
            holders.dedup();
            holders.retain(|&holder| {
                let weight = weight_of(&vectors[holder], variable);
                touched.push((holder, weight.saturating_mul(change)));
                weight != 0
            });
        }
        touched.sort_unstable();
        work += touched.len();
        let products = touched
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().fold(0i64, |sum, term| sum.saturating_add(term.1))));
        let products: Vec<_> = products.filter(|product| product.1 != 0).collect();
        // A pivot whose sign is the rarer one keeps most sums positive.
        let positive = products.iter().filter(|product| product.1 > 0).count();
        let opposed = |product: i64| if product > 0 { positive } else { products.len() - positive };
        let Some(&(pivot, pivot_product)) =
            products.iter().min_by_key(|&&(holder, product)| (opposed(product), vectors[holder].len()))
        else {
            continue;
        };
        let pivot_vector = std::mem::take(&mut vectors[pivot]);
        for &(holder, product) in products.iter().filter(|product| product.0 != pivot) {
            work += vectors[holder].len() + pivot_vector.len();
            match cancel(&vectors[holder], product, &pivot_vector, pivot_product) {
                Some(combined) if work <= MAX_WORK => vectors[holder] = combined,
                _ => return Ok(Vec::new()),
            }
            pivot_vector.iter().for_each(|&(variable, _)| holders[variable as usize].push(holder));
            if work >= next_look {
                next_look = work + LOOK_INTERVAL + variables;
                budget.report("entries of invariants", work as u64, None);
                budget.check()?;
                memory.resize(bytes_of(&vectors) + bytes_of(&holders))?;
            }
        }
        if work > MAX_WORK {
            return Ok(Vec::new());
        }
    }
    vectors.retain(|vector| !vector.is_empty());
    Ok(vectors)
}

fn bytes_of<T>(lists: &[Vec<T>]) -> u64 {
    lists.iter().map(|list| (size_of::<Vec<T>>() + list.capacity() * size_of::<T>()) as u64).sum()
}

/// Replaces a vector by its combination with another wherever that is shorter, or as short with fewer negative weights.
fn sparsified(mut vectors: Vec<Sparse>, budget: &Budget) -> Result<Vec<Sparse>> {
    let negatives = |vector: &Sparse| vector.iter().filter(|term| term.1 < 0).count();
    let cost = |vector: &Sparse| vector.len() + 2 * negatives(vector).min(vector.len() - negatives(vector));
    let mut work = 0;
    for _ in 0..8 {
        // The lists of holders take as much as the vectors.
        let _memory = budget.reserve(2 * bytes_of(&vectors))?;
        let mut holders = ctmc::internal::Map::<u32, Vec<usize>>::default();
        for (number, vector) in vectors.iter().enumerate() {
            vector.iter().for_each(|term| holders.entry(term.0).or_default().push(number));
        }
        let mut has_changed = false;
        for number in 0..vectors.len() {
            budget.check()?;
            let mut partners: Vec<_> = vectors[number]
                .iter()
                .flat_map(|term| holders.get(&term.0).into_iter().flatten().map(|&other| (other, term.0)))
                .collect();
            work += partners.len();
            partners.sort_unstable();
            partners.dedup_by_key(|partner| partner.0);
            for (other, variable) in partners {
                let (own, theirs) = (weight_of(&vectors[number], variable), weight_of(&vectors[other], variable));
                if other == number || own == 0 || theirs == 0 || work > MAX_WORK {
                    continue;
                }
                work += vectors[number].len() + vectors[other].len();
                if let Some(better) = cancel(&vectors[number], own, &vectors[other], theirs)
                    .filter(|new| cost(new) < cost(&vectors[number]))
                {
                    vectors[number] = better;
                    has_changed = true;
                }
            }
            if work > MAX_WORK {
                break;
            }
        }
        if !has_changed {
            break;
        }
    }
    for vector in vectors.iter_mut().filter(|vector| 2 * negatives(vector) > vector.len()) {
        vector.iter_mut().for_each(|term| term.1 = -term.1);
    }
    Ok(vectors)
}

fn weight_of(vector: &Sparse, variable: u32) -> i64 {
    vector.binary_search_by_key(&variable, |term| term.0).map_or(0, |at| vector[at].1)
}

/// The combination of `a` and `b` in which a quantity that is `in_a` and `in_b` cancels, in lowest terms, with a
/// positive share of `a`. `None` if the weights grow too large.
pub(super) fn cancel(a: &Sparse, in_a: i64, b: &Sparse, in_b: i64) -> Option<Sparse> {
    let (of_a, of_b) = (in_b.checked_abs()?, in_a.checked_mul(-in_b.signum())?);
    let (mut left, mut right, mut sum) = (a.iter().peekable(), b.iter().peekable(), Sparse::new());
    while let Some(variable) = [left.peek(), right.peek()].into_iter().flatten().map(|term| term.0).min() {
        let x = left.next_if(|term| term.0 == variable).map_or(0, |term| term.1);
        let y = right.next_if(|term| term.0 == variable).map_or(0, |term| term.1);
        let weight = x.checked_mul(of_a)?.checked_add(y.checked_mul(of_b)?).filter(|&weight| weight != i64::MIN)?;
        sum.extend((weight != 0).then_some((variable, weight)));
    }
    let divisor = sum.iter().fold(0, |divisor, term| if divisor == 1 { 1 } else { gcd(divisor, term.1.abs()) });
    if divisor > 1 {
        sum.iter_mut().for_each(|term| term.1 /= divisor);
    }
    Some(sum)
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
