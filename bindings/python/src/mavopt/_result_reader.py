"""Copies a result out of the library."""

import math
from collections.abc import Callable
from contextlib import suppress
from ctypes import c_double, c_size_t
from functools import partial
from typing import Any

from . import _abi
from ._array import flat_array
from ._errors import Error, NotComputedError
from ._result import FIGURES, SERIES, Failures, Result

Numbers = tuple[float, ...]


def _count(function: str, *arguments: object) -> int:
    count = c_size_t()
    _abi.call(function, *arguments, count)
    return count.value


def _numbers(reader: str, *arguments: object, count: int) -> Numbers:
    return tuple(_abi.number(reader, *arguments, index) for index in range(count))


def _series_count(handle: int | None, name: str) -> int:
    return _count("result_series_count", handle, SERIES[name])


def _series(name: str, handle: int | None, suffix: str) -> Numbers:
    return _numbers(f"result_series_get{suffix}", handle, SERIES[name], count=_series_count(handle, name))


def _pillar_deltas(handle: int | None, suffix: str, asset: int = 0) -> Numbers:
    count = _count("result_asset_pillar_count", handle, asset)
    return _numbers(f"result_asset_pillar_delta{suffix}", handle, asset, count=count)


def _asset_pillar_deltas(handle: int | None, suffix: str) -> tuple[Numbers, ...]:
    return tuple(_pillar_deltas(handle, suffix, asset) for asset in range(_series_count(handle, "asset_deltas")))


def _correlation_sensitivities(handle: int | None, suffix: str) -> tuple[Numbers, ...] | None:
    reader, factors = f"result_correlation_sensitivity{suffix}", range(_series_count(handle, "factor_vegas"))
    rows = tuple(tuple(0.0 if i == j else _abi.number(reader, handle, i, j) for j in factors) for i in factors)
    return rows or None


# Each takes the handle, and the suffix of the C function that reads: "" for the figures, or "_error" for their errors.
_BUCKETS: dict[str, Callable[[int | None, str], object]] = {
    "pillar_deltas": _pillar_deltas,
    "expected_volumes": partial(_series, "expected_volumes"),
    "asset_deltas": partial(_series, "asset_deltas"),
    "factor_vegas": partial(_series, "factor_vegas"),
    "asset_pillar_deltas": _asset_pillar_deltas,
    "correlation_sensitivities": _correlation_sensitivities,
}


def _read_buckets(handle: int | None, suffix: str) -> dict[str, Any]:
    buckets = {}
    for name, read in _BUCKETS.items():
        with suppress(NotComputedError):
            if (numbers := read(handle, suffix)) is not None:
                buckets[name] = numbers
    return buckets


def _read_scenarios(handle: int | None, suffix: str, failures: Failures) -> dict[str, Any]:
    """A scenario that failed is NaN, and joins `failures`."""
    try:
        numbers = [math.nan] * _series_count(handle, "scenario_changes")
    except NotComputedError:
        return {}
    for index in range(len(numbers)):
        try:
            numbers[index] = _abi.number(f"result_series_get{suffix}", handle, SERIES["scenario_changes"], index)
        except Error as error:
            failures[index] = error.status, str(error)
    return {"scenario_changes": flat_array(numbers)}


def read_result(handle: int | None) -> Result:
    status = _abi.FUNCTIONS["result_status"](handle)
    message = _abi.last_error() if status else ""
    figures: dict[str, Any] = {}
    errors: dict[str, Any] = {}
    failures: Failures = {}
    value = c_double()
    for figure in FIGURES:
        if _abi.FUNCTIONS["result_get"](handle, figure.number, value) == 0:
            figures[figure.name] = figure.convert(value.value)
            if _abi.FUNCTIONS["result_get_error"](handle, figure.number, value) == 0:
                errors[figure.name] = value.value
    # A trade that failed has no figures, and the binomial chain has no errors.
    for found, suffix in (figures, ""), (errors, "_error"):
        if found:
            found.update(_read_buckets(handle, suffix) | _read_scenarios(handle, suffix, failures))
    return Result(_figures=figures, _errors=errors, _failures=failures, _status=status, _message=message)
