//! Uses every public item that release 2's crate added. It prints what `every_function.c` does.

#[path = "../support.rs"]
mod support;

use mavopt::Figure::*;
use mavopt::{Average, Calibration, Contract, Figure, Fit, FittedParameter, Model, Parameter, Pricer, Result};
use mavopt::{RoughBergomi, Series, Standing, Valuation};
use support::{print_all, print_figures};

const GAS: u32 = 0;
const OIL: u32 = 1;
const SPIKE: u32 = 0;
const CRUDE: u32 = 1;

fn print_estimate(trade: &str, valuation: &Valuation, label: &str, figure: Figure) -> Result<()> {
    print_figures(trade, valuation, &[(label, figure)])?;
    println!("{trade}: {label} error = {:.6}", valuation.error_of(figure)?);
    Ok(())
}

fn gas_and_oil() -> Result<Model> {
    let pillars = [0.04, 0.1];
    let mut model = Model::commodity(31.0, 0.04, 5.0)?;
    model.add_asset(80.0, 0.0)?;
    model.add_factor(GAS, 12.0, 1.1)?;
    model.add_factor(OIL, 0.25, 0.3)?;
    model.set_correlation(SPIKE, CRUDE, 0.3)?;
    model.set_asset_forward_curve(OIL, &pillars, &[79.5, 78.0])?;
    model.set_factor_volatility_curve(SPIKE, &pillars, &[1.2, 0.9])?;
    model.set_factor_loadings(SPIKE, &pillars, &[1.0, 1.2])?;
    Ok(model)
}

/// Six deliveries from today. The last three are struck on a forward of oil.
fn swing_on_oil() -> Result<Contract> {
    let times = [0.0, 0.02, 0.04, 0.06, 0.08, 0.1];
    let mut contract = Contract::swing(&times)?;
    contract.set_volumes(&[1.0], &[3.0])?;
    contract.set_strikes(&[28.0, 30.0, 30.0, 1.0, 1.0, 1.0])?;
    contract.set_payment_times(&[0.05, 0.05, 0.05, 0.12, 0.12, 0.12])?;
    let mut oil = Average::new(OIL, &times[..3])?;
    oil.set_past_fixings(&[81.0, 82.0])?;
    oil.set_forward(&[0.1])?;
    contract.add_average(&oil, 0.36, 3, 3)?;
    contract.add_total(0, 6, 14.0, 18.0, 4.0)?;
    contract.add_total(0, 3, f64::NEG_INFINITY, 8.0, 0.0)?;
    contract.set_shortfall_penalty(0, 0.5, 0.1)?;
    contract.set_excess_penalty(0, 4.0, 0.0)?;
    Ok(contract)
}

fn swing() -> Result<()> {
    let valuation = Pricer::gpr_ghq().greeks(&gas_and_oil()?, &swing_on_oil()?)?;
    print_estimate("swing", &valuation, "price", Price)?;
    print_estimate("swing", &valuation, "delta", Delta)?;
    let figures = [("intrinsic value", IntrinsicValue), ("volume today", VolumeToday), ("trigger price", TriggerPrice)];
    print_figures("swing", &valuation, &figures)?;
    println!("swing: design points = {}", valuation.get(DesignPoints)?);
    print_all("swing: expected volume", valuation.series(Series::ExpectedVolume)?);
    print_all("swing: asset delta", valuation.series(Series::AssetDelta)?);
    print_all("swing: factor vega", valuation.series(Series::FactorVega)?);
    print_all("swing: oil delta", &[valuation.asset_delta(OIL)?]);
    print_all("swing: spike vega", &[valuation.factor_vega(SPIKE)?]);
    print_all("swing: correlation risk", &[valuation.correlation_sensitivity(SPIKE, CRUDE)?]);
    print_all("swing: pillar delta", valuation.asset_pillar_deltas(OIL)?);
    Ok(())
}

fn two_rights_on_oil() -> Result<()> {
    let mut contract = Contract::uniform(0.1, 10, 4)?;
    contract.set_payoff(1.0, -0.36, 0.0)?;
    contract.set_rights(2)?;
    contract.set_window_asset(OIL)?;
    print_estimate("two rights", &Pricer::gpr_ghq().price(&gas_and_oil()?, &contract)?, "price", Price)
}

fn continuous_rough_bergomi() -> Result<()> {
    let rough = RoughBergomi { forward_variance: 0.09, hurst: 0.07, vol_of_vol: 1.9, correlation: -0.9 };
    let (model, contract) = (Model::rough_bergomi(100.0, 0.05, 0.01, rough)?, Contract::uniform(0.08, 20, 10)?);
    print_figures("continuous", &Pricer::gpr_ghq().price(&model, &contract)?, &[("rough price", Price)])
}

fn print_parameter(&FittedParameter { parameter, value, uncertainty, standing, .. }: &FittedParameter) {
    let (kind, factor, other) = match parameter {
        Parameter::Volatility(factor) => ("Volatility", factor, factor),
        Parameter::VolatilityScale(factor) => ("VolatilityScale", factor, factor),
        Parameter::MeanReversion(factor) => ("MeanReversion", factor, factor),
        Parameter::Correlation(factor, other) => ("Correlation", factor, other),
        _ => panic!("{parameter} is of a new kind"),
    };
    // Standing is exhaustive, so a new variant would break a caller's match.
    let standing = match standing {
        Standing::Held => "Held",
        Standing::Pinned => "Pinned",
        Standing::Loose => "Loose",
    };
    println!("{kind} of {factor} and {other}, {standing}: parameter = {value:.6}");
    print_all("fit: uncertainty", &[uncertainty]);
}

/// The fast factor of two is fitted.
fn calibration() -> Result<()> {
    let expiries = [0.1, 0.3, 1.0];
    let mut start = Model::commodity(30.0, 0.04, 0.0)?;
    start.add_factor(GAS, 3.0, 0.5)?;
    start.add_factor(GAS, 0.0, 0.3)?;
    let mut quotes = Calibration::new(GAS)?;
    for (expiry, volatility) in expiries.into_iter().zip([0.7, 0.55, 0.42]) {
        quotes.add_quote(expiry, 30.0, &[expiry + 0.01, expiry + 0.03], volatility, 0.005)?;
    }
    quotes.hold(Parameter::Volatility(1))?;
    quotes.hold(Parameter::MeanReversion(1))?;
    quotes.hold(Parameter::Correlation(0, 1))?;
    print_all("start: implied volatility", &[start.implied_volatility(GAS, 0.1, 32.0, &expiries)?]);

    let fit: Fit = quotes.fit(&start)?;
    assert!(fit.converged());
    fit.parameters().iter().for_each(print_parameter);
    print_all("fit: miss", fit.misses());
    print_all("fit: implied volatility", &[fit.model().implied_volatility(GAS, 0.1, 32.0, &expiries)?]);
    Ok(())
}

fn main() -> Result<()> {
    swing()?;
    two_rights_on_oil()?;
    continuous_rough_bergomi()?;
    calibration()
}
