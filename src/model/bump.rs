//! A small move of a model's inputs.

/// A move of the market, for a Greek. The default is no move.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Bump {
    /// The asset whose spot or pillar moves.
    pub asset: usize,
    /// The spot and every forward, each plus the shift, rise by this share.
    pub spot: f64,
    /// Added to every zero rate.
    pub rate: f64,
    /// Added to every volatility.
    pub volatility: f64,
    /// Added to one factor's volatility.
    pub factor: (usize, f64),
    /// The share by which every correlation shrinks.
    pub decorrelation: f64,
    /// Added to one correlation after that.
    pub correlation: ([usize; 2], f64),
    /// The valuation instant moves back by this many years, with the spot unchanged.
    pub rewind: f64,
    /// Whether the steps up to the first fixing lengthen to fill that time. If not, only the curves move.
    pub stretch: bool,
    /// The first factor jumps by this much today, and each forward's logarithm by what mean reversion leaves of it.
    pub shock: f64,
    /// Each forward's logarithm falls by this much, times the square of that share.
    pub convexity: f64,
    /// The logarithm of this forward-curve pillar rises by this much.
    pub pillar: Option<(usize, f64)>,
}

impl Bump {
    /// Whether the bump changes the process, and not only the curves.
    pub fn moves_dynamics(&self) -> bool {
        self.volatility != 0.0
            || self.stretch
            || self.factor.1 != 0.0
            || self.decorrelation != 0.0
            || self.correlation.1 != 0.0
    }

    pub(super) fn volatility_of(&self, factor: usize) -> f64 {
        self.volatility + if self.factor.0 == factor { self.factor.1 } else { 0.0 }
    }

    pub(super) fn correlation_of(&self, [one, other]: [usize; 2], quoted: f64) -> f64 {
        let moved = if [[one, other], [other, one]].contains(&self.correlation.0) { self.correlation.1 } else { 0.0 };
        if one == other { 1.0 } else { quoted * (1.0 - self.decorrelation) + moved }
    }
}
