"""The example workbook's sheet of scenarios and exposure, in the market of the live trade."""

from datetime import date, timedelta

import xlsxwriter  # type: ignore[import-untyped]
from sheet import DATE_FORMAT, Input, Sheet

NAME = "Risk"
LIVE = "'Live trade'!"
MOVE_TITLES = ["Scenario", "Prices", "2027-02-26", "Volatility", "Rate"]
MOVES: list[list[Input]] = [
    ["cold snap", 0.15, -0.05, 0.3, 0],
    ["mild winter", -0.1, 0.03, -0.1, 0],
    ["late cold", 0, 0.1, 0, 0],
    ["calm", 0, 0, -0.25, 0],
    ["rates up", 0, 0, 0, 0.01],
]
BOOK_TITLES = [
    "Trade",
    "Quantity",
    "Start date",
    "Expiry date",
    "Window",
    "End date",
    "Daily min",
    "Daily max",
    "Strike",
]
BOOK: list[list[Input]] = [
    ["call", 10_000, date(2026, 12, 1), date(2027, 2, 26), 10, "", "", "", ""],
    ["swap", -1, date(2027, 2, 1), "", "", date(2027, 2, 28), 200, 200, 3.5],
]
WEEKS = 8
PROFILE_TOP = 20


def market(terms: str) -> str:
    return f"{LIVE}$B$6,{LIVE}$A$9:$B$11,{terms},,{LIVE}$B$5,Fixings[],Holidays[],Forwards[],Discounts[]"


def write_scenarios(sheet: Sheet) -> None:
    sheet.table("A4", "Moves", MOVE_TITLES, MOVES, "+0%;-0%;0%")
    sheet.formula(f"G4:K{4 + len(MOVES)}", f"=MAV.SCENARIOS(Moves[#All],{market(LIVE + '$A$14:$B$19')})")


def write_exposure(sheet: Sheet, today: date) -> None:
    sheet.table("A13", "Book", BOOK_TITLES, BOOK)
    sheet.table(f"A{PROFILE_TOP}", "Weeks", ["Date"], [[today + timedelta(weeks=week)] for week in range(WEEKS)])
    first, last = PROFILE_TOP + 1, PROFILE_TOP + WEEKS
    sheet.formula(f"G{PROFILE_TOP}:K{last}", f"=MAV.EXPOSURE(Weeks[],,,{market('Book[#All]')})", DATE_FORMAT, "#,##0")
    chart = sheet.book.add_chart({"type": "line"})
    for column in "JK":
        dates, values = (f"={NAME}!${one}${first}:${one}${last}" for one in ("G", column))
        chart.add_series({"name": f"={NAME}!${column}${PROFILE_TOP}", "categories": dates, "values": values})
    chart.set_title({"name": "Exposure of the netted book", "name_font": {"size": 12}})
    chart.set_x_axis({"num_format": "d mmm", "text_axis": True})
    chart.set_y_axis({"num_format": "#,##0"})
    chart.set_legend({"position": "bottom"})
    sheet.cells.insert_chart(f"G{last + 2}", chart)


def write_risk(book: xlsxwriter.Workbook, today: date) -> None:
    note = "The live trade under five scenarios. Below, the exposure of 10,000 such calls and a sold swap."
    sheet = Sheet(book, NAME, note, [13, 10, 12, 12, 9, 12, 13, 12, 12, 18, 23])
    write_scenarios(sheet)
    write_exposure(sheet, today)
