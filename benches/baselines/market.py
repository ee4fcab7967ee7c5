"""The paper's Clewlow-Strickland market, for the baselines in Python."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FORWARD, RATE, MEAN_REVERSION, VOLATILITY = 100.0, 0.05, 5.0, 0.5


class Market:
    """Exact steps on an even grid. The log price is a mean-reverting factor from 0, plus a level for each date."""

    def __init__(self, maturity: float, fixings: int) -> None:
        times = np.linspace(0, maturity, fixings + 1)
        variances = VOLATILITY**2 * -np.expm1(-2 * MEAN_REVERSION * times) / (2 * MEAN_REVERSION)
        self.levels = math.log(FORWARD) - variances / 2
        self.decay = math.exp(-MEAN_REVERSION * times[1])
        self.deviation = math.sqrt(variances[1])
        self.discount = math.exp(-RATE * times[1])

    def prices(self, shocks: Array) -> Array:
        """The fixings from the first on: a row for each, and a column for each path."""
        factor = self.deviation * shocks
        for row in range(1, len(factor)):
            factor[row] += self.decay * factor[row - 1]
        factor += self.levels[1 : len(factor) + 1, None]
        return np.exp(factor, out=factor)

    def next_price(self, date: int, price: Array, shock: float) -> Array:
        factor = self.decay * (np.log(price) - self.levels[date]) + self.deviation * shock
        following: Array = np.exp(factor + self.levels[date + 1])
        return following
