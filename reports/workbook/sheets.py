"""Cells of each kind. Text is always written as text, and each formula with the value that we computed."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

Kind = Literal["input", "formula", "value", "data", "text", "heading", "title", "note"]

RATE, BETA, MONEY, DAY = "0.0000%", "0.0000", "#,##0.00", "yyyy-mm-dd"
FIRST_ROW = 4
_STYLES: dict[Kind, dict[str, Any]] = {
    "input": {"font_color": "#0000FF", "bg_color": "#FFF8DC"},
    "value": {"italic": True, "font_color": "#595959", "bg_color": "#EDEDED"},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#16324F", "text_wrap": True, "valign": "top"},
    "title": {"bold": True, "font_size": 14, "font_color": "#16324F"},
    "note": {"font_color": "#595959"},
}
_LONGEST_NAME = 28


@dataclass(frozen=True)
class Cell:
    """A number with what it is: an input, a formula's result, or a value that the workbook does not recompute."""

    value: Any
    kind: Kind = "value"
    formula: str = ""
    is_array: bool = False


def computed(value: Any, formula: str, *, is_array: bool = False) -> Cell:
    return Cell(value, "formula", formula, is_array)


class Book:
    def __init__(self, workbook: Workbook, subtitle: str) -> None:
        self.workbook, self.subtitle = workbook, subtitle
        self._formats: dict[tuple[Kind, str], Any] = {}
        # Excel keeps this name for itself.
        self._taken = {"history"}

    def style(self, kind: Kind, number_format: str = "General") -> Any:
        if (kind, number_format) not in self._formats:
            style = _STYLES.get(kind, {}) | {"num_format": number_format}
            self._formats[kind, number_format] = self.workbook.add_format(style)
        return self._formats[kind, number_format]

    def sheet(self, wanted: str, title: str, note: str = "") -> "Sheet":
        name = base = " ".join(re.sub(r"[\W_]+", " ", wanted)[:_LONGEST_NAME].split()) or "Sheet"
        for number in range(2, len(self._taken) + 3):
            if name.casefold() not in self._taken:
                break
            name = f"{base} {number}"
        self._taken.add(name.casefold())
        sheet = Sheet(self, name)
        for row, (text, kind) in enumerate(((title, "title"), (self.subtitle, "note"), (note, "note"))):
            sheet.text(row, 0, text, kind)  # pyright: ignore[reportArgumentType]
        return sheet


class Sheet:
    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name = book, name
        self.cells: Any = book.workbook.add_worksheet(name)
        self.cells.set_landscape()
        self.cells.set_paper(9)
        self.cells.fit_to_pages(1, 0)

    def text(self, row: int, column: int, text: str, kind: Kind = "text") -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take it for its own markup.
            self.cells.write_rich_string(row, column, text[0], self.book.style("text"), text[1:], self.book.style(kind))
        elif text:
            self.cells.write_string(row, column, text, self.book.style(kind))

    def put(self, row: int, column: int, cell: Cell, number_format: str = "General") -> str:
        """Returns the cell's address."""
        style = self.book.style(cell.kind, number_format)
        value = "" if cell.value is None or math.isnan(cell.value) else float(cell.value)
        if cell.is_array:
            self.cells.write_array_formula(row, column, row, column, f"{{={cell.formula}}}", style, value)
        elif cell.formula:
            self.cells.write_formula(row, column, f"={cell.formula}", style, value)
        elif value != "":
            self.cells.write_number(row, column, value, style)
        return xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True)

    def headings(self, row: int, column: int, texts: Iterable[str], widths: Iterable[float]) -> None:
        for number, (text, width) in enumerate(zip(texts, widths, strict=True), column):
            self.text(row, number, text, "heading")
            self.cells.set_column(number, number, width)

    def column(self, column: int, heading: str, values: pd.Series, number_format: str) -> None:
        """Data from the row under the headings on."""
        self.headings(FIRST_ROW, column, [heading], [15])
        if number_format == DAY:
            values = (values - pd.Timestamp("1899-12-30")).dt.days
        style = self.book.style("data", number_format)
        for row, value in enumerate(values.to_numpy(float).tolist(), FIRST_ROW + 1):
            if not math.isnan(value):
                self.cells.write_number(row, column, value, style)

    def range(self, column: int, first: int, count: int) -> str:
        """`first` counts from the first row of data."""
        top = FIRST_ROW + 1 + first
        return self.of(xl_range_abs(top, column, top + count - 1, column))

    def of(self, address: str) -> str:
        return f"{quote_sheetname(self.name)}!{address}"

    def table(self, headings: Sequence[str], widths: Sequence[float], rows: Iterable[Sequence[object]]) -> None:
        self.headings(FIRST_ROW, 0, headings, widths)
        for number, row in enumerate(rows, FIRST_ROW + 1):
            for column, text in enumerate(row):
                self.text(number, column, "" if text is None else str(text))
