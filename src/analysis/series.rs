//! Reading a valuation's runs of numbers: its risks by bucket, its volumes and its scenarios.

use super::figures::{Figure, Series};
use super::greeks::Risks;
use super::valuation::Valuation;
use crate::error::{Error, Result, fail};
use crate::numerics::statistics::Estimate;

/// Some numbers, and the error of each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Estimates {
    pub means: Vec<f64>,
    pub errors: Vec<f64>,
}

impl Estimates {
    pub fn zeros(count: usize) -> Self {
        Self { means: vec![0.0; count], errors: vec![0.0; count] }
    }

    pub fn set(&mut self, index: usize, estimate: Estimate) {
        self.means[index] = estimate.mean;
        self.errors[index] = estimate.error;
    }

    pub fn is_finite(&self) -> bool {
        self.means.iter().chain(&self.errors).all(|number| number.is_finite())
    }
}

impl FromIterator<Estimate> for Estimates {
    fn from_iter<I: IntoIterator<Item = Estimate>>(estimates: I) -> Self {
        let (means, errors) = estimates.into_iter().map(|estimate| (estimate.mean, estimate.error)).unzip();
        Self { means, errors }
    }
}

/// Each scenario's change. One that failed holds 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Changes {
    changes: Estimates,
    /// In order of their scenarios' numbers.
    failures: Vec<(usize, Error)>,
}

impl Changes {
    pub fn new(outcomes: Vec<Result<Estimate>>) -> Self {
        let mut changes = Estimates::zeros(outcomes.len());
        let mut failures = Vec::new();
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(change) => changes.set(index, change),
                Err(error) => failures.push((index, error)),
            }
        }
        Self { changes, failures }
    }
}

impl Valuation {
    /// The derivative of the price in each pillar of the forward curve. Empty if there is no curve.
    pub fn pillar_deltas(&self) -> Result<&[f64]> {
        self.asset_pillar_deltas(0)
    }

    /// [`Self::pillar_deltas`] for any asset.
    pub fn asset_pillar_deltas(&self, asset: u32) -> Result<&[f64]> {
        Ok(&self.pillars(asset)?.means)
    }

    /// The error of each of [`Self::asset_pillar_deltas`], as one standard deviation.
    pub fn asset_pillar_delta_errors(&self, asset: u32) -> Result<&[f64]> {
        self.errors_of(self.pillars(asset)?)
    }

    /// The derivative of the price in an asset's spot, with its forwards plus its shift moving in proportion.
    pub fn asset_delta(&self, asset: u32) -> Result<f64> {
        let deltas = self.series(Series::AssetDelta)?;
        Ok(deltas[numbered("asset", "assets", asset as usize, deltas.len())?])
    }

    /// The derivative of the price in a parallel shift of one factor's volatility.
    pub fn factor_vega(&self, factor: u32) -> Result<f64> {
        let vegas = self.series(Series::FactorVega)?;
        Ok(vegas[numbered("factor", "factors", factor as usize, vegas.len())?])
    }

    /// The derivative of the price in the correlation of two factors. It is 0 for a factor with itself.
    pub fn correlation_sensitivity(&self, factor: u32, other: u32) -> Result<f64> {
        let (correlations, place) = self.correlation(factor, other)?;
        Ok(correlations.means[place])
    }

    /// The error of [`Self::correlation_sensitivity`], as one standard deviation.
    pub fn correlation_sensitivity_error(&self, factor: u32, other: u32) -> Result<f64> {
        let (correlations, place) = self.correlation(factor, other)?;
        Ok(self.errors_of(correlations)?[place])
    }

    /// One series, or an error that says what computing it takes. If a scenario failed, its series gives the first such
    /// error, and [`Self::series_element`] reads the others.
    pub fn series(&self, series: Series) -> Result<&[f64]> {
        Ok(&self.whole(series)?.means)
    }

    /// The error of each number of [`Self::series`], as one standard deviation.
    pub fn series_errors(&self, series: Series) -> Result<&[f64]> {
        self.errors_of(self.whole(series)?)
    }

