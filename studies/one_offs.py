"""Estimates straight from files, without a study or a store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from ..data.datasets import FX, PRICES, YIELDS, Compounding, Frequency
from ..data.errors import InputError, concerning, listing
from ..data.findings import Finding
from ..estimators.averages import MIN_COVERAGE, Average, average_rate
from ..estimators.peers import Interval
from ..sources.files.choose import match_name
from ..sources.files.options import DateOrder, DecimalMark, Duplicates, Layout, Meaning, parse_timezone
from ..sources.files.reader import UserFile
from ..transforms.currencies import major, parse_currency
from ..transforms.prices import PriceColumn, Prices, traded_prices
from ..transforms.rates import rate_series
from ..transforms.returns import ReturnFrequency, paired_returns
from ..transforms.units import Unit, parse_day, require_between
from ..transforms.windows import Window
from .loading import StrPath
from .peer_group import group_intervals, share_betas
from .sections.betas import Estimator
from .settings import DEFAULT_SEED


@dataclass(frozen=True, eq=False)
class PeerBetas:
    """Equity betas, one row a share, with the median of the chosen estimator. Under three shares get no interval."""

    peers: pd.DataFrame
    estimator: Estimator
    median: float
    interval: Interval | None
    binomial_interval: Interval | None
    window: Window
    findings: tuple[Finding, ...]


def average_file(
    file: StrPath,
    *,
    start: str | date,
    end: str | date,
    series: str | None = None,
    unit: Unit | None = None,
    frequency: Frequency | None = None,
    compounding: Compounding | None = None,
    min_coverage: float = MIN_COVERAGE,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    duplicates: Duplicates | None = None,
    timezone: str | None = None,
) -> Average:
    """The mean of a file's yields or spreads from `start` to `end`. They are percent unless `unit` says otherwise."""
    _require_choices((unit, Unit), (frequency, Frequency), (compounding, Compounding))
    require_between("the minimum coverage", min_coverage, 0, 1)
    window = Window(parse_day(start, "start"), parse_day(end, "end"))
    source = UserFile(
        Path(file), str(file), _checked(Layout(sheet, encoding, date_order, decimal, duplicates, timezone))
    )
    batch = source.read(YIELDS, source.label, Meaning(series, unit, frequency, compounding), window.end)
    with concerning(source.label):
        rates = rate_series(batch.rows, series or source.path.name)
        average = average_rate(rates.rates, window, frequency=rates.frequency, min_coverage=min_coverage)
    return replace(average, findings=(*batch.findings, *rates.findings, *average.findings))


def betas_from_files(
    files: StrPath | Sequence[StrPath],
    *,
    market: StrPath,
    start: str | date | None = None,
    end: str | date | None = None,
    frequency: ReturnFrequency = "daily",
    currency: str | None = None,
    fx: StrPath | None = None,
    market_currency: str | None = None,
    series: Sequence[str] = (),
    market_series: str | None = None,
    price: PriceColumn = "adjusted",
    estimator: Estimator = "dimson",
    seed: int = DEFAULT_SEED,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    duplicates: Duplicates | None = None,
    timezone: str | None = None,
) -> PeerBetas:
    """Betas of each share in `files` against `market`, from `start` to `end` or over all their common dates.

    `currency` is the shares'. They are converted with the euro rates in `fx` to the index's currency, which is
    the euro unless its file or `market_currency` says otherwise. `sheet` applies to the shares' files.
    """
    _require_choices((frequency, ReturnFrequency), (price, PriceColumn), (estimator, Estimator))
    layout = _checked(Layout(sheet, encoding, date_order, decimal, duplicates, timezone))
    until = parse_day(end, "end") if end else None
    findings: list[Finding] = []

    def read(file: UserFile, wanted: dict[str, Meaning], column: PriceColumn) -> list[Prices]:
        prices = []
        for batch in file.read_each(PRICES, wanted, until):
            findings.extend(batch.findings)
            with concerning(file.label):
                prices.append(traded_prices(batch.rows, batch.series, column))
        return prices

    index_file = UserFile(Path(market), str(market), replace(layout, sheet=None))
    index_meaning = Meaning(market_series, currency=market_currency and parse_currency(market_currency))
    (index,) = read(index_file, {market_series or index_file.path.stem: index_meaning}, "adjusted")
    paths = [files] if isinstance(files, str | PathLike) else files
    sources = [UserFile(Path(path), str(path), layout) for path in paths]
    found = _shares_in(sources, series, (index_file.path.resolve(), market_series), findings)
    meaning = Meaning(currency=currency and parse_currency(currency))
    shares = [
        (file, share)
        for file, names in groupby(found, key=lambda name: found[name][0])
        for share in read(file, {name: replace(meaning, series=found[name][1]) for name in names}, price)
    ]
    index, rates = _currencies(index, [share for _, share in shares], fx, replace(layout, sheet=None), until, findings)

    first = max(index.extent.start, min(share.extent.start for _, share in shares))
    last = min(index.extent.end, max(share.extent.end for _, share in shares))
    begin = parse_day(start, "start") if start else min(first, until or last)
    window = Window(begin, until or max(begin, last))
    rows = []
    for file, share in shares:
        with concerning(file.label if share.name == file.path.stem else f"{file.label} ({share.name})"):
            paired = paired_returns(share, index, window, frequency, rates)
            rows.append({"name": share.name, **share_betas(paired, frequency)})
        findings += paired.findings
        if paired.coverage < MIN_COVERAGE:
            message = f"Its returns cover only {paired.coverage:.0%} of the window {window}."
            findings.append(Finding("warning", "coverage", share.name, message))
    peers = pd.DataFrame(rows)
    intervals, few_peers = group_intervals(list(peers[estimator]), seed)
    return PeerBetas(
        peers=peers,
        estimator=estimator,
        median=float(peers[estimator].median()),
        interval=intervals.get("bootstrap"),
        binomial_interval=intervals.get("binomial"),
        window=window,
        findings=tuple(dict.fromkeys([*findings, *few_peers])),
    )


