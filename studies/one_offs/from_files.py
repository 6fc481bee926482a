"""Estimates straight from files, without a study or a store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from ...data.datasets import YIELDS, Compounding, Frequency
from ...data.disk import StrPath
from ...data.errors import InputError, concerning
from ...data.findings import Finding, once, ranked
from ...data.progress import counted
from ...estimators.averages import MIN_COVERAGE, Average, average_rate
from ...estimators.peers import DEFAULT_SEED, Estimator, Interval
from ...sources.files.options import DateOrder, DecimalMark, Duplicates, Layout, Meaning
from ...sources.files.reader import UserFile
from ...transforms.kept import Kept
from ...transforms.periods import last_day_in_common
from ...transforms.price_cleaning import PriceColumn
from ...transforms.prices import Prices
from ...transforms.rate_windows import window_of
from ...transforms.rates import rate_series
from ...transforms.returns import ReturnFrequency, paired_returns
from ...transforms.units import Unit, parse_day, require_between
from ...transforms.windows import Window, latest_day
from ..record.parallel_jobs import Spread
from ..topics.beta.intervals import group_intervals
from ..topics.beta.plain_betas import checked_betas
from .price_files import PriceSources, ShareQuotes, checked_layout, in_blocks, read_price_files, require_choices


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
    start: str | date | None = None,
    end: str | date | None = None,
    window: str | None = None,
    series: str | None = None,
    unit: Unit | None = None,
    frequency: Frequency | None = None,
    compounding: Compounding | None = None,
    min_coverage: float = MIN_COVERAGE,
    keep: Sequence[str | date] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    duplicates: Duplicates | None = None,
    timezone: str | None = None,
) -> Average:
    """The mean of a file's yields or spreads from `start` to `end`. They are percent unless `unit` says otherwise.

    A `window` such as "20 business days" takes the place of `start`, and is as it stands on `end`, or else today.
    `keep` has days whose values are real, though they look like faults.
    """
    require_choices((unit, Unit), (frequency, Frequency), (compounding, Compounding))
    require_between("the minimum coverage", min_coverage, 0, 1)
    if not window and not (start and end):
        raise InputError("An average needs its dates. Give --from and --to, or a --window such as 12m.")
    as_of = _as_of(start, end, window)
    dated = Window(parse_day(start, "start"), as_of) if start else None
    until = latest_day(as_of, window) if window else as_of
    source = UserFile(
        Path(file), str(file), checked_layout(Layout(sheet, encoding, date_order, decimal, duplicates, timezone))
    )
    batch = source.read(YIELDS, source.label, Meaning(series, unit, frequency, compounding), until)
    with concerning(source.label):
        kept = Kept.on(keep, batch.rows["frequency"].iloc[-1])
        rates = rate_series(batch.rows, series or source.path.name, declared=kept)
        span = dated or window_of([rates], as_of, str(window), rates.frequency)
        extremes = rates.extremes.checked(span, rates.frequency) if rates.extremes else []
        average = average_rate(rates.rates, span, frequency=rates.frequency, min_coverage=min_coverage, keep=keep)
    return replace(average, findings=(*batch.findings, *rates.findings, *extremes, *average.findings))


def _as_of(start: str | date | None, end: str | date | None, window: str | None) -> date:
    if start and window:
        raise InputError("--window says where it starts, and so does --from. Give only one of them.")
    return parse_day(end, "end") if end else datetime.now(UTC).astimezone().date()


def betas_from_files(
    files: StrPath | Sequence[StrPath],
    *,
    market: StrPath,
    start: str | date | None = None,
    end: str | date | None = None,
    window: str | None = None,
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
    market_sheet: str | None = None,
    market_encoding: str | None = None,
    market_date_order: DateOrder | None = None,
    market_decimal: DecimalMark | None = None,
    market_duplicates: Duplicates | None = None,
    market_timezone: str | None = None,
    fx_series: str | None = None,
    fx_sheet: str | None = None,
    fx_encoding: str | None = None,
    fx_date_order: DateOrder | None = None,
    fx_decimal: DecimalMark | None = None,
    fx_duplicates: Duplicates | None = None,
    fx_timezone: str | None = None,
) -> PeerBetas:
    """Betas of each share in `files` against `market`, from `start` to `end` or over all their common dates.

    A `window` such as "5y to 31 March" takes the place of `start`, and is as it stands on `end`, or else today.
    `currency` is the shares'. They are converted with the euro rates in `fx` to the index's currency, which is
    the euro unless its file or `market_currency` says otherwise. `sheet` applies to the shares' files, and the other
    layout options to every file that has no `market_` or `fx_` option of that name.
    """
    sources = PriceSources(
        files,
        market,
        fx,
        series=series,
        market_series=market_series,
        fx_series=fx_series,
        currency=currency,
        market_currency=market_currency,
        layout=Layout(sheet, encoding, date_order, decimal, duplicates, timezone),
        market_layout=Layout(
            market_sheet, market_encoding, market_date_order, market_decimal, market_duplicates, market_timezone
        ),
        fx_layout=Layout(fx_sheet, fx_encoding, fx_date_order, fx_decimal, fx_duplicates, fx_timezone),
    )
    return peer_betas(sources, (start, end), frequency, price, estimator, seed, written=window)


def peer_betas(
    sources: PriceSources,
    dates: tuple[str | date | None, str | date | None],
    frequency: ReturnFrequency,
    price: PriceColumn,
    estimator: Estimator,
    seed: int,
    spread: Spread = map,
    *,
    written: str | None = None,
) -> PeerBetas:
    """The work of `betas_from_files`, which can be spread. `dates` are its start and end, and `written` its window."""
    require_choices((frequency, ReturnFrequency), (price, PriceColumn), (estimator, Estimator))
    start, end = dates
    as_of = _as_of(start, end, written)
    until = as_of if end else None
    if written:
        until = latest_day(as_of, written)
    read = read_price_files(sources, until)
    index, findings = read.index, read.findings
    if written:
        window = Window.ending(as_of, written, "daily", index.days)
    else:
        first, last = _common_dates(read.shares, index, price)
        begin = parse_day(start, "start") if start else min(first, until or last)
        window = Window(begin, until or max(begin, last))
    measure = partial(_measured, index, read.fx, window, frequency, price, estimator)
    measured, rows = chain.from_iterable(spread(measure, in_blocks(read.shares))), []
    for row, doubts in counted(measured, "Estimating betas", len(read.shares)):
        rows.append(row)
        findings += doubts
    peers = pd.DataFrame(rows)
    intervals, few_peers = group_intervals(list(peers[estimator]), seed)
    return PeerBetas(
        peers=peers,
        estimator=estimator,
        median=float(peers[estimator].median()),
        interval=intervals.get("bootstrap"),
        binomial_interval=intervals.get("binomial"),
        window=window,
        findings=tuple(ranked(once([*findings, *few_peers]))),
    )


def _measured(
    index: Prices,
    fx: pd.DataFrame | None,
    window: Window,
    frequency: ReturnFrequency,
    price: PriceColumn,
    estimator: Estimator,
    shares: Sequence[ShareQuotes],
) -> list[tuple[dict[str, str | float], list[Finding]]]:
    measured = []
    for quoted in shares:
        share = quoted.prices(price)
        with concerning(quoted.file if share.name == Path(quoted.file).stem else f"{quoted.file} ({share.name})"):
            paired = paired_returns(share, index, window, frequency, fx)
            betas, influential = checked_betas(share, index, paired, frequency, estimator)
        findings = [*paired.findings, *influential]
        if paired.coverage < MIN_COVERAGE:
            message = f"Its returns cover only {paired.coverage:.0%} of the window {window}."
            findings.append(Finding("warning", "coverage", share.name, message))
        measured.append(({"name": share.name, **betas}, findings))
    return measured


def _common_dates(shares: Sequence[ShareQuotes], index: Prices, price: PriceColumn) -> tuple[date, date]:
    """The first and last day that the index and any share cover. All at once would fill the memory, so few are read."""
    start, end, last = date.max, date.min, date.min
    for share in shares:
        if share.quotes.days[0].item() < start or share.quotes.days[-1].item() > end:
            prices = share.prices(price)
            start, end = min(start, prices.extent.start), max(end, prices.extent.end)
            last = max(last, last_day_in_common(prices, index))
    return max(start, index.extent.start), last
