"""Each field reaches the library, and each figure comes back under its own name."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import NormalDist

import pytest
from pytest import approx

import mavopt
from mavopt import Curve, GprGhq, Payoff, ScheduledContract, UniformContract

MODEL = mavopt.BlackScholes(spot=100, rate=0.05, dividend_yield=0.02, volatility=0.3)
SMALL = UniformContract(maturity=0.2, fixings=10, window=3)
CALL = ScheduledContract(fixing_times=[0.25, 0.5], window=1, exercise_times=[0.5], payoff=Payoff(1, 0, -95))
NORMAL = NormalDist()


def black_scholes(spot=100, rate=0.05, volatility=0.3, maturity=0.5):
    """The value of CALL under MODEL."""
    forward, deviation = spot * math.exp((rate - 0.02) * maturity), volatility * math.sqrt(maturity)
    d = math.log(forward / 95) / deviation + deviation / 2
    return math.exp(-rate * maturity) * (forward * NORMAL.cdf(d) - 95 * NORMAL.cdf(d - deviation))


def slope(name, at, of=black_scholes):
    return (of(**{name: at * 1.001}) - of(**{name: at * 0.999})) / (0.002 * at)


def test_the_papers_option_has_the_published_price():
    # Goudenege, Molent and Zanette, arXiv 2108.11141, for P = 8000 and Q = 64.
    model = mavopt.ClewlowStrickland(spot=100, rate=0.05, mean_reversion=5, volatility=0.5)
    result = GprGhq(bound_paths=2000).price(model, UniformContract(maturity=0.2, fixings=50, window=10))
    assert [result.price, result.lower_bound, result.upper_bound] == approx([7.273] * 3, rel=3e-3)
    assert result.bound_paths == 2000
    assert result.error is None


def test_greeks_of_a_european_call():
    result = GprGhq().greeks(MODEL, CALL)
    assert result.price == approx(black_scholes(), rel=1e-3)
    assert result.gamma == approx(slope("spot", 100, lambda spot: slope("spot", spot)), rel=0.03)
    expected = [slope("spot", 100), slope("volatility", 0.3), slope("rate", 0.05), -slope("maturity", 0.5)]
    assert [result.delta, result.vega, result.rho, result.theta] == approx(expected, rel=0.01)
    assert result.pillar_deltas == ()


MARKET = {"spot": 100, "rate": 0.05, "dividend_yield": 0.02}
FORWARD = 100 * math.exp(0.03 * 0.5)
ROUGH = mavopt.RoughBergomi(**MARKET, forward_variance=0.09, hurst=0.1, vol_of_vol=0, correlation=-0.5)


@pytest.mark.parametrize(
    "model",
    [
        replace(MODEL, volatility=0.9, volatility_curve=Curve([0.25, 1], [0.1, math.sqrt(0.17)])),
        replace(MODEL, rate=0, discount_curve=Curve([1], [math.exp(-0.05)])),
        mavopt.ClewlowStrickland(
            spot=100, rate=0.05, mean_reversion=0, volatility=0.3, forward_curve=Curve([0.5], [FORWARD])
        ),
        replace(ROUGH, max_time_step=0.1),
        replace(ROUGH, forward_variance=1, forward_variance_curve=Curve([1], [0.09]), max_time_step=0.1),
        mavopt.Heston(
            **MARKET, variance=0.09, mean_reversion=2, long_run_variance=0.09, vol_of_vol=0, correlation=-0.5
        ),
    ],
)
def test_every_model_and_curve_can_be_black_scholes(model):
    assert GprGhq().price(model, CALL).price == approx(black_scholes(), rel=3e-3)


def test_pillar_deltas_fall_on_the_pillar_of_the_payment():
    model = replace(MODEL, forward_curve=Curve([0.25, 0.5, 1], [90, FORWARD, 120]))
    expected = (0, slope("spot", 100) * 100 / FORWARD, 0)
    assert GprGhq().greeks(model, CALL).pillar_deltas == approx(expected, abs=0.005)


@pytest.mark.parametrize(("lag", "average"), [(None, (98 + 100 + 105) / 3), (1, (90 + 98 + 100) / 3)])
def test_the_last_day_of_a_trade(lag, average):
    contract = ScheduledContract(fixing_times=[0], window=3, past_fixings=[90, 98, 100], lag=lag)
    result = GprGhq().price(replace(MODEL, spot=105), contract)
    assert [result.price, result.exercise_value, result.hold_value] == approx([105 - average, 105 - average, 0])


def test_the_engines_agree():
    price = GprGhq().price(MODEL, SMALL).price
    sampled = mavopt.LongstaffSchwartz(paths=20_000, degree=3).price(MODEL, SMALL)
    assert sampled.price == approx(price, abs=4 * sampled.standard_error)
    assert sampled.in_sample_price == approx(price, abs=4 * sampled.standard_error)
    assert mavopt.BinomialChain().price(MODEL, SMALL).price == approx(price, rel=0.15)


def test_settings_take_effect():
    assert GprGhq(design_points=64).price(MODEL, SMALL).design_points == 64
    prices = {GprGhq(**setting).price(MODEL, SMALL).price for setting in ({}, {"seed": 1}, {"quadrature_nodes": 3})}
    assert len(prices) == 3
    result = GprGhq(tolerance=0.02).price(MODEL, SMALL)
    assert result.tolerance_met is True
    assert result.half_width <= 0.02


@pytest.mark.parametrize(("accuracy", "met"), [(0.05, True), (1e-5, False)])
def test_an_accuracy_is_met_or_missed(accuracy, met):
    result = GprGhq(accuracy=accuracy, design_points=32).price(MODEL, SMALL)
    assert result.aim_met is met
    assert (result.error_of("price") <= accuracy * result.price) is met
    assert result.error is None


def test_an_accuracy_is_a_share_in_range_and_needs_gpr_ghq():
    with pytest.raises(mavopt.InvalidArgumentError, match=r"accuracy.*0\.05"):
        GprGhq(accuracy=0.1)
    with pytest.raises(TypeError, match="accuracy"):
        GprGhq(accuracy="1%")
    with pytest.raises(TypeError, match="accuracy"):
        mavopt.LongstaffSchwartz(accuracy=0.01)
    assert "aim_met" not in mavopt.BinomialChain().price(MODEL, SMALL).as_dict()


def test_a_tolerance_that_is_missed_warns_and_keeps_its_interval():
    with pytest.warns(RuntimeWarning, match="tolerance"):
        result = GprGhq(tolerance=1e-12, memory_limit=8_000_000, threads=1).price(MODEL, replace(SMALL, fixings=5))
    assert result.tolerance_met is False
    assert isinstance(result.error, mavopt.LimitError)
    assert result.half_width > 1e-12


def test_a_figure_that_was_not_computed_is_an_error():
    result = GprGhq().price(MODEL, SMALL)
    with pytest.raises(mavopt.NotComputedError, match=r"delta was not computed.*price"):
        _ = result.delta
    assert not hasattr(result, "pillar_deltas")
    assert result.as_dict()["price"] == result.price
    assert "delta" not in result.as_dict()


def test_each_error_is_that_of_its_own_figure():
    # Scaling the spot scales each figure, and so its error, by a known power.
    powers = {"price": 1, "hold_value": 1, "delta": 0, "gamma": -1, "vega": 1, "rho": 1, "theta": 1}
    small, large = (GprGhq().greeks(replace(MODEL, spot=spot), SMALL) for spot in (100, 12_800))
    for name in "price", "hold_value", "delta", "vega", "rho", "theta":
        assert 0 < small.error_of(name) < 0.05 * abs(getattr(small, name))
    for name, power in powers.items():
        assert large.error_of(name) == approx(small.error_of(name) * 128**power, rel=0.1, abs=1e-9)


def test_an_error_covers_the_distance_to_the_closed_form():
    result = mavopt.LongstaffSchwartz(paths=20_000).greeks(MODEL, CALL)
    for name, truth in ("price", black_scholes()), ("delta", slope("spot", 100)), ("vega", slope("volatility", 0.3)):
        assert abs(getattr(result, name) - truth) < 4 * result.error_of(name) < 0.2 * truth


def test_an_error_that_is_not_there_is_refused():
    result = GprGhq().price(MODEL, SMALL)
    with pytest.raises(mavopt.NotComputedError, match="delta was not computed"):
        result.error_of("delta")
    with pytest.raises(mavopt.NotComputedError, match=r"design_points has no error estimate.*price"):
        result.error_of("design_points")
    with pytest.raises(mavopt.NotComputedError, match="price has no error estimate"):
        mavopt.BinomialChain().price(MODEL, SMALL).error_of("price")
    with pytest.raises(mavopt.InvalidArgumentError, match=r"'Price'.*one of price"):
        result.error_of("Price")
    with pytest.raises(TypeError, match="name of a figure"):
        result.error_of(result.price)


@pytest.mark.parametrize("method", ["price", "greeks"])
def test_a_book_equals_its_trades_and_a_bad_one_spoils_no_other(method):
    good = [(replace(MODEL, spot=spot), contract) for spot in (90, 110) for contract in (SMALL, CALL)]
    one, book = getattr(GprGhq(), method), getattr(GprGhq(), f"{method}_book")
    bad, *results = book(iter([(MODEL, replace(SMALL, window=11)), *good]))
    assert results == [one(*trade) for trade in good]
    assert isinstance(bad.error, mavopt.InvalidArgumentError)
    with pytest.raises(mavopt.InvalidArgumentError, match="window"):
        _ = bad.price
    assert book([]) == []


def test_threads_share_objects_and_each_gets_its_own_message():
    pricer = GprGhq(design_points=64)

    def outcome(window):
        try:
            return pricer.price(MODEL, replace(SMALL, window=window))
        except mavopt.Error as error:
            return str(error)

    windows = list(range(2, 20)) * 4
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(outcome, windows)) == list(map(outcome, windows))
