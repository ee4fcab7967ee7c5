//! One asset's spot and forward curve.

use super::ranges::PRICES;
use crate::error::{Result, Short, check, check_each, fail};
use crate::limits::MAX_AMOUNT;
use crate::market::LogLinearCurve;

/// Its spot and its curve hold prices plus the shift.
#[derive(Clone, Debug)]
pub struct Asset {
    pub(super) spot: f64,
    pub(super) shift: f64,
    pub(super) curve: Option<LogLinearCurve>,
}

impl Asset {
    pub fn shifted(spot: f64, shift: f64) -> Result<Self> {
        check("shift", shift, -MAX_AMOUNT..=MAX_AMOUNT)?;
        check("spot", spot, -MAX_AMOUNT..=MAX_AMOUNT)?;
        Ok(Self { spot: lifted("spot", spot, shift)?, shift, curve: None })
    }

    pub fn set_spot(&mut self, spot: f64) -> Result<()> {
        check("spot", spot, if self.shift == 0.0 { PRICES } else { -MAX_AMOUNT..=MAX_AMOUNT })?;
        self.spot = lifted("spot", spot, self.shift)?;
        if let Some(curve) = &mut self.curve {
            curve.set_today(self.spot);
        }
        Ok(())
    }

    pub fn set_curve(&mut self, times: &[f64], forwards: &[f64]) -> Result<()> {
        check_each("forwards", forwards, if self.shift == 0.0 { PRICES } else { -MAX_AMOUNT..=MAX_AMOUNT })?;
        let lift = |(index, &forward)| lifted(format_args!("forwards[{index}]"), forward, self.shift);
        let forwards = forwards.iter().enumerate().map(lift).collect::<Result<Vec<_>>>()?;
        self.curve = Some(LogLinearCurve::new(self.spot, times, "forwards", &forwards, 0.0..=f64::MAX)?);
        Ok(())
    }
}

fn lifted(name: impl std::fmt::Display, price: f64, shift: f64) -> Result<f64> {
    if price + shift < *PRICES.start() {
        let price = Short(price);
        let floor = Short(0.0 - shift);
        let shift = Short(shift);
        fail!(InvalidArgument, "{name} is {price}; with a shift of {shift} it must be above {floor}");
    }
    Ok(price + shift)
}
