"""Swing contracts on daily deliveries, and their markets."""

from itertools import pairwise

import mavopt
from mavopt import Asset, Average, Curve, Factor, SwingContract, Total

FLAT = mavopt.BlackScholes(spot=30, rate=0.05, dividend_yield=0.05, volatility=0.4)

# The least and most rights in a year under FLAT, and the price that a fine grid in price and volume gives.
YEARS = {"year-call-rights": (0, 100, 426.340), "year-take-or-pay": (217, 317, 430.870)}

GAS = Curve([day / 365 for day in (45, 105, 165, 260, 365)], [33, 36, 32, 28, 30])
WINTER_GAS = mavopt.ClewlowStrickland(spot=30, rate=0.04, mean_reversion=8, volatility=0.9, forward_curve=GAS)
# The first three are those of `on_oil`'s reference value.
FACTORS = [(0, 12, 1.1), (0, 0.2, 0.35), (1, 0.2, 0.3), (1, 5, 0.25), (0, 60, 1.0), (0, 2, 0.3)]
CORRELATIONS = {(0, 1): 0.2, (1, 2): 0.6, (0, 2): 0.1}
# A quick run makes each period this many times shorter, which leaves a day of a month.
QUICK_SHRINK = 30


def days(first: int, last: int) -> list[float]:
    return [day / 365 for day in range(first, last + 1)]


def rights(deliveries: int, least: float, most: float) -> SwingContract:
    return SwingContract(delivery_times=days(1, deliveries), strikes=30, totals=[Total(least=least, most=most)])


def on_last_month(shrink: int = 1) -> SwingContract:
    """A winter, with each month struck at the average of the one before. Each month is `shrink` times shorter."""
    starts = [day // shrink for day in (0, 31, 61, 92, 123, 151, 182)]
    months = [range(first, end) for first, end in pairwise(starts)]
    averages = [
        Average(past_fixings=[29.5] * 30, deliveries=months[0]),
        *(Average(fixing_times=days(last.start + 1, last.stop), deliveries=month) for last, month in pairwise(months)),
    ]
    total = Total(least=90 / shrink, most=130 / shrink)
    return SwingContract(delivery_times=days(1, starts[-1]), averages=averages, totals=[total])


def gas_and_oil(factors: int = 3) -> mavopt.Commodity:
    return mavopt.Commodity(
        spot=30,
        rate=0.04,
        forward_curve=GAS,
        other_assets=[Asset(spot=80, forward_curve=Curve([1], [76]))],
        factors=[
            Factor(asset=asset, mean_reversion=speed, volatility=size) for asset, speed, size in FACTORS[:factors]
        ],
        correlations={pair: value for pair, value in CORRELATIONS.items() if pair[1] < factors},
    )


def on_oil(shrink: int = 1) -> SwingContract:
    """A gas year with take-or-pay, struck on a 6-0-3 oil formula. Each period is `shrink` times shorter."""
    first, second, third, last = (day // shrink for day in (92, 182, 273, 365))
    quarters = [
        ([], 183, range(first)),
        (days(1, first), 92, range(first, second)),
        (days(1, second), 0, range(second, third)),
        (days(first + 1, third), 0, range(third, last)),
    ]
    averages = [
        Average(asset=1, weight=0.36, fixing_times=fixings, past_fixings=[82] * past, deliveries=deliveries)
        for fixings, past, deliveries in quarters
    ]
    total = Total(least=29_050 / shrink, most=36_250 / shrink)
    return SwingContract(delivery_times=days(1, last), least=50, most=110, strikes=3, averages=averages, totals=[total])
