"""Calculates a workbook's formulas, and passes those of the add-in to the host."""

import re
import statistics
from datetime import datetime

from excel import OMITTED, Error, WholeColumns, transposed
from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.worksheet.worksheet import Worksheet


def times(value, factor):
    return [times(part, factor) for part in value] if isinstance(value, list) else value * factor


def index(rows: list[list[object]] | Error, down: float, across: float) -> object:
    """Row 0 is the whole column."""
    if isinstance(rows, Error):
        return rows
    return rows[int(down) - 1][int(across) - 1] if down else [[row[int(across) - 1]] for row in rows]


def percentile(rows: list[list[object]], share: float) -> float:
    """As in Excel, text is passed over. The share is a whole percentage."""
    numbers = [cell for row in rows for cell in row if not isinstance(cell, str)]
    return statistics.quantiles(numbers, n=100, method="inclusive")[round(100 * share) - 1]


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
        spelt_out = re.sub(r"([$A-Z]+\d+)#", r"ANCHORARRAY(\1)", text.replace("_xlfn.", ""))
        tokens = [token for token in Tokenizer(spelt_out).items if token.type != Token.WSPACE]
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
        if token.value == "IF(":
            return self.condition(tokens, sheet)
        if token.subtype == Token.OPEN:
            arguments = [self.expression(tokens, sheet)]
            rows = [arguments]
            while (separator := tokens.pop(0)).subtype != Token.CLOSE:
                if separator.subtype == Token.ROW:
                    rows.append([])
                rows[-1].append(self.expression(tokens, sheet))
            return rows if token.type == Token.ARRAY else self.function(token.value[:-1], arguments)
        if token.type == Token.OP_PRE:
            return -self.operand(tokens, sheet)
        if token.subtype == Token.RANGE:
            return self.reference(token.value.replace("$", ""), sheet)
        return float(token.value) if token.subtype == Token.NUMBER else token.value.strip('"')

    def condition(self, tokens: list[Token], sheet: Worksheet) -> object:
        """As in Excel, the branch that is not taken is not calculated."""
        branches: list[list[Token]] = [[]]
        depth = 0
        while (token := tokens.pop(0)).subtype != Token.CLOSE or depth:
            depth += (token.subtype == Token.OPEN) - (token.subtype == Token.CLOSE)
            if token.type == Token.SEP and not depth:
                branches.append([])
            else:
                branches[-1].append(token)
        test, yes, no = branches
        return self.expression(yes if self.expression(test, sheet) else no, sheet)

    def table(self, name: str, title: str) -> list[list[object]] | None:
        """The rows below a table's header: one column's if it has this title, or else all. #All adds the header."""
        sheet: Worksheet | None = next((sheet for sheet in self.book if name in sheet.tables), None)
        if sheet is None:
            return None
        header, *rows = ([self.cell(cell) for cell in row] for row in sheet[sheet.tables[name].ref])
        if title == "#All":
            return [header, *rows]
        return [[row[header.index(title)]] for row in rows] if title else rows

    def reference(self, address, sheet):
        if (named := re.fullmatch(r"(\w+)(?:\[(.*)\])?", address)) and (rows := self.table(*named.groups(""))):
            return rows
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
            "ANCHORARRAY": lambda spilled: spilled,
            "CHOOSE": lambda picks, *ranges: transposed(
                [[cell for (cell,) in ranges[int(pick) - 1]] for pick in picks[0]]
            ),
            "INDEX": index,
            "PERCENTILE": percentile,
            "NA": lambda _: Error.NA,
            "ISERROR": lambda value: isinstance(value, Error),
            "VLOOKUP": lambda label, rows, place, _: next(row[int(place) - 1] for row in rows if row[0] == label),
        }
        if name in built_in:
            return built_in[name](*arguments)
        assert len(arguments) <= len(self.excel.functions[name])
        return self.excel(name, *arguments)


def is_sound(value):
    return all(map(is_sound, value)) if isinstance(value, list) else not isinstance(value, Error)
