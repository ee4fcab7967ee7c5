"""A worksheet in the example workbook's style."""

import re
from collections.abc import Sequence
from datetime import date

import xlsxwriter  # type: ignore[import-untyped]

Input = float | str | date

DATE_FORMAT = "yyyy-mm-dd"


class Sheet:
    """A worksheet with the workbook's styles."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, note: str, widths: Sequence[int]) -> None:
        self.book = book
        self.cells = book.add_worksheet(name)
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 1)
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.cells.write_string("A1", name, book.add_format({"bold": True, "font_size": 15}))
        self.cells.write_string("A2", note, book.add_format({"font_color": "#595959"}))

    def heading(self, corner: str, *titles: str) -> None:
        for offset, title in enumerate(titles):
            style = {"bold": True, "bottom": 1, "align": "right" if offset else "left"}
            row, column = position(corner)
            self.cells.write_string(row, column + offset, title, self.book.add_format(style))

    def inputs(
        self, corner: str, rows: Sequence[Sequence[Input]], *, labelled: bool = False, number_format: str = "General"
    ) -> None:
        """Inputs are blue, as in most financial workbooks."""
        top, left = position(corner)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                style = {"align": "right" if column else "left", "num_format": number_format}
                if column or not labelled:
                    style["font_color"] = "#0000FF"
                if isinstance(value, date):
                    style["num_format"] = DATE_FORMAT
                # In a cell formatted as text, a formula such as 3-1-3 is not taken for a date when it is typed.
                if isinstance(value, str) and value[:1].isdigit():
                    style["num_format"] = "@"
                write = self.cells.write_string if value and isinstance(value, str) else self.cells.write
                write(top + row, left + column, value, self.book.add_format(style))

    def block(self, corner: str, title: str, values: dict[str, Input]) -> None:
        self.heading(corner, title, "Value")
        row, column = position(corner)
        self.inputs(xlsxwriter.utility.xl_rowcol_to_cell(row + 1, column), list(values.items()), labelled=True)

    def table(
        self,
        corner: str,
        name: str,
        titles: Sequence[str],
        rows: Sequence[Sequence[Input]],
        number_format: str = "General",
    ) -> None:
        """An Excel table. A formula that names it takes in each row that is added."""
        top, left = position(corner)
        columns = [
            {"header": title, "header_format": self.book.add_format({"align": "right" if offset else "left"})}
            for offset, title in enumerate(titles)
        ]
        options = {"name": name, "columns": columns, "autofilter": False, "style": "Table Style Light 1"}
        self.cells.add_table(top, left, top + len(rows), left + len(titles) - 1, options)
        self.inputs(xlsxwriter.utility.xl_rowcol_to_cell(top + 1, left), rows, number_format=number_format)

    def formula(self, area: str, formula: str, *number_formats: str) -> None:
        """There is a format for each column, and the last one continues."""
        # Excel stores an add-in's functions under this prefix. Until it calculates, no cell may look like a price.
        stored = re.sub(r"\bMAV\.", "_xll.MAV.", formula)
        formats = [{"num_format": style} for style in number_formats or ["0.0000"]]
        first, _, last = area.partition(":")
        (top, left), (bottom, right) = position(first), position(last or first)
        formats += formats[-1:] * (right - left)
        # As under a heading, the first of several columns is on the left and the others are on the right.
        for offset in range(right - left + 1 if right > left else 0):
            formats[offset] = formats[offset] | {"align": "right" if offset else "left"}
        styles = [self.book.add_format(style) for style in formats]
        self.cells.write_dynamic_array_formula(top, left, bottom, right, stored, styles[0], "#N/A")
        for row in range(top, bottom + 1):
            for column in range(left + (row == top), right + 1):
                self.cells.write_blank(row, column, None, styles[column - left])

    def price(self, label_cell: str, function: str, arguments: str) -> None:
        """A price, and below it the reason when it is an error."""
        row, column = position(label_cell)
        value, reason = (xlsxwriter.utility.xl_rowcol_to_cell(row + down, column + 1 - down) for down in (0, 1))
        self.cells.write_string(label_cell, "price")
        self.formula(value, f"={function}({arguments})")
        self.formula(reason, f'=IF(ISERROR({value}),{function}.WHY({arguments}),"")')


def position(cell: str) -> tuple[int, int]:
    row, column = xlsxwriter.utility.xl_cell_to_rowcol(cell)
    return row, column
