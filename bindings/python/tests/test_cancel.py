"""Progress, and the ways to stop a call. None of them leaks a handle."""

import _thread
import collections
import contextlib
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from operator import methodcaller

import pytest

import mavopt
from mavopt import _abi

MODEL = mavopt.BlackScholes(spot=100, rate=0.05, volatility=0.3)
CONTRACT = mavopt.UniformContract(maturity=1, fixings=20, window=5)

# Left alone, this would run for hours. The signal comes while the library, not Python, is running.
ENDLESS = """
import signal, sys, threading, mavopt
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
model = mavopt.BlackScholes(spot=100, rate=0.05, volatility=0.3)
contract = mavopt.UniformContract(maturity=1, fixings=250, window=10)
pricer = mavopt.GprGhq(design_points=64, bound_paths=10**9, threads={threads})
threading.Timer(0.2, print, ["running"], dict(flush=True)).start()
try:
    pricer.{call}
except (KeyboardInterrupt, SystemExit) as stop:
    print(type(stop).__name__, mavopt.GprGhq(design_points=64).price(model, contract).price > 0)
"""


@pytest.mark.parametrize(
    ("number", "raised", "threads", "call"),
    [
        (signal.SIGINT, "KeyboardInterrupt", 1, "price(model, contract)"),
        (signal.SIGINT, "KeyboardInterrupt", 2, "greeks(model, contract, progress=lambda fraction: None)"),
        (signal.SIGINT, "KeyboardInterrupt", 2, "price_book([(model, contract)] * 4)"),
        (signal.SIGINT, "KeyboardInterrupt", 2, "price_scenarios(model, contract, [model] * 4)"),
        (signal.SIGINT, "KeyboardInterrupt", 2, "simulate(model, [contract] * 500, times=[0.5], paths=4096)"),
        (signal.SIGTERM, "SystemExit", 2, "price(model, contract)"),
    ],
)
def test_a_signal_cancels_quietly_and_the_library_goes_on(number, raised, threads, call):
    command = [sys.executable, "-c", ENDLESS.format(threads=threads, call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "running\n"
            child.send_signal(number)
            assert child.communicate(timeout=60) == (f"{raised} True\n", "")
        finally:
            child.kill()


@pytest.mark.parametrize("user_data", [None, 1])
def test_ctrl_c_that_is_pending_as_the_callback_begins_is_not_lost(monkeypatch, user_data):
    callbacks, answers, dropped = [], [], []

    def price(*_):
        # As in the library, no Python code runs between the signal and the callback.
        steps = [_thread.interrupt_main, partial(callbacks[0], 0.5, user_data)]
        answers.extend(map(methodcaller("__call__"), steps))

    monkeypatch.setitem(_abi.FUNCTIONS, "pricer_set_progress", lambda _, callback, __: callbacks.append(callback))
    monkeypatch.setitem(_abi.FUNCTIONS, "price", price)
    monkeypatch.setattr(sys, "unraisablehook", dropped.append)
    # A process that was started in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mavopt.GprGhq().price(MODEL, CONTRACT)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (answers, dropped) == ([None, 1], [])


def test_progress_rises_to_one_on_the_callers_thread_whatever_it_returns():
    def run():
        calls = []

        def progress(fraction):
            calls.append((fraction, threading.get_ident()))
            return True

        mavopt.LongstaffSchwartz(paths=200_000).price(MODEL, CONTRACT, progress=progress)
        return calls, threading.get_ident()

    with ThreadPoolExecutor(1) as pool:
        for calls, caller in run(), pool.submit(run).result():
            assert calls == sorted(calls)
            assert (calls[0][0], calls[-1][0]) == (0, 1)
            assert {thread for _, thread in calls} == {caller}


CALLS = [
    partial(mavopt.GprGhq().price, MODEL, CONTRACT),
    partial(mavopt.GprGhq().price_scenarios, MODEL, CONTRACT, [replace(MODEL, volatility=0.4)]),
    partial(mavopt.GprGhq().simulate, MODEL, [CONTRACT], times=[0.5], paths=64),
]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("when", [0, 1])
def test_an_exception_from_progress_is_raised_from_the_call(when, call):
    def progress(fraction):
        if fraction >= when:
            raise TimeoutError("enough")

    with pytest.raises(TimeoutError, match="enough"):
        call(progress=progress)


def test_every_handle_is_freed_once(monkeypatch):
    live, made = collections.Counter(), []

    def counting(name, function):
        def call(*arguments):
            status = function(*arguments)
            if name.endswith("_free"):
                live.subtract(filter(None, arguments))
            elif function.argtypes and function.argtypes[-1] is _abi._HANDLES:
                live.update(filter(None, arguments[-1]))
                made.append(name)
            return status

        call.argtypes = function.argtypes
        return call

    for name, function in _abi.FUNCTIONS.items():
        monkeypatch.setitem(_abi.FUNCTIONS, name, counting(name, function))
    pricer, unfilled = mavopt.GprGhq(design_points=64), replace(CONTRACT, window=21)
    for call in (
        lambda: pricer.greeks(MODEL, CONTRACT),
        lambda: pricer.price(MODEL, unfilled),
        lambda: pricer.price(MODEL, CONTRACT, progress=lambda fraction: 1 / (1 - fraction)),
        lambda: pricer.price_book([(MODEL, CONTRACT), (MODEL, unfilled)]),
        lambda: pricer.price_book([(MODEL, CONTRACT), None]),
        lambda: pricer.price_scenarios(MODEL, CONTRACT, [MODEL, MODEL]),
        lambda: pricer.price_scenarios(MODEL, CONTRACT, [MODEL, None]),
        lambda: pricer.simulate(MODEL, [CONTRACT], times=[0.5], paths=4),
        lambda: pricer.simulate(MODEL, [CONTRACT, unfilled], times=[0.5], paths=4),
        lambda: replace(CONTRACT, exercise_times=[0.123]),
    ):
        with contextlib.suppress(mavopt.Error, TypeError, ZeroDivisionError):
            call()
    assert {"greeks", "price", "price_book", "price_scenarios", "simulate"} <= set(made)
    assert set(live.values()) == {0}
