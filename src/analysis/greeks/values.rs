//! The Greeks of a value.

use super::buckets::Bucket;
use crate::control::Trade;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::Estimate;

/// The bumps for the part of a value that needs no model. It has no noise, and is nearly linear.
const CERTAIN_BUMP: f64 = 1e-5;
const CERTAIN_TIME_BUMP: f64 = 1e-6;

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

    /// Those of the part of the value that needs no model, if today's choice leads to this volume.
    pub fn of_certain(trade: &Trade, volume: f64) -> Result<Self> {
        let none = Bump::default();
        let buckets = Bucket::all(trade);
        let nothing = Self::zeros(trade);
        let is_penalised = !trade.schedule.slice(0).penalties.is_empty();
        if volume == 0.0 && !is_penalised && trade.schedule.nominations.iter().all(|nomination| nomination.base == 0.0)
        {
            return Ok(nothing);
        }
        let slope = |bump: &dyn Fn(f64) -> Bump, size: f64| {
            let change = trade.payoffs(&bump(size))?.certain(volume) - trade.payoffs(&bump(-size))?.certain(volume);
            Ok(change / (2.0 * size))
        };
        // But for a penalty, it is linear in the spot, and a wide bump has the least rounding.
        let spot_bump = if is_penalised { CERTAIN_BUMP } else { 0.5 };
        let of_bucket = |bucket: &Bucket| match bucket.is_price() {
            true => Ok(slope(&|size| bucket.bump(size, none), CERTAIN_BUMP)? / bucket.scale(trade.model)),
            false => Ok(0.0),
        };
        Ok(Self {
            delta: Estimate::exact(slope(&|spot| Bump { spot, ..none }, spot_bump)? / trade.model.spot(0, &none)),
            rho: Estimate::exact(slope(&|rate| Bump { rate, ..none }, CERTAIN_BUMP)?),
            theta: Estimate::exact(slope(&|later| Bump { rewind: -later, ..none }, CERTAIN_TIME_BUMP)?),
            buckets: buckets.iter().map(|bucket| of_bucket(bucket).map(Estimate::exact)).collect::<Result<_>>()?,
            ..nothing
        })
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
