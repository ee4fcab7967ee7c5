"""The formulas of the example workbook and of the manual, calculated by the add-in."""

import re
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from excel import OMITTED, Error, WholeColumns, transposed
from linux import close_to, figures, make
from openpyxl.formula.tokenizer import Token, Tokenizer
from trades import years


def times(value, factor):
    return [times(part, factor) for part in value] if isinstance(value, list) else value * factor


class Calculator:
    """As much of Excel's grammar as these formulas use."""

    def __init__(self, excel, book):
        self.excel, self.book, self.known = excel, book, {}

    def cell(self, cell):
        value = getattr(cell.value, "text", cell.value)
        if not (isinstance(value, str) and value.startswith("=")):
            return value.date() if isinstance(value, datetime) else value
        if cell not in self.known:
            assert "MAV." not in value.replace("_xll.MAV.", ""), "an add-in's function is stored with its prefix"
            self.known[cell] = self.formula(value.replace("_xll.", ""), cell.parent)
        return self.known[cell]

    def formula(self, text, sheet):
        tokens = [token for token in Tokenizer(text).items if token.type != Token.WSPACE]
        value = self.expression(tokens, sheet)
        assert not tokens
        return value

    def expression(self, tokens, sheet, operators="+*"):
        if not operators:
            return self.operand(tokens, sheet)
        value = self.expression(tokens, sheet, operators[1:])
        while tokens and tokens[0].value == operators[0]:
            tokens.pop(0)
            other = self.expression(tokens, sheet, operators[1:])
            value = value + other if operators[0] == "+" else times(value, other)
        return value

    def operand(self, tokens, sheet):
        if tokens[0].type == Token.SEP or tokens[0].subtype == Token.CLOSE:
            return OMITTED
        token = tokens.pop(0)
        if token.subtype == Token.OPEN:
            arguments = [self.expression(tokens, sheet)]
            while tokens.pop(0).subtype != Token.CLOSE:
                arguments.append(self.expression(tokens, sheet))
            return arguments if token.type == Token.ARRAY else self.function(token.value[:-1], arguments)
        if token.type == Token.OP_PRE:
            return -self.operand(tokens, sheet)
        if token.subtype == Token.RANGE:
            return self.reference(token.value.replace("$", ""), sheet)
        return float(token.value) if token.subtype == Token.NUMBER else token.value.strip('"')

    def reference(self, address, sheet):
        name, _, address = address.rpartition("!")
        cells = (self.book[name.strip("'")] if name else sheet)[address]
        if ":" not in address:
            return self.cell(cells)
        if address[-1].isdigit():
            return [[self.cell(cell) for cell in row] for row in cells]
        rows = zip(*cells, strict=True) if isinstance(cells[0], tuple) else zip(cells, strict=True)
        return WholeColumns([[self.cell(cell) for cell in row] for row in rows])

    def function(self, name, arguments):
        built_in = {
            "": lambda value: value,
            "CHOOSE": lambda picks, *ranges: transposed(
                [[cell for (cell,) in ranges[int(pick) - 1]] for pick in picks]
            ),
            "IF": lambda test, yes, no: yes if test else no,
            "ISERROR": lambda value: isinstance(value, Error),
            "VLOOKUP": lambda label, rows, *_: dict(rows)[label],
        }
        if name in built_in:
            return built_in[name](*arguments)
        assert len(arguments) <= len(self.excel.functions[name])
        return self.excel(name, *arguments)


@pytest.fixture(scope="module")
def calculator(excel, dist):
    return Calculator(excel, openpyxl.load_workbook(dist / "example.xlsx"))


def is_sound(value):
    return all(map(is_sound, value)) if isinstance(value, list) else not isinstance(value, Error)


def test_every_formula_calculates_and_fills_its_area(calculator):
    assert calculator.book.sheetnames == ["New trade", "Live trade", "Spot ladder"]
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
    history = [cell.value for cell in live["H"][4:] if cell.value][::-1]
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


def test_the_manuals_formulas_work_on_the_live_trade(calculator):
    formulas = re.findall(r"^=.*", Path("docs/excel.md").read_text(), re.MULTILINE)
    assert formulas
    for formula in formulas:
        assert is_sound(calculator.formula(formula, calculator.book["Live trade"])), formula
