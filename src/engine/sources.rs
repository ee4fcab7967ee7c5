//! The sources of error that only a new fit can reduce.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ErrorSource {
    /// Too few design points, kernels or features.
    Regression,
    Quadrature,
    /// A thinned grid of volumes.
    VolumeGrid,
    /// Steps that stand for continuous time.
    TimeStep,
}

impl ErrorSource {
    pub const ALL: [Self; 4] = [Self::Regression, Self::Quadrature, Self::VolumeGrid, Self::TimeStep];
}

/// How often each source has been refined.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Refinements {
    pub regression: u32,
    pub quadrature: u32,
    pub volume_grid: u32,
    pub time_step: u32,
}

impl Refinements {
    pub fn and(mut self, source: ErrorSource) -> Self {
        *match source {
            ErrorSource::Regression => &mut self.regression,
            ErrorSource::Quadrature => &mut self.quadrature,
            ErrorSource::VolumeGrid => &mut self.volume_grid,
            ErrorSource::TimeStep => &mut self.time_step,
        } += 1;
        self
    }

    pub fn count(self) -> u32 {
        self.regression + self.quadrature + self.volume_grid + self.time_step
    }
}

/// The root mean square, over paths, of each part of a path's Bellman residuals.
#[derive(Clone, Copy, Debug, Default)]
pub struct ResidualSizes {
    pub regression: f64,
    pub quadrature: f64,
    pub volume_grid: f64,
}

impl ResidualSizes {
    fn of(self, source: ErrorSource) -> f64 {
        match source {
            ErrorSource::Regression => self.regression,
            ErrorSource::Quadrature => self.quadrature,
            ErrorSource::VolumeGrid => self.volume_grid,
            ErrorSource::TimeStep => 0.0,
        }
    }

    /// A source's share of the squares.
    pub fn share_of(self, source: ErrorSource) -> f64 {
        let squares: f64 = ErrorSource::ALL.iter().map(|&source| self.of(source).powi(2)).sum();
        self.of(source).powi(2) / squares.max(f64::MIN_POSITIVE)
    }

    /// A source's part, over the largest. Where the residuals have overflowed, every source is to blame.
    pub fn relative(self, source: ErrorSource) -> f64 {
        if !(self.regression + self.quadrature + self.volume_grid).is_finite() {
            return 1.0;
        }
        self.of(source) / ErrorSource::ALL.iter().map(|&source| self.of(source)).fold(f64::MIN_POSITIVE, f64::max)
    }
}
