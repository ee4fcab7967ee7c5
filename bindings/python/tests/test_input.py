"""Bad input names its cause; good input of any numeric type gives the same value."""

import dataclasses
import itertools
import math
import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import mavopt
from mavopt import Curve, GprGhq, InvalidArgumentError, LimitError

MODEL = mavopt.BlackScholes(spot=100, rate=0.05, volatility=0.3)
CONTRACT = mavopt.UniformContract(maturity=0.2, fixings=4, window=2)
HESTON = mavopt.Heston(
    spot=100, rate=0, variance=0.04, mean_reversion=1, long_run_variance=0.04, vol_of_vol=0.5, correlation=0
)


@pytest.mark.parametrize(
    ("value", "field", "bad", "error"),
    [
        (MODEL, "volatility", -0.3, InvalidArgumentError),
        (MODEL, "spot", math.nan, InvalidArgumentError),
        (MODEL, "spot", 10**400, InvalidArgumentError),
        (MODEL, "spot", "100", TypeError),
        (MODEL, "spot", None, TypeError),
        (MODEL, "forward_curve", ([1], [100]), TypeError),
        (CONTRACT, "window", 2.5, TypeError),
        (CONTRACT, "window", True, TypeError),
        (CONTRACT, "window", 2**32 + 2, InvalidArgumentError),
        (CONTRACT, "lag", -(2**32), InvalidArgumentError),
        (CONTRACT, "past_fixings", 100, TypeError),
        (CONTRACT, "past_fixings", b"100", TypeError),
        (CONTRACT, "past_fixings", [100, None], TypeError),
        (CONTRACT, "past_fixings", {98, 100}, TypeError),
        (CONTRACT, "past_fixings", {0: 98, 1: 100}, TypeError),
        (CONTRACT, "past_fixings", np.ones((2, 1)), TypeError),
        (CONTRACT, "past_fixings", np.array([1j]), TypeError),
        (CONTRACT, "past_fixings", itertools.count(), LimitError),
        (CONTRACT, "exercise_times", np.array([1], "timedelta64[D]"), TypeError),
        (GprGhq(), "seed", -1, InvalidArgumentError),
        (GprGhq(), "seed", 2**64, InvalidArgumentError),
        (GprGhq(), "paths", 1000, TypeError),
    ],
)
def test_a_bad_field_is_named(value, field, bad, error):
    with pytest.raises(error, match=field):
        replace(value, **{field: bad})


def test_an_error_from_a_setter_names_the_field():
    with pytest.raises(InvalidArgumentError, match=r"^discount_curve: .*\[1\]"):
        replace(MODEL, discount_curve=Curve([2, 1], [0.9, 0.8]))
    with pytest.raises(InvalidArgumentError, match="exercise_times"):
        replace(CONTRACT, exercise_times=[])
    with pytest.raises(InvalidArgumentError, match="2 times and 1 values"):
        Curve([1, 2], [100])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: GprGhq().price(CONTRACT, MODEL), TypeError, "model is"),
        (lambda: GprGhq().greeks(MODEL, None), TypeError, "contract is"),
        (lambda: GprGhq().price(MODEL, CONTRACT, progress=True), TypeError, "progress"),
        (lambda: GprGhq().price_book([(MODEL, CONTRACT), (CONTRACT, MODEL)]), TypeError, r"trades\[1\]"),
        (lambda: GprGhq().price_book(itertools.repeat((MODEL, CONTRACT))), LimitError, "book"),
        (lambda: GprGhq(memory_limit=1).price(MODEL, CONTRACT), LimitError, "memory"),
        (lambda: GprGhq().price(replace(MODEL, volatility=50), CONTRACT), mavopt.NumericalError, "volatility"),
        (lambda: mavopt.BinomialChain().price(HESTON, CONTRACT), mavopt.UnsupportedError, "GPR-GHQ"),
        (mavopt.Pricer, TypeError, "GprGhq"),
    ],
)
def test_a_bad_call_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_values_are_copied_into_plain_immutable_ones():
    history = np.array([98, 100], np.float32)
    contract = replace(CONTRACT, maturity=Decimal("0.2"), window=np.int8(2), past_fixings=history)
    history[0] = 0
    plain = replace(CONTRACT, past_fixings=[98.0, 100.0])
    assert (contract, hash(contract), repr(contract)) == (plain, hash(plain), repr(plain))
    with pytest.raises(AttributeError):
        contract.window = 3
    with pytest.raises(AttributeError):
        GprGhq(seed=2**64 - 1).price(MODEL, contract).price = 0


def test_any_value_in_any_field_gives_a_finite_price_or_a_clear_error():
    chance, priced = random.Random(1), 0
    values = [0, 1, 3, 16, -1, 0.5, 1e-300, 1e300, math.inf, math.nan, 2**40, None, "", [], [0.1, 0.2], Curve([1], [1])]
    for _ in range(400):
        trade = [GprGhq(design_points=16), MODEL, CONTRACT]
        which = chance.randrange(3)
        field = chance.choice([field.name for field in dataclasses.fields(trade[which]) if field.name != "tolerance"])
        try:
            trade[which] = replace(trade[which], **{field: chance.choice(values)})
            assert math.isfinite(GprGhq.price(*trade).price)
            priced += 1
        except TypeError as error:
            assert field in str(error)
        except mavopt.Error as error:
            assert not isinstance(error, mavopt.InternalError)
    assert priced > 50
