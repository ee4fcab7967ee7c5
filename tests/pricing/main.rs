//! Prices, bounds and Greeks against what is independent: closed forms, brute force and published figures.

mod bounds;
mod chain;
mod gpr_ghq;
mod greeks;
mod live_trades;
mod longstaff_schwartz;
mod oracle;
mod published;
mod stochastic_volatility;
mod support;
