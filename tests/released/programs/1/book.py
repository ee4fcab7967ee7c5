"""Trades to pickle, under each of release 1's models and engines."""

import mavopt

curve = mavopt.Curve([0.05, 0.1], [101, 99])
equity = mavopt.BlackScholes(spot=100, rate=0.05, dividend_yield=0.01, volatility=0.3)
gas = mavopt.ClewlowStrickland(spot=100, rate=0.05, mean_reversion=5, volatility=0.5, forward_curve=curve)
heston = mavopt.Heston(
    spot=100, rate=0.05, variance=0.04, mean_reversion=2, long_run_variance=0.09, vol_of_vol=0.6, correlation=-0.7
)
rough = mavopt.RoughBergomi(
    spot=100, rate=0.05, forward_variance=0.09, hurst=0.07, vol_of_vol=1.9, correlation=-0.9, max_time_step=0.01
)
new = mavopt.UniformContract(maturity=0.1, fixings=10, window=4)
live = mavopt.ScheduledContract(
    fixing_times=[0, 0.03, 0.05, 0.1],
    window=3,
    past_fixings=[98, 103, 101],
    lag=1,
    payoff=mavopt.Payoff(-1, 1, 0.2),
)
# The kind of tolerance that the price needs comes first.
TRADES: list[tuple[str, mavopt.Pricer, mavopt.Model, mavopt.Contract]] = [
    ("price", mavopt.GprGhq(bound_paths=2000), gas, live),
    ("price", mavopt.BinomialChain(), equity, new),
    ("sampled", mavopt.LongstaffSchwartz(paths=200_000, seed=7), equity, new),
    ("two-factor", mavopt.GprGhq(), heston, new),
    ("two-factor", mavopt.GprGhq(), rough, new),
]
GREEKS = False
