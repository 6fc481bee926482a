"""A dated table: its columns by heading, and their cells as text or numbers."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import pandas as pd

from ...data.errors import Fault, InputError
from ...data.findings import Finding
from ...transforms.units import PER_UNIT, Unit
from .headings import plain
from .numbers import Numeral, is_missing, proven_mark, read_number
from .options import DecimalMark, option

_SUFFIX_UNITS: dict[str, Unit] = {"%": "percent", "bp": "bp", "bps": "bp"}
_SUFFIX_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "b": 1e9, "bn": 1e9}
_NOT_A_NUMBER = "A value is not a number in the column's style. Correct it, or leave the cell empty."


@dataclass(frozen=True, eq=False)
class Table:
    """`cells`, `dates` and `periods` share an index of row numbers; `cells` lacks the date column."""

    label: str
    headings: dict[int, str]
    cells: pd.DataFrame
    dates: pd.Series
    periods: pd.Series
    decimal: DecimalMark | None
    delimiter: str
    faults: tuple[Fault, ...]
    findings: tuple[Finding, ...]

    @property
    def is_workbook(self) -> bool:
        return not self.delimiter

    def where(self, keep: pd.Series) -> "Table":
        return replace(self, cells=self.cells[keep], dates=self.dates[keep], periods=self.periods[keep])

    def repeated(self, times: int) -> "Table":
        """The dates once for each of several columns that are stacked into one."""
        return replace(self, dates=pd.concat([self.dates] * times), periods=pd.concat([self.periods] * times))

    def until(self, day: date | None) -> "Table":
        return self if day is None else self.where(self.dates <= pd.Timestamp(day))

    def find(self, names: Sequence[str]) -> int | None:
        """The column with the first of these headings that the table has."""
        for name in names:
            if found := self._columns_by_plain_heading.get(name):
                return self.only(found)
        return None

    @cached_property
    def _columns_by_plain_heading(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, heading in self.headings.items():
            columns.setdefault(plain(heading), []).append(column)
        return columns

    def only(self, columns: Sequence[int]) -> int:
        if len(columns) > 1:
            raise InputError(
                f"{self.label}: {len(columns)} columns are headed '{self.headings[columns[0]]}'. Give each series "
                "its own heading, in a single heading row."
            )
        return columns[0]

    def has_numbers(self, column: int) -> bool:
        return any(read_number(cell) for cell in self.cells[column])

    def texts(self, column: int) -> pd.Series:
        return self.cells[column].map(cell_text).astype("str")

    def numbers(self, column: int, unit: Unit | None = None) -> tuple[pd.Series, list[Fault]]:
        """Floats, with NaN where a cell is empty or faulty. With a unit they are rates, as decimals."""
        cells = self.cells[column]
        numerals = {cell: read_number(cell) for cell in cells if not is_missing(cell)}
        mark = self.decimal or proven_mark(numerals.values()) or self._mark_from_context(column, numerals, unit)
        values = {cell: _value(numeral, mark, unit) for cell, numeral in numerals.items()}
        faulty = cells[[cell in values and values[cell] is None for cell in cells]]
        faults = [Fault(_NOT_A_NUMBER, f"{self._place(column, row)}: '{cell}'") for row, cell in faulty.items()]
        return pd.Series([values.get(cell) for cell in cells], cells.index, dtype=float), faults

    def _place(self, column: int, row: object) -> str:
        return f"{self.cells.index.name} {row}, under '{self.headings[column]}'"

    def _mark_from_context(
        self, column: int, numerals: dict[object, Numeral | None], unit: Unit | None
    ) -> DecimalMark | None:
        """Settle a column in which every mark, as in 1,234, could be a decimal or a thousands separator."""
        doubtful = [str(cell) for cell, numeral in numerals.items() if numeral and numeral.is_ambiguous]
        # No rate runs to thousands of percent, so there the mark is a decimal one.
        if not doubtful or unit in ("percent", "decimal"):
            return None
        if elsewhere := proven_mark(map(read_number, self.cells.to_numpy().ravel())):
            return elsewhere
        if self.delimiter != ";" and not any("," in cell for cell in doubtful):
            return "point"
        row = self.cells.index[self.cells[column] == doubtful[0]][0]
        raise InputError(
            f"{self.label}, {self._place(column, row)}: in '{doubtful[0]}' the mark could be a decimal one or "
            f"separate thousands. Name the decimal mark with {option('decimal', 'point', 'comma')}."
        )


def cell_text(cell: object) -> str:
    """A workbook holds the heading 20 as 20.0."""
    return f"{cell:.12g}" if isinstance(cell, float) else unicodedata.normalize("NFC", " ".join(str(cell).split()))


def _value(numeral: Numeral | None, mark: DecimalMark | None, unit: Unit | None) -> float | None:
    if numeral is None:
        return None
    readings = {"point": [numeral.point], "comma": [numeral.comma], None: [numeral.point, numeral.comma]}[mark]
    value = min((reading for reading in readings if reading is not None), key=abs, default=None)
    if value is None:
        return None
    if unit is None:
        return value * _SUFFIX_SCALES[numeral.suffix] if numeral.suffix in _SUFFIX_SCALES else None
    if numeral.suffix and numeral.suffix not in _SUFFIX_UNITS:
        return None
    # In binary, 0.99 / 100 is 0.009899999999999999.
    return float(Decimal(repr(value)) / PER_UNIT[_SUFFIX_UNITS.get(numeral.suffix, unit)])
