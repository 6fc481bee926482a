"""List the series in one file, and read each as a study would."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ....data import datasets
from ....data.errors import FairreturnError, InputError
from ...catalogue.entries import currencies_by_place
from ...catalogue.series import Series
from .. import headings
from ..cells.cells import Grid
from ..cells.grids import read_grids
from ..options import Layout, Meaning
from ..peer_sheets import find_peers
from ..provider_answers import as_answer
from ..reader import UserFile
from ..series.catalogued import as_download
from ..series.choose import column_name, value_columns
from ..series.closes import quote_columns
from ..series.keys import series_column, series_rows
from ..tables.headed import find_headed
from ..tables.locate import read_table
from ..tables.tables import Table
from .clues import by_name, catalogued, in_catalogue, of_gilt_curve, with_stated_name
from .found import Found, Kind, Surveyed

# A larger file is no list of peers or bonds, and is not worth a second reading.
_LARGEST_LIST = 500_000
_DATASETS = {"share": datasets.PRICES, "index": datasets.PRICES, **datasets.DATASETS}
# By the most days between dates.
_FREQUENCIES = {5: "daily", 10: "weekly", 45: "monthly", 135: "quarterly", 270: "half-yearly", 400: "annual"}
_AMOUNTS = (*headings.BALANCE_SHEET["debt"], *headings.BALANCE_SHEET["net_debt"], *headings.BESIDE_A_SHEET["total"])


def survey_file(path: Path, label: str) -> Surveyed:
    found: list[Found] = []
    problems: list[str] = []
    try:
        file = UserFile(path, label)
        lists, sheets = _sheets(file)
    except FairreturnError as error:
        return Surveyed(label, problems=(_cause(error, label),))
    for sheet in sheets:
        part = UserFile(path, label, Layout(sheet=sheet), file.content)
        try:
            found += _read(part, list(_listed(part)), problems)
        except FairreturnError as error:
            problems.append(f"{f'sheet {sheet!r}: ' if sheet else ''}{_cause(error, label)}")
    return Surveyed(label, (*lists, *found), tuple(dict.fromkeys(problems)))


def _sheets(file: UserFile) -> tuple[list[Found], list[str | None]]:
    """The file's lists of peers or bonds, and the sheets to seek series in. None stands for its only table."""
    if as_answer(file.content, file.label):
        return [], [None]
    is_one_table = False
    with suppress(InputError):
        is_one_table = bool(read_table(file.content, file.label, Layout()))
    if is_one_table and len(file.content) > _LARGEST_LIST:
        return [], [None]
    grids = list(read_grids(file.content, file.label, Layout(), set().union(*headings.PEERS.values())))
    lists: dict[str, Kind] = {grid.sheet: kind for grid in grids if (kind := _kind_of_list(grid))}
    found = [
        Found(file.label, sheet if len(grids) > 1 else None, kind=kind, why="its headings say so", is_sure=True)
        for sheet, kind in lists.items()
    ]
    if not lists and (is_one_table or len(grids) == 1):
        return [], [None]
    return found, [grid.sheet for grid in grids if grid.sheet not in lists and len(grid.cells)]


def _kind_of_list(grid: Grid) -> Kind | None:
    with suppress(InputError):
        if find_headed([grid], headings.BOND_TERMS, ["maturity", "coupon"], grid.label):
            return "bond_terms"
        peers = find_peers([grid], grid.label)
        if peers and peers.columns.keys() & {"prices", "ticker", "gearing", "rating", "balance_sheets"}:
            return "peers"
    return None


def _listed(file: UserFile) -> Iterator[Found]:
    """Each series with its kind, but as yet unread."""
    whole = Found(file.label, file.layout.sheet)
    if answer := as_answer(file.content, file.label):
        if not (held := answer.contents()[0]):
            raise InputError(f"is {answer.provider.title}'s, but names no series that the catalogue lists.")
        yield from (catalogued(replace(whole, series=series.key), series) for series in held)
        return
    table = read_table(file.content, file.label, file.layout)
    held = [] if table.gilt_curve else _held(file)
    if _has_currencies(table) or (held and all(series.dataset is datasets.FX for series in held)):
        is_sure = bool(held) or "eurofxref" in file.path.name.casefold()
        why = "it is the ECB's file" if is_sure else "its headings are currencies, but it does not say per what"
        yield replace(whole, kind="fx", why=why, is_sure=is_sure)
    elif kind := _kind_by_headings(table):
        # Only one unit makes a history of returns plausible, and the reader refuses the other.
        unit = "decimal" if kind == "annual_returns" and not _reads_as(file, datasets.ANNUAL_RETURNS, whole) else None
        key = None if kind == "annual_returns" else series_column(table)
        for name in [None] if key is None else series_rows(table, key):
            yield replace(whole, series=name, kind=kind, why="its headings say so", is_sure=True, unit=unit)
    else:
        names, _ = file.share_names()
        for name in names:
            yield _described(replace(whole, series=name if len(names) > 1 else None), name or "", table, held)