    /// The length of a series, with any scenarios that failed.
    pub fn series_count(&self, series: Series) -> Result<usize> {
        Ok(self.estimates(series)?.means.len())
    }

    /// One number of a series. A scenario that failed gives its own error.
    pub fn series_element(&self, series: Series, index: usize) -> Result<f64> {
        Ok(self.holding(series, index)?.means[index])
    }

    /// The error of [`Self::series_element`], as one standard deviation.
    pub fn series_element_error(&self, series: Series, index: usize) -> Result<f64> {
        Ok(self.errors_of(self.holding(series, index)?)?[index])
    }

    fn estimates(&self, series: Series) -> Result<&Estimates> {
        match (series, &self.volumes, &self.changes) {
            (Series::AssetDelta, ..) => Ok(&self.risks("asset deltas")?.asset_deltas),
            (Series::FactorVega, ..) => Ok(&self.risks("factor vegas")?.factor_vegas),
            (Series::ExpectedVolume, Some(volumes), _) => Ok(volumes),
            (Series::ExpectedVolume, None, _) => fail!(
                NotComputed,
                "expected volumes were not computed; they need a swing contract and {}",
                Figure::Delta.requirement()
            ),
            (Series::ScenarioChange, _, Some(changes)) => Ok(&changes.changes),
            (Series::ScenarioChange, _, None) => {
                fail!(NotComputed, "scenario changes were not computed; they need a call for scenarios")
            }
        }
    }

    fn failures(&self, series: Series) -> &[(usize, Error)] {
        self.changes.as_ref().filter(|_| series == Series::ScenarioChange).map_or(&[], |changes| &changes.failures)
    }

    fn whole(&self, series: Series) -> Result<&Estimates> {
        self.failures(series).first().map_or_else(|| self.estimates(series), |(_, error)| fail_with(error))
    }

    /// The series, if it has a number at this index.
    fn holding(&self, series: Series, index: usize) -> Result<&Estimates> {
        let estimates = self.estimates(series)?;
        numbered("index", "the series", index, estimates.means.len())?;
        let failures = self.failures(series);
        match failures.binary_search_by_key(&index, |failure| failure.0) {
            Ok(place) => fail_with(&failures[place].1),
            Err(_) => Ok(estimates),
        }
    }

    fn pillars(&self, asset: u32) -> Result<&Estimates> {
        let deltas = &self.risks("pillar deltas")?.pillar_deltas;
        Ok(&deltas[numbered("asset", "assets", asset as usize, deltas.len())?])
    }

    fn correlation(&self, factor: u32, other: u32) -> Result<(&Estimates, usize)> {
        let Risks { factor_vegas, correlations, .. } = self.risks("sensitivities to correlations")?;
        let count = factor_vegas.means.len();
        let line = numbered("factor", "factors", factor as usize, count)?;
        Ok((correlations, line * count + numbered("other", "factors", other as usize, count)?))
    }

    fn risks(&self, name: &str) -> Result<&Risks> {
        match &self.risks {
            Some(risks) => Ok(risks),
            None => fail!(NotComputed, "{name} were not computed; they need {}", Figure::Delta.requirement()),
        }
    }

    fn errors_of<'a>(&self, estimates: &'a Estimates) -> Result<&'a [f64]> {
        if self.error_of(Figure::Price).is_err() {
            fail!(NotComputed, "the binomial chain gives no error estimates; GPR-GHQ and Longstaff-Schwartz do");
        }
        Ok(&estimates.errors)
    }
}

/// Reporting a stored error must not abort the process for want of memory, as a plain copy could.
fn fail_with<T>(error: &Error) -> Result<T> {
    Err(Error::new(error.kind(), format_args!("{error}")))
}

fn numbered(name: &str, kind: &str, number: usize, count: usize) -> Result<usize> {
    if number >= count {
        fail!(InvalidArgument, "{name} is {number}; it must be below the count of {kind}, {count}");
    }
    Ok(number)
}
