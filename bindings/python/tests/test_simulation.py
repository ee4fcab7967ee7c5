"""Each quantity on the paths comes back in its place, and exposure follows from the values."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from test_commodity import MODEL, PRICER, black
from test_risk import EQUITY, SWING, WINDOW

import mavopt
from mavopt import InvalidArgumentError, SwingContract, _abi, _pricers

TIMES, PATHS = (0, 0.25, 0.5), 500
CALL = SwingContract(delivery_times=[0.5], strikes=31)
SALE = SwingContract(delivery_times=[0.25, 0.5], least=-2, most=-2, strikes=31)
BOOK = [CALL, SALE, SWING]


@pytest.fixture(scope="module")
def simulation():
    return PRICER.simulate(MODEL, iter(BOOK), times=np.array(TIMES), paths=PATHS)


def test_spots_start_at_todays_and_have_the_forwards_as_their_means(simulation):
    spots = np.asarray(simulation.spots)
    assert (simulation.times, spots.shape) == (TIMES, (2, 3, PATHS))
    assert spots[:, 0] == approx(np.repeat([[30], [80]], PATHS, axis=1))
    assert spots[:, 2].mean(axis=1) == approx([32, 76], rel=0.04)


def test_a_calls_value_is_blacks_on_each_path(simulation):
    # With no mean reversion, the forward keeps its ratio to the spot. The curve is linear in the logarithm.
    forwards = np.asarray(simulation.spots[0, 1]) * (32 / 30) ** 0.5
    expected = [black(forward, 31, 0.4**2 * 0.25) for forward in forwards]
    assert simulation.values[0, 1].tolist() == approx(expected, rel=0.02, abs=0.05)


def test_a_sales_cash_and_volume_follow_from_the_spots(simulation):
    gas = np.asarray(simulation.spots[0])
    assert np.asarray(simulation.cash[1, 2]) == approx(-2 * (gas[1] - 31) - 2 * (gas[2] - 31))
    assert simulation.volumes[1].tolist() == [[0] * PATHS, [-2] * PATHS, [-4] * PATHS]


def test_exposure_is_numpys_from_the_netted_values(simulation):
    netted = np.sum(simulation.values, axis=0)
    assert netted[1].min() < 0 < netted[1].max()
    exposure = np.maximum(netted, 0)
    assert np.asarray(simulation.expected_exposure) == approx(exposure.mean(axis=1))
    for quantile in 0, 0.5, 0.95, 1:
        assert np.asarray(simulation.potential_exposure(quantile)) == approx(np.quantile(exposure, quantile, axis=1))


def test_potential_exposure_is_the_librarys(simulation, monkeypatch):
    def read_from_the_library(handle, *_):
        return [_abi.number("simulation_potential_exposure", handle, time, 0.97) for time in range(len(TIMES))]

    monkeypatch.setattr(_pricers, "read_simulation", read_from_the_library)
    expected = PRICER.simulate(MODEL, BOOK, times=TIMES, paths=PATHS)
    assert simulation.potential_exposure(0.97).tolist() == approx(expected, rel=1e-14)


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_simulation_pickles(simulation, protocol):
    stored = pickle.dumps(simulation, protocol)
    opened = pickle.loads(stored)
    assert (opened, hash(opened)) == (simulation, hash(simulation))
    assert opened.potential_exposure(0.9) == simulation.potential_exposure(0.9)
    assert b"mavopt._" not in stored


def test_the_seed_changes_the_paths_and_the_threads_do_not(simulation):
    assert replace(PRICER, threads=2).simulate(MODEL, BOOK, times=TIMES, paths=PATHS) == simulation
    assert replace(PRICER, seed=1).simulate(MODEL, BOOK, times=TIMES, paths=PATHS).spots != simulation.spots


def test_a_window_contract_starts_at_its_price():
    paths = PRICER.simulate(EQUITY, [WINDOW], times=[0], paths=1)
    assert paths.spots.tolist() == [[[approx(100)]]]
    assert paths.values[0, 0, 0] == approx(PRICER.price(EQUITY, WINDOW).price, rel=0.01)


@pytest.mark.parametrize(
    ("changed", "error", "message"),
    [
        ({"contracts": []}, InvalidArgumentError, "contract"),
        ({"contracts": CALL}, TypeError, "a sequence of mavopt.Contract"),
        ({"contracts": [CALL, MODEL]}, TypeError, r"contracts\[1\]"),
        ({"contracts": [CALL, replace(WINDOW, window=11)]}, InvalidArgumentError, "1.*window"),
        ({"model": CALL}, TypeError, "mavopt.Model"),
        ({"times": [0.5, 0.25]}, InvalidArgumentError, "times"),
        ({"times": 0.5}, TypeError, "times"),
        ({"paths": 0}, InvalidArgumentError, "paths"),
        ({"paths": 2**64 + 1}, InvalidArgumentError, "paths"),
        ({"paths": 1e3}, TypeError, "paths"),
    ],
)
def test_a_bad_argument_is_named(changed, error, message):
    with pytest.raises(error, match=message):
        PRICER.simulate(**{"model": MODEL, "contracts": [CALL], "times": TIMES, "paths": 8} | changed)


@pytest.mark.parametrize("quantile", [-0.1, 95, float("nan")])
def test_a_quantile_is_from_0_to_1(simulation, quantile):
    with pytest.raises(InvalidArgumentError, match="from 0 to 1"):
        simulation.potential_exposure(quantile)


def test_another_engine_and_too_many_paths_are_refused():
    with pytest.raises(mavopt.UnsupportedError, match="GPR"):
        mavopt.LongstaffSchwartz().simulate(MODEL, [CALL], times=TIMES, paths=8)
    with pytest.raises(mavopt.LimitError, match="memory"):
        replace(PRICER, memory_limit=50_000_000).simulate(MODEL, [CALL], times=TIMES, paths=1_000_000)
