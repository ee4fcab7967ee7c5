//! The errors of figures on random trades, against independent or far finer values.

use mavopt::{Contract, ErrorKind, Figure, Heston, Model, Pricer, RoughBergomi, Valuation};
use rayon::prelude::*;

use crate::allowance::{Class, FIGURES};
use crate::draws::Draws;
use crate::oracle::Trade;
use crate::support::*;

impl Draws {
    /// A call or a put, struck up to three deviations from the money, on the price or on the average.
    pub fn fixed_strike(&mut self, deviation: f64, averaged: bool) -> [f64; 3] {
        let (side, distance) = (self.among(&[1.0, -1.0]), self.between(-1.0, 1.0) + self.among(&[0.0, 0.0, 2.0]));
        let cash = -side * 100.0 * (side * distance * deviation).exp();
        if averaged { [0.0, side, cash] } else { [side, 0.0, cash] }
    }

    /// New or live, with a floating or a fixed strike, and sometimes a lag.
    fn window(&mut self, deviation: f64, life: f64, windows: [usize; 2], most_fixings: usize) -> Contract {
        let (window, lag) = (self.count(windows[0], windows[1]), self.among(&[0, 0, 0, 1, 5]));
        let live = self.among(&[true, false]);
        let fixings = self.count(if live { 4 } else { window + lag }, most_fixings.max(window + lag));
        let payoffs = [CALL, PUT, self.fixed_strike(deviation, true), self.fixed_strike(deviation, true)];
        let mut contract = paying(uniform(life, fixings as u32, window as u32), self.among(&payoffs));
        let past: Vec<f64> =
            (0..window + lag).map(|_| 100.0 * (0.3 * deviation * self.between(-1.0, 1.0)).exp()).collect();
        contract.set_past_fixings(if live { &past } else { &[] }).unwrap();
        contract.set_lag(lag as u32).unwrap();
        contract
    }
}

/// A trade, its true figures, and how far those may be off.
struct Case {
    model: Model,
    contract: Contract,
    class: Class,
    life: f64,
    truth: [f64; 6],
    doubts: [f64; 6],
}

impl Case {
    /// One factor, valued by an oracle: a plain Bermudan on a grid, or three fixings by nested quadrature.
    fn independent(seed: u64) -> Self {
        let mut draws = Draws::new(seed);
        let (plain, life, rate) = (seed.is_multiple_of(2), draws.between(0.05, 2.0), draws.between(-0.02, 0.08));
        let mean_reversion = draws.among(&[0.0, 1.0]) * draws.between(0.0, 3.0) / life;
        let (deviation, fixings) = (draws.between(0.05, 0.8), if plain { draws.count(2, 12) } else { 3 });
        let (window, lag) = if plain { (1, 0) } else { (draws.count(2, 5), draws.count(0, 2)) };
        let payoffs = [draws.fixed_strike(0.7 * deviation, !plain), CALL, PUT];
        let payoff = if plain { payoffs[0] } else { draws.among(&payoffs) };
        let past: Vec<f64> =
            (1..window + lag).map(|_| 100.0 * (0.5 * deviation * draws.between(-1.0, 1.0)).exp()).collect();
        let trade = |[spot, volatility, shift, age]: [f64; 4]| {
            let times: Vec<f64> = (1..=fixings).map(|n| life * n as f64 / fixings as f64 - age).collect();
            Trade {
                spot: 100.0 + spot,
                forwards: vec![100.0 + spot; fixings],
                discounts: times.iter().map(|time| (-(rate + shift) * time).exp()).collect(),
                volatilities: vec![deviation / life.sqrt() + volatility; fixings],
                past: past.clone(),
                ..Trade { mean_reversion, lag, payoff, ..Trade::flat(times, window) }
            }
        };
        let value = |step| if plain { trade(step).plain_by_grid() } else { trade(step).by_nested_quadrature(0.04) };
        let gap = life / fixings as f64;
        let steps = [12.0 * deviation * (gap / life).sqrt(), 0.02 * deviation / life.sqrt(), 0.002 / life, 0.04 * gap];
        // Differences over two widths: their extrapolation is the truth, and part of their distance its doubt.
        let [narrow, wide] = [0.5, 1.0].map(|share| differences(value, steps.map(|step| share * step)));
        let (mut truth, mut doubts) = ([value([0.0; 4]); 6], [0.0; 6]);
        for greek in 0..5 {
            truth[1 + greek] = (4.0 * narrow[greek] - wide[greek]) / 3.0;
            doubts[1 + greek] = (narrow[greek] - wide[greek]).abs() + 1e-4 * narrow[greek].abs();
        }
        doubts[0] = 2e-5 * truth[0];
        let today = trade([0.0; 4]);
        Self { model: today.model(), contract: today.contract(), class: Class::OneFactor, life, truth, doubts }
    }