def _described(found: Found, heading: str, table: Table, held: Sequence[Series]) -> Found:
    if table.gilt_curve:
        return of_gilt_curve(found, table.gilt_curve)
    only = held[0] if len(held) == 1 and not found.series else None
    if series := only or in_catalogue(heading, held):
        return catalogued(found, series)
    own = table.parts.get(heading) or next(iter(table.parts.values()), table)
    volume = own.find(headings.VOLUME)
    is_traded = quote_columns(own)[1] is not None or (volume is not None and own.has_numbers(volume))
    return with_stated_name(by_name(found, heading or own.owner, is_traded=is_traded), heading or own.owner)


def _held(file: UserFile) -> list[Series]:
    """What the catalogue knows of it, if it is laid out as a provider's download."""
    with suppress(FairreturnError):
        if download := as_download(file.content, file.label):
            return download.contents()[0]
    return []


def _has_currencies(table: Table) -> bool:
    names = [column_name(table, column).upper() for column in value_columns(table)]
    known = set(names) & {*currencies_by_place().values()} - {"EUR"}
    return all(len(name) == len("EUR") for name in names) and len(known) > len(names) / 4


def _kind_by_headings(table: Table) -> Kind | None:
    if table.find(_AMOUNTS) is not None:
        return "balance_sheets"
    if table.find(headings.LEASE_DUE) is not None and table.find(headings.LEASE_PAYMENT) is not None:
        return "lease_commitments"
    has_returns = all(table.find(headings.ANNUAL_RETURNS[name]) is not None for name in ("equity", "bond"))
    return "annual_returns" if has_returns else None


def _read(file: UserFile, listed: Sequence[Found], problems: list[str]) -> Iterator[Found]:
    """Those that can be read, with their dates. They are read together, and one by one after any that fails."""
    for kind in dict.fromkeys(found.kind for found in listed):
        waiting = {str(number): found for number, found in enumerate(listed) if found.kind == kind}
        is_together = True
        while waiting:
            tried = dict(waiting) if is_together else dict([next(iter(waiting.items()))])
            meanings = {key: _meaning(found) for key, found in tried.items()}
            try:
                for batch in file.read_each(_dataset(file, next(iter(tried.values()))), meanings):
                    yield _with_rows(waiting.pop(batch.series), batch.rows)
            except FairreturnError as error:
                if len(tried) == 1:
                    failed = waiting.pop(next(iter(tried)))
                    cause = _cause(error, file.label).removeprefix(f"({failed.series}): ")
                    problems.append(f"{failed.series}: {cause}" if failed.series else cause)
                is_together = False


def _meaning(found: Found) -> Meaning:
    return Meaning(series=found.series, unit=found.unit)


def _dataset(file: UserFile, found: Found) -> datasets.Dataset:
    """Numbers of unknown kind are read as prices, unless only rates could be such."""
    if found.kind != "unknown":
        return _DATASETS[found.kind]
    return datasets.PRICES if _reads_as(file, datasets.PRICES, found) else datasets.YIELDS


def _reads_as(file: UserFile, dataset: datasets.Dataset, found: Found) -> bool:
    try:
        file.read(dataset, "tried", _meaning(found))
    except FairreturnError:
        return False
    return True


def _with_rows(found: Found, rows: pd.DataFrame) -> Found:
    days = rows["date"].drop_duplicates().sort_values()
    gap = days.diff().dt.days.median()
    frequency = next((name for most, name in _FREQUENCIES.items() if gap <= most), "")
    found = replace(found, first=days.iloc[0].date(), last=days.iloc[-1].date(), frequency=frequency)
    if "currency" in rows and found.kind != "fx" and len(codes := rows["currency"].dropna().unique()) == 1:
        found = replace(found, currency=str(codes[0]))
    if "close" not in rows:
        return found
    has_adjusted = bool(rows["adjusted_close"].notna().any())
    closes = rows["adjusted_close" if has_adjusted else "close"].set_axis(rows["date"]).dropna()
    return replace(found, has_adjusted=has_adjusted, closes=closes)


def _cause(error: FairreturnError, label: str) -> str:
    """The error on one line, without the file's name."""
    return " ".join(str(error).removeprefix(label).lstrip(":, ").split())
