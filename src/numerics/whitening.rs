//! Lower-triangular affine maps, and the one that gives a cloud of points unit covariance.

use nalgebra::DMatrix;

use super::simd::{LANES, Row, Simd, vectorised};

/// The most coordinates that a point can have.
pub const MAX_DIMENSION: usize = 15;

/// The coordinates of a block of points. Those past the dimension in use mean nothing.
pub type Points = [Row; MAX_DIMENSION];

pub const ORIGIN: Points = [Row::ZERO; MAX_DIMENSION];

/// Coordinates are of order 1. Scaled by this, the rounding error in a constant one stays far below any nugget,
/// and is not fitted.
pub const VARIANCE_FLOOR: f64 = 1e-14;

/// Each variance is raised by this share, so that collinear coordinates stay bounded.
const RIDGE: f64 = 1e-7;

/// `y = L (x − centre)` with L lower triangular: the first k outputs need only the first k inputs.
#[derive(Clone)]
pub struct LowerMap {
    dimension: usize,
    centre: [f64; MAX_DIMENSION],
    lines: [[f64; MAX_DIMENSION]; MAX_DIMENSION],
}

impl LowerMap {
    /// The map under which these points have mean 0 and unit covariance.
    pub fn whitening<'a>(blocks: impl ExactSizeIterator<Item = &'a Points> + Clone, dimension: usize) -> Self {
        let count = (blocks.len() * LANES) as f64;
        let mut centre = [0.0; MAX_DIMENSION];
        let mut covariance = DMatrix::zeros(dimension, dimension);
        vectorised!(|_simd| {
            for i in 0..dimension {
                let mut sum = Row::ZERO;
                for points in blocks.clone() {
                    sum += points[i];
                }
                centre[i] = sum.sum() / count;
                for j in 0..=i {
                    let mut sum = Row::ZERO;
                    for points in blocks.clone() {
                        sum += (points[i] - centre[i]) * (points[j] - centre[j]);
                    }
                    covariance[(i, j)] = sum.sum() / count;
                }
                covariance[(i, i)] = covariance[(i, i)] * (1.0 + RIDGE) + VARIANCE_FLOOR;
            }
        });
        let identity = DMatrix::identity(dimension, dimension);
        // Only non-finite points can fail here, and those surface in the result that they spoil.
        let inverse = covariance.cholesky().and_then(|factor| factor.l().solve_lower_triangular(&identity));
        Self::new(centre, &inverse.unwrap_or(identity))
    }

    fn new(centre: [f64; MAX_DIMENSION], lower: &DMatrix<f64>) -> Self {
        let dimension = lower.nrows();
        let entry = |i, j| if i < dimension && j <= i { lower[(i, j)] } else { 0.0 };
        Self { dimension, centre, lines: std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))) }
    }

    /// This map, followed by a lower-triangular matrix.
    pub fn then(&self, lower: &DMatrix<f64>) -> Self {
        Self::new(self.centre, &(lower * DMatrix::from_fn(self.dimension, self.dimension, |i, j| self.lines[i][j])))
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// What the inputs from `first` on add to one output.
    #[inline(always)]
    pub fn contribution<S: Simd>(&self, simd: S, output: usize, first: usize, inputs: &[Row]) -> Row {
        let mut sum = Row::ZERO;
        for (index, input) in (first..=output).zip(inputs) {
            sum.add_scaled(simd, self.lines[output][index], &(*input - self.centre[index]));
        }
        sum
    }

    /// The points that map to these.
    #[inline(always)]
    pub fn undo<S: Simd>(&self, simd: S, mapped: &Points) -> Points {
        let mut points = ORIGIN;
        for (output, line) in self.lines.iter().enumerate().take(self.dimension) {
            points[output] = (mapped[output] - Row::combination(simd, &line[..output], &points)) * line[output].recip();
        }
        for (row, &centre) in points.iter_mut().zip(&self.centre).take(self.dimension) {
            *row = *row + centre;
        }
        points
    }

    /// Maps a block of points. Coordinates missing from the end count as central.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, points: &[Row], mapped: &mut Points) {
        let given = points.len().min(self.dimension);
        for ((row, point), &centre) in mapped.iter_mut().zip(&points[..given]).zip(&self.centre) {
            *row = *point - centre;
        }
        // From the last output back, each replaces an input that no earlier one needs.
        for output in (0..self.dimension).rev() {
            mapped[output] = Row::combination(simd, &self.lines[output][..given.min(output + 1)], mapped);
        }
    }
}
