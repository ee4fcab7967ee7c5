//! The accuracy that the defaults promise, on a spot of 100.

use mavopt::{Contract, Figure, GreekSet, Model, Pricer};

pub const FIGURES: [Figure; 6] =
    [Figure::Price, Figure::Delta, Figure::Gamma, Figure::Vega, Figure::Rho, Figure::Theta];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    OneFactor,
    Heston,
    Rough,
}

impl Class {
    /// Each of [`FIGURES`] with its error. Theta's allowance here is that of the other slopes, so GPR-GHQ is asked for it
    /// at a third of the default accuracy.
    pub fn figures(self, pricer: &Pricer, model: &Model, contract: &Contract) -> [[f64; 2]; 6] {
        let mut finer = pricer.clone();
        let has_aim = finer.set_accuracy([0.001, 0.003, 0.02][self as usize] / 3.0).is_ok();
        finer.set_greeks(GreekSet::THETA);
        let mut others = pricer.clone();
        others.set_greeks(if has_aim { GreekSet::FIRST_ORDER | GreekSet::GAMMA } else { GreekSet::ALL });
        let others = others.greeks(model, contract).unwrap();
        let theta = if has_aim { finer.greeks(model, contract).unwrap() } else { others.clone() };
        FIGURES.map(|figure| {
            let valuation = if figure == Figure::Theta { &theta } else { &others };
            [valuation.get(figure).unwrap(), valuation.error_of(figure).unwrap()]
        })
    }

    pub fn allowance(self, figure: Figure, value: f64, price: f64, life: f64) -> f64 {
        let (shares, least) = match figure {
            Figure::Price => ([0.001, 0.003, 0.02], 2e-4),
            Figure::Delta => ([0.01, 0.02, 0.05], 1e-4),
            Figure::Gamma => ([0.03, 0.05, 0.1], 2e-5),
            _ => ([0.01, 0.02, 0.05], 0.01),
        };
        let least = least * if self == Self::OneFactor { 1.0 } else { 10.0 };
        let of_carry = if figure == Figure::Theta { 0.002 * price / life } else { 0.0 };
        (shares[self as usize] * value.abs()).max(least).max(of_carry)
    }
}
