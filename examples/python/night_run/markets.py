"""Today's gas-and-oil market, and its historical scenarios."""

import math
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import mavopt

GAS, OIL = 0, 1
ASSETS = "Gas", "Oil"
# The spot is a pillar too, so that the hedges cover the first days.
PILLAR_DAYS = 0, 30, 60, 90, 120
# An asset's quotes are its price at each pillar, and its volatility.
QUOTES_AN_ASSET = len(PILLAR_DAYS) + 1

# One day's quotes: those of gas, and then those of oil.
Quotes = list[float]


def years(days: Iterable[int]) -> list[float]:
    return [day / 365 for day in days]


def read_history(path: Path) -> list[Quotes]:
    """The file has a title, a heading, and a row for each day, oldest first. A row starts with its day's label."""
    history = []
    for number, line in enumerate(path.read_text().splitlines()[2:], start=3):
        try:
            quotes = [float(cell) for cell in line.split(",")[1:]]
        except ValueError:
            quotes = []
        if len(quotes) != 2 * QUOTES_AN_ASSET or not all(0 < quote < math.inf for quote in quotes):
            raise ValueError(f"{path}: line {number} must have a day and {2 * QUOTES_AN_ASSET} positive numbers")
        history.append(quotes)
    return history


def model(quotes: Quotes) -> mavopt.Commodity:
    *gas_forwards, gas_volatility = quotes[:QUOTES_AN_ASSET]
    *oil_forwards, oil_volatility = quotes[QUOTES_AN_ASSET:]
    pillars = years(PILLAR_DAYS)
    return mavopt.Commodity(
        spot=gas_forwards[0],
        rate=0.04,
        forward_curve=mavopt.Curve(pillars, gas_forwards),
        other_assets=[mavopt.Asset(spot=oil_forwards[0], forward_curve=mavopt.Curve(pillars, oil_forwards))],
        factors=[
            mavopt.Factor(asset=GAS, mean_reversion=3, volatility=gas_volatility),
            mavopt.Factor(asset=OIL, mean_reversion=0.2, volatility=oil_volatility),
        ],
        correlations={(0, 1): 0.4},
    )


def scenarios(history: list[Quotes], count: int) -> list[mavopt.Commodity]:
    """Today's market, with every quote moved in the ratio that it moved on one of the last days. Oldest first."""
    if count >= len(history):
        raise ValueError(f"{count} scenarios need {count + 1} days, and the history has {len(history)}")
    return [
        model([now * (new / old) for now, old, new in zip(history[-1], before, after, strict=True)])
        for before, after in pairwise(history[-count - 1 :])
    ]
