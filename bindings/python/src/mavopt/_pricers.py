"""Engines and their settings."""

import ctypes
import enum
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from ctypes import c_double, c_uint64, c_void_p
from dataclasses import dataclass
from itertools import islice
from typing import final

from . import _abi
from ._commodity import Commodity
from ._contracts import Contract
from ._errors import LimitError
from ._handle import Handled, apply, unsigned
from ._models import Model
from ._progress import Progress, call_watched
from ._result import Result
from ._result_reader import read_result
from ._simulation import Simulation, read_simulation
from ._value import integer, items, reals, wrong_type

Book = Iterable[tuple[Model, Contract]]


class Greeks(enum.Flag):
    """Which Greeks to pay for. Join them with |.

    FIRST_ORDER is delta, vega, rho, every bucket, and expected volumes.
    """

    FIRST_ORDER = 1
    GAMMA = 2
    THETA = 4
    ALL = FIRST_ORDER | GAMMA | THETA


def _checked(name: str, value: object, kind: type[Handled]) -> Handled:
    # Every handle is a void pointer to ctypes, so a swapped pair must be stopped here.
    if not isinstance(value, kind):
        raise wrong_type(name, value, f"a mavopt.{kind.__name__}")
    return value


def _open_each(name: str, values: object, kind: type[Handled], scope: ExitStack) -> "ctypes.Array[c_void_p]":
    listed = items(name, values, f"a sequence of mavopt.{kind.__name__}")
    handles = [_checked(f"{name}[{index}]", value, kind)._open(scope) for index, value in enumerate(listed)]
    return (c_void_p * len(handles))(*handles)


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

    def greeks(
        self, model: Model, contract: Contract, *, which: Greeks = Greeks.ALL, progress: Progress | None = None
    ) -> Result:
        """Gives all that `price` does, and delta, gamma, vega, rho, theta, the risk by bucket and expected volumes.

        With `which`, such as Greeks.FIRST_ORDER for the hedges alone, it costs less and leaves out the rest.
        """
        return self._trade("greeks", model, contract, progress, which)

    def price_book(self, trades: Book, *, progress: Progress | None = None) -> list[Result]:
        """Prices (model, contract) pairs across the threads. One that fails has an `error`, and spoils no other."""
        return self._book("price_book", trades, progress)

    def greeks_book(
        self, trades: Book, *, which: Greeks = Greeks.ALL, progress: Progress | None = None
    ) -> list[Result]:
        """As `price_book`, with the figures of `greeks`."""
        return self._book("greeks_book", trades, progress, which)

    def price_scenarios(
        self, model: Model, contract: Contract, scenarios: Iterable[Model], *, progress: Progress | None = None
    ) -> Result:
        """Gives all that `price` does, and `scenario_changes`: the value under each scenario, less the price.

        A scenario is a model of the same class, with as many assets and factors. Its change does not depend on the
        others. One that fails spoils no other: its change is NaN, `scenario_failures` says why, and the call gives a
        RuntimeWarning.
        """
        with ExitStack() as scope:
            base = _checked("model", model, Model)._open(scope)
            trade = _checked("contract", contract, Contract)._open(scope)
            moved = _open_each("scenarios", scenarios, Model, scope)
            out = _abi.outputs("result", 1, scope)
            call_watched("price_scenarios", self._open(scope), [base, trade, moved, len(moved), out], progress)
            result = read_result(out[0])
        if result.error:
            warnings.warn(str(result.error), RuntimeWarning, stacklevel=2)
        if failures := result.scenario_failures:
            first = min(failures)
            message = f"{len(failures)} of {len(moved)} scenarios failed; scenarios[{first}]: {failures[first]}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return result

    def simulate(
        self,
        model: Model,
        contracts: Iterable[Contract],
        *,
        times: Sequence[float],
        paths: int,
        progress: Progress | None = None,
    ) -> Simulation:
        """Follows a netted book along paths of the market, each contract under its best policy. It needs GprGhq.

        `times` strictly increase from 0 on, and need not be any contract's dates. The paths take 8 bytes * paths *
        times * (assets + 3 * contracts), which counts towards `memory_limit`, and as much again as they are copied out.
        """
        times = reals("times", times)
        paths = unsigned("paths", integer("paths", paths), c_uint64)
        with ExitStack() as scope:
            market = _checked("model", model, Model)._open(scope)
            book = _open_each("contracts", contracts, Contract, scope)
            out = _abi.outputs("simulation", 1, scope)
            arguments = [market, book, len(book), (c_double * len(times))(*times), len(times), paths, out]
            call_watched("simulate", self._open(scope), arguments, progress)
            assets = 1 + len(model.other_assets) if isinstance(model, Commodity) else 1
            return read_simulation(out[0], assets, len(book), times, paths)

    def _open_for(self, which: Greeks, scope: ExitStack) -> int | None:
        if not isinstance(which, Greeks):
            raise wrong_type("which", which, "a mavopt.Greeks, such as Greeks.FIRST_ORDER | Greeks.GAMMA")
        handle = self._open(scope)
        apply("pricer_set_greeks", handle, "", which=which.value)
        return handle

    def _trade(
        self, function: str, model: Model, contract: Contract, progress: Progress | None, which: Greeks = Greeks.ALL
    ) -> Result:
        with ExitStack() as scope:
            inputs = _checked("model", model, Model), _checked("contract", contract, Contract)
            out = _abi.outputs("result", 1, scope)
            pricer = self._open_for(which, scope)
            call_watched(function, pricer, [*(value._open(scope) for value in inputs), out], progress)
            result = read_result(out[0])
        if result.error:
            warnings.warn(str(result.error), RuntimeWarning, stacklevel=3)
        return result

    def _book(self, function: str, trades: Book, progress: Progress | None, which: Greeks = Greeks.ALL) -> list[Result]:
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
            call_watched(function, self._open_for(which, scope), [models, contracts, count, out], progress)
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
