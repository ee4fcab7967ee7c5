"""Four gas trades with one counterparty. Day 1 is tomorrow."""

from markets import OIL, Quotes, years

import mavopt

LAST_DAY = 120


def window_put(history: list[Quotes]) -> mavopt.Contract:
    """The right to sell 2,000 units at their 10-day average, on one of the next 30 days."""
    window, units = 10, 2000
    return mavopt.ScheduledContract(
        fixing_times=years(range(1, 31)),
        window=window,
        past_fixings=[gas_spot for gas_spot, *_ in history[1 - window :]],
        payoff=mavopt.Payoff(spot_weight=-units, average_weight=units),
    )


def fixed_swing() -> mavopt.Contract:
    """Days 1 to 60, at a fixed price."""
    total = mavopt.Total(least=3000, most=4500)
    return mavopt.SwingContract(delivery_times=years(range(1, 61)), most=100, strikes=25, totals=[total])


def oil_swing() -> mavopt.Contract:
    """Days 61 to 120, at 3 plus 0.36 times the mean oil price of days 31 to 60. A unit short costs half the strike."""
    return mavopt.SwingContract(
        delivery_times=years(range(61, LAST_DAY + 1)),
        least=50,
        most=150,
        strikes=3,
        averages=[mavopt.Average(asset=OIL, fixing_times=years(range(31, 61)), weight=0.36)],
        totals=[mavopt.Total(least=6000, most=7500, shortfall_penalty=mavopt.Penalty(strike_weight=0.5))],
    )


def forward_sale() -> mavopt.Contract:
    """40 units sold on every day. It is a swing with no choice."""
    return mavopt.SwingContract(delivery_times=years(range(1, LAST_DAY + 1)), least=-40, most=-40, strikes=27)


def trades(history: list[Quotes]) -> dict[str, mavopt.Contract]:
    return {
        "Window put": window_put(history),
        "Fixed swing": fixed_swing(),
        "Oil swing": oil_swing(),
        "Forward sale": forward_sale(),
    }
