"""The terms of a trade."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

from ._handle import Handled
from ._value import Value


@final
@dataclass(frozen=True, repr=False)
class Payoff(Value):
    """Exercise pays max(0, spot_weight * S + average_weight * A + cash), for the fixing S and the average A.

    The floating-strike call is (1, -1), its put (-1, 1), a call on the average (0, 1, -K) and a plain put (-1, 0, K).
    """

    spot_weight: float
    average_weight: float
    cash: float = 0.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Contract(Handled):
    """What all contracts share.

    Attributes:
        window: The fixings in the average.
        payoff: By default the floating-strike call.
        past_fixings: The prices fixed before the first fixing time, oldest first.
        exercise_times: Each is a fixing time. By default, every fixing whose window is full.
        lag: The window ends this many fixings before its exercise. By default 0.
    """

    _KIND = "contract"

    window: int
    payoff: Payoff | None = None
    past_fixings: Sequence[float] | None = None
    exercise_times: Sequence[float] | None = None
    lag: int | None = None


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class UniformContract(Contract):
    """A trade with fixings at n * maturity / fixings, for n = 1 to fixings. Today's spot is not one of them."""

    _CONSTRUCTOR = "uniform"
    _PARAMETERS = ("maturity", "fixings", "window")

    maturity: float
    fixings: int


@final
@dataclass(frozen=True, kw_only=True, repr=False)
class ScheduledContract(Contract):
    """A trade with these fixings to come, in strictly increasing order. A time of 0 makes today's spot a fixing."""

    _CONSTRUCTOR = "new"
    _PARAMETERS = ("fixing_times", "window")

    fixing_times: Sequence[float]
