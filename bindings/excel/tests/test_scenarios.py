"""A table of moves gives the changes that the Linux library gives for markets that were moved by hand."""

import math
import random
from collections.abc import Callable, Sequence
from ctypes import byref, c_void_p
from datetime import date, timedelta
from typing import Any

import pytest
from excel import OMITTED, Error, Excel, block, serial
from layouts import LAYOUTS
from linux import call, close_to, make, read
from swings import SWING, Rows, commodity, day, linux_contract, linux_pricer
from trades import DAYS_TO_FORWARDS, LIVE, TODAY, live_contract, years

HEADER = ["scenario", "value", "change", "error", "message"]
SCENARIO_CHANGE = 3
QUICK = LIVE | {"engine": block(engine="GPR-GHQ", design_points=16)}
SMALL = {"spot": 100, "terms": block(maturity=0.1, fixings=6, window=3), "engine": QUICK["engine"]}


def linux_rows(base: c_void_p, scenarios: Sequence[c_void_p], contract: c_void_p, pricer: c_void_p) -> Rows:
    """The value, the change and the error under each scenario."""
    result = c_void_p()
    call(
        "price_scenarios",
        pricer,
        base,
        contract,
        (c_void_p * len(scenarios))(*scenarios),
        len(scenarios),
        byref(result),
    )
    price, rows = read("result_get", result, 0), []
    for index in range(len(scenarios)):
        change = read("result_series_get", result, SCENARIO_CHANGE, index)
        rows.append(close_to([price + change, change, read("result_series_get_error", result, SCENARIO_CHANGE, index)]))
    return rows


def numbers(table: Rows) -> Rows:
    assert table[0] == HEADER
    assert [row[4] for row in table[1:]] == [""] * (len(table) - 1)
    return [row[1:4] for row in table[1:]]


def one_move_each(cases: Sequence[tuple[object, float, object]]) -> Rows:
    """A column and a row for each heading and its move."""
    rows = [[move if column == row else None for column in range(len(cases))] for row, (_, move, _) in enumerate(cases)]
    return [[heading for heading, _, _ in cases], *rows]


def option_model(
    spot: float = 100.0, forwards: Sequence[float] = (101, 103.5, 102), rate: float = 0.05, volatility: float = 0.3
) -> c_void_p:
    curve = years(DAYS_TO_FORWARDS), list(forwards)
    model: c_void_p = make("model", "black_scholes", spot, rate, 0.0, volatility, forward_curve=curve)
    return model


def swing_model(
    gas: Sequence[float] = (31.0, 32.5, 31.5),
    oil: Sequence[float] = (80.0, 79.0),
    volatilities: Sequence[float] = (1.1, 0.35, 0.3),
    reversions: Sequence[float] = (12.0, 0.2, 0.25),
    correlations: Sequence[float] = (0.2, 0.0, 0.6),
    rate: float = 0.04,
) -> c_void_p:
    """Each asset has its spot, and then its forwards."""
    model: c_void_p = make("model", "commodity", gas[0], rate, 5.0, forward_curve=(years([4, 14]), list(gas[1:])))
    call("model_add_asset", model, oil[0], 0.0)
    call("model_set_asset_forward_curve", model, 1, years([14]), list(oil[1:]))
    for factor in zip((0, 0, 1), reversions, volatilities, strict=True):
        call("model_add_factor", model, *factor)
    for pair, correlation in zip([(0, 1), (0, 2), (1, 2)], correlations, strict=True):
        call("model_set_correlation", model, *pair, correlation)
    return model


def test_each_heading_of_one_asset(excel: Excel) -> None:
    cases = [
        ("Prices", 0.25, option_model(125.0, [126.25, 129.375, 127.5])),
        ("prices (absolute)", -2, option_model(98.0, [99, 101.5, 100])),
        ("spot", 0.02, option_model(102.0)),
        (date(2027, 1, 11), 0.01, option_model(forwards=[102.01, 103.5, 102])),
        ("15-Jan-2027 (absolute)", 1.5, option_model(forwards=[101, 105, 102])),
        ("spot 2027-01-29", -0.05, option_model(forwards=[101, 103.5, 96.9])),
        ("volatility", 0.1, option_model(volatility=0.33)),
        ("Volatility (Absolute)", 0.1, option_model(volatility=0.4)),
        ("rate", 0.01, option_model(rate=0.06)),
        ("rate (relative)", 0.5, option_model(rate=0.075)),
    ]
    expected = linux_rows(option_model(), [model for *_, model in cases], live_contract(), linux_pricer())
    assert numbers(excel("MAV.SCENARIOS", one_move_each(cases), **QUICK)) == expected


