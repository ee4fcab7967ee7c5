"""Arrays behave as NumPy's do, and need no NumPy."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mavopt import Array
from mavopt._array import flat_array

EXPECTED = np.arange(24.0).reshape(2, 3, 4)
CUBE = Array(_bytes=EXPECTED.tobytes(), _shape=EXPECTED.shape)


@pytest.mark.parametrize("index", [(), 1, -2, np.int64(1), (0, 2), (-1, -3), (1, 2, 3), (0, -1, -4)])
def test_an_index_takes_what_numpys_takes(index):
    found, expected = CUBE[index], EXPECTED[index]
    assert np.array_equal(found, expected)
    assert (found.tolist() if expected.ndim else found) == expected.tolist()


@pytest.mark.parametrize(
    ("index", "error", "message"),
    [
        (2, IndexError, "2, on an axis of length 2"),
        ((0, -4), IndexError, "-4, on an axis of length 3"),
        ((0, 0, 0, 0), IndexError, "4 indices"),
        ((slice(None), 0), TypeError, "numpy.asarray"),
        (0.0, TypeError, "an integer"),
    ],
)
def test_a_bad_index_is_named(index, error, message):
    with pytest.raises(error, match=message):
        CUBE[index]


def test_numpy_shares_the_memory_and_cannot_write_to_it():
    whole = np.asarray(CUBE)
    assert np.shares_memory(whole, np.asarray(CUBE[1, 2]))
    with pytest.raises(ValueError, match="read-only"):
        whole[0] = 1
    own = np.array(CUBE)
    own[0] = 1
    assert np.array_equal(np.asarray(CUBE, dtype=np.float32), EXPECTED)


def test_pandas_takes_a_table_and_a_series():
    assert pd.DataFrame(CUBE[1]).equals(pd.DataFrame(EXPECTED[1]))
    assert pd.Series(CUBE[1, 1]).equals(pd.Series(EXPECTED[1, 1]))


@pytest.mark.parametrize("array", [CUBE, CUBE[1, 1], flat_array([1, math.nan]), flat_array([])])
def test_a_pickle_is_an_equal_array(array):
    opened = pickle.loads(pickle.dumps(array))
    assert (opened, hash(opened), np.shape(np.asarray(opened))) == (array, hash(array), array.shape)


def test_arrays_differ_by_a_number_or_by_their_shape():
    assert CUBE[0] != CUBE[1]
    assert flat_array(range(24)) != CUBE


def test_a_long_array_shows_its_shape_alone():
    assert (repr(CUBE), repr(CUBE[0, 0])) == ("Array(shape=(2, 3, 4))", "Array([0.0, 1.0, 2.0, 3.0])")


def test_a_risk_run_imports_no_numpy():
    program = """
import pickle, sys, mavopt
model, call = mavopt.BlackScholes(spot=1, rate=0, volatility=0.2), mavopt.SwingContract(delivery_times=[1], strikes=1)
paths = mavopt.GprGhq().simulate(model, [call], times=[0.5], paths=8)
changes = mavopt.GprGhq().price_scenarios(model, call, [model]).scenario_changes
pickle.loads(pickle.dumps([paths, paths.potential_exposure(0.5), changes.tolist()]))
sys.exit("numpy" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
