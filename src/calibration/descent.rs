//! One run of Levenberg-Marquardt.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// Of the central differences.
const STEP: f64 = 1e-5;
/// About the most steps of a run.
const STEPS: usize = 200;

/// The best point found for the residuals together with `anchor` times the move from `start`. It stops early where
/// there are no residuals.
pub fn descend(
    start: &DVector<f64>,
    anchor: f64,
    residuals: impl Fn(&DVector<f64>) -> Option<DVector<f64>>,
) -> DVector<f64> {
    let solver = LevenbergMarquardt::new().with_scale_diag(false).with_stepbound(0.5).with_tol(1e-10);
    let descent = Descent { residuals: &residuals, anchor, start, point: start.clone() };
    let point = solver.with_patience(STEPS.div_ceil(start.len() + 1)).minimize(descent).0.point;
    if point.iter().all(|x| x.is_finite()) { point } else { start.clone() }
}

type Residuals<'a> = &'a dyn Fn(&DVector<f64>) -> Option<DVector<f64>>;

struct Descent<'a> {
    residuals: Residuals<'a>,
    anchor: f64,
    start: &'a DVector<f64>,
    point: DVector<f64>,
}

impl Descent<'_> {
    fn residuals_at(&self, point: &DVector<f64>) -> Option<DVector<f64>> {
        let anchoring = Some((point - self.start) * self.anchor).filter(|anchoring| anchoring.norm().is_finite())?;
        Some(DVector::from_vec((self.residuals)(point)?.iter().chain(&anchoring).copied().collect()))
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Descent<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, point: &DVector<f64>) {
        self.point.copy_from(point);
    }

    fn params(&self) -> DVector<f64> {
        self.point.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        self.residuals_at(&self.point)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let column = |index: usize| {
            let moved = |step: f64| {
                let mut point = self.point.clone();
                point[index] += step;
                self.residuals_at(&point)
            };
            Some((moved(STEP)? - moved(-STEP)?) / (2.0 * STEP))
        };
        Some(DMatrix::from_columns(&(0..self.point.len()).map(column).collect::<Option<Vec<_>>>()?))
    }
}
