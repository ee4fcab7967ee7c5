"""Arrays of doubles that need no NumPy, and that NumPy takes without a copy."""

import math
import operator
from collections.abc import Iterable, Iterator
from struct import pack
from typing import Any, SupportsIndex, final

from ._value import pickled, wrong_type

# A longer array shows its shape and not its numbers.
_MOST_SHOWN = 12


@final
class Array:
    """A read-only array of floats, with one or more axes. `numpy.asarray` shares its memory.

    `array[i]` and `array[i, j]` take the first axes away, down to a float. Two arrays are equal if they have the same
    shape and bits. For slices and arithmetic, use NumPy or `tolist`.
    """

    __slots__ = ("_numbers", "_shape")

    def __init__(self, *, _bytes: bytes | bytearray | memoryview, _shape: tuple[int, ...]) -> None:
        self._numbers = memoryview(_bytes).toreadonly().cast("d")
        self._shape = _shape

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self._shape

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self._shape)

    def tolist(self) -> list[Any]:
        """The numbers as lists, nested one deep for each axis."""
        return list(self) if self.ndim == 1 else [row.tolist() for row in self]

    def __len__(self) -> int:
        return self._shape[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._numbers) if self.ndim == 1 else map(self._element, range(len(self)))

    def __getitem__(self, index: SupportsIndex | tuple[SupportsIndex, ...]) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        if len(indices) > self.ndim:
            raise IndexError(f"there are {len(indices)} indices, for an array of shape {self._shape}")
        part: Any = self
        for one in indices:
            part = part._element(one)
        return part

    def _element(self, index: SupportsIndex) -> "float | Array":
        if not isinstance(index, SupportsIndex):
            raise wrong_type("the index", index, "an integer; for slices, use numpy.asarray or tolist")
        position = operator.index(index)
        if not -len(self) <= position < len(self):
            raise IndexError(f"the index is {position}, on an axis of length {len(self)}")
        position %= len(self)
        if self.ndim == 1:
            return self._numbers[position]
        size = math.prod(self._shape[1:])
        return Array(_bytes=self._numbers[position * size : (position + 1) * size].cast("B"), _shape=self._shape[1:])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        # Only those who have NumPy come here.
        import numpy

        shared = numpy.frombuffer(self._numbers.cast("B"), dtype=numpy.float64).reshape(self._shape)
        return shared.astype(dtype, copy=bool(copy))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Array):
            return NotImplemented
        return self._shape == other._shape and self._numbers.cast("B") == other._numbers.cast("B")

    def __hash__(self) -> int:
        return hash((self._shape, self._numbers.tobytes()))

    def __repr__(self) -> str:
        return f"Array({self.tolist()})" if len(self._numbers) <= _MOST_SHOWN else f"Array(shape={self._shape})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(self, {"_bytes": self._numbers.tobytes(), "_shape": self._shape})


def flat_array(numbers: Iterable[float]) -> Array:
    listed = list(numbers)
    return Array(_bytes=pack(f"{len(listed)}d", *listed), _shape=(len(listed),))
