"""Values that stand for a C handle. The handle is made for each call, so there is none to share, pickle or close."""

import ctypes
import dataclasses
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, ClassVar

from . import _abi
from ._errors import InvalidArgumentError
from ._value import Value


def _spread(value: object) -> list[object]:
    """One field, or a list of its parts, as C arguments. Arrays come first, and then the count that they share."""
    if isinstance(value, Value):
        value = list(value._given().values())
    parts: list[Any] = value if isinstance(value, list) else [value]
    if isinstance(parts[0], tuple):
        return [*((ctypes.c_double * len(part))(*part) for part in parts), len(parts[0])]
    return parts


def unsigned(name: str, value: int, c_type: Any) -> int:
    bits = 8 * ctypes.sizeof(c_type)
    # ctypes would wrap the number round without a word.
    if not 0 <= value < 1 << bits:
        raise InvalidArgumentError(f"{name} is {value}; it must be at least 0 and below 2^{bits}")
    return value


def _arguments(fields: Iterable[tuple[str, object]], types: Iterable[Any]) -> Iterator[object]:
    named = ((name, argument) for name, value in fields for argument in _spread(value))
    for (name, argument), c_type in zip(named, types, strict=False):
        yield unsigned(name, argument, c_type) if isinstance(argument, int) else argument


def apply(function: str, handle: int | None, field: str, /, **values: object) -> None:
    """Calls a function on a handle. The values are its other arguments, in order."""
    arguments = _arguments(values.items(), _abi.FUNCTIONS[function].argtypes[1:])
    # The library names the C argument, such as "times", which several fields have.
    _abi.call(function, handle, *arguments, context=field and f"{field}: ")


def _concrete(kind: "type[Handled]") -> list[str]:
    below = [name for child in kind.__subclasses__() for name in _concrete(child)]
    return [kind.__name__] if hasattr(kind, "_CONSTRUCTOR") else below


@dataclasses.dataclass(frozen=True, repr=False)
class Handled(Value):
    """The fields in `_PARAMETERS` go to mavopt_<_KIND>_<_CONSTRUCTOR>, and each other to the setter of its name.

    Those in `_OWN` have no such setter, and are left to the subclass.
    """

    _KIND: ClassVar[str]
    _CONSTRUCTOR: ClassVar[str]
    _PARAMETERS: ClassVar[tuple[str, ...]] = ()
    _OWN: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        if not hasattr(self, "_CONSTRUCTOR"):
            raise TypeError(f"{type(self).__name__} is abstract; use one of {', '.join(_concrete(type(self)))}")
        super().__post_init__()
        self._settle()
        # The library checks the values now, so an error points at the line that made it.
        with ExitStack() as scope:
            self._open(scope)

    def _settle(self) -> None:
        """Checks and completes the fields that depend on one another."""

    def _open(self, scope: ExitStack) -> int | None:
        """The address of a new handle, which lives as long as the scope."""
        fields, out = self._given(), _abi.outputs(self._KIND, 1, scope)
        constructor = f"{self._KIND}_{self._CONSTRUCTOR}"
        parameters = [(name, fields.pop(name)) for name in self._PARAMETERS]
        _abi.call(constructor, *_arguments(parameters, _abi.FUNCTIONS[constructor].argtypes), out)
        handle: int | None = out[0]
        for name, value in fields.items():
            if name not in self._OWN:
                apply(f"{self._KIND}_set_{name}", handle, name, **{name: value})
        return handle
