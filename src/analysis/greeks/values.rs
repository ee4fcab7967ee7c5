//! The Greeks of a value.

use super::buckets::Bucket;
use crate::control::Trade;
use crate::numerics::statistics::Estimate;

#[derive(Clone, Debug, PartialEq)]
pub struct Greeks {
    pub delta: Estimate,
    pub gamma: Estimate,
    pub vega: Estimate,
    pub rho: Estimate,
    pub theta: Estimate,
    /// The slope in each of [`Bucket::all`].
    pub buckets: Vec<Estimate>,
    /// The mean volume taken at each step. Today's is not among them, and stands as 0.
    pub volumes: Vec<Estimate>,
}

impl Greeks {
    pub fn zeros(trade: &Trade) -> Self {
        let zero = Estimate::exact(0.0);
        let buckets = vec![zero; Bucket::all(trade).len()];
        let volumes = vec![zero; trade.schedule.times.len()];
        Self { delta: zero, gamma: zero, vega: zero, rho: zero, theta: zero, buckets, volumes }
    }

    /// The slope in each of [`Bucket::moved`].
    pub fn slopes(&self, trade: &Trade) -> Vec<Estimate> {
        let mut numbered = self.buckets.iter();
        let slope = |bucket| match bucket {
            Bucket::Asset(0) => self.delta,
            Bucket::Rate => self.rho,
            Bucket::Volatility => self.vega,
            _ => *numbered.next().expect("the numbered buckets come in order"),
        };
        Bucket::moved(trade).into_iter().map(slope).collect()
    }

    /// The other way round.
    pub fn set_slopes(&mut self, slopes: &[(Bucket, Estimate)]) {
        self.buckets.clear();
        for &(bucket, slope) in slopes {
            match bucket {
                Bucket::Asset(0) => self.delta = slope,
                Bucket::Rate => self.rho = slope,
                Bucket::Volatility => self.vega = slope,
                _ => self.buckets.push(slope),
            }
            if let Bucket::Factor(_) = bucket {
                self.vega = Estimate { mean: self.vega.mean + slope.mean, ..self.vega.with_added_error(slope.error) };
            }
        }
    }

    pub fn each(&self) -> [Estimate; 5] {
        [self.delta, self.gamma, self.vega, self.rho, self.theta]
    }

    pub fn each_mut(&mut self) -> [&mut Estimate; 5] {
        [&mut self.delta, &mut self.gamma, &mut self.vega, &mut self.rho, &mut self.theta]
    }

    /// Adds Greeks that have no error.
    pub fn add(&mut self, certain: &Self) {
        self.each_mut().into_iter().zip(certain.each()).for_each(|(greek, certain)| greek.mean += certain.mean);
        self.buckets.iter_mut().zip(&certain.buckets).for_each(|(slope, certain)| slope.mean += certain.mean);
    }
}
