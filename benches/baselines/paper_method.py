"""GPR-GHQ as Goudenege, Molent and Zanette describe it (arXiv 2108.11141), on scikit-learn.

usage: paper_method.py MATURITY FIXINGS WINDOW POINTS NODES
Prints the price and the seconds taken. A window is an array with a row for each fixing, oldest first.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri, roots_hermitenorm
from scipy.stats.qmc import Halton
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import StandardScaler

from market import Array, Market

Continuation = Callable[[Array], Array]

OPENING_PAIRS, OPENING_BATCHES = 50_000, 20


def reduced_state(windows: Array, dates_left: int) -> Array:
    """A row for each path: the latest price, and the trailing averages that a later payoff can still hold."""
    size = len(windows)
    lengths = [1, *range(max(2, size - dates_left), size)]
    return np.column_stack([windows[-length:].mean(axis=0) for length in lengths])


class Regression:
    """A Gaussian process about a linear mean, with hyperparameters by maximum likelihood."""

    def __init__(self, windows: Array, targets: Array, dates_left: int, start: kernels.Kernel) -> None:
        self.dates_left, self.scaler = dates_left, StandardScaler()
        states = self.scaler.fit_transform(reduced_state(windows, dates_left))
        self.mean = LinearRegression().fit(states, targets)
        self.process = GaussianProcessRegressor(start, normalize_y=True)
        self.process.fit(states, targets - self.mean.predict(states))

    def __call__(self, windows: Array) -> Array:
        states = self.scaler.transform(reduced_state(windows, self.dates_left))
        return np.asarray(self.mean.predict(states) + self.process.predict(states))


def one_step_call(market: Market, date: int, windows: Array) -> Array:
    """The continuation value one date before the end: a share of a call struck at the prices that stay."""
    forward = market.next_price(date, windows[-1], market.deviation / 2)
    strike = windows[1:].mean(axis=0)
    lower = np.log(forward / strike) / market.deviation - market.deviation / 2
    call = forward * ndtr(lower + market.deviation) - strike * ndtr(lower)
    return np.asarray(market.discount * (1 - 1 / len(windows)) * call)


def option_value(windows: Array, continuation: Continuation) -> Array:
    payoff = (windows[-1] - windows.mean(axis=0)).clip(min=0)
    return np.asarray(np.maximum(payoff, continuation(windows)))


def price(maturity: float, fixings: int, window: int, points: int, nodes: int) -> float:
    market = Market(maturity, fixings)
    design = market.prices(ndtri(Halton(fixings, seed=1).random(points)).T)
    shocks, weights = roots_hermitenorm(nodes)
    weights *= market.discount / weights.sum()

    continuation: Continuation = partial(one_step_call, market, fixings - 1)
    kernel = 10.0 * kernels.RBF(0.5, (0.1, 100)) + kernels.WhiteKernel(1e-4, (1e-6, 1))
    for date in reversed(range(window, fixings - 1)):
        windows, targets = design[date - window : date], np.zeros(points)
        for shock, weight in zip(shocks, weights, strict=True):
            successors = np.vstack([windows[1:], market.next_price(date, windows[-1], shock)])
            targets += weight * option_value(successors, continuation)
        continuation = regression = Regression(windows, targets, fixings - date, kernel)
        # A search that starts afresh can settle on pure noise, so the next one starts from this optimum.
        kernel = regression.process.kernel_

    # The paper reaches the first exercise date by antithetic Monte Carlo.
    normals = np.random.default_rng(1).standard_normal((OPENING_PAIRS, window)).T
    batches = np.hsplit(market.prices(np.hstack([normals, -normals])), OPENING_BATCHES)
    return float(market.discount**window * np.mean([option_value(batch, continuation) for batch in batches]))


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    # The targets hold almost no noise, so its variance ends on the lower limit, and scikit-learn says so.
    warnings.simplefilter("ignore", ConvergenceWarning)
    started = time.perf_counter()
    print(price(float(sys.argv[1]), *map(int, sys.argv[2:])), time.perf_counter() - started)
