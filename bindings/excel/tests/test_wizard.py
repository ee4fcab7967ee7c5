"""Nothing is priced for the Function Wizard, and everything is under any other dialog."""

from collections.abc import Callable, Iterator

import pytest
from excel import Dialog, Error, Excel
from swings import SWING
from trades import ENDLESS, LIVE, RISK_RUNS

BOXES, BAR = ["EDTBX"] * 5, ["ScrollBar"]
WIZARD = Dialog(BOXES + BAR)
REPLACE = Dialog(BOXES[:2])

WIZARDS = {
    "alone": [WIZARD],
    "with its scroll bar first": [Dialog(BAR + BOXES)],
    "with further controls": [Dialog([*BOXES, *BAR, "Button", "EDTBX"])],
    "of another version": [Dialog(BOXES + BAR, "bosa_sdm_XL8")],
    "among other dialogs": [REPLACE, WIZARD, REPLACE],
}
OTHERS = {
    "no dialog": [],
    "no controls": [Dialog([])],
    "two boxes": [REPLACE],
    "five boxes and no scroll bar": [Dialog(BOXES)],
    "five boxes and two scroll bars": [Dialog(BOXES + BAR * 2)],
    "four boxes": [Dialog(BOXES[1:] + BAR)],
    "six boxes": [Dialog(BOXES + BOXES[:1] + BAR)],
    "five boxes after a list": [Dialog(["ListBox", *BOXES, *BAR])],
    "five boxes around a button": [Dialog([*BOXES[:2], "Button", *BOXES[2:], *BAR])],
    "boxes of a longer class name": [Dialog(["EDTBX2"] * 5 + BAR)],
    "the controls shared between two dialogs": [Dialog(BOXES), Dialog(BAR)],
    "a hidden wizard": [Dialog(BOXES + BAR, visible=False)],
    "a macro's form": [Dialog(BOXES + BAR, "ThunderDFrame")],
}


@pytest.fixture(scope="module")
def host(start_excel: Callable[[], Excel]) -> Iterator[Excel]:
    with start_excel() as started:
        started.open()
        yield started


@pytest.mark.parametrize("case", WIZARDS)
def test_the_wizard_is_recognised(host: Excel, case: str) -> None:
    host.show(*WIZARDS[case])
    shown, reason = host.failure("MAV.VALUE", **LIVE)
    assert shown == Error.NA
    assert "Function Wizard" in reason


@pytest.mark.parametrize("case", OTHERS)
def test_no_other_window_stops_a_price(host: Excel, clean_price: object, case: str) -> None:
    host.show(*OTHERS[case])
    assert host("MAV.VALUE", **LIVE) == clean_price


def test_the_wizard_checks_inputs_and_starts_no_work(host: Excel) -> None:
    host.show(WIZARD)
    host.send("counts")
    for name in "MAV.VALUE", "MAV.BOUNDS", "MAV.GREEKS", "MAV.EXERCISE":
        assert host(name, **ENDLESS) == Error.NA
        assert host(name, **ENDLESS | {"spot": "x"}) == Error.VALUE
    assert host("MAV.ESTIMATES", "delta", **LIVE) == Error.NA
    assert host("MAV.REPORT", **SWING) == Error.NA
    for name, arguments in RISK_RUNS.items():
        assert host(name, *arguments, **LIVE) == Error.NA
        assert host(name, *arguments, **LIVE | {"terms": "x"}) == Error.VALUE
    assert host("MAV.SCENARIOS", [["prices", "x"], [0.1, 0.1]], **LIVE) == Error.VALUE
    assert host("MAV.PRICE", 100, 0.05, 0.3, 0.2, 12, 4) == Error.NA
    assert host.send("counts")["polls"] == 0


def test_other_threads_and_another_excel_still_price(host: Excel, excel: Excel, clean_price: object) -> None:
    host.show(WIZARD)
    assert host.recalculate([host.formula("MAV.VALUE", **LIVE)], threads=1) == [clean_price]
    assert excel("MAV.VALUE", **LIVE) == clean_price
