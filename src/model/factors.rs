//! The parameters of the lognormal models: Black-Scholes, Clewlow-Strickland and the commodity model.

use nalgebra::DMatrix;

use super::bump::Bump;
use super::process::decayed_time;
use super::ranges::{MAX_MEAN_REVERSION, MAX_VOLATILITY};
use crate::error::{Result, check, fail};
use crate::market::StepCurve;

pub const MAX_FACTORS: usize = 8;

/// It adds `volatility(t)·loading(T)·exp(−mean_reversion·(T − t)) dW` to the return of its asset's forward for T.
#[derive(Clone, Debug)]
pub struct Factor {
    pub asset: usize,
    pub mean_reversion: f64,
    pub volatility: StepCurve,
    pub loading: StepCurve,
}

impl Factor {
    pub fn new(asset: usize, mean_reversion: f64, volatility: f64) -> Result<Self> {
        Ok(Self {
            asset,
            mean_reversion: check("mean_reversion", mean_reversion, 0.0..=MAX_MEAN_REVERSION)?,
            volatility: StepCurve::flat(check("volatility", volatility, 0.0..=MAX_VOLATILITY)?),
            loading: StepCurve::flat(1.0),
        })
    }

    pub fn bytes(&self) -> usize {
        16 * (self.volatility.values().len() + self.loading.values().len())
    }

    /// How the logarithm of its asset's forward for `delivery` moves with the factor at `time`.
    pub fn reach(&self, time: f64, delivery: f64) -> f64 {
        self.loading.at(delivery) * libm::exp(-self.mean_reversion * (delivery - time))
    }
}

#[derive(Clone, Debug)]
pub struct Factors {
    pub list: Vec<Factor>,
    /// Between their Brownian motions.
    pub correlations: Box<[[f64; MAX_FACTORS]; MAX_FACTORS]>,
}

impl Factors {
    pub fn new(list: Vec<Factor>) -> Self {
        Self { list, correlations: Box::new(std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)))) }
    }

    /// The factors of the assets that have a bit in `assets`. The first is asset 0's, or None if it has none.
    pub fn in_use(&self, assets: u32) -> Vec<Option<usize>> {
        let lead = self.list.iter().position(|factor| factor.asset == 0);
        let used =
            (0..self.list.len()).filter(|&factor| Some(factor) != lead && assets >> self.list[factor].asset & 1 == 1);
        std::iter::once(lead).chain(used.map(Some)).collect()
    }

    /// The covariance at `end` of what two factors gain from `start` on.
    pub fn covariance(&self, [one, other]: [usize; 2], start: f64, end: f64, bump: &Bump) -> f64 {
        let first = &self.list[one];
        let second = &self.list[other];
        let rate = first.mean_reversion + second.mean_reversion;
        let shifts = [one, other].map(|factor| bump.volatility_of(factor));
        let pieces = first.volatility.pieces(start, end).flat_map(|(from, to, volatility)| {
            second.volatility.pieces(from, to).map(move |(from, to, paired)| {
                (volatility + shifts[0])
                    * (paired + shifts[1])
                    * libm::exp(-rate * (end - to))
                    * decayed_time(rate, to - from)
            })
        });
        bump.correlation_of([one, other], self.correlations[one][other]) * pieces.sum::<f64>()
    }

    /// The least eigenvalue of the correlations among the first `count` factors.
    pub fn least_eigenvalue(&self, count: usize) -> f64 {
        if count < 2 {
            1.0
        } else {
            DMatrix::from_fn(count, count, |i, j| self.correlations[i][j]).symmetric_eigenvalues().min()
        }
    }

    /// Refuses correlations that no Brownian motions have.
    pub fn check(&self) -> Result<()> {
        let mut least = (3..=self.list.len()).map(|count| (count - 1, self.least_eigenvalue(count)));
        if let Some((last, eigenvalue)) = least.find(|&(_, eigenvalue)| eigenvalue < -1e-9) {
            fail!(
                InvalidArgument,
                "the correlations of factors 0 to {last} are not positive semi-definite: their least eigenvalue is \
                 {eigenvalue:.3e}, and it must be 0 or more"
            );
        }
        Ok(())
    }
}
