"""The shares, the index and the exchange rates in the files that a one-off estimate names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from ...data.datasets import FX
from ...data.disk import StrPath
from ...data.errors import InputError, concerning, flags_of, listing
from ...data.findings import Finding
from ...sources.files.options import DateOrder, DecimalMark, Duplicates, Layout, Meaning, parse_timezone
from ...sources.files.reader import UserFile
from ...sources.files.series.choose import match_name
from ...sources.files.tables.locate import read_table
from ...transforms.currencies import major, parse_currency
from ...transforms.price_cleaning import PriceColumn, traded_prices
from ...transforms.prices import Prices
from ...transforms.quotes import Quotes
from ..record.parallel_jobs import in_parts

_PRICES_A_BLOCK = 125_000


@dataclass(frozen=True)
class PriceSources:
    """The files, and what the user says of each. The index's and the rates' layouts hold only what is their own."""

    files: StrPath | Sequence[StrPath]
    market: StrPath
    fx: StrPath | None = None
    series: Sequence[str] = ()
    market_series: str | None = None
    fx_series: str | None = None
    currency: str | None = None
    market_currency: str | None = None
    layout: Layout = field(default_factory=Layout)
    market_layout: Layout = field(default_factory=Layout)
    fx_layout: Layout = field(default_factory=Layout)

    @property
    def share_paths(self) -> Sequence[StrPath]:
        return [self.files] if isinstance(self.files, str | PathLike) else self.files

    def file(self, path: StrPath, own: Layout | None = None) -> UserFile:
        """A file of shares; or, with its `own` options, a further file, which takes the rest except the sheet."""
        layout = self.layout
        if own is not None:
            stated = {name: value for name, value in vars(own).items() if value is not None}
            layout = replace(replace(layout, sheet=None), **stated)
        return UserFile(Path(path), str(path), checked_layout(layout))


@dataclass(frozen=True, eq=False)
class ShareQuotes:
    """A share's or the index's name, the label of its file, and its rows."""

    name: str
    file: str
    quotes: Quotes

    def prices(self, column: PriceColumn) -> Prices:
        with concerning(self.file):
            return traded_prices(self.quotes, self.name, column)


@dataclass(frozen=True, eq=False)
class PriceFiles:
    index: Prices
    shares: list[ShareQuotes]
    fx: pd.DataFrame | None
    findings: list[Finding]


def in_blocks(shares: Sequence[ShareQuotes]) -> list[Sequence[ShareQuotes]]:
    """Runs of shares that are each worth a job."""
    return in_parts(shares, sum(len(share.quotes.days) for share in shares) // _PRICES_A_BLOCK + 1)


def read_price_files(sources: PriceSources, until: date | None) -> PriceFiles:
    try:
        return _read(sources, until)
    finally:
        # The tables can be large, and their findings name the flags of this call.
        read_table.cache_clear()


def _read(sources: PriceSources, until: date | None) -> PriceFiles:
    files = [sources.file(path) for path in sources.share_paths]
    index_file, findings, shares = sources.file(sources.market, sources.market_layout), list[Finding](), []
    if index_file in files:
        # A table that holds both is read once, and its messages name the flags that serve both.
        index_file = files[files.index(index_file)]
        index_file.share_names()
    index = _index(index_file, sources, until, findings)
    found = _shares_in(files, sources.series, (index_file, sources.market_series), findings)
    meaning = Meaning(currency=sources.currency and parse_currency(sources.currency))
    for file, names in groupby(found, key=lambda name: found[name][0]):
        wanted = {name: replace(meaning, series=found[name][1]) for name in names}
        for name, (quotes, doubts) in file.read_quotes(wanted, until).items():
            findings += doubts
            shares.append(ShareQuotes(name, file.label, quotes))
    currencies = {share.name: share.quotes.currency for share in shares}
    index = _with_currency(index, currencies, bool(sources.fx), findings)
    return PriceFiles(index, shares, _exchange_rates(sources, until, findings), findings)


def _index(file: UserFile, sources: PriceSources, until: date | None, findings: list[Finding]) -> Prices:
    meaning = Meaning(
        sources.market_series, currency=sources.market_currency and parse_currency(sources.market_currency)
    )
    name = sources.market_series or file.path.stem
    with flags_of("market"):
        quotes, doubts = file.read_quotes({name: meaning}, until)[name]
    findings += doubts
    return ShareQuotes(name, file.label, quotes).prices("adjusted")


def _exchange_rates(sources: PriceSources, until: date | None, findings: list[Finding]) -> pd.DataFrame | None:
    if not sources.fx:
        return None
    with flags_of("fx"):
        batch = sources.file(sources.fx, sources.fx_layout).read(FX, str(sources.fx), Meaning(sources.fx_series), until)
    findings += batch.findings
    return batch.rows


def require_choices(*given: tuple[str | None, Any]) -> None:
    for value, choices in given:
        if value is not None and value not in get_args(choices):
            raise InputError(f"'{value}' is not one of {listing(get_args(choices))}. Choose one of these.")


def checked_layout(layout: Layout) -> Layout:
    require_choices((layout.date_order, DateOrder), (layout.decimal, DecimalMark), (layout.duplicates, Duplicates))
    return layout if layout.timezone is None else replace(layout, timezone=parse_timezone(layout.timezone))


def _shares_in(
    files: Sequence[UserFile], wanted: Sequence[str], index: tuple[UserFile, str | None], findings: list[Finding]
) -> dict[str, tuple[UserFile, str | None]]:
    """Each share's name, with its file and its series there. An index in the same file is no peer."""
    found: dict[str, tuple[UserFile, str | None]] = {}
    for file in files:
        columns, doubts = file.share_names()
        findings += doubts
        if file.is_same_table(index[0]):
            named = index[1] and columns != [None] and (file.share_name(index[1]) or index[1])
            columns.remove(match_name(named, map(str, columns), file.label) if named else columns[0])
            findings.append(Finding("note", "index", file.label, "The index is not counted as a peer."))
        for column in columns:
            name = column or file.path.stem
            if name in found:
                raise InputError(f"{file.label}: a share named '{name}' is given twice. Drop or rename one.")
            found[name] = file, column
    if not found:
        raise InputError("There is no share to measure. Give at least one file of share prices.")
    names = [
        next((name for file in files if (name := file.share_name(written)) in found), written)
        for written in ([wanted] if isinstance(wanted, str) else wanted)
    ]
    label = listing(file.label for file in files)
    return {name: found[name] for name in (match_name(asked, found, label) for asked in names)} if names else found


def _with_currency(
    index: Prices, currencies: Mapping[str, str | None], has_fx: bool, findings: list[Finding]
) -> Prices:
    unstated = [name for name, code in currencies.items() if code is None]
    if unstated and has_fx:
        raise InputError(f"--fx needs the currency of {listing(unstated)}. Give it with --currency, such as GBP.")
    if unstated:
        message = "No currency is given, so prices are taken to be in the index's."
        findings.append(Finding("note", "currency", listing(unstated), message))
    foreign = {major(code) for code in currencies.values() if code} - {index.currency or "EUR"}
    if index.currency is None and len(unstated) < len(currencies):
        if foreign and not has_fx:
            raise InputError(
                f"The shares are in {listing(sorted(foreign))} and the index is taken to be in EUR. Give the ECB's "
                "history file with --fx, or the index's currency with --market-currency."
            )
        message = "Is taken to be in EUR. If it is not, give --market-currency."
        findings.append(Finding("warning" if has_fx and not foreign else "note", "currency", index.name, message))
    return replace(index, quotes=replace(index.quotes, currency=index.currency or "EUR"))
