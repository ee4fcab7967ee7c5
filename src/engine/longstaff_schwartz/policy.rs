//! The fitted policy.

use super::records::Amounts;
use crate::engine::features::{Features, History};
use crate::numerics::gram::Columns;
use crate::numerics::polynomial::Monomials;
use crate::numerics::products::combine_each;
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::numerics::whitening::{LowerMap, ORIGIN, Points};
use crate::simulation::{Evaluator, PathBlock, Policy, Position};

/// What a right is taken to be worth where nothing says that it should be used.
const NEVER_EXERCISE: f64 = 1e100;

/// The regressions at one step that has a nomination. They predict each of its values over the price.
pub struct Regression {
    pub step: usize,
    pub features: Features,
    pub whitening: LowerMap,
    pub monomials: Monomials,
    /// For each value: the weights of the leading monomials, then that of the margin over the price. There are none if
    /// no path was in the money, and then the policy holds on.
    pub weights: Vec<Vec<f64>>,
}

pub struct Scratch {
    history: History,
    points: Points,
    /// The variables of the polynomial.
    pub white: Points,
    /// Those of the records that were last unpacked.
    pub amounts: Amounts,
    monomials: Vec<Row>,
    basis: Columns,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            history: History::default(),
            points: ORIGIN,
            white: ORIGIN,
            amounts: Amounts { margin: Row::ZERO, spot_over_forward: Row::ZERO },
            monomials: Vec::new(),
            basis: Columns::default(),
        }
    }
}

impl Regression {
    /// Puts a block's variables in `scratch.white`.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, simd: S, block: &PathBlock, spot_over_forward: &Row, scratch: &mut Scratch) {
        self.features.locate(simd, block, spot_over_forward, &mut scratch.history, &mut scratch.points);
        self.whitening.apply(simd, &scratch.points, &mut scratch.white);
    }

    /// Writes each value for paths at `scratch.white`, to the leading rows.
    #[inline(always)]
    pub fn write_values<S: Simd>(
        &self,
        simd: S,
        spot_over_forward: &Row,
        margin: &Row,
        values: &mut [Row],
        scratch: &mut Scratch,
    ) {
        match &self.weights[..] {
            [] => values[0] = Row::splat(NEVER_EXERCISE),
            [only] => {
                let (weights, of_margin) = only.split_at(only.len() - 1);
                values[0] = self.monomials.polynomial(simd, weights, &scratch.white, &mut scratch.monomials)
                    * *spot_over_forward
                    + *margin * of_margin[0];
            }
            sets => combine_each(simd, sets, self.basis(spot_over_forward, margin, scratch), values, 1),
        }
    }

    /// What a set of weights multiplies.
    #[inline(always)]
    fn basis<'a>(&self, spot_over_forward: &Row, margin: &Row, scratch: &'a mut Scratch) -> &'a [Row] {
        let count = self.weights[0].len() - 1;
        scratch.basis.reshape(count + 1, 1);
        self.monomials.write_columns(&scratch.white, spot_over_forward, count, &mut scratch.basis, 0);
        *scratch.basis.at(count, 0) = *margin;
        scratch.basis.rows()
    }
}

/// A regression for each step that has a nomination, in order.
pub struct Polynomials(pub Vec<Regression>);

impl Polynomials {
    pub fn never_exercise_early(&mut self) {
        self.0.iter_mut().for_each(|regression| regression.weights.clear());
    }
}

impl Policy for Polynomials {
    fn evaluator(&self) -> Evaluator<'_> {
        let mut scratch = Box::<Scratch>::default();
        Box::new(move |position, values| {
            let Position { block, step, slice, margin, spot_over_forward, knots, .. } = *position;
            let regression = &self.0[self.0.partition_point(|regression| regression.step < step)];
            vectorised!(|simd| {
                regression.locate(simd, block, spot_over_forward, &mut scratch);
                if knots.differ_by_path(slice) && !regression.weights.is_empty() {
                    let basis = regression.basis(spot_over_forward, margin, &mut scratch);
                    knots.evaluate(simd, slice, &regression.weights, basis, values);
                } else {
                    regression.write_values(simd, spot_over_forward, margin, values, &mut scratch);
                }
            });
        })
    }
}
