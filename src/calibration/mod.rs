//! Implied volatilities, and the fit of one asset's factors to quotes of them.

mod basket;
mod black;
mod coordinates;
mod correlations;
mod descent;
mod fit;
mod implied;
mod line;
mod parameter;
mod search;
mod sparse_grid;
mod surface;
mod uncertainty;

pub use fit::{Fit, FittedParameter, Standing};
pub use parameter::Parameter;

use crate::error::{Result, check, check_count, fail};
use crate::limits::MAX_ASSETS;
use crate::model::{Factors, MAX_FACTORS, MAX_VOLATILITY, Model};
use crate::runtime::memory::probe;
use coordinates::Coordinates;
use implied::{Strip, Terms};
use search::Search;
use surface::{Quote, Surface};

const MAX_QUOTES: u64 = 2000;
/// Over all quotes.
const MAX_DELIVERIES: u64 = 100_000;
/// The share of its size that a pinned parameter's uncertainty is within.
const PINNED: f64 = 0.25;

/// Quoted implied volatilities of one asset, and the parameters to hold while the others are fitted to them.
///
/// ```
/// use mavopt::{Calibration, Model, Parameter};
///
/// let mut calibration = Calibration::new(0)?;
/// calibration.add_quote(0.5, 100.0, &[0.5], 0.25, 0.001)?;
/// calibration.hold(Parameter::MeanReversion(0))?;
/// let fit = calibration.fit(&Model::clewlow_strickland(100.0, 0.05, 2.0, 0.3)?)?;
/// assert!((fit.model().implied_volatility(0, 0.5, 100.0, &[0.5])? - 0.25).abs() < 1e-8);
/// # Ok::<(), mavopt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Calibration {
    asset: u32,
    quotes: Vec<Quote>,
    held: Vec<Parameter>,
}

impl Calibration {
    /// A calibration of this asset's factors, with no quote yet and nothing held.
    pub fn new(asset: u32) -> Result<Self> {
        if asset as usize >= MAX_ASSETS {
            fail!(InvalidArgument, "asset is {asset}; it must be below {MAX_ASSETS}");
        }
        Ok(Self { asset, quotes: Vec::new(), held: Vec::new() })
    }

    /// Adds a quote of [`Model::implied_volatility`]. `uncertainty` is how far it may be off, such as half its bid-ask
    /// spread. The fit minimises the sum of the squares of miss / uncertainty.
    pub fn add_quote(
        &mut self,
        expiry: f64,
        strike: f64,
        delivery_times: &[f64],
        volatility: f64,
        uncertainty: f64,
    ) -> Result<()> {
        let quote = Quote {
            terms: Terms::new(expiry, strike, delivery_times)?,
            volatility: check("volatility", volatility, 0.0..=MAX_VOLATILITY)?,
            uncertainty: check("uncertainty", uncertainty, 1e-6..=MAX_VOLATILITY)?,
        };
        let deliveries: usize = self.quotes.iter().chain([&quote]).map(|quote| quote.terms.deliveries()).sum();
        check_count("the count of quotes", self.quotes.len() as u64 + 1, 1..=MAX_QUOTES)?;
        check_count("the count of delivery_times over all quotes", deliveries as u64, 1..=MAX_DELIVERIES)?;
        self.quotes.push(quote);
        Ok(())
    }

    /// Keeps a parameter at the model's value. Either name for a factor's volatility holds it, curve or not.
    pub fn hold(&mut self, parameter: Parameter) -> Result<()> {
        let [factor, other] = parameter.factors();
        for (name, number) in [("factor", factor), ("other", other)] {
            if number as usize >= MAX_FACTORS {
                fail!(InvalidArgument, "{name} is {number}; it must be below {MAX_FACTORS}");
            }
        }
        if parameter == Parameter::Correlation(factor, factor) {
            fail!(InvalidArgument, "factor and other are both {factor}; a correlation needs two factors");
        }
        if !self.held.contains(&parameter.canonical()) {
            self.held.push(parameter.canonical());
        }
        Ok(())
    }

    /// Fits the parameters that are not held, starting from the model's. Black-Scholes keeps its mean reversion of 0.
    pub fn fit(&self, model: &Model) -> Result<Fit> {
        let (start, asset) = (model.quoted_factors()?, model.asset_number(self.asset)?);
        let all = self.parameters(start, asset)?;
        let is_free = |parameter: &Parameter| {
            let is_built_in =
                matches!(parameter, Parameter::MeanReversion(_)) && model.black_scholes_volatility().is_some();
            !is_built_in && !self.held.contains(&parameter.canonical())
        };
        let free: Vec<Parameter> = all.iter().copied().filter(is_free).collect();
        probe(3 * model.copy_bytes() + self.quotes.iter().map(|quote| 4096 + quote.terms.bytes()).sum::<u64>())?;
        let strips =
            self.quotes.iter().enumerate().map(|(index, quote)| {
                Strip::new(model, asset, &quote.terms, format_args!("the strike of quote {index}"))
            });
        let surface = Surface::new(&self.quotes, strips.collect::<Result<_>>()?);

        let (mut values, mut uncertainties, mut converged) = (Vec::new(), Vec::new(), true);
        if !free.is_empty() {
            let coordinates = Coordinates::new(start, &free);
            let found = Search::new(&surface, &coordinates).run();
            (values, converged) = (coordinates.values(&found.point), found.converged);
            uncertainties = uncertainty::uncertainties(&surface, start, &free, &values);
        }
        let factors = parameter::with_values(start, &free, &values);
        if factors.check().is_err() || values.iter().chain(&uncertainties).any(|number| !number.is_finite()) {
            fail!(Numerical, "the search found no valid model; start from other values, or hold more of them");
        }
        let report = |parameter: Parameter| {
            let Some(index) = free.iter().position(|&free| free == parameter) else {
                let value = parameter.value_in(start);
                return FittedParameter { parameter, value, uncertainty: 0.0, standing: Standing::Held };
            };
            let (value, uncertainty) = (values[index], uncertainties[index]);
            let standing =
                if uncertainty <= PINNED * parameter.size(value) { Standing::Pinned } else { Standing::Loose };
            FittedParameter { parameter, value, uncertainty, standing }
        };
        let (misses, parameters) = (surface.misses(&factors)?, all.into_iter().map(report).collect());
        Ok(Fit { model: model.with_factors(factors), parameters, misses, converged })
    }

    /// The asset's parameters, once it is clear that there is something to fit and that the held ones are among them.
    fn parameters(&self, factors: &Factors, asset: usize) -> Result<Vec<Parameter>> {
        let all = Parameter::of_asset(factors, asset);
        if all.is_empty() {
            fail!(InvalidArgument, "asset is {asset}, which has no factor to fit; use mavopt_model_add_factor");
        }
        if self.quotes.is_empty() {
            fail!(InvalidArgument, "the count of quotes is 0; use mavopt_calibration_add_quote");
        }
        if let Some(stray) = self.held.iter().find(|&&held| all.iter().all(|own| own.canonical() != held)) {
            let own = factors.of_asset(asset);
            fail!(InvalidArgument, "{stray} is held, but the factors of asset {asset} are {own:?}");
        }
        Ok(all)
    }
}
