"""The price's aim, and whether it was met. Neither changes the shape of a range that does not ask for it."""

import pytest
from excel import Error, Excel, block, column
from linux import estimates, make
from trades import LIVE, live_contract, live_model


def test_the_accuracy_reaches_the_library(excel: Excel) -> None:
    shown = excel("MAV.ESTIMATES", "price", **LIVE | {"engine": excel("MAV.GPR.GHQ", accuracy=1e-4)})
    assert shown == estimates(live_model(), live_contract(), make("pricer", "gpr_ghq", accuracy=1e-4), ["price"])
    assert shown != excel("MAV.ESTIMATES", "price", **LIVE)


def test_the_block_has_a_last_row_for_it_only_if_it_is_given(excel: Excel) -> None:
    plain = excel("MAV.GPR.GHQ")
    assert plain[-1][0] == "memory_limit"
    assert excel("MAV.GPR.GHQ", accuracy=0.01) == [*plain, ["accuracy", 0.01]]


@pytest.mark.parametrize(("accuracy", "met"), [(0.05, True), (1e-5, False)])
def test_an_aim_is_met_or_missed(excel: Excel, accuracy: float, met: bool) -> None:
    trade = LIVE | {"engine": block(engine="GPR-GHQ", design_points=32, bound_paths=64, accuracy=accuracy)}
    (_, price, error), aim = excel("MAV.ESTIMATES", column(["price", "aim met"]), **trade)
    assert aim == ["aim met", met, ""]
    assert aim[1] is (error <= accuracy * price)
    assert excel("MAV.PICK", excel("MAV.REPORT", **trade), "aim met") is met


def test_without_an_accuracy_it_comes_only_by_name(excel: Excel) -> None:
    trade = LIVE | {"engine": block(engine="GPR-GHQ", bound_paths=64)}
    assert excel("MAV.ESTIMATES", "aim met", **trade) == [["aim met", True, ""]]
    for function in "MAV.REPORT", "MAV.BOUNDS", "MAV.GREEKS":
        assert "aim met" not in [label for label, *_ in excel(function, **trade)]


@pytest.mark.parametrize(
    ("engine", "error", "cause"),
    [
        (block(engine="GPR-GHQ", accuracy=0.1), Error.NUM, "0.05"),
        (block(engine="Longstaff-Schwartz", accuracy=0.01), Error.VALUE, 'is "accuracy"'),
        (block(engine="Longstaff-Schwartz", paths=1000), Error.NUM, "GPR-GHQ"),
    ],
)
def test_an_aim_is_in_range_and_needs_gpr_ghq(excel: Excel, engine: object, error: Error, cause: str) -> None:
    shown, reason = excel.failure("MAV.ESTIMATES", "aim met", **LIVE | {"engine": engine})
    assert shown == error
    assert cause in reason
