"""Writes the add-in's example workbook. Usage: example_workbook.py FILE.xlsx"""

import math
import random
import sys
from datetime import date, datetime, timedelta

import xlsxwriter  # type: ignore[import-untyped]
from gas_year_sheet import write_gas_year
from risk_sheet import write_risk
from sheet import Input, Sheet

VALUATION_DATE = date(2027, 1, 12)
SPOT = 3.55
START_DATE = date(2026, 12, 1)
HOLIDAYS = [date(2026, 12, 25), date(2027, 1, 1), date(2027, 1, 18), date(2027, 2, 15)]
FORWARDS = [(date(2027, 1, 29), 3.58), (date(2027, 2, 12), 3.52), (date(2027, 2, 26), 3.41)]
DISCOUNT_FACTORS = [(date(2027, 2, 12), 0.9966), (date(2027, 4, 12), 0.9903)]
LADDER_STEPS = 11
ERROR_FORMAT = "0.00000"


def made_up_history() -> list[tuple[date, float]]:
    """Prices on the business days before the valuation date, newest first."""
    generator, price, history = random.Random(7), 3.5, []
    for day in (VALUATION_DATE - timedelta(back) for back in range(1, (VALUATION_DATE - START_DATE).days + 1)):
        if day.weekday() < 5 and day not in HOLIDAYS:
            price *= math.exp(0.08 * (generator.random() - 0.5))
            history.append((day, round(price, 3)))
    return history


def write_new_trade(book: xlsxwriter.Workbook) -> None:
    sheet = Sheet(book, "New trade", "Open mavopt.xll first. Blue cells are inputs.", [20, 12, 4, 22, 12, 10, 22, 12])
    trade: dict[str, Input] = {"spot": 100, "rate": 0.05, "volatility": 0.3, "maturity": 0.2, "fixings": 50}
    sheet.block("A4", "Trade", trade | {"window": 10})
    sheet.heading("D4", "In one cell", "")
    sheet.price("D5", "MAV.PRICE", "B5,B6,B7,B8,B9,B10")
    model, terms = "MAV.BLACK.SCHOLES(B6,0,B7)", "MAV.UNIFORM(B8,B9,B10)"
    sheet.heading("D8", "With bounds", "")
    sheet.formula("D9:E14", f"=MAV.BOUNDS(B5,{model},{terms})")
    sheet.heading("G8", "By Longstaff-Schwartz", "")
    sheet.price("G9", "MAV.VALUE", f"B5,{model},{terms},MAV.LONGSTAFF.SCHWARTZ(100000)")
    sheet.heading("D16", "With its error", "Value", "Error")
    sheet.formula("D17:F17", f'=MAV.ESTIMATES("price",B5,{model},{terms})', ERROR_FORMAT)


def live_trade_arguments(spot: str, forwards: str, sheet: str = "") -> str:
    model, terms, today = f"{sheet}$A$9:$B$11", f"{sheet}$A$14:$B$19", f"{sheet}$B$5"
    # A file stores a table's name with empty brackets, which Excel does not show.
    return f"{spot},{model},{terms},,{today},Fixings[],Holidays[],{forwards},Discounts[]"


def write_live_trade(book: xlsxwriter.Workbook) -> None:
    widths = [18, 18, 4, 18, 12, 10, 4, 12, 8, 4, 12, 4, 12, 9, 4, 12, 15]
    note = "A gas trade that is half run. The prices are made up. To add to a table, type in the row below it."
    sheet = Sheet(book, "Live trade", note, widths)
    sheet.block("A4", "Today", {"valuation date": VALUATION_DATE, "spot": SPOT})
    sheet.block("A8", "Market", {"model": "Clewlow-Strickland", "mean reversion": 5, "volatility": 0.6})
    dates: dict[str, Input] = {"start date": START_DATE, "expiry date": date(2027, 2, 26)}
    sheet.block("A13", "Contract", dates | {"window": 10, "payoff": "call", "spread": 0, "exercise": "Bermudan"})
    sheet.table("H4", "Fixings", ["Date", "Fixing"], made_up_history())
    sheet.table("K4", "Holidays", ["Holiday"], [[day] for day in HOLIDAYS])
    sheet.table("M4", "Forwards", ["Date", "Forward"], FORWARDS)
    sheet.table("P4", "Discounts", ["Date", "Discount factor"], DISCOUNT_FACTORS)
    arguments = live_trade_arguments("$B$6", "Forwards[]")
    sheet.heading("A21", "Result", "")
    sheet.price("A22", "MAV.VALUE", arguments)
    sheet.heading("D4", "Decision", "")
    sheet.formula("D5:E7", f"=MAV.EXERCISE({arguments})")
    sheet.heading("D9", "With errors", "Value", "Error")
    sheet.formula("D10:F12", f'=MAV.ESTIMATES({{"price";"delta";"vega"}},{arguments})', ERROR_FORMAT)
    # These come last, because they grow with the forward curve.
    sheet.heading("D14", "Greeks", "")
    sheet.formula(f"D15:E{20 + len(FORWARDS)}", f"=MAV.GREEKS({arguments})")


def write_spot_ladder(book: xlsxwriter.Workbook) -> None:
    name = "Spot ladder"
    sheet = Sheet(
        book, name, "The live trade at other spots. Forwards move with the spot; past fixings stay.", [10, 10, 10]
    )
    sheet.heading("A4", "Move", "Spot", "Price")
    percent, amount = (book.add_format({"num_format": style}) for style in ("+0%;-0%;0%", "0.000"))
    percent.set_font_color("#0000FF")
    percent.set_align("left")
    rows, live = range(5, 5 + LADDER_STEPS), "'Live trade'!"
    for step, row in enumerate(rows):
        move = 2 * (step - LADDER_STEPS // 2) / 100
        sheet.cells.write_number(f"A{row}", move, percent)
        sheet.cells.write_formula(f"B{row}", f"={live}$B$6*(1+A{row})", amount, SPOT * (1 + move))
        forwards = f"CHOOSE({{1,2}},Forwards[Date],Forwards[Forward]*(1+A{row}))"
        arguments = live_trade_arguments(f"B{row}", forwards, live)
        sheet.formula(f"C{row}", f"=MAV.VALUE({arguments})")
    chart = book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    spots, prices = (f"='{name}'!${column}${rows[0]}:${column}${rows[-1]}" for column in "BC")
    chart.add_series({"categories": spots, "values": prices, "marker": {"type": "circle"}})
    chart.set_title({"name": "Price against spot", "name_font": {"size": 12}})
    chart.set_x_axis({"name": "Spot", "num_format": "0.00"})
    chart.set_y_axis({"name": "Price", "num_format": "0.00"})
    chart.set_legend({"none": True})
    sheet.cells.insert_chart("E4", chart)


def main(path: str) -> None:
    with xlsxwriter.Workbook(path) as book:
        # A fixed date makes the file the same at every build.
        book.set_properties({"title": "mavopt example", "created": datetime(2026, 1, 1)})
        write_new_trade(book)
        write_live_trade(book)
        write_spot_ladder(book)
        write_risk(book, VALUATION_DATE)
        write_gas_year(book)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
