"""The paths of a netted book, copied out of the library."""

import math
import operator
from collections.abc import Iterable, Sequence
from ctypes import c_double, sizeof
from dataclasses import dataclass
from itertools import product
from typing import final

from . import _abi
from ._array import Array, flat_array
from ._errors import InvalidArgumentError
from ._value import Value, real

# Each MAVOPT_PATH_ value, by the attribute that holds it.
QUANTITIES = {"spots": 0, "values": 1, "cash": 2, "volumes": 3}


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Value):
    """What `GprGhq.simulate` returns. The paths are equally likely, under the pricing measure.

    Each figure on a path stands after that time's choice. Exposure is the positive part of the sum of all values.

    Attributes:
        times: Those that were asked for.
        spots: [asset, time, path]: the asset's spot, without its shift.
        values: [contract, time, path]: the value, in that time's money, of all that is paid later, unpaid bills too.
        cash: [contract, time, path]: all payments so far, discounted to today.
        volumes: [contract, time, path]: all volume delivered from today on.
        expected_exposure: [time]: the mean of the exposure.
    """

    times: Sequence[float]
    spots: Array
    values: Array
    cash: Array
    volumes: Array
    expected_exposure: Array

    def potential_exposure(self, quantile: float) -> Array:
        """[time]: a quantile of the exposure, from 0 to 1. It is linear between the sorted paths, as NumPy's is."""
        quantile = real("quantile", quantile)
        if not 0 <= quantile <= 1:
            raise InvalidArgumentError(f"quantile is {quantile}; it must be from 0 to 1")
        # A pickle outlives the library's handle, so this is worked out here. A test holds it to the library's.
        return flat_array(_quantile_of(self._exposures(time), quantile) for time in range(len(self.times)))

    def _exposures(self, time: int) -> Iterable[float]:
        first, *others = self.values
        netted = first[time]
        for contract in others:
            netted = list(map(operator.add, netted, contract[time]))
        return (value if value > 0 else 0.0 for value in netted)


def _quantile_of(sample: Iterable[float], quantile: float) -> float:
    ordered = sorted(sample)
    rank = quantile * (len(ordered) - 1)
    below, above = ordered[math.floor(rank)], ordered[math.ceil(rank)]
    return below + (rank - math.floor(rank)) * (above - below)


def _read_paths(handle: int | None, quantity: int, items: int, times: int, paths: int) -> Array:
    row_bytes = paths * sizeof(c_double)
    memory = bytearray(items * times * row_bytes)
    for row, (item, time) in enumerate(product(range(items), range(times))):
        out = c_double.from_buffer(memory, row * row_bytes)
        _abi.call("simulation_read", handle, quantity, item, time, paths, out)
    return Array(_bytes=memory, _shape=(items, times, paths))


def read_simulation(handle: int | None, assets: int, contracts: int, times: Sequence[float], paths: int) -> Simulation:
    arrays = {
        name: _read_paths(handle, quantity, assets if name == "spots" else contracts, len(times), paths)
        for name, quantity in QUANTITIES.items()
    }
    exposure = flat_array(_abi.number("simulation_expected_exposure", handle, time) for time in range(len(times)))
    return Simulation(times=times, expected_exposure=exposure, **arrays)
