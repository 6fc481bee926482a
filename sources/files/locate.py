"""Find the dated table in a file, under any titles and above any footnotes."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest

import pandas as pd

from ...data.errors import Fault, InputError, count, listing
from ...data.findings import Finding
from .dates import Spelled, date_order, read_date
from .grids import Grid, Row, read_grids
from .headings import DATE, plain
from .numbers import read_number
from .options import Layout, option
from .tables import Table, cell_text

_ROWS_SEARCHED = 200
_NOT_A_DATE = "A date cannot be read, or has its day and month the other way round. Write it like 2024-03-31."
_LATE_UTC = "A late-evening UTC time may belong to the next trading day. Give the exchange's local date."
_TOO_WIDE = "A row has more cells than there are headings. Put quotes around values that contain the separator."
_SECOND_TABLE = "New headings start a second table. Keep one table in a file or sheet."
_EUROSTAT_FLAG = re.compile(r"(?<=\d) [a-z]{1,3}$")


@dataclass(frozen=True)
class _Position:
    heading_row: int | None
    date_column: int
    is_sideways: bool = False


@lru_cache(maxsize=4)
def read_table(content: bytes, label: str, layout: Layout) -> Table:
    """The one table in a file. Peers often share a file, so the last few are remembered."""
    found = [(grid, position) for grid in read_grids(content, label, layout) if (position := _locate(grid))]
    if not found:
        raise InputError(
            f"{label}: has no column of dates with values beside it. Give a table with a heading row, such as "
            "Date,Close, and dates like 2024-03-31."
        )
    if len(found) > 1:
        raise InputError(
            f"{label}: several sheets hold a table ({listing(repr(grid.sheet) for grid, _ in found)}). Choose one "
            f"with {option('sheet', 'NAME')}."
        )
    grid, position = found[0]
    return _build(replace(grid, rows=_turned(grid.rows)) if position.is_sideways else grid, position, layout)


def _locate(grid: Grid) -> _Position | None:
    top = grid.rows[:_ROWS_SEARCHED]
    if position := _by_heading(top):
        return position
    turned = _turned(top)
    upright, sideways = _by_dates(top), _by_dates(turned)
    if sideways and (not upright or sideways[0] > upright[0]):
        return replace(sideways[1], is_sideways=True)
    return upright[1] if upright else None


def _turned(rows: list[Row]) -> list[Row]:
    """Rows as columns, for tables with dates across the top. Eurostat's have a flag after some values."""
    is_eurostat = bool(rows and rows[0]) and "\\time" in str(rows[0][0]).casefold()
    columns = zip_longest(*rows, fillvalue="")
    return [[_EUROSTAT_FLAG.sub("", str(cell)) if is_eurostat else cell for cell in column] for column in columns]


def _cell(row: Row, column: int) -> object:
    return row[column] if column < len(row) else ""


def _others(row: Row, column: int) -> Row:
    return [cell for position, cell in enumerate(row) if position != column and cell != ""]


def _by_heading(rows: list[Row]) -> _Position | None:
    """The last row with a heading such as Date that comes before the dates under it."""
    found = None
    for number, row in enumerate(rows):
        if found and read_date(_cell(row, found.date_column)) and _others(row, found.date_column):
            return found
        names = [plain(cell) for cell in row]
        for column in (names.index(name) for name in DATE if name in names):
            if _others(row, column) and any(read_date(_cell(below, column)) for below in rows[number + 1 :]):
                found = _Position(number, column)
                break
    return None


def _by_dates(rows: list[Row]) -> tuple[tuple[int, int], _Position] | None:
    """The column with most dates, and its score. Bare numbers can be dates only if they fill the first column."""
    best = None
    filled = [n for n, row in enumerate(rows) if sum(cell != "" for cell in row) > 1]
    for column in range(max(map(len, rows), default=0)):
        dates = {n: found for n in filled if (found := read_date(_cell(rows[n], column)))}
        spelled_out = sum(not found.is_bare_number for found in dates.values())
        is_date_column = spelled_out or _all_bare_dates(rows, column, dates)
        if not is_date_column or not any(_has_values(rows[n], column) for n in dates):
            continue
        if best is None or (spelled_out, len(dates)) > best[0]:
            above = [n for n in range(min(dates)) if _others(rows[n], column) and not _is_bad_row(rows[n], column)]
            best = (spelled_out, len(dates)), _Position(max(above, default=None), column)
    return best


def _is_written_date(cell: object) -> bool:
    return (found := read_date(cell)) is not None and not found.is_bare_number


def _all_bare_dates(rows: list[Row], column: int, dates: dict[int, Spelled]) -> bool:
    numbers = sum(read_number(_cell(row, column)) is not None for row in rows)
    return column == 0 and len(dates) == numbers > 1


