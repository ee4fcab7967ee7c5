//! All monomials up to a degree, in several variables.

use super::gram::Columns;
use super::simd::{Row, Simd};

/// The monomials in order of degree, starting with the constant.
pub struct Monomials {
    /// Each monomial after the constant, as an earlier one times a variable.
    products: Vec<(usize, usize)>,
    variables: usize,
}

impl Monomials {
    pub fn new(variables: usize, degree: usize) -> Self {
        let mut products: Vec<(usize, usize)> = Vec::with_capacity(Self::count_for(variables, degree));
        let mut one_degree_less = 0..1;
        for _ in 0..degree {
            for earlier in one_degree_less.clone() {
                let first = if earlier == 0 { 0 } else { products[earlier - 1].1 };
                products.extend((first..variables).map(|variable| (earlier, variable)));
            }
            one_degree_less = one_degree_less.end..products.len() + 1;
        }
        Self { products, variables }
    }

    pub fn count_for(variables: usize, degree: usize) -> usize {
        (1..=degree).fold(1, |count, k| count * (variables + k) / k)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.products.len() + 1
    }

    /// Monomial `index`, from 1 on, is the product of an earlier one and a variable: their indices.
    #[inline(always)]
    pub fn factors(&self, index: usize) -> (usize, usize) {
        self.products[index - 1]
    }

    /// Writes the first `count` monomials, each multiplied by `weight`, to one block of the leading columns.
    #[inline(always)]
    pub fn write_columns(&self, variables: &[Row], weight: &Row, count: usize, columns: &mut Columns, block: usize) {
        *columns.at(0, block) = *weight;
        for (index, &(earlier, variable)) in (1..count).zip(&self.products) {
            *columns.at(index, block) = *columns.at(earlier, block) * variables[variable];
        }
    }

    /// The polynomial with these weights on the leading monomials, which make up whole degrees. A monomial
    /// that has no multiples among them is never formed. `formed` is scratch space.
    #[inline(always)]
    pub fn polynomial<S: Simd>(&self, simd: S, weights: &[f64], variables: &[Row], formed: &mut Vec<Row>) -> Row {
        let mut sum = Row::splat(weights[0]);
        let mut next = 1;
        formed.clear();
        // Each monomial's multiples follow one another, in its last variable and the later ones.
        while next < weights.len() {
            let (earlier, first) = self.factors(next);
            let run = self.variables - first;
            let factor = match earlier {
                0 => Row::splat(1.0),
                _ => formed[self.factors(earlier).0] * variables[first],
            };
            sum += factor * Row::combination(simd, &weights[next..next + run], &variables[first..]);
            formed.push(factor);
            next += run;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_monomial_appears_once_in_order_of_degree() {
        let monomials = Monomials::new(2, 3);
        let variables = [Row::splat(2.0), Row::splat(3.0)];
        let expected = [1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 8.0, 12.0, 18.0, 27.0];
        let mut columns = Columns::default();
        columns.reshape(monomials.count(), 1);
        monomials.write_columns(&variables, &Row::splat(1.0), monomials.count(), &mut columns, 0);
        assert_eq!((0..columns.count()).map(|index| columns.column(index)[0][0]).collect::<Vec<_>>(), expected);
        assert_eq!(Monomials::new(10, 3).count(), Monomials::count_for(10, 3));

        let weights: Vec<f64> = (1..=10).map(f64::from).collect();
        for count in [1, 3, 6, 10] {
            let value = monomials.polynomial(pulp::Scalar::new(), &weights[..count], &variables, &mut Vec::new())[0];
            assert_eq!(value, weights[..count].iter().zip(expected).map(|(weight, term)| weight * term).sum::<f64>());
        }
    }
}
