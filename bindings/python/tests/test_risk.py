"""Choosing Greeks, the errors of buckets, and scenarios."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from test_commodity import EXCHANGE, GAS, MODEL, OIL, PRICER, margrabe, slope

import mavopt
from mavopt import Curve, Greeks

SWING = mavopt.SwingContract(
    delivery_times=[0.2, 0.3, 0.4, 0.5],
    averages=[mavopt.Average(fixing_times=[0.1, 0.2], asset=1, weight=0.4)],
    totals=[mavopt.Total(least=1, most=2)],
)
EQUITY = mavopt.BlackScholes(spot=100, rate=0.05, volatility=0.3)
WINDOW = mavopt.UniformContract(maturity=0.2, fixings=10, window=3)
BUCKETS = {
    "pillar_deltas",
    "expected_volumes",
    "asset_deltas",
    "asset_pillar_deltas",
    "factor_vegas",
    "correlation_sensitivities",
}
FIRST_ORDER = {"delta", "vega", "rho", *BUCKETS}


@pytest.mark.parametrize(
    ("which", "names"),
    [
        (Greeks.FIRST_ORDER, FIRST_ORDER),
        (Greeks.GAMMA, {"gamma"}),
        (Greeks.GAMMA | Greeks.THETA, {"gamma", "theta"}),
        (Greeks.ALL, {"gamma", "theta", *FIRST_ORDER}),
    ],
)
def test_only_the_greeks_asked_for_are_there(which, names):
    result = PRICER.greeks(MODEL, SWING, which=which)
    assert result.as_dict().keys() - PRICER.price(MODEL, SWING).as_dict().keys() == names
    assert PRICER.greeks_book([(MODEL, SWING)], which=pickle.loads(pickle.dumps(which))) == [result]


def test_a_choice_of_no_greeks_or_by_a_word_is_refused():
    with pytest.raises(mavopt.InvalidArgumentError, match="which"):
        PRICER.greeks(MODEL, SWING, which=Greeks(0))
    with pytest.raises(TypeError, match=r"which is 'delta'.*Greeks\.FIRST_ORDER"):
        PRICER.greeks_book([], which="delta")


def test_each_bucket_has_errors_in_its_own_shape():
    # With as many pillars on each curve, NumPy takes them as a table.
    model = replace(MODEL, forward_curve=Curve([0.25, 0.5], [31, 32]))
    result = PRICER.greeks(model, SWING, which=Greeks.FIRST_ORDER)
    for name in BUCKETS:
        figures, errors = np.array(getattr(result, name)), np.array(result.error_of(name))
        assert errors.shape == figures.shape
        assert 0 <= errors.min() <= errors.max() < 0.1 * abs(figures).max(), name
        assert errors.any(), name
    assert result.error_of("pillar_deltas") == result.error_of("asset_pillar_deltas")[0]
    assert result.error_of("asset_deltas")[0] == result.error_of("delta")


def test_the_errors_of_buckets_cover_the_distance_to_margrabes():
    result = mavopt.LongstaffSchwartz(paths=20_000).greeks(MODEL, EXCHANGE, which=Greeks.FIRST_ORDER)
    for name, (i, j), truth in [
        ("asset_pillar_deltas", (0, 0), slope("gas", 32)),
        ("asset_pillar_deltas", (1, 1), slope("oil", 76)),
        ("correlation_sensitivities", (0, 1), slope("correlation", 0.5)),
    ]:
        assert abs(getattr(result, name)[i][j] - truth) < 4 * result.error_of(name)[i][j] < 0.3 * abs(truth)


def test_changes_are_margrabes_and_the_base_is_its_price():
    scenarios = [
        replace(MODEL, forward_curve=Curve([0.5], [35])),
        MODEL,
        replace(MODEL, factors=[replace(GAS, volatility=0.8), OIL]),
        replace(MODEL, correlations={(0, 1): 0.2}),
    ]
    result = PRICER.price_scenarios(MODEL, EXCHANGE, iter(scenarios))
    expected = np.array([margrabe(gas=35), margrabe(), margrabe(gas_volatility=0.8), margrabe(correlation=0.2)])
    assert np.asarray(result.scenario_changes) == approx(expected - margrabe(), rel=0.01)
    assert result.scenario_changes[1] == 0
    assert result.scenario_failures == {}
    assert PRICER.price(MODEL, EXCHANGE).as_dict().items() < result.as_dict().items()


def test_the_error_of_a_change_covers_the_distance_to_margrabes():
    scenarios = [replace(MODEL, forward_curve=Curve([0.5], [35]))]
    result = mavopt.LongstaffSchwartz(paths=20_000).price_scenarios(MODEL, EXCHANGE, scenarios)
    (change,), (error,), truth = result.scenario_changes, result.error_of("scenario_changes"), margrabe(35) - margrabe()
    assert abs(change - truth) < 4 * error < 0.2 * truth


def test_a_failed_scenario_spoils_no_other():
    up, down = replace(EQUITY, spot=105), replace(EQUITY, spot=95)
    with pytest.warns(RuntimeWarning, match=r"2 of 4 scenarios failed; scenarios\[1\]: "):
        result = PRICER.price_scenarios(EQUITY, WINDOW, [up, MODEL, replace(EQUITY, volatility=50), down])
    alone = PRICER.price_scenarios(EQUITY, WINDOW, [up, down])
    for found in result, pickle.loads(pickle.dumps(result)):
        assert found == result
        failures = {index: type(error) for index, error in found.scenario_failures.items()}
        assert failures == {1: mavopt.InvalidArgumentError, 2: mavopt.NumericalError}
        assert found.error is None
    for read in lambda one: one.scenario_changes, lambda one: one.error_of("scenario_changes"):
        first, last = read(alone)
        assert np.array_equal(read(result), [first, math.nan, math.nan, last], equal_nan=True)


def test_a_base_that_cannot_be_priced_fails_the_call():
    with pytest.raises(mavopt.InvalidArgumentError, match="window"):
        PRICER.price_scenarios(EQUITY, replace(WINDOW, window=11), [EQUITY])


def test_there_may_be_no_scenarios():
    result = PRICER.price_scenarios(EQUITY, WINDOW, [])
    assert (result.scenario_changes.tolist(), result.error_of("scenario_changes").tolist()) == ([], [])


def test_a_price_has_no_scenarios():
    result = PRICER.price(EQUITY, WINDOW)
    assert not hasattr(result, "scenario_changes")
    assert not hasattr(result, "scenario_failures")


def test_the_binomial_chain_has_changes_and_no_errors():
    # A floating-strike option's value is in proportion to the spot.
    result = mavopt.BinomialChain().price_scenarios(EQUITY, WINDOW, [replace(EQUITY, spot=110)])
    assert result.scenario_changes[0] == approx(0.1 * result.price)
    with pytest.raises(mavopt.NotComputedError, match="scenario_changes has no error estimate"):
        result.error_of("scenario_changes")


@pytest.mark.parametrize(
    ("scenarios", "message"), [([EQUITY, WINDOW], r"scenarios\[1\] is .*mavopt.Model"), (EQUITY, "a sequence of")]
)
def test_a_scenario_must_be_a_model(scenarios, message):
    with pytest.raises(TypeError, match=message):
        PRICER.price_scenarios(EQUITY, WINDOW, scenarios)
