"""Trades to pickle with their Greeks, of the models and contracts that release 2 added."""

from datetime import date, timedelta

import mavopt

TODAY = date(2027, 1, 27)

gas = mavopt.ClewlowStrickland(
    spot=31, rate=0.04, mean_reversion=8, volatility=0.9, forward_curve=mavopt.Curve([0.01, 0.03], [32.5, 33])
)
gas_and_oil = mavopt.Commodity(
    spot=31,
    rate=0.04,
    shift=5,
    other_assets=[mavopt.Asset(spot=80, forward_curve=mavopt.Curve([0.03], [79]))],
    factors=[
        mavopt.Factor(mean_reversion=12, volatility=1.1),
        mavopt.Factor(mean_reversion=0, volatility=0.3, asset=1),
    ],
    correlations={(0, 1): 0.3},
)
sheet = mavopt.TermSheet(
    start="2027-01-25",
    end="2027-02-05",
    daily_least=1,
    daily_most=3,
    yearly_least=20,
    yearly_most=28,
    shortfall_penalty=mavopt.Penalty(strike_weight=0.25),
    indices=[mavopt.Index(formula="1-0-1", fixing_days="weekdays")],
)
swing = sheet.contract(TODAY, {TODAY - timedelta(days): 29.0 + days % 3 for days in range(1, 60)}, taken=4)
two_rights_on_oil = mavopt.UniformContract(
    maturity=0.03, fixings=8, window=3, rights=2, window_asset=1, payoff=mavopt.Payoff(1, -0.36, 0)
)

# The kind of tolerance that the price needs comes first.
TRADES: list[tuple[str, mavopt.Pricer, mavopt.Model, mavopt.Contract]] = [
    ("price", mavopt.GprGhq(bound_paths=2000), gas, swing),
    ("price", mavopt.GprGhq(), gas_and_oil, two_rights_on_oil),
]
GREEKS = True
