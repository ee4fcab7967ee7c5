"""Prices Bermudan options on a moving average, and swing contracts with indexed strikes.

Make a model, a contract and a pricer, and call the pricer's `price`, `greeks`, `price_scenarios` or `simulate`.
All are immutable values.
Times are years from the valuation instant, rates are continuously compounded, and volatilities are decimals.
A TermSheet makes a swing contract from dates.
"""

from . import _abi
from ._array import Array
from ._calibration import Calibration, Quote
from ._commodity import Asset, Commodity, Factor
from ._contracts import Contract, Payoff, ScheduledContract, UniformContract, WindowContract
from ._errors import (
    Error,
    InternalError,
    InvalidArgumentError,
    LimitError,
    NotComputedError,
    NumericalError,
    UnsupportedError,
)
from ._fit import Fit, Parameter
from ._index import Index
from ._models import BlackScholes, ClewlowStrickland, Curve, Heston, Model, RoughBergomi
from ._pricers import BinomialChain, GprGhq, Greeks, LongstaffSchwartz, Pricer
from ._result import Result
from ._series import DatedSeries
from ._simulation import Simulation
from ._swing import Average, Penalty, SwingContract, Total
from ._term_sheet import TermSheet
from ._timeline import by_date, daily_times, dated_curve, monthly_curve, years_between
from ._value import _restore as _restore

__version__: str = _abi.FUNCTIONS["version"]().decode()

__all__ = [
    "Array",
    "Asset",
    "Average",
    "BinomialChain",
    "BlackScholes",
    "Calibration",
    "ClewlowStrickland",
    "Commodity",
    "Contract",
    "Curve",
    "DatedSeries",
    "Error",
    "Factor",
    "Fit",
    "GprGhq",
    "Greeks",
    "Heston",
    "Index",
    "InternalError",
    "InvalidArgumentError",
    "LimitError",
    "LongstaffSchwartz",
    "Model",
    "NotComputedError",
    "NumericalError",
    "Parameter",
    "Payoff",
    "Penalty",
    "Pricer",
    "Quote",
    "Result",
    "RoughBergomi",
    "ScheduledContract",
    "Simulation",
    "SwingContract",
    "TermSheet",
    "Total",
    "UniformContract",
    "UnsupportedError",
    "WindowContract",
    "by_date",
    "daily_times",
    "dated_curve",
    "monthly_curve",
    "years_between",
]

# Pickles name these by module, and must outlive any change to the private ones.
for _name in (*__all__, "_restore"):
    globals()[_name].__module__ = __name__