def test_each_heading_of_the_commodity_model(excel: Excel) -> None:
    # These moves are exact in binary. Gas has a shift of 5, and 25% of 31 + 5 is 9.
    risen = [40.0, 41.875, 40.625]
    cases = [
        ("gas", 0.25, swing_model(gas=risen)),
        ("prices", 0.25, swing_model(gas=risen, oil=[100.0, 98.75])),
        ("prices oil (absolute)", 4, swing_model(oil=[84.0, 83.0])),
        ("spot gas", -0.125, swing_model(gas=[26.5, 32.5, 31.5])),
        ("gas 2027-01-31", 0.25, swing_model(gas=[31.0, 41.875, 31.5])),
        (f"Oil {serial(day(14))}", 0.25, swing_model(oil=[80.0, 98.75])),
        ("volatility", -0.5, swing_model(volatilities=[0.55, 0.175, 0.15])),
        ("volatility gas", 1, swing_model(volatilities=[2.2, 0.7, 0.3])),
        ("volatility drift (absolute)", 0.35, swing_model(volatilities=[1.1, 0.7, 0.3])),
        ("mean reversion spike", -0.5, swing_model(reversions=[6.0, 0.2, 0.25])),
        ("correlation crude, spike", 0.3, swing_model(correlations=[0.2, 0.3, 0.6])),
        ("correlation", -0.1, swing_model(correlations=[0.1, -0.1, 0.5])),
        ("rate", 0.04, swing_model(rate=0.08)),
    ]
    trade = SWING | commodity(correlations=[["spike", "drift", 0.2], ["drift", "crude", 0.6]])
    expected = linux_rows(swing_model(), [model for *_, model in cases], linux_contract(), linux_pricer())
    assert numbers(excel("MAV.SCENARIOS", one_move_each(cases), **trade)) == expected


def test_relative_moves_compound_and_absolute_ones_are_added(excel: Excel) -> None:
    moves = [["prices (absolute)", "prices", "spot"], [1, 0.25, -0.2]]
    moved = option_model(101.0, [127.25, 130.375, 128.5])
    assert numbers(excel("MAV.SCENARIOS", moves, **QUICK)) == linux_rows(
        option_model(), [moved], live_contract(), linux_pricer()
    )


def heston(variance: float, long_run: float, correlation: float) -> c_void_p:
    model: c_void_p = make("model", "heston", 100.0, 0.05, 0.0, variance, 2.0, long_run, 0.3, correlation)
    return model


def rough(variances: list[float]) -> c_void_p:
    curve = years([10, 30]), variances
    model: c_void_p = make(
        "model",
        "rough_bergomi",
        100.0,
        0.05,
        0.0,
        0.0,
        0.1,
        1.0,
        -0.5,
        forward_variance_curve=curve,
        max_time_step=0.02,
    )
    return model


def with_curves(volatilities: list[float], rates: list[float]) -> c_void_p:
    times = years([10, 30])
    discount = times, [math.exp(-rate * time) for rate, time in zip(rates, times, strict=True)]
    curves = {"volatility_curve": (times, volatilities), "discount_curve": discount}
    model: c_void_p = make("model", "black_scholes", 100.0, 0.0, 0.0, 0.0, **curves)
    return model


def dated(first: float, second: float) -> Rows:
    return [[TODAY + timedelta(10), first], [TODAY + timedelta(30), second]]


OTHER_MARKETS: dict[str, tuple[dict[str, Any], dict[str, float], c_void_p, c_void_p]] = {
    "the roots of Heston's variances": (
        {
            "model": block(
                model="Heston",
                rate=0.05,
                variance=0.04,
                mean_reversion=2,
                long_run_variance=0.09,
                vol_of_vol=0.3,
                correlation=-0.5,
            )
        },
        {"volatility (absolute)": 0.05, "correlation": 0.25},
        heston(0.04, 0.09, -0.5),
        heston(0.0625, 0.1225, -0.25),
    ),
    "a curve of variances": (
        {
            "model": block(
                model="rough Bergomi", rate=0.05, hurst=0.1, vol_of_vol=1, correlation=-0.5, max_time_step=0.02
            ),
            "variance_curve": dated(0.04, 0.09),
        },
        {"volatility": 0.1},
        rough([0.04, 0.09]),
        rough([0.0484, 0.1089]),
    ),
    "curves of volatilities and discount factors": (
        {
            "model": "Black-Scholes",
            "volatility_curve": dated(0.3, 0.2),
            "discount_curve": dated(math.exp(-0.03 * 10 / 365), math.exp(-0.05 * 30 / 365)),
        },
        {"volatility (absolute)": -0.05, "rate": 0.02},
        with_curves([0.3, 0.2], [0.03, 0.05]),
        with_curves([0.25, 0.15], [0.05, 0.07]),
    ),
}


