"""The formulas of the example workbook and of the manual, calculated by the add-in."""

import re
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
from calculator import Calculator, is_sound, times
from excel import Error, Excel, serial
from linux import SWING_FIGURES, call, close_to, figures, make
from swings import average
from trades import years

PAGES = sorted(page.name for page in Path("docs").glob("excel*.md"))
SHEETS_OF_PAGES = {
    "excel.md": "Live trade",
    "excel-options.md": "Live trade",
    "excel-risk.md": "Live trade",
    "excel-swing.md": "Gas year",
    "excel-commodity.md": "Gas year",
}


@pytest.fixture(scope="module")
def calculator(excel, dist):
    """The gas year is switched on, and its method cut down."""
    book = openpyxl.load_workbook(dist / "example.xlsx")
    gas = book["Gas year"]
    gas["B7"], gas["B12"], gas["B13"] = True, 16, 64
    return Calculator(excel, book)


def formulas_in(page: str) -> list[str]:
    return re.findall(r"^=.*", Path("docs", page).read_text(), re.MULTILINE)


def test_every_formula_calculates_and_fills_its_area(calculator):
    assert calculator.book.sheetnames == ["New trade", "Live trade", "Spot ladder", "Risk", "Gas year"]
    for sheet in calculator.book:
        assert sheet.array_formulae
        for address, area in sheet.array_formulae.items():
            value = calculator.cell(sheet[address])
            assert is_sound(value), f"{sheet.title}!{address}"
            if ":" in area or isinstance(value, list):
                assert list(map(len, value)) == list(map(len, sheet[area]))


def test_the_live_trade_and_its_ladder_have_the_linux_prices(calculator):
    live, ladder = calculator.book["Live trade"], calculator.book["Spot ladder"]
    today, holidays = date(2027, 1, 12), [date(2027, 1, 18), date(2027, 2, 15)]
    days = [day for day in range(46) if (when := today + timedelta(day)).weekday() < 5 and when not in holidays]
    history = [cell.value for cell in live["I"][4:] if cell.value][::-1]
    contract = make("contract", "new", years(days), 10, past_fixings=history)
    discount = years([31, 90]), [0.9966, 0.9903]
    for move, cell in (1, live["B22"]), (0.9, ladder["C5"]), (1.1, ladder["C15"]):
        curves = {"forward_curve": (years([17, 31, 45]), times([3.58, 3.52, 3.41], move)), "discount_curve": discount}
        model = make("model", "clewlow_strickland", 3.55 * move, 0.0, 5.0, 0.6, **curves)
        assert calculator.cell(cell) == close_to(figures(model, contract)["price"])


def test_the_chart_plots_the_ladder(calculator):
    (chart,) = calculator.book["Spot ladder"]._charts
    (series,) = chart.series
    assert (series.xVal.numRef.f, series.yVal.numRef.f) == ("'Spot ladder'!$B$5:$B$15", "'Spot ladder'!$C$5:$C$15")


@pytest.mark.parametrize("page", PAGES)
def test_the_manuals_formulas_work_on_their_sheet(calculator: Calculator, page: str) -> None:
    formulas = formulas_in(page)
    assert formulas
    for formula in formulas:
        assert is_sound(calculator.formula(formula, calculator.book[SHEETS_OF_PAGES[page]])), formula


def test_no_formula_takes_whole_columns(calculator: Calculator) -> None:
    formulas = [formula for page in PAGES for formula in formulas_in(page)]
    formulas += [sheet[address].value.text for sheet in calculator.book for address in sheet.array_formulae]
    assert [formula for formula in formulas if re.search(r"[A-Z]:", formula)] == []


def test_a_forward_added_to_its_table_reaches_the_trade_and_the_ladder(
    calculator: Calculator, excel: Excel, dist: Path
) -> None:
    edited = Calculator(excel, openpyxl.load_workbook(dist / "example.xlsx"))
    live, ladder = edited.book["Live trade"], edited.book["Spot ladder"]
    live["M8"], live["N8"], live.tables["Forwards"].ref = date(2027, 2, 19), 4.0, "M4:N8"
    price = edited.cell(live["B22"])
    assert price > calculator.cell(calculator.book["Live trade"]["B22"]) + 0.01
    assert edited.cell(ladder["C10"]) == price


def test_the_workbook_shows_errors_beside_its_own_figures(calculator: Calculator) -> None:
    live = calculator.book["Live trade"]
    greeks, rows = dict(calculator.cell(live["D15"])), calculator.cell(live["D10"])
    assert [row[:2] for row in rows] == [[label, greeks[label]] for label in ("price", "delta", "vega")]
    assert all(0 < error < abs(value) / 10 for _, value, error in rows)


