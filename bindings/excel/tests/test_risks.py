"""The choice of Greeks, and the error of each bucket."""

from ctypes import byref, c_void_p
from datetime import date

import pytest
from excel import Error, Excel, block, serial
from linux import FIGURES, call, close_to, estimates, make, read
from swings import DESIGN_POINTS, SWING, Rows, day, linux_contract, linux_model, linux_pricer
from trades import LIVE, live_contract, live_model

FIRST_ORDER, GAMMA, THETA = 1, 2, 4
EXPECTED_VOLUME, ASSET_DELTA, FACTOR_VEGA = 0, 1, 2


@pytest.fixture(scope="module")
def risks(excel: Excel) -> Rows:
    engine = excel("MAV.GPR.GHQ", DESIGN_POINTS, greeks="first order")
    rows: Rows = excel("MAV.RISKS", **SWING | {"engine": engine})
    return rows


def test_each_bucket_has_the_linux_value_and_error(risks: Rows) -> None:
    result = c_void_p()
    call("greeks", linux_pricer(greeks=FIRST_ORDER), linux_model(), linux_contract(), byref(result))

    def both(reader: str, *bucket: int) -> list[float]:
        return [read(f"result_{reader}{ending}", result, *bucket) for ending in ("", "_error")]

    volumes = [both("series_get", EXPECTED_VOLUME, delivery) for delivery in range(8)]
    expected: Rows = [
        *([label, "", "", *both("get", FIGURES[label])] for label in ("price", "delta", "vega", "rho")),
        ["asset delta", "gas", "", *both("series_get", ASSET_DELTA, 0)],
        ["pillar delta", "gas", serial(day(4)), *both("asset_pillar_delta", 0, 0)],
        ["pillar delta", "gas", serial(day(14)), *both("asset_pillar_delta", 0, 1)],
        ["asset delta", "oil", "", *both("series_get", ASSET_DELTA, 1)],
        ["pillar delta", "oil", serial(day(14)), *both("asset_pillar_delta", 1, 0)],
        ["factor vega", "spike", "", *both("series_get", FACTOR_VEGA, 0)],
        ["factor vega", "drift", "", *both("series_get", FACTOR_VEGA, 1)],
        ["factor vega", "crude", "", *both("series_get", FACTOR_VEGA, 2)],
        ["correlation risk", "spike, drift", "", *both("correlation_sensitivity", 0, 1)],
        ["correlation risk", "spike, crude", "", *both("correlation_sensitivity", 0, 2)],
        ["correlation risk", "drift, crude", "", *both("correlation_sensitivity", 1, 2)],
        ["monthly volume", "", serial(date(2027, 1, 1)), *map(sum, zip(*volumes[:5], strict=True))],
        ["monthly volume", "", serial(date(2027, 2, 1)), *map(sum, zip(*volumes[5:], strict=True))],
        *(["expected volume", "", serial(day(i)), *volumes[i]] for i in range(8)),
    ]
    assert risks[0] == ["figure", "name", "date", "value", "error"]
    assert risks[1:] == [[*row[:3], *map(close_to, row[3:])] for row in expected]


def test_a_pick_brings_its_errors(excel: Excel, risks: Rows) -> None:
    assert excel("MAV.PICK", risks, "price") == [risks[1][3:]]
    assert excel("MAV.PICK", risks, "pillar delta", "gas") == [row[2:] for row in risks[6:8]]
    assert excel("MAV.PICK", risks, "factor vega") == [[row[1], *row[3:]] for row in risks[10:13]]
    assert excel("MAV.PICK", risks, "factor vega", "drift") == [risks[11][3:]]


@pytest.mark.parametrize(
    ("text", "which", "labels"),
    [
        ("First_Order", FIRST_ORDER, ["delta", "vega", "rho"]),
        ("gamma", GAMMA, ["gamma"]),
        ("theta + gamma", GAMMA | THETA, ["gamma", "theta"]),
        ("vega, theta", FIRST_ORDER | THETA, ["delta", "vega", "rho", "theta"]),
        ("all", FIRST_ORDER | GAMMA | THETA, ["delta", "gamma", "vega", "rho", "theta"]),
    ],
)
def test_only_the_chosen_greeks_come(excel: Excel, text: str, which: int, labels: list[str]) -> None:
    rows = excel("MAV.GREEKS", **LIVE | {"engine": block(engine="GPR-GHQ", greeks=text)})
    expected = estimates(live_model(), live_contract(), make("pricer", "gpr_ghq", greeks=which), ["price", *labels])
    assert rows[: len(expected)] == [row[:2] for row in expected]
    assert len(rows) - len(expected) == (len(LIVE["forward_curve"]) if which & FIRST_ORDER else 0)


def test_a_report_without_first_order_has_no_buckets_or_volumes(excel: Excel) -> None:
    engine = [*SWING["engine"], ["greeks", "gamma"]]
    rows = excel("MAV.REPORT", **SWING | {"engine": engine})
    assert {"price", "gamma", "lower bound"} < {label for label, *_ in rows}
    assert [row for row in rows[1:] if row[1] or row[2]] == []


def test_estimates_pay_for_what_they_name_whatever_the_engine_says(excel: Excel) -> None:
    expected = estimates(live_model(), live_contract(), make("pricer", "gpr_ghq", greeks=GAMMA), ["gamma"])
    assert excel("MAV.ESTIMATES", "gamma", **LIVE | {"engine": block(engine="GPR-GHQ", greeks="theta")}) == expected


@pytest.mark.parametrize("function", ["MAV.GPR.GHQ", "MAV.LONGSTAFF.SCHWARTZ", "MAV.BINOMIAL.CHAIN"])
def test_a_block_has_a_last_row_for_the_choice_only_if_it_is_given(excel: Excel, function: str) -> None:
    assert excel(function, greeks="gamma") == [*excel(function), ["greeks", "gamma"]]


@pytest.mark.parametrize("choice", ["vanna", "gamma,", "first order gamma", 3, True])
def test_an_unknown_choice_is_refused(excel: Excel, choice: object) -> None:
    shown, reason = excel.failure("MAV.GREEKS", **LIVE | {"engine": block(engine="GPR-GHQ", greeks=choice)})
    assert shown == Error.VALUE
    assert reason.startswith("greeks (row 2, column 2 of engine)")
    assert "it must be all, first order" in reason


def test_the_binomial_chain_has_greeks_and_no_errors(excel: Excel) -> None:
    trade = 100, LIVE["model"], block(maturity=0.1, fixings=10, window=4), excel("MAV.BINOMIAL.CHAIN", greeks="delta")
    assert [label for label, _ in excel("MAV.GREEKS", *trade)] == ["price", "delta", "vega", "rho"]
    assert excel("MAV.RISKS", *trade) == Error.NUM
    assert "no error estimate" in excel("MAV.RISKS.WHY", *trade)
