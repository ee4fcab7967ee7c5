"""Pickles are a stored format."""

import copy
import pickle
from pathlib import Path

import pytest
from stored import COMMODITY, CURVE, SWING, VERSION_1, VERSION_2, VERSION_3

import mavopt
from mavopt import _value


def test_version_1_opens():
    values, (last_day, failed), error = pickle.loads(Path(__file__).with_name("version-1.pickle").read_bytes())
    assert values == VERSION_1
    # Window 3, past fixings 98 and 100, spot 105.
    assert (last_day.price, last_day.delta, last_day.pillar_deltas) == (4, pytest.approx(2 / 3), (0,))
    assert last_day.error is None
    assert type(failed.error) is type(error) is mavopt.InvalidArgumentError
    assert "window" in str(failed.error)
    assert (error.status, str(error)) == (1, str(failed.error))


def test_a_version_1_result_has_no_errors():
    _, (last_day, failed), _ = pickle.loads(Path(__file__).with_name("version-1.pickle").read_bytes())
    for result in last_day, pickle.loads(pickle.dumps(last_day)):
        with pytest.raises(mavopt.NotComputedError, match="delta has no error estimate"):
            result.error_of("delta")
    with pytest.raises(mavopt.InvalidArgumentError, match="window"):
        failed.error_of("price")


def test_version_2_opens():
    values, result = pickle.loads(Path(__file__).with_name("version-2.pickle").read_bytes())
    assert values == VERSION_1 + VERSION_2
    assert (result.expected_volumes, result.correlation_sensitivities) == ((1, 2), ((0, 3), (3, 0)))
    assert (result.price, result.error_of("price"), result.delta, result.error_of("delta")) == (4, 0.25, 0.5, 0.125)
    with pytest.raises(mavopt.NotComputedError, match="aim_met"):
        _ = result.aim_met
    with pytest.raises(mavopt.NotComputedError, match="expected_volumes has no error estimate"):
        result.error_of("expected_volumes")


def test_version_3_opens():
    values, result = pickle.loads(Path(__file__).with_name("version-3.pickle").read_bytes())
    assert values == VERSION_3
    assert result.aim_met is False


def test_version_3_of_a_risk_run_opens():
    which, result, simulation = pickle.loads(Path(__file__).with_name("version-3-risk.pickle").read_bytes())
    assert which == mavopt.Greeks.FIRST_ORDER | mavopt.Greeks.THETA
    assert (result.scenario_changes[0], result.error_of("scenario_changes")[0]) == (1.5, 0.25)
    assert {index: (type(error), str(error)) for index, error in result.scenario_failures.items()} == {
        1: (mavopt.NumericalError, "why")
    }
    assert (simulation.times, simulation.spots.tolist(), simulation.cash[0, 0, 1]) == ((0.5,), [[[30, 34]]], 6)
    assert (simulation.expected_exposure.tolist(), simulation.potential_exposure(0.75).tolist()) == ([2], [3])


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_round_trip(protocol):
    result = mavopt.GprGhq(bound_paths=100).greeks(VERSION_1[0], VERSION_1[4])
    stored = pickle.dumps([*VERSION_1, result], protocol)
    assert pickle.loads(stored) == copy.deepcopy([*VERSION_1, result]) == [*VERSION_1, result]
    assert pickle.loads(stored)[-1].error_of("delta") == result.error_of("delta") > 0
    assert b"mavopt._" not in stored


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_round_trip_of_a_swing(protocol):
    values = [*VERSION_2, mavopt.GprGhq(threads=1, design_points=32).greeks(COMMODITY, SWING)]
    stored = pickle.dumps(values, protocol)
    assert pickle.loads(stored) == values
    assert list(map(hash, pickle.loads(stored))) == list(map(hash, values))
    assert b"mavopt._" not in stored


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(_value, "PICKLE_VERSION", _value.PICKLE_VERSION + 1)
        stored = pickle.dumps(CURVE)
    with pytest.raises(pickle.UnpicklingError, match="upgrade mavopt"):
        pickle.loads(stored)
