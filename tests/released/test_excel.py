"""Workbooks saved with a release's add-in calculate with today's."""

import json
import re
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import openpyxl
import pytest
from calculator import Calculator, is_sound
from compare import differences
from excel import Excel
from harness import TESTED, each_part, each_release, run
from release import Release, data_of
from tolerances import COARSE

Opener = Callable[[int], Calculator]


def released(release: Release, name: str, today: dict[str, Any]) -> dict[str, Any]:
    """The release's values for the same things. The file has a line for each."""

    def text() -> bytes:
        assert [key for key, value in today.items() if not is_sound(value)] == []
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in today.items())
        return f"{{\n{lines}\n}}\n".encode()

    values: dict[str, Any] = json.loads(release.recorded(f"excel-{name}.json", text))
    return values


def shown(value: Any) -> str:
    """A line for each row, as "first cell = other cells"."""

    def cell(one: object) -> str:
        return f"{one:.8f}" if isinstance(one, float) else str(one) or "blank"

    if not isinstance(value, list):
        return cell(value)
    return "\n".join(f"{cell(first)} = {', '.join(map(cell, others))}" for first, *others in value)


def check_formulas(release: Release, name: str, today: dict[str, Any], formulas: dict[str, str]) -> None:
    old, changes = released(release, name, today), []
    assert today.keys() == old.keys()
    for place, formula in formulas.items():
        subject = f"{place} {formula}"
        kinds = next(kinds for pattern, kinds in release.workbook.kinds.items() if re.search(pattern, subject))
        widening = COARSE if re.search(release.workbook.coarse, subject) else 1
        changes += [f"{place}: {one}" for one in differences(shown(today[place]), shown(old[place]), kinds, widening)]
    assert not changes, "\n".join(changes)


@pytest.fixture(scope="module")
def opened(excel: Excel, tmp_path_factory: pytest.TempPathFactory) -> Opener:
    """The example workbook of the release with this number. Tests share it, so each cell is calculated once."""

    @cache
    def open_workbook(number: int) -> Calculator:
        (release,) = (one for one in TESTED if one.number == number)
        path = tmp_path_factory.mktemp("workbook") / "example.xlsx"
        run(sys.executable, "-B", release.sources / "bindings/excel/example_workbook.py", path)
        book = openpyxl.load_workbook(path)
        for place, value in release.workbook.edits.items():
            sheet, address = place.split("!")
            book[sheet][address] = value
        return Calculator(excel, book)

    return open_workbook


@each_release
def test_the_example_workbook(release: Release, opened: Opener) -> None:
    calculator = opened(release.number)
    cells = {
        f"{sheet.title}!{address}": sheet[address] for sheet in calculator.book for address in sheet.array_formulae
    }
    today = {place: calculator.cell(cell) for place, cell in cells.items()}
    check_formulas(release, "workbook", today, {place: cell.value.text for place, cell in cells.items()})


@each_release
def test_the_manuals_formulas(release: Release, opened: Opener) -> None:
    calculator = opened(release.number)
    sheets = {
        formula: calculator.book[sheet]
        for page, sheet in release.workbook.pages.items()
        for formula in re.findall(r"^=.*", (release.sources / page).read_text(), re.MULTILINE)
    } | dict.fromkeys(release.workbook.formulas)
    today = {formula: calculator.formula(formula, sheet) for formula, sheet in sheets.items()}
    check_formulas(release, "manual", today, {formula: formula for formula in sheets})


@each_release
def test_each_function_keeps_its_name_and_the_order_of_its_arguments(release: Release, excel: Excel) -> None:
    old = released(release, "functions", excel.functions)
    assert {name: excel.functions[name][: len(names)] for name, names in old.items()} == old


@each_part
def test_blocks_keep_their_shape_and_those_pasted_as_values_still_price(
    release: Release, part: int, excel: Excel
) -> None:
    data = data_of(part, "blocks.py")
    blocks = {name: excel(name, *arguments) for name, arguments in data["BLOCKS"].items()}
    saved = released(release, f"blocks-{part}", blocks)
    assert blocks == saved

    kinds = {", ".join(names): kind for kind, *names in data["TRADES"]}
    today = {
        trade: excel("MAV.VALUE", data["SPOT"], *map(saved.get, trade.split(", ")), **data["MARKET"]) for trade in kinds
    }
    old = released(release, f"block-prices-{part}", today)
    for trade, kind in kinds.items():
        assert differences(shown(today[trade]), shown(old[trade]), {"": kind}) == [], trade


@each_release
def test_the_other_spilled_ranges_keep_their_shape(release: Release, excel: Excel) -> None:
    blocks = data_of(1, "blocks.py")["BLOCKS"]
    model, terms, dated = (excel(name, *blocks[name]) for name in ("MAV.BLACK.SCHOLES", "MAV.UNIFORM", "MAV.TERMS"))
    engines = {
        "Longstaff-Schwartz": excel("MAV.LONGSTAFF.SCHWARTZ", 2000),
        "binomial chain": "binomial chain",
        "a tolerance": excel("MAV.GPR.GHQ", tolerance=0.01),
    }
    today = {
        f"bounds with {name}": [[label, len(rest)] for label, *rest in excel("MAV.BOUNDS", 100, model, terms, engine)]
        for name, engine in engines.items()
    }
    today["schedule"] = excel("MAV.SCHEDULE", dated)
    assert today == released(release, "shapes", today)
