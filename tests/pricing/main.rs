//! Prices, bounds and Greeks against what is independent: closed forms, brute force and published figures.

mod allowance;
mod bounds;
mod calibration;
mod chain;
mod commodity;
mod draws;
mod errors;
mod gpr_ghq;
mod greeks;
mod hard_cases;
mod implied;
mod live_trades;
mod longstaff_schwartz;
mod oracle;
mod pillars;
mod properties;
mod published;
mod random_swing;
mod stochastic_volatility;
mod support;
mod sweep;
mod swing;
mod swing_cases;
mod swing_oracle;
mod swing_sweep;
mod window_sweep;