    /// A longer window under any model, valued by a larger design under another seed.
    fn finer(seed: u64, class: Class) -> Self {
        let mut draws = Draws::new(seed);
        let (life, rate, volatility) = (draws.between(0.05, 0.5), draws.between(-0.02, 0.08), draws.between(0.15, 0.5));
        let (variance, correlation) = (volatility * volatility, draws.between(-0.9, 0.3));
        let (model, windows) = match class {
            Class::OneFactor if seed.is_multiple_of(2) => {
                (Model::black_scholes(100.0, rate, 0.01, 2.0 * volatility), [2, 20])
            }
            Class::OneFactor => {
                (Model::clewlow_strickland(100.0, rate, draws.between(0.0, 20.0), 2.0 * volatility), [2, 20])
            }
            Class::Heston => {
                let (mean_reversion, vol_of_vol) = (draws.between(0.5, 4.0), draws.between(0.2, 1.2));
                let parameters = Heston { variance, mean_reversion, long_run_variance: 0.06, vol_of_vol, correlation };
                (Model::heston(100.0, rate, 0.0, parameters), [2, 10])
            }
            Class::Rough => {
                let (hurst, vol_of_vol) = (draws.between(0.05, 0.3), draws.between(0.5, 2.0));
                let parameters = RoughBergomi { forward_variance: variance, hurst, vol_of_vol, correlation };
                (Model::rough_bergomi(100.0, rate, 0.0, parameters), [10, 12])
            }
        };
        let fixings = if class == Class::OneFactor { 32 } else { 16 };
        let (model, contract) = (model.unwrap(), draws.window(volatility * life.sqrt(), life, windows, fixings));
        let finer = seeded(with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(2048)), 1 + seed);
        let valuation = alone(finer).greeks(&model, &contract).unwrap();
        Self { model, contract, class, life, truth: figures(&valuation, FIGURES), doubts: errors(&valuation) }
    }
}

fn alone(pricer: Pricer) -> Pricer {
    with(pricer, |pricer| pricer.set_threads(1))
}

fn errors(valuation: &Valuation) -> [f64; 6] {
    FIGURES.map(|figure| valuation.error_of(figure).unwrap())
}

/// For each figure: its miss over its error, its miss over its allowance, and its error over its allowance.
struct Score(Vec<[f64; 3]>);

impl Score {
    fn of(pricer: &Pricer, cases: &[Case]) -> Self {
        Self(
            cases
                .par_iter()
                .zip(0..cases.len())
                .flat_map_iter(|(case, name)| Self::lines(pricer, case, name as u64))
                .collect(),
        )
    }

    fn lines(pricer: &Pricer, case: &Case, name: u64) -> Vec<[f64; 3]> {
        let mut lines = Vec::new();
        let found = case.class.figures(&seeded(alone(pricer.clone()), 1000 + name), &case.model, &case.contract);
        for (index, [found, error]) in found.into_iter().enumerate() {
            let (truth, doubt) = (case.truth[index], case.doubts[index]);
            let allowed = case.class.allowance(FIGURES[index], truth, case.truth[0], case.life);
            // The thousandth of the allowance is for a figure that is 0 up to rounding.
            let miss = (found - truth).abs();
            let line = [miss / (error.hypot(doubt) + 1e-3 * allowed), miss / (allowed + 2.0 * doubt), error / allowed];
            if line[0] > 3.0 || line[1] > 1.0 && line[2] < 1.0 {
                println!(
                    "{name} {:?} {:?}: {found:.6} ± {error:.6} for {truth:.6} ± {doubt:.6}",
                    case.class, FIGURES[index]
                );
            }
            lines.push(line);
        }
        lines
    }

