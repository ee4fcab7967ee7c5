"""Engines and their settings."""

import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from ctypes import c_void_p
from dataclasses import dataclass
from itertools import islice
from typing import final

from . import _abi
from ._contracts import Contract
from ._errors import LimitError
from ._handle import Handled
from ._models import Model
from ._progress import Progress, call_watched
from ._result import Result, read_result
from ._value import wrong_type

Book = Iterable[tuple[Model, Contract]]


def _checked(name: str, value: object, kind: type[Handled]) -> Handled:
    # Every handle is a void pointer to ctypes, so a swapped pair must be stopped here.
    if not isinstance(value, kind):
        raise wrong_type(name, value, f"a mavopt.{kind.__name__}")
    return value


@dataclass(frozen=True, kw_only=True, repr=False)
class Pricer(Handled):
    """What all engines share. A setting left at None takes the library's default.

    A call releases the interpreter's lock. Its `progress` is called on the caller's thread with the fraction done,
    about every 20 ms. Ctrl-C, or an exception from `progress`, cancels the call and is raised from it.

    Attributes:
        threads: The most threads for a call. By default all cores. Results do not depend on it.
        seed: Of all random and quasi-random numbers.
        bound_paths: The fresh paths for the bounds. By default there are no bounds.
        memory_limit: The most bytes that a call may allocate.
    """

    _KIND = "pricer"

    threads: int | None = None
    seed: int | None = None
    bound_paths: int | None = None
    memory_limit: int | None = None

    def price(self, model: Model, contract: Contract, *, progress: Progress | None = None) -> Result:
        """Prices a trade. A tolerance that could not be met gives a RuntimeWarning, and the interval reached."""
        return self._trade("price", model, contract, progress)

    def greeks(self, model: Model, contract: Contract, *, progress: Progress | None = None) -> Result:
        """Gives all that `price` does, and delta, gamma, vega, rho, theta, the risk by bucket and expected volumes."""
        return self._trade("greeks", model, contract, progress)

    def price_book(self, trades: Book, *, progress: Progress | None = None) -> list[Result]:
        """Prices (model, contract) pairs across the threads. One that fails has an `error`, and spoils no other."""
        return self._book("price_book", trades, progress)

    def greeks_book(self, trades: Book, *, progress: Progress | None = None) -> list[Result]:
        """As `price_book`, with the figures of `greeks`."""
        return self._book("greeks_book", trades, progress)

    def _trade(self, function: str, model: Model, contract: Contract, progress: Progress | None) -> Result:
        with ExitStack() as scope:
            inputs = _checked("model", model, Model), _checked("contract", contract, Contract)
            out = _abi.outputs("result", 1, scope)
            call_watched(function, self._open(scope), [*(value._open(scope) for value in inputs), out], progress)
            result = read_result(out[0])
        if result.error:
            warnings.warn(str(result.error), RuntimeWarning, stacklevel=3)
        return result

    def _book(self, function: str, trades: Book, progress: Progress | None) -> list[Result]:
        pairs = list(islice(trades, _abi.MAX_ARRAY + 1))
        if (count := len(pairs)) > _abi.MAX_ARRAY:
            raise LimitError(f"the book has more than {_abi.MAX_ARRAY} trades, which is the most allowed")
        with ExitStack() as scope:
            # A book often has one model, with long curves, for all its trades.
            opened: dict[int, int | None] = {}
            models, contracts = (c_void_p * count)(), (c_void_p * count)()
            for index, pair in enumerate(pairs):
                match pair:
                    case (Model() as model, Contract() as contract):
                        for handles, value in (models, model), (contracts, contract):
                            if id(value) not in opened:
                                opened[id(value)] = value._open(scope)
                            handles[index] = opened[id(value)]
                    case _:
                        raise wrong_type(f"trades[{index}]", pair, "a (model, contract) pair")
            out = _abi.outputs("result", count, scope)
            call_watched(function, self._open(scope), [models, contracts, count, out], progress)
            return [read_result(handle) for handle in out]


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class GprGhq(Pricer):
    """Gaussian process regression with Gauss-Hermite quadrature. Use this engine unless you are checking it.

    Attributes:
        design_points: The paper's P.
        quadrature_nodes: The paper's Q.
        variance_predictors: The paper's J, for rough Bergomi.
        tolerance: Design points and bound paths rise until the 99% interval's half-width is at most this.
        accuracy: The aim for the price's error, as a share of the price, from 1e-5 to 0.05. By default 0.001, or 0.003
            under Heston and 0.02 under rough Bergomi. A result's `aim_met` says whether it was reached.
    """

    _CONSTRUCTOR = "gpr_ghq"

    design_points: int | None = None
    quadrature_nodes: int | None = None
    variance_predictors: int | None = None
    tolerance: float | None = None
    accuracy: float | None = None


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class LongstaffSchwartz(Pricer):
    """Least-squares Monte Carlo. The price comes from fresh paths, with a standard error.

    Attributes:
        paths: This many fit the rule, and as many fresh ones price it.
        degree: Of the polynomial: 1, 2 or 3.
        variance_predictors: The paper's J, for rough Bergomi.
    """

    _CONSTRUCTOR = "longstaff_schwartz"

    paths: int | None = None
    degree: int | None = None
    variance_predictors: int | None = None


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class BinomialChain(Pricer):
    """The Cox-Ross-Rubinstein tree with one step for each fixing, for Black-Scholes and evenly spaced fixings."""

    _CONSTRUCTOR = "binomial_chain"