@pytest.mark.parametrize("case", OTHER_MARKETS)
def test_variances_and_curves_move_too(excel: Excel, case: str) -> None:
    market, moves, base, moved = OTHER_MARKETS[case]
    table = [list(moves), list(moves.values()), [0] * len(moves)]
    changed, unchanged = numbers(excel("MAV.SCENARIOS", table, **SMALL | market, valuation_date=TODAY))
    assert [changed] == linux_rows(base, [moved], make("contract", "uniform", 0.1, 6, 3), linux_pricer())
    assert unchanged[1] == 0


def test_a_factors_volatility_curve_moves(excel: Excel) -> None:
    def model(volatilities: list[float]) -> c_void_p:
        made = swing_model(correlations=[0.2, 0.1, 0.6])
        call("model_set_factor_volatility_curve", made, 1, years([3, 9]), volatilities)
        return made

    trade = SWING | commodity(volatility_curves=[["date", "drift"], [day(3), 0.4], [day(9), 0.8]])
    expected = linux_rows(model([0.4, 0.8]), [model([0.5, 1.0])], linux_contract(), linux_pricer())
    assert numbers(excel("MAV.SCENARIOS", [["volatility drift"], [0.25]], **trade)) == expected


def test_a_year_of_history_keeps_its_dates_and_order(excel: Excel) -> None:
    generator = random.Random(1)
    history = [[TODAY - timedelta(back), generator.gauss(0, 0.02), generator.gauss(0, 0.05)] for back in range(1, 251)]
    table = excel("MAV.SCENARIOS", [["date", "spot", "volatility"], *history], **QUICK)
    assert [row[0] for row in table[1:]] == [serial(when) for when, *_ in history]
    moved = [option_model(100 * (1 + spot), volatility=0.3 * (1 + volatility)) for _, spot, volatility in history]
    assert numbers(table) == linux_rows(option_model(), moved, live_contract(), linux_pricer())


def test_a_change_is_that_of_the_value_in_the_moved_market(excel: Excel) -> None:
    still, moved = numbers(excel("MAV.SCENARIOS", [["spot", "volatility"], [0, 0], [0.03, 0.2]], **LIVE))
    assert still[:2] == [excel("MAV.VALUE", **LIVE), 0]
    market = {"spot": 103, "model": block(model="Black-Scholes", rate=0.05, volatility=0.36)}
    assert moved[1] == pytest.approx(excel("MAV.VALUE", **LIVE | market) - still[0], rel=0.02)


def test_a_failed_scenario_shows_its_message_and_spoils_no_other(excel: Excel) -> None:
    good = [["up", 0.1, None], ["down", -0.1, 0.05]]
    bad = [["gap", Error.NA, 0], ["typo", 0.1, "five"], ["wiped out", -1.5, 0], ["wild", 0, 200]]
    header = ["scenario", "prices", "volatility"]
    _, first, *failed, last = excel("MAV.SCENARIOS", [header, good[0], *bad, good[1]], **QUICK)
    assert [HEADER, first, last] == excel("MAV.SCENARIOS", [header, *good], **QUICK)
    codes = {"gap": Error.NA, "typo": Error.VALUE, "wiped out": Error.NUM, "wild": Error.NUM}
    assert [row[:4] for row in failed] == [[label, code, code, code] for label, code in codes.items()]
    causes = ["row 3, column 2 of moves is #N/A", 'row 4, column 3 of moves is "five"', "spot is -50", "volatility"]
    for row, cause in zip(failed, causes, strict=True):
        assert cause in row[4]


def test_a_volatility_below_zero_is_not_squared_away(excel: Excel) -> None:
    market, *_ = OTHER_MARKETS["the roots of Heston's variances"]
    _, row = excel("MAV.SCENARIOS", [["volatility (absolute)"], [-0.25]], **SMALL | market)
    assert row == [1, Error.NUM, Error.NUM, Error.NUM, "the move in volatility takes the root of variance below 0"]


