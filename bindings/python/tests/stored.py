"""The values in the stored pickles: every class, with every field."""

import mavopt
from mavopt import Curve

CURVE = Curve([0.5, 1], [0.25, 0.75])
MARKET = {"spot": 100, "rate": 0.05, "forward_curve": Curve([1], [101]), "discount_curve": Curve([1], [0.95])}
TERMS = {"window": 3, "payoff": mavopt.Payoff(-1, 0.95, 0.2), "past_fixings": [98, -37.63], "lag": 1}
SETTINGS = {"threads": 2, "seed": 2**64 - 1, "bound_paths": 1000, "memory_limit": 2**33}

# What version-1.pickle holds. Never write that file again; add one for a new format.
VERSION_1 = [
    mavopt.BlackScholes(**MARKET, dividend_yield=0.01, volatility=0.3, volatility_curve=CURVE),
    mavopt.ClewlowStrickland(**MARKET, mean_reversion=5, volatility=0.5, volatility_curve=CURVE),
    mavopt.RoughBergomi(
        **MARKET,
        dividend_yield=0.01,
        forward_variance=0.09,
        hurst=0.07,
        vol_of_vol=1.9,
        correlation=-0.9,
        forward_variance_curve=CURVE,
        max_time_step=0.02,
    ),
    mavopt.Heston(
        **MARKET,
        dividend_yield=0.01,
        variance=0.04,
        mean_reversion=2,
        long_run_variance=0.09,
        vol_of_vol=0.6,
        correlation=-0.7,
        max_time_step=0.02,
    ),
    mavopt.UniformContract(**TERMS, maturity=1, fixings=4, exercise_times=[0.5, 1]),
    mavopt.ScheduledContract(**TERMS, fixing_times=[0, 0.1, 0.3], exercise_times=[0.3]),
    mavopt.GprGhq(**SETTINGS, design_points=64, quadrature_nodes=8, variance_predictors=7, tolerance=0.01),
    mavopt.LongstaffSchwartz(**SETTINGS, paths=5000, degree=3, variance_predictors=7),
    mavopt.BinomialChain(**SETTINGS),
    mavopt.GprGhq(),
]

COMMODITY = mavopt.Commodity(
    **MARKET,
    shift=10,
    other_assets=[mavopt.Asset(spot=80, shift=5, forward_curve=Curve([1], [76]))],
    factors=[
        mavopt.Factor(mean_reversion=4, volatility=0.5, volatility_curve=CURVE, loadings=CURVE),
        mavopt.Factor(mean_reversion=0.2, volatility=0.3, asset=1),
    ],
    correlations={(0, 1): 0.4},
)
PENALTIES = {
    "shortfall_penalty": mavopt.Penalty(cash=1, strike_weight=0.5),
    "excess_penalty": mavopt.Penalty(cash=2, strike_weight=0.25),
}
SWING = mavopt.SwingContract(
    delivery_times=[0.1, 0.2, 0.3],
    least=[0, 1, 0],
    most=2,
    strikes=[60, 61, 62],
    averages=[
        mavopt.Average(fixing_times=[0.1], past_fixings=[81], weight=0.5, deliveries=range(1, 3), asset=1, forward=[1])
    ],
    totals=[mavopt.Total(least=4, most=5, taken=1, deliveries=range(3), **PENALTIES)],
    payment_times=[0.2, 0.3, 0.4],
)
SHEET = mavopt.TermSheet(
    start="2026-10-01",
    end="2028-09-30",
    delivery_days="weekdays",
    holidays=["2026-12-25"],
    daily_least=50,
    daily_most={"2026-10-01": 110, "2027-04-01": 90},
    yearly_least=[15_000, 16_000],
    yearly_most=20_000,
    strike=3,
    indices=[
        mavopt.Index(
            formula="1-0-3",
            fixing_days="weekdays",
            holidays=["2027-01-01"],
            weight=0.36,
            asset=1,
            reset="2027-01-01",
            forward=True,
        )
    ],
    payment_day=20,
    **PENALTIES,
)

CALIBRATION = mavopt.Calibration(
    quotes=[mavopt.Quote(expiry=0.5, strike=100, delivery_times=[0.6, 0.7], volatility=0.3, uncertainty=0.01)],
    hold_volatility=[1],
    hold_mean_reversion=[0, 1],
    hold_correlation=[(0, 1)],
)
PARAMETER = mavopt.Parameter(kind="correlation", factor=0, other=1, value=0.4, uncertainty=0.5, standing="loose")

# What version-2.pickle holds besides.
VERSION_2 = [
    COMMODITY,
    SWING,
    SHEET,
    CALIBRATION,
    mavopt.Fit(model=COMMODITY, misses=[0.001], parameters=[PARAMETER], converged=True),
    mavopt.UniformContract(maturity=1, fixings=4, window=2, rights=2, window_asset=1),
    mavopt.DatedSeries({"2020-04-20": -37.63, "2020-04-21": 10.01}),
]

# What version-3.pickle holds, with a result.
VERSION_3 = [mavopt.GprGhq(accuracy=0.01)]
