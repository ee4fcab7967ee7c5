"""Immutable values: how their fields are checked, and how they are pickled."""

import dataclasses
import numbers
import pickle
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from itertools import islice
from types import NoneType, UnionType
from typing import Annotated, Any, get_args, get_origin

from ._abi import MAX_ARRAY
from ._errors import InvalidArgumentError, LimitError

# Each format is the one before with more classes or keywords, such as _errors in a Result (2) and Simulation (3).
PICKLE_VERSION = 3


def wrong_type(name: str, value: object, wanted: str) -> TypeError:
    return TypeError(f"{name} is {reprlib.repr(value)}, of type {type(value).__name__}; it must be {wanted}")


def _poses_as_number(value: object) -> bool:
    # NumPy counts a timedelta64 as an integer, in units that are not years.
    return isinstance(value, bool) or type(value).__name__ == "timedelta64"


def real(name: str, value: object) -> float:
    if _poses_as_number(value) or not isinstance(value, float | numbers.Real | Decimal):
        raise wrong_type(name, value, "a number")
    try:
        return float(value)
    except OverflowError:
        raise InvalidArgumentError(f"{name} is too large for a double") from None


def integer(name: str, value: object) -> int:
    if _poses_as_number(value) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, value, "an integer")
    return int(value)


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise wrong_type(name, value, "True or False")
    return value


def items(name: str, values: object, wanted: str) -> tuple[Any, ...]:
    """The elements of a flat sequence."""
    # Each of these iterates, but not over the elements meant, or not in their order.
    misleading = isinstance(values, str | bytes | bytearray | Mapping | Set) or getattr(values, "ndim", 1) != 1
    if misleading or not isinstance(values, Iterable):
        raise wrong_type(name, values, wanted)
    return limited(name, values)


def limited(name: str, values: Iterable[Any]) -> tuple[Any, ...]:
    elements = tuple(islice(values, MAX_ARRAY + 1))
    if len(elements) > MAX_ARRAY:
        raise LimitError(f"{name} has more than {MAX_ARRAY} elements, which is the most allowed")
    return elements


def reals(name: str, values: object) -> tuple[float, ...]:
    elements = items(name, values, "a flat sequence of numbers")
    return tuple(real(f"{name}[{index}]", element) for index, element in enumerate(elements))


def real_or_reals(name: str, value: object) -> float | tuple[float, ...]:
    return reals(name, value) if isinstance(value, Iterable) and not isinstance(value, str) else real(name, value)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, value, "text")
    return str(value)


_PLAIN: dict[object, Any] = {float: real, int: integer, bool: _flag, str: _text, Sequence[float]: reals}


def plain(name: str, value: object, annotation: Any) -> Any:
    """The value in built-in types, so that it is immutable and its pickle needs no NumPy.

    Annotated[type, function] leaves that to the function, which takes the name and the value.
    """
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated:
        return None if value is None and NoneType in get_args(arguments[0]) else arguments[1](name, value)
    if isinstance(annotation, UnionType):
        return None if value is None else plain(name, value, arguments[0])
    if annotation in _PLAIN:
        return _PLAIN[annotation](name, value)
    if get_origin(annotation) is Sequence:
        elements = items(name, value, f"a sequence of mavopt.{arguments[0].__name__}")
        return tuple(plain(f"{name}[{index}]", element, arguments[0]) for index, element in enumerate(elements))
    if not isinstance(value, annotation):
        raise wrong_type(name, value, f"a mavopt.{annotation.__name__}")
    return value


@dataclasses.dataclass(frozen=True)
class Value:
    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, plain(field.name, getattr(self, field.name), field.type))

    def _given(self) -> dict[str, Any]:
        """The fields that are not left to the library's default."""
        pairs = ((field.name, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {name: value for name, value in pairs if value is not None}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(self, self._given())


def pickled(value: object, keywords: dict[str, Any]) -> tuple[Any, ...]:
    """The stored format: its version, the public class, and the keywords that make the value again."""
    return _restore, (PICKLE_VERSION, type(value), keywords)


def _restore(version: int, kind: type, keywords: dict[str, Any]) -> object:
    """Opens a pickle. Every stored one calls this as mavopt._restore, so its name and arguments cannot change."""
    if not 1 <= version <= PICKLE_VERSION:
        raise pickle.UnpicklingError(
            f"this {kind.__name__} was pickled in format {version}, and this mavopt reads up to {PICKLE_VERSION}; "
            "upgrade mavopt"
        )
    return kind(**keywords)
