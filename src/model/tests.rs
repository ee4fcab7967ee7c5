//! The simulated laws against their formulas.

use std::sync::Arc;

use super::*;
use crate::error::Result;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::Row;
use crate::numerics::statistics::Moments;

const TIMES: [f64; 6] = [0.0, 0.004, 0.008, 0.02, 0.024, 0.033];
const ROUGH: RoughBergomi = RoughBergomi { forward_variance: 0.09, hurst: 0.07, vol_of_vol: 1.9, correlation: -0.9 };
const HESTON: Heston =
    Heston { variance: 0.04, mean_reversion: 1.5, long_run_variance: 0.09, vol_of_vol: 0.9, correlation: -0.7 };

fn simulate(model: &Model, blocks: usize) -> (Arc<dyn Process>, Vec<Paths>) {
    let process = model
        .process(&Grid { times: &TIMES, bump: &Bump::default(), assets: 3, predictors: 15, checkpoint: &|| Ok(()) })
        .unwrap();
    let block = |index| {
        let mut paths = Paths::new(model.shape(3, 5, 15).unwrap(), 5);
        Streams::new(3, 0).fill(index, &mut paths.shocks);
        process.simulate(&mut paths);
        paths
    };
    let blocks = (0..blocks).map(block).collect();
    (process, blocks)
}

#[track_caller]
fn assert_mean(blocks: &[Paths], exact: f64, sample: impl Fn(&Paths) -> Row) {
    let mut moments = Moments::default();
    blocks.iter().for_each(|paths| moments.merge(Moments::of(&sample(paths).0)));
    let estimate = moments.estimate();
    assert!((estimate.mean - exact).abs() <= 4.0 * estimate.error, "{estimate:?} against {exact}");
}

/// Gas on two factors with a seasonal loading, and oil on one.
fn two_assets() -> Result<Model> {
    let mut model = Model::commodity(1.0, 0.0, 0.0)?;
    model.add_asset(2.0, 0.0)?;
    [(1, 0.0, 1.0), (0, 30.0, 2.0), (0, 1.0, 1.5)]
        .iter()
        .try_for_each(|&(asset, rate, size)| model.add_factor(asset, rate, size))?;
    model.set_correlation(0, 1, 0.6)?;
    model.set_correlation(1, 2, -0.3)?;
    model.set_factor_loadings(1, &[0.01, 0.03, 1.0], &[1.0, 1.8, 0.7])?;
    model.set_factor_volatility_curve(2, &[0.013, 1.0], &[0.5, 2.0])?;
    Ok(model)
}

#[test]
fn every_forward_of_every_asset_is_a_martingale_with_the_variance_of_its_factors() {
    let (process, blocks) = simulate(&two_assets().unwrap(), 20_000);
    let over_today = |asset, step, time, paths: &Paths| {
        process.forward_loadings(asset, step, time).over_today(pulp::Scalar::new(), paths.state(step))
    };
    for (asset, step, time) in [(0, 2, 0.008), (0, 2, 0.025), (0, 5, 0.06), (1, 3, 0.02), (1, 4, 0.5)] {
        assert_mean(&blocks, 1.0, |paths| over_today(asset, step, time, paths));
    }
    // Oil's one factor, against gas's first at its loading for the delivery.
    let covariance = 0.6 * 2.0 * 1.8 * (-30.0 * 0.017f64).exp() * (1.0 - (-30.0 * 0.008f64).exp()) / 30.0;
    assert_mean(&blocks, covariance.exp(), |paths| over_today(0, 2, 0.025, paths) * over_today(1, 2, 0.5, paths));
}

fn every_model() -> [Model; 5] {
    let mut euler = Model::rough_bergomi(1.0, 0.0, 0.0, ROUGH).unwrap();
    euler.set_max_time_step(1.0).unwrap();
    [
        Model::clewlow_strickland(1.0, 0.0, 30.0, 2.0),
        Ok(euler),
        Model::rough_bergomi(1.0, 0.0, 0.0, ROUGH),
        Model::heston(1.0, 0.0, 0.0, HESTON),
        two_assets(),
    ]
    .map(Result::unwrap)
}

#[test]
fn the_price_over_its_forward_has_mean_one() {
    for model in every_model() {
        let (_, blocks) = simulate(&model, 20_000);
        (1..=5).for_each(|step| assert_mean(&blocks, 1.0, |paths| Row(paths.state(step)[0].map(f64::exp))));
    }
}

#[test]
fn branching_on_a_paths_own_shocks_gives_its_own_next_state() {
    for model in every_model() {
        let (process, blocks) = simulate(&model, 1);
        for step in 0..5 {
            let shocks = blocks[0].shocks_after(step);
            let mut successors = [[Row::ZERO; _]];
            process.branch(
                &blocks[0],
                step,
                &[std::array::from_fn(|i| shocks.get(i).map_or(0.0, |shock| shock[7]))],
                &mut successors,
            );
            assert!(
                blocks[0]
                    .state(step + 1)
                    .iter()
                    .zip(successors[0])
                    .all(|(own, branched)| (own[7] - branched[7]).abs() < 1e-14)
            );
        }
    }
}

#[test]
fn the_volterra_process_has_the_covariances_of_its_formulas() {
    let (_, blocks) = simulate(&every_model()[1], 20_000);
    let RoughBergomi { hurst, vol_of_vol, correlation, .. } = ROUGH;
    let power = hurst + 0.5;
    let volterra = |paths: &Paths, step: usize| paths.state(step)[1] / vol_of_vol;
    for (late, &time) in TIMES.iter().enumerate().skip(1) {
        assert_mean(&blocks, time.powf(2.0 * hurst), |paths| volterra(paths, late) * volterra(paths, late));
        for (early, &earlier) in TIMES[..late].iter().enumerate().skip(1) {
            let exact = volterra::tests::by_quadrature(hurst, earlier, time - earlier);
            assert_mean(&blocks, exact, |paths| volterra(paths, early) * volterra(paths, late));
        }
        for step in 0..5 {
            let reach = |from: f64| (time - from).max(0.0).powf(power);
            let exact = correlation * (2.0 * hurst).sqrt() / power * (reach(TIMES[step]) - reach(TIMES[step + 1]));
            let root = (TIMES[step + 1] - TIMES[step]).sqrt();
            assert_mean(&blocks, exact, |paths| volterra(paths, late) * paths.shocks_after(step)[0] * root);
        }
    }
}
