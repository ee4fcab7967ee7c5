//! All monomials up to a degree, in several variables.

use super::gram::Columns;
use super::simd::Row;

/// The monomials in order of degree, starting with the constant.
pub struct Monomials {
    /// Each monomial after the constant, as an earlier one times a variable.
    products: Vec<(usize, usize)>,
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
        Self { products }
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

    /// Writes as many monomials as `values` holds.
    #[inline(always)]
    pub fn evaluate(&self, variables: &[Row], values: &mut [Row]) {
        values[0] = Row::splat(1.0);
        for (index, &(earlier, variable)) in (1..values.len()).zip(&self.products) {
            values[index] = values[earlier] * variables[variable];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_monomial_appears_once_in_order_of_degree() {
        let monomials = Monomials::new(2, 3);
        let mut values = vec![Row::ZERO; monomials.count()];
        monomials.evaluate(&[Row::splat(2.0), Row::splat(3.0)], &mut values);
        let values: Vec<f64> = values.iter().map(|row| row[0]).collect();
        assert_eq!(values, [1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 8.0, 12.0, 18.0, 27.0]);
        assert_eq!(Monomials::new(10, 3).count(), Monomials::count_for(10, 3));
    }
}