def test_an_asset_named_rate_does_not_move_with_the_rate(excel: Excel) -> None:
    option = {"spot": [["asset", "spot"], ["rate", 100]], "terms": SMALL["terms"], "engine": SMALL["engine"]}
    named = option | {"model": excel("MAV.COMMODITY", 0.04, [["mean reversion", "volatility"], [2, 0.3]])}
    expected = excel("MAV.SCENARIOS", [["rate", "prices"], [0.1, 0], [0, 0.1]], **named | {"spot": 100})
    assert excel("MAV.SCENARIOS", [["rate", "prices rate"], [0.1, 0], [0, 0.1]], **named) == expected


def test_the_binomial_chain_gives_changes_without_errors(excel: Excel) -> None:
    trade = SMALL | {"model": LIVE["model"], "engine": "binomial chain"}
    ((_, change, error),) = numbers(excel("MAV.SCENARIOS", [["spot"], [0.1]], **trade))
    assert change == pytest.approx(0.1 * excel("MAV.VALUE", **trade))
    assert error == Error.NA


MOVES: Rows = [["scenario", "prices", date(2027, 1, 15)], ["up", 0.1, 0.01], ["down", -0.1, None], ["twist", 0, -0.02]]
VARIANTS: dict[str, Callable[[Rows, list[object]], object]] = {
    **{name: LAYOUTS[name] for name in ("header across", "title", "whole columns")},
    "margins": lambda rows, header: LAYOUTS["margins"]([header, *rows], header),
    "text": lambda rows, header: LAYOUTS["text"]([header, *rows], header),
    "a blank corner": lambda rows, header: [[None, *header[1:]], *rows],
    "a blank row": lambda rows, header: [header, rows[0], [None] * 3, *rows[1:]],
    "a blank column": lambda rows, header: [[*row[:2], None, *row[2:]] for row in (header, *rows)],
    "notes": lambda rows, header: [[*header, "Notes"], *([*row, 7] for row in rows)],
}


@pytest.mark.parametrize("layout", VARIANTS)
def test_moves_come_in_any_layout(excel: Excel, layout: str) -> None:
    expected = excel("MAV.SCENARIOS", MOVES, **QUICK)
    assert [row[0] for row in expected[1:]] == ["up", "down", "twist"]
    assert excel("MAV.SCENARIOS", VARIANTS[layout](MOVES[1:], MOVES[0]), **QUICK) == expected


@pytest.mark.parametrize(
    ("moves", "error", "cause"),
    [
        (OMITTED, Error.VALUE, "moves is blank"),
        (Error.REF, Error.REF, "moves is #REF!"),
        ([[0.1, 0.2], [0.3, 0.4]], Error.VALUE, "add [#All] to its name"),
        ([["scenario", "gas"]], Error.VALUE, "a row below that for each scenario"),
        ([["scenario"], ["calm"]], Error.VALUE, "it needs a heading such as prices"),
        ([["gas", "coal"], [0, 0]], Error.VALUE, 'column 2 of moves is "coal"; a heading must be'),
        ([["oil", "gas (EUR/MWh)"], [0, 0]], Error.VALUE, "(relative) or (absolute)"),
        ([["gas", None], [0, 0.1]], Error.VALUE, "column 2 of moves is blank"),
        ([["gas", day(4)], [0, 0]], Error.VALUE, 'such as "gas 2027-03-15"'),
        ([["gas", "oil 2027-01-31"], [0, 0]], Error.VALUE, "forward_curve has no oil pillar to come on 2027-01-31"),
        ([["gas", "prices gas"], [0, 0]], Error.VALUE, "another column makes the same move"),
    ],
)
def test_a_table_that_cannot_be_read_fails_as_a_whole(excel: Excel, moves: object, error: Error, cause: str) -> None:
    shown, reason = excel.failure("MAV.SCENARIOS", moves, **SWING)
    assert shown == error
    assert cause in reason


def test_a_base_that_cannot_be_priced_fails_as_a_whole(excel: Excel) -> None:
    impossible = commodity(correlations=[["spike", "drift", 0.9], ["drift", "crude", 0.9], ["spike", "crude", -0.9]])
    assert excel.failure("MAV.SCENARIOS", [["gas"], [0.1]], **SWING | impossible) == excel.failure(
        "MAV.VALUE", **SWING | impossible
    )