def _has_values(row: Row, column: int) -> bool:
    return any(map(read_number, _others(row, column)))


def _is_bad_row(row: Row, column: int) -> bool:
    """Values beside something that was meant to be a date."""
    return sum(map(str.isdigit, str(_cell(row, column)))) >= 4 and _has_values(row, column)


def _build(grid: Grid, position: _Position, layout: Layout) -> Table:
    column, unit = position.date_column, "column" if position.is_sideways else "row"
    first = 0 if position.heading_row is None else position.heading_row + 1
    body = {number: row for number, row in enumerate(grid.rows[first:], first + 1) if any(c != "" for c in row)}
    header: Row = grid.rows[first - 1] if first else [""] * len(next(iter(body.values())))
    spelled = {number: found for number, row in body.items() if (found := read_date(_cell(row, column)))}
    order = date_order(spelled.values(), layout.date_order, grid.label)
    days = {n: day for n, found in spelled.items() if (day := getattr(found, order.replace("-", "_")))}

    faults, findings = _undated(body, set(days), header, column, grid.label, unit)
    faults += [Fault(_LATE_UTC, f"{unit} {n}: '{body[n][column]}'") for n in days if spelled[n].may_be_next_day]
    width = _width(header, grid)
    faults += [Fault(_TOO_WIDE, f"{unit} {n}") for n in days if grid.delimiter and any(body[n][width:])]
    index = pd.Index(list(days), dtype=int, name=unit)
    padded = [(body[number] + [""] * width)[:width] for number in days]
    cells = pd.DataFrame(padded, index, range(width), dtype=object)
    _refuse_second_calendar(cells, header, column, grid.label)
    return Table(
        label=grid.label,
        headings={c: cell_text(header[c]) for c in range(width) if c != column},
        cells=cells.drop(columns=column),
        dates=pd.Series(list(days.values()), index, dtype="datetime64[us]"),
        periods=pd.Series([spelled[number].period or "" for number in days], index, dtype="str"),
        decimal=layout.decimal,
        delimiter=grid.delimiter,
        faults=tuple(faults),
        findings=(*grid.findings, *findings),
    )


def _width(header: Row, grid: Grid) -> int:
    """Empty headings at the end of a text file's heading row hold no column."""
    named = [position for position, cell in enumerate(header) if cell != ""]
    return named[-1] + 1 if grid.delimiter and len(named) > 1 else len(header)


def _undated(
    body: dict[int, Row], dated: set[int], header: Row, column: int, label: str, unit: str
) -> tuple[list[Fault], list[Finding]]:
    """Values without a date are a fault inside the table, and a doubt above or below it. Text is skipped."""
    faults, with_values, text_only = [], [], []
    first, last = min(dated, default=0), max(dated, default=0)
    for number, row in body.items():
        if number in dated:
            continue
        cell, is_inside = _cell(row, column), first < number < last
        if is_inside and plain(cell) in DATE and _others(row, column) != _others(header, column):
            faults.append(Fault(_SECOND_TABLE, f"{unit} {number}"))
        elif _is_bad_row(row, column) or (is_inside and _has_values(row, column)) or _is_unsplit(row):
            faults.append(Fault(_NOT_A_DATE, f"{unit} {number}: '{cell}'"))
        else:
            (with_values if _has_values(row, column) else text_only).append(number)
    findings = []
    if with_values:
        message = f"Left out {count(len(with_values), unit)} with values but no date: {listing(with_values)}."
        findings.append(Finding("warning", "undated-rows", label, message))
    if text_only:
        message = f"Left out {count(len(text_only), unit)} of text: {listing(text_only)}."
        findings.append(Finding("note", "text-rows", label, message))
    return faults, findings


def _is_unsplit(row: Row) -> bool:
    """A date and values written with another separator than the rest of the file."""
    parts = re.split(r"[;,\t|]", str(row[0]))
    return len(parts) > 1 and read_date(parts[0]) is not None and any(map(read_number, parts[1:]))


def _refuse_second_calendar(cells: pd.DataFrame, header: Row, column: int, label: str) -> None:
    """Terminals export series side by side, each with its own dates; one date column would misdate them."""
    for other in range(column + 1, len(cells.columns)):
        name = plain(header[other])
        is_date_heading = name.rstrip("0123456789") in ("", "date", "dates", plain(header[column]))
        if is_date_heading and any(map(_is_written_date, cells[other])) and not cells[other].equals(cells[column]):
            raise InputError(
                f"{label}: columns {column + 1} and {other + 1} hold different dates. Put all series beside one "
                "date column, or each in its own file."
            )
