"""The figures of one trade, copied out of the library."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, Literal, NoReturn, TypeVar, overload

from ._array import Array
from ._errors import Error, InvalidArgumentError, NotComputedError, error_for
from ._value import pickled, wrong_type

T = TypeVar("T")
# The status and message of each scenario that failed, by its number.
Failures = dict[int, tuple[int, str]]
_Series = Literal["pillar_deltas", "expected_volumes", "asset_deltas", "factor_vegas"]
_Table = Literal["asset_pillar_deltas", "correlation_sensitivities"]


class _Figure(Generic[T]):
    """A read-only attribute for one MAVOPT_FIGURE_ value."""

    def __init__(self, number: int, convert: Callable[[float], T]) -> None:
        self.number, self.convert = number, convert

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type) -> "_Figure[T]": ...
    @overload
    def __get__(self, result: "Result", owner: type) -> T: ...
    def __get__(self, result: "Result | None", owner: type) -> "T | _Figure[T]":
        return self if result is None else self.convert(result._get(self.name))

    def __set__(self, result: "Result", value: NoReturn) -> None:
        raise AttributeError(f"cannot assign to {self.name}: a Result is immutable")


class Result:
    """What a pricer returns. Each figure is the MAVOPT_FIGURE_ value of that name, as mavopt.h defines it.

    Reading one that was not computed raises NotComputedError. For a trade that failed in a book, reading any
    raises its error.
    """

    __slots__ = ("_errors", "_failures", "_figures", "_message", "_status")

    price = _Figure(0, float)
    standard_error = _Figure(1, float)
    lower_bound = _Figure(2, float)
    lower_bound_error = _Figure(3, float)
    upper_bound = _Figure(4, float)
    upper_bound_error = _Figure(5, float)
    exercise_value = _Figure(6, float)
    hold_value = _Figure(7, float)
    delta = _Figure(8, float)
    gamma = _Figure(9, float)
    vega = _Figure(10, float)
    rho = _Figure(11, float)
    theta = _Figure(12, float)
    in_sample_price = _Figure(13, float)
    half_width = _Figure(14, float)
    tolerance_met = _Figure(15, bool)
    design_points = _Figure(16, int)
    bound_paths = _Figure(17, int)
    intrinsic_value = _Figure(18, float)
    volume_today = _Figure(19, float)
    trigger_price = _Figure(20, float)
    aim_met = _Figure(21, bool)

    def __init__(
        self,
        *,
        _figures: Mapping[str, Any],
        _errors: Mapping[str, Any] | None = None,
        _failures: Failures | None = None,
        _status: int = 0,
        _message: str = "",
    ) -> None:
        self._figures, self._errors = dict(_figures), dict(_errors or {})
        self._failures = dict(_failures or {})
        self._status, self._message = _status, _message

    @property
    def pillar_deltas(self) -> tuple[float, ...]:
        """With Greeks: the derivative of the price in each forward of the model's curve, if it has one."""
        return tuple(self._get("pillar_deltas"))

    @property
    def expected_volumes(self) -> tuple[float, ...]:
        """With Greeks: the mean volume of each of a swing's deliveries."""
        return tuple(self._get("expected_volumes"))

    @property
    def asset_deltas(self) -> tuple[float, ...]:
        """With Greeks: the derivative of the price in each asset's spot, with its forwards moving in proportion."""
        return tuple(self._get("asset_deltas"))

    @property
    def asset_pillar_deltas(self) -> tuple[tuple[float, ...], ...]:
        """With Greeks: the pillar deltas of each asset."""
        return tuple(self._get("asset_pillar_deltas"))

    @property
    def factor_vegas(self) -> tuple[float, ...]:
        """With Greeks: the derivative of the price in each factor's volatility. They add up to vega."""
        return tuple(self._get("factor_vegas"))

    @property
    def correlation_sensitivities(self) -> tuple[tuple[float, ...], ...]:
        """With Greeks: [i][j] is the derivative of the price in the correlation of factors i and j, and [i][i] is 0."""
        return tuple(self._get("correlation_sensitivities"))

    @property
    def scenario_changes(self) -> Array:
        """From `price_scenarios`: the value under each scenario, less the price. It is NaN for one that failed."""
        changes: Array = self._get("scenario_changes")
        return changes

    @property
    def scenario_failures(self) -> dict[int, Error]:
        """From `price_scenarios`: why each scenario that failed did so, by its number."""
        self._get("scenario_changes")
        return {index: error_for(status, message) for index, (status, message) in self._failures.items()}

    @property
    def error(self) -> Error | None:
        """Why a trade in a book failed; or a LimitError for a tolerance not met, when the figures can still be read."""
        return error_for(self._status, self._message) if self._status else None

    @overload
    def error_of(self, figure: _Series) -> tuple[float, ...]: ...  # type: ignore[overload-overlap]
    @overload
    def error_of(self, figure: _Table) -> tuple[tuple[float, ...], ...]: ...  # type: ignore[overload-overlap]
    @overload
    def error_of(self, figure: Literal["scenario_changes"]) -> Array: ...  # type: ignore[overload-overlap]
    @overload
    def error_of(self, figure: str) -> float: ...
    def error_of(self, figure: str) -> Any:
        """How far a figure, such as "price" or "delta", may lie from its true value, as one standard deviation.

        The price, the exercise and hold values and the five Greeks have one. Buckets, expected volumes and scenario
        changes have one for each element, in the figure's own shape. Other figures, the binomial chain's, and those
        pickled by a release that had no such error raise NotComputedError.
        """
        if not isinstance(figure, str):
            raise wrong_type("figure", figure, 'the name of a figure, such as "price"')
        if figure not in _NAMES:
            raise InvalidArgumentError(f"figure is {figure!r}; it must be one of {', '.join(_NAMES)}")
        self._get(figure)
        if figure not in self._errors:
            held = f"has them for {', '.join(self._errors)}" if self._errors else "has none"
            raise NotComputedError(f"{figure} has no error estimate; this result {held}")
        return self._errors[figure]

    def as_dict(self) -> dict[str, Any]:
        """The figures that were computed, by name."""
        return dict(self._figures)

    def _get(self, name: str) -> Any:
        if name in self._figures:
            return self._figures[name]
        if not self._figures and self.error:
            raise self.error
        raise NotComputedError(f"{name} was not computed; this result holds {', '.join(self._figures)}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in Result.__slots__)

    def __hash__(self) -> int:
        return hash(frozenset(self._figures.items()))

    def __repr__(self) -> str:
        shown = self._figures | ({"error": self.error} if self._status else {})
        return f"Result({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(self, {name: getattr(self, name) for name in Result.__slots__})


FIGURES = [figure for figure in vars(Result).values() if isinstance(figure, _Figure)]
# Each MAVOPT_SERIES_ value, in the plural.
SERIES = {"expected_volumes": 0, "asset_deltas": 1, "factor_vegas": 2, "scenario_changes": 3}
_NAMES = [
    *(figure.name for figure in FIGURES),
    *SERIES,
    "pillar_deltas",
    "asset_pillar_deltas",
    "correlation_sensitivities",
]
