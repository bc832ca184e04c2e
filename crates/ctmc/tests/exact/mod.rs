//! A small chain as a dense matrix of fractions. Linear systems are solved exactly, and the matrix exponential
//! has several hundred bits.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

pub type Values = Vec<BigRational>;

const BITS: usize = 400;

pub fn fraction(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

pub fn indicator(set: &[bool]) -> Values {
    set.iter().map(|&inside| fraction(inside.into())).collect()
}

pub struct Dense {
    /// Self-loops included.
    pub rates: Vec<Values>,
}

impl Dense {
    pub fn states(&self) -> std::ops::Range<usize> {
        0..self.rates.len()
    }

    /// For each pair, whether a path leads from one to the other whose states, but for the last, are in `region`.
    pub fn paths(&self, region: &[bool]) -> Vec<Vec<bool>> {
        let step = |i: usize, j: usize| i == j || region[i] && self.rates[i][j].is_positive();
        let mut leads = Vec::from_iter(self.states().map(|i| Vec::from_iter(self.states().map(|j| step(i, j)))));
        for via in self.states() {
            for i in self.states() {
                self.states().for_each(|j| leads[i][j] |= leads[i][via] && leads[via][j]);
            }
        }
        leads
    }

    /// What is earned until `region` is left, plus the value of `ends` there. A walk that never leaves is worth 0.
    pub fn absorb(&self, region: &[bool], earnings: &Values, ends: &Values) -> Values {
        let (leads, n) = (self.paths(region), self.rates.len());
        let mut rows = vec![vec![BigRational::zero(); n + 1]; n];
        for (i, row) in rows.iter_mut().enumerate() {
            if region[i] && self.states().any(|j| leads[i][j] && !region[j]) {
                self.states().for_each(|j| row[j] -= &self.rates[i][j]);
                row[i] += self.rates[i].iter().sum::<BigRational>();
                row[n] = earnings[i].clone();
            } else {
                (row[i], row[n]) = (BigRational::one(), if region[i] { BigRational::zero() } else { ends[i].clone() });
            }
        }
        for pivot in self.states() {
            let unit = Vec::from_iter(rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]));
            for row in &mut rows {
                let factor = row[pivot].clone();
                row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= &factor * unit);
            }
            rows[pivot] = unit;
        }
        rows.into_iter().map(|mut row| row.remove(n)).collect()
    }

    /// The long-run earnings in a unit of time: in a bottom component, those of a cycle over its duration.
    pub fn long_run(&self, earnings: &Values) -> Values {
        let all = vec![true; self.rates.len()];
        let (leads, zeros, ones) = (self.paths(&all), self.zeros(), indicator(&all));
        let is_transient = Vec::from_iter(self.states().map(|i| self.states().any(|j| leads[i][j] && !leads[j][i])));
        let in_bottom = |i: usize| {
            let away = Vec::from_iter(self.states().map(|j| j != i && leads[i][j]));
            let cycle = |earnings: &Values| &earnings[i] + dot(&self.rates[i], &self.absorb(&away, earnings, &zeros));
            if is_transient[i] { BigRational::zero() } else { cycle(earnings) / cycle(&ones) }
        };
        self.absorb(&is_transient, &zeros, &self.states().map(in_bottom).collect())
    }

    /// What is earned in `region` until `time`, plus the value of `ends` then. States outside it are absorbing.
    pub fn transient(&self, region: &[bool], earnings: &Values, ends: &Values, time: f64) -> Values {
        // One more state, whose value is always 1, pays the earnings.
        let n = self.rates.len();
        let mut generator = vec![vec![BigRational::zero(); n + 1]; n + 1];
        for i in self.states().filter(|&i| region[i]) {
            generator[i] = self.rates[i].iter().chain([&earnings[i]]).cloned().collect();
            generator[i][i] -= self.rates[i].iter().sum::<BigRational>();
        }
        let largest =
            generator.iter().flatten().map(|entry| (entry * fraction(time)).to_integer().bits()).max().unwrap();
        let (halvings, unit) = (largest as usize + 30, BigRational::from(BigInt::one() << BITS));
        let scaled = |entry: &BigRational| (entry * fraction(time) * &unit).to_integer() >> halvings;
        let small = Vec::from_iter(generator.iter().map(|row| Vec::from_iter(row.iter().map(scaled))));
        let times = |a: &[Vec<BigInt>], b: &[Vec<BigInt>]| -> Vec<Vec<BigInt>> {
            let entry = |row: &[BigInt], j: usize| row.iter().zip(b).map(|(a, b)| a * &b[j]).sum::<BigInt>() >> BITS;
            a.iter().map(|row| (0..=n).map(|j| entry(row, j)).collect()).collect()
        };
        let mut power = vec![vec![BigInt::zero(); n + 1]; n + 1];
        for term in (1..14).rev() {
            power = times(&small, &power);
            power.iter_mut().flatten().for_each(|entry| *entry /= term);
            (0..=n).for_each(|i| power[i][i] += unit.numer());
        }
        (0..halvings).for_each(|_| power = times(&power, &power));
        let ends = Vec::from_iter(ends.iter().cloned().chain([BigRational::one()]));
        self.states().map(|i| dot(&power[i].iter().cloned().map(BigRational::from).collect(), &ends) / &unit).collect()
    }

    pub fn zeros(&self) -> Values {
        vec![BigRational::zero(); self.rates.len()]
    }
}

pub fn dot(a: &Values, b: &Values) -> BigRational {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
