"""Prices Bermudan options on a moving average.

Make a model, a contract and a pricer, and call the pricer's `price` or `greeks`. All are immutable values.
Times are years from the valuation instant, rates are continuously compounded, and volatilities are decimals.
"""

from . import _abi
from ._contracts import Contract, Payoff, ScheduledContract, UniformContract
from ._errors import (
    Error,
    InternalError,
    InvalidArgumentError,
    LimitError,
    NotComputedError,
    NumericalError,
    UnsupportedError,
)
from ._models import BlackScholes, ClewlowStrickland, Curve, Heston, Model, RoughBergomi
from ._pricers import BinomialChain, GprGhq, LongstaffSchwartz, Pricer
from ._result import Result
from ._value import _restore as _restore

__version__: str = _abi.FUNCTIONS["version"]().decode()

__all__ = [
    "BinomialChain",
    "BlackScholes",
    "ClewlowStrickland",
    "Contract",
    "Curve",
    "Error",
    "GprGhq",
    "Heston",
    "InternalError",
    "InvalidArgumentError",
    "LimitError",
    "LongstaffSchwartz",
    "Model",
    "NotComputedError",
    "NumericalError",
    "Payoff",
    "Pricer",
    "Result",
    "RoughBergomi",
    "ScheduledContract",
    "UniformContract",
    "UnsupportedError",
]

# Pickles name these by module, and must outlive any change to the private ones.
for _name in (*__all__, "_restore"):
    globals()[_name].__module__ = __name__
