"""Pick one series out of a table: by its column in a wide table, or by its rows in a long one."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ...data.errors import InputError, listing, suggestion
from . import headings
from .numbers import is_missing, read_number
from .options import option
from .tables import Table, cell_text


def match_name(wanted: str | None, names: Iterable[str], label: str) -> str:
    """The name that the user means: exact, in any case, or the last part of a code such as M,MCBY,ES."""
    names = list(dict.fromkeys(names))
    if not names:
        raise InputError(f"{label}: has dates but no column of numbers. Add one, with a heading.")
    if wanted is None:
        if len(names) == 1:
            return names[0]
        raise InputError(f"{label}: holds several series ({listing(names)}). Choose with {option('series', 'NAME')}.")
    wanted = cell_text(wanted)
    for spelling in (str, str.casefold, lambda name: name.casefold().rsplit(",", 1)[-1].strip()):
        matches = [name for name in names if spelling(name) == (wanted if spelling is str else wanted.casefold())]
        if len(matches) == 1:
            return matches[0]
    raise InputError(f"{label}: has no single series '{wanted}'. {suggestion(wanted, names)}")


def series_column(table: Table) -> int | None:
    """The column that names each row's series, if the table is a long one."""
    column = table.find(headings.SERIES)
    if column is None or (table.cells[column] == "").all():
        return None
    # Under a heading such as Share, numbers are prices unless they tell rows of one date apart.
    texts = table.texts(column)
    is_numeric = all(read_number(text) or is_missing(text) for text in texts.unique())
    return None if is_numeric and table.dates.is_unique else column


def series_names(table: Table, column: int) -> pd.Series:
    """Each row's series. Names that differ only in case are one series, under its first spelling."""
    names = table.texts(column)
    return names.groupby(names.str.casefold()).transform("first")


def rows_of(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """The wanted series' rows and its name. A wide table comes back whole, with no name."""
    column = series_column(table)
    if column is None:
        return table, None
    names = series_names(table, column)
    if (names == "").any():
        raise InputError(
            f"{table.label}, {names.index.name} {names.index[names == ''][0]}: has nothing under "
            f"'{table.headings[column]}'. Name the series in every row."
        )
    name = match_name(wanted, names, table.label)
    return table.where(names == name), name


def value_columns(table: Table) -> list[int]:
    """The columns that can hold a series. One without a heading counts only if none has one."""
    described = {series_column(table), table.find(headings.CURRENCY), table.find(headings.HORIZON)}
    columns = [column for column in table.headings if column not in described and table.has_numbers(column)]
    return [column for column in columns if table.headings[column] not in ("", "Unnamed: 0")] or columns


def column_name(table: Table, column: int) -> str:
    return table.headings[column] or f"column {column + 1}"


def value_column(table: Table, wanted: str | None, usual: Sequence[str] = ()) -> int:
    """The wanted column, or else the only one. A usual heading wins over the open, high and low beside it."""
    columns = value_columns(table)
    if wanted is None:
        proper = [c for c in columns if headings.plain(table.headings[c]) not in headings.BESIDE_A_QUOTE]
        preferred = table.find(usual)
        if preferred is not None and (proper == [preferred] or headings.plain(table.headings[preferred]) == "obsvalue"):
            return preferred
    else:
        columns += [column for column, heading in table.headings.items() if heading and column not in columns]
    name = match_name(wanted, (column_name(table, column) for column in columns), table.label)
    return table.only([column for column in columns if column_name(table, column) == name])