def test_the_risk_sheet_is_that_of_the_live_trade_and_plots_its_exposures(calculator: Calculator) -> None:
    risk, price = calculator.book["Risk"], calculator.cell(calculator.book["Live trade"]["B22"])
    scenarios, profile = calculator.cell(risk["G4"]), calculator.cell(risk["G20"])
    assert [value - change for _, value, change, *_ in scenarios[1:]] == close_to([price] * 5)
    (chart,) = risk._charts
    assert [series.val.numRef.f for series in chart.series] == ["Risk!$J$21:$J$28", "Risk!$K$21:$K$28"]
    assert profile[0][3:] == ["expected exposure", "potential exposure 95%"]
    assert profile[-1][3:] == [0, 0]
    assert all(0 < expected < potential for *_, expected, potential in profile[2:-1])


def test_the_gas_year_opens_switched_off_and_has_one_dear_formula(excel: Excel, dist: Path) -> None:
    opened = Calculator(excel, openpyxl.load_workbook(dist / "example.xlsx"))
    gas = opened.book["Gas year"]
    excel.send("counts")
    shown = {address: opened.cell(gas[address]) for address in gas.array_formulae}
    assert excel.send("counts")["polls"] == 0
    assert shown["E5"] == Error.NA
    assert shown["A3"].startswith("Set B7 to TRUE")
    dear = r"MAV\.(REPORT|VALUE|BOUNDS|GREEKS|EXERCISE|ESTIMATES)\("
    assert [address for address in shown if re.search(dear, gas[address].value.text)] == ["AF5"]


def test_the_gas_year_has_the_linux_figures(calculator: Calculator) -> None:
    gas, today = calculator.book["Gas year"], date(2026, 9, 30)
    assert calculator.cell(gas["A3"]) == ""
    fit = calculator.cell(gas["R50"])
    assert [row[3] for row in fit[1:6]] == ["pinned", "pinned", "pinned", "held", "held"]
    assert all(abs(row[3]) < 0.005 for row in fit[8:])
    model = make("model", "commodity", 30.0, 0.04, 0.0)
    call("model_add_asset", model, 80.0, 0.0)
    for factor in (0, fit[2][1], fit[1][1]), (0, 0.2, fit[3][1]), (1, 0.2, 0.3):
        call("model_add_factor", model, *factor)
    for correlation in (0, 1, 0.2), (1, 2, 0.6), (0, 2, 0.1):
        call("model_set_correlation", model, *correlation)
    pillars, *curves = zip(*calculator.table("Curves", ""), strict=True)
    for asset, curve in enumerate(curves):
        call("model_set_asset_forward_curve", model, asset, years((day - today).days for day in pillars), list(curve))
    contract = make("contract", "swing", years(range(1, 366)), volumes=([50], [110]), strikes=[3])
    call("contract_add_total", contract, 0, 365, 29050.0, 36250.0, 0.0)
    history = {(day - today).days: price for day, price in calculator.table("OilHistory", "")}
    # The days to the end of each quarter, from March 2026.
    ends = [-183, -92, 0, 92, 182, 273, 365]
    for start, reset, end in zip(ends, ends[2:], ends[3:], strict=False):
        days = [day for day in range(start + 1, reset + 1) if (today + timedelta(day)).weekday() < 5]
        oil = average(1, [day for day in days if day >= 0], [history[day] for day in days if day < 0])
        call("contract_add_average", contract, oil, 0.36, reset, end - reset)
    expected = figures(
        model, contract, make("pricer", "gpr_ghq", design_points=16, bound_paths=64), labels=SWING_FIGURES
    )
    for row in 5, 7, 8, 9:
        assert calculator.cell(gas[f"E{row}"]) == pytest.approx(expected[gas[f"D{row}"].value], rel=1e-10)


def test_the_manuals_tables_are_those_of_the_gas_year(calculator: Calculator) -> None:
    manual = "".join(Path("docs", page).read_text() for page in PAGES)
    factors = [[*row[:3], f"{row[3]:.0%}"] for row in calculator.table("Factors", "")]
    rows = calculator.formula("=A16:B25", calculator.book["Gas year"]), factors
    for table in rows:
        assert "".join(f"| {' | '.join(map(str, row))} |\n" for row in table) in manual


def test_the_gas_years_charts_plot_whole_lists(calculator: Calculator) -> None:
    gas = calculator.book["Gas year"]
    volumes, deltas = gas._charts
    plotted = [series.yVal.numRef.f for chart in volumes._charts for series in chart.series]
    plotted += [series.val.numRef.f for series in deltas.series]
    columns = {"AL": 369, "Y": 16, "K": 16, "N": 16}
    assert plotted == [f"'Gas year'!${column}$5:${column}${end}" for column, end in columns.items()]
    days, expected = zip(*calculator.cell(gas["AK5"]), strict=True)
    assert days == tuple(range(serial(date(2026, 10, 1)), serial(date(2027, 10, 1))))
    assert 29050 - 1e-6 <= sum(expected) <= 36250 + 1e-6
    assert all(delta > 0 for _, delta in calculator.cell(gas["J5"]))
    assert sum(delta for _, delta in calculator.cell(gas["M5"])) < 0
