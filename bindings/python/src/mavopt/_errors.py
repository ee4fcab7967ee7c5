"""One exception for each status."""


class Error(Exception):
    """A failure that the library reports. `status` is its MAVOPT_ERROR_ value."""

    status: int = -1


class InvalidArgumentError(Error, ValueError):
    """An argument is out of range, or the arguments contradict one another."""

    status = 1


class UnsupportedError(Error):
    """This engine or model cannot do that. The message names one that can."""

    status = 2


class LimitError(Error):
    """A size or memory limit would be passed."""

    status = 3


class NumericalError(Error):
    """The inputs are valid, but no trustworthy number can be computed from them."""

    status = 4


class NotComputedError(Error, AttributeError):
    """The result does not hold that figure."""

    status = 6


class InternalError(Error):
    """A fault in the library was caught. All objects remain usable."""

    status = 7


_BY_STATUS = {kind.status: kind for kind in Error.__subclasses__()}


def error_for(status: int, message: str) -> Error:
    error = _BY_STATUS.get(status, Error)(message)
    error.status = status
    return error