def _require_choices(*given: tuple[str | None, Any]) -> None:
    for value, choices in given:
        if value is not None and value not in get_args(choices):
            raise InputError(f"'{value}' is not one of {listing(get_args(choices))}. Choose one of these.")


def _checked(layout: Layout) -> Layout:
    _require_choices((layout.date_order, DateOrder), (layout.decimal, DecimalMark), (layout.duplicates, Duplicates))
    return layout if layout.timezone is None else replace(layout, timezone=parse_timezone(layout.timezone))


def _shares_in(
    files: Sequence[UserFile], wanted: Sequence[str], index: tuple[Path, str | None], findings: list[Finding]
) -> dict[str, tuple[UserFile, str | None]]:
    """Each share's name, with its file and its series there. An index in the same file is no peer."""
    found: dict[str, tuple[UserFile, str | None]] = {}
    for file in files:
        columns, doubts = file.share_names()
        findings += doubts
        if file.path.resolve() == index[0]:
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
        next((name for file in files if (name := file.share_name(one)) in found), one)
        for one in ([wanted] if isinstance(wanted, str) else wanted)
    ]
    label = listing(file.label for file in files)
    return {name: found[name] for name in (match_name(one, found, label) for one in names)} if names else found


def _currencies(
    index: Prices,
    shares: Sequence[Prices],
    fx: StrPath | None,
    layout: Layout,
    until: date | None,
    findings: list[Finding],
) -> tuple[Prices, pd.DataFrame | None]:
    unstated = [share.name for share in shares if share.currency is None]
    if unstated and fx:
        raise InputError(f"--fx needs the currency of {listing(unstated)}. Give it with --currency, such as GBP.")
    if unstated:
        message = "No currency is given, so prices are taken to be in the index's."
        findings.append(Finding("note", "currency", listing(unstated), message))
    foreign = {major(share.currency) for share in shares if share.currency} - {index.currency or "EUR"}
    if index.currency is None and len(unstated) < len(shares):
        if foreign and not fx:
            raise InputError(
                f"The shares are in {listing(sorted(foreign))} and the index is taken to be in EUR. Give the ECB's "
                "history file with --fx, or the index's currency with --market-currency."
            )
        message = "Is taken to be in EUR. If it is not, give --market-currency."
        findings.append(Finding("warning" if fx and not foreign else "note", "currency", index.name, message))
    index = replace(index, currency=index.currency or "EUR")
    if not fx:
        return index, None
    batch = UserFile(Path(fx), str(fx), layout).read(FX, str(fx), Meaning(), until)
    findings += batch.findings
    return index, batch.rows