    /// The shares of figures within three errors and within their allowance, and the median error in allowances.
    fn summary(&self) -> [f64; 3] {
        let share = |column: usize, most: f64| self.0.iter().filter(|line| line[column] <= most).count() as f64;
        let mut errors: Vec<f64> = self.0.iter().map(|line| line[2]).collect();
        errors.sort_by(f64::total_cmp);
        let count = errors.len() as f64;
        let summary = [share(0, 3.0) / count, share(1, 1.0) / count, errors[errors.len() / 2]];
        println!("{count} figures: {summary:.4?}");
        summary
    }
}

#[test]
fn a_few_random_trades_are_within_their_errors_and_allowances() {
    let cases: Vec<Case> = (1000..1010).map(Case::independent).collect();
    let [honest, accurate, median] = Score::of(&Pricer::gpr_ghq(), &cases).summary();
    assert!(honest > 0.96 && accurate == 1.0 && median < 1.0);
}

#[track_caller]
fn assert_honest_and_useful(cases: &[Case]) {
    let [honest, accurate, median] = Score::of(&Pricer::gpr_ghq(), cases).summary();
    let [sampled, ..] = Score::of(&regression(20_000), cases).summary();
    assert!(honest >= 0.99 && accurate >= 0.99 && median < 1.0 && sampled >= 0.99);
}

#[test]
#[ignore = "slow"]
fn errors_are_honest_and_useful_against_independent_values() {
    assert_honest_and_useful(&(0..200).into_par_iter().map(Case::independent).collect::<Vec<_>>());
}

#[test]
#[ignore = "slow"]
fn errors_are_honest_and_useful_on_longer_windows_under_every_model() {
    let class = |seed| [Class::Heston, Class::Rough].get(seed as usize % 7).copied().unwrap_or(Class::OneFactor);
    assert_honest_and_useful(&(0..35).into_par_iter().map(|seed| Case::finer(seed, class(seed))).collect::<Vec<_>>());
}

#[test]
fn only_estimated_figures_have_an_error() {
    let valuation = bounding(Pricer::gpr_ghq(), 64).price(&equity(), &daily(6, 3)).unwrap();
    assert_eq!(valuation.error_of(Figure::Price), valuation.error_of(Figure::HoldValue));
    let chain = Pricer::binomial_chain().price(&equity(), &daily(6, 3)).unwrap();
    for outcome in
        [valuation.error_of(Figure::Delta), valuation.error_of(Figure::LowerBound), chain.error_of(Figure::Price)]
    {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::NotComputed);
    }
}

#[test]
fn a_sample_with_no_path_in_the_money_still_has_an_error() {
    let contract = paying(daily(50, 10), [0.0, -1.0, 62.0]);
    let valuation = regression(200).price(&equity(), &contract).unwrap();
    assert_eq!(valuation.get(Figure::Price), Ok(0.0));
    assert!(valuation.error_of(Figure::Price).unwrap() > price(&equity(), &contract));
}

#[test]
fn the_steps_bias_is_in_the_errors_unless_the_caller_chose_the_steps() {
    let contract = paying(uniform(0.02, 1, 1), [1.0, 0.0, -104.0]);
    let widths = |model: &Model| {
        let valuation = bounding(Pricer::gpr_ghq(), 20_000).price(model, &contract).unwrap();
        valuation.get(Figure::HalfWidth).unwrap() / valuation.get(Figure::Price).unwrap()
    };
    let mut fine = rough(ROUGH);
    fine.set_max_time_step(0.02 / 16.0).unwrap();
    assert!(widths(&rough(ROUGH)) > 2.0 * widths(&fine));
}
