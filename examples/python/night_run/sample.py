"""Sums and quantiles over scenarios or paths."""

import math
from collections.abc import Iterable

import mavopt


def netted(trades: Iterable[Iterable[float]]) -> list[float]:
    """The book's sum, in each scenario or on each path."""
    return [sum(numbers) for numbers in zip(*trades, strict=True)]


def quantile(sample: Iterable[float], share: float) -> float:
    """Linear between the sorted values, as the library's potential exposure is."""
    ordered = sorted(sample)
    rank = share * (len(ordered) - 1)
    below, above = ordered[math.floor(rank)], ordered[math.ceil(rank)]
    return below + (rank - math.floor(rank)) * (above - below)


def cash_quantiles(simulation: mavopt.Simulation, share: float) -> list[float]:
    """A quantile of the book's cash so far, at each time."""
    times = range(len(simulation.times))
    return [quantile(netted(trade[time] for trade in simulation.cash), share) for time in times]
