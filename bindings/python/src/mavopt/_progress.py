"""Progress, and cancellation by Ctrl-C or any other exception."""

import threading
from collections.abc import Callable, Generator, Sequence

from . import _abi
from ._errors import Error
from ._value import wrong_type

Progress = Callable[[float], object]

_GO_ON, _CANCEL = 0, 1


def _relay(progress: Progress | None, raised: list[BaseException]) -> Generator[int, float, None]:
    # Python runs a pending signal handler as soon as it is entered. In a function that is before any `try`, and
    # ctypes would print the KeyboardInterrupt and drop it. A generator resumes inside its `try`.
    try:
        while True:
            fraction = yield _GO_ON
            if progress is not None:
                progress(fraction)
    except GeneratorExit:
        raise
    except BaseException as exception:
        raised.append(exception)
    while True:
        yield _CANCEL


def call_watched(name: str, pricer: int | None, arguments: Sequence[object], progress: Progress | None) -> None:
    """Makes a pricing call. What `progress` or a signal handler raises meanwhile cancels it, and is raised here."""
    if progress is not None and not callable(progress):
        raise wrong_type("progress", progress, "a function that takes the fraction done")
    raised: list[BaseException] = []
    relay = _relay(progress, raised)
    next(relay)
    # The library passes the fraction and user_data, and `send` takes one argument. A lambda in between would be a
    # function again. A property's __get__(instance, owner) is built in, and calls its getter with the first alone.
    callback = _abi.ProgressCallback(property(relay.send).__get__)
    # Other threads get no signals, so they need not wait for the interpreter's lock to hear of none.
    if progress is not None or threading.current_thread() is threading.main_thread():
        _abi.call("pricer_set_progress", pricer, callback, None)
    try:
        _abi.call(name, pricer, *arguments)
    except Error:
        if not raised:
            raise
    if raised:
        raise raised.pop()
