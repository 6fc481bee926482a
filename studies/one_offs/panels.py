"""Rolling betas of many shares from price files, a block of shares at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, lru_cache
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from ...data.columns import Column, Dataset
from ...data.errors import EvidenceError, concerning
from ...data.findings import Finding
from ...data.progress import counted
from ...estimators.averages import MIN_COVERAGE
from ...estimators.betas import blume
from ...estimators.rolling import RollingRegression, as_span, window_starts
from ...transforms.periods import last_day_in_common
from ...transforms.price_cleaning import PriceColumn, traded_prices
from ...transforms.prices import Prices
from ...transforms.returns import PairedReturns, ReturnFrequency, paired_returns, unchecked_returns
from ...transforms.windows import Window
from ..record.columns import number, text
from ..record.parallel_jobs import Spread
from ..topics.beta.influential_days import rolling_influence
from ..topics.beta.plain_betas import MIN_DAILY_RETURNS
from .price_files import ShareQuotes, in_blocks

_LENGTH_OF_A_PERIOD = {"daily": 1, "weekly": 5, "monthly": 21.75}

ROLLING_BETAS = Dataset(
    "rolling_betas",
    "What `beta --rolling` writes: each share's equity betas over the window that ends on each date.",
    (
        text("name", "The share."),
        Column("date", "date", "The window's last day."),
        Column("window_start", "date", "Its first."),
        Column("observations", "integer", "Returns in it."),
        number("ols", "OLS beta.", "beta"),
        number("ols_se", "Its classical standard error.", "beta"),
        number("dimson", "Dimson beta, with one lag and one lead.", "beta"),
        number("dimson_se", "Its classical standard error.", "beta"),
        number("blume", "0.67 ols + 0.33.", "beta"),
        Column("is_doubtful", "boolean", "True for all rows of a share whose prices would stop `beta` somewhere."),
    ),
    key=("name", "date"),
)


@cache
def rolling_schema() -> pa.Schema:
    return ROLLING_BETAS.to_arrow(ROLLING_BETAS.empty(), {}).schema


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of some shares, and the number of those that have any."""

    rows: pa.Table
    shares: int
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class Panel:
    """Rows are dated from `start` to `end`, and their windows reach further back."""

    index: Prices
    fx: pd.DataFrame | None = field(repr=False)
    length: str
    frequency: ReturnFrequency
    price: PriceColumn
    start: date | None
    end: date | None

    def blocks(self, shares: Sequence[ShareQuotes], spread: Spread = map) -> Iterator[Block]:
        parts = in_blocks(shares)
        return counted(spread(self.block, parts), "Estimating betas", len(parts))

    def block(self, shares: Sequence[ShareQuotes]) -> Block:
        batches, findings, windows = [], list[Finding](), None
        for quoted in shares:
            with concerning(quoted.name):
                share = traded_prices(quoted.quotes, quoted.name, self.price)
                paired, is_doubtful = self._returns(share, findings)
            if paired:
                windows = windows if windows and windows.suit(paired) else _Windows(paired, self)
                ends, columns = windows.betas(paired)
                if len(ends):
                    batches.append(_batch(share.name, columns, is_doubtful))
                    findings += rolling_influence(share, self.index, paired, self.frequency, windows.begins[ends], ends)
                    continue
            message = f"Has no window of {self.length} that its returns cover by {MIN_COVERAGE:.0%}, and so no rows."
            findings.append(Finding("warning", "coverage", share.name, message))
        return Block(pa.Table.from_batches(batches, rolling_schema()), len(batches), findings)

    def _returns(self, share: Prices, findings: list[Finding]) -> tuple[PairedReturns | None, bool]:
        """The returns that the windows can reach, if any, and whether they would stop `beta`."""
        first = (
            Window.ending(self.start, self.length).start
            if self.start
            else max(share.extent.start, self.index.extent.start)
        )
        last = self.end or last_day_in_common(share, self.index)
        if first > last:
            return None, False
        window, is_doubtful = Window(first, last), False
        try:
            paired = paired_returns(share, self.index, window, self.frequency, self.fx)
        except EvidenceError as error:
            # In a whole index, some share always has a doubtful day.
            paired, is_doubtful = unchecked_returns(share, self.index, window, self.frequency, self.fx), True
            cause = str(error).split("\n")[0]
            findings.append(
                Finding("warning", "doubtful-prices", share.name, f"Its rows are marked as doubtful: {cause}")
            )
        # A misdated stretch that is slight in the whole history weighs far more in one window.
        for finding in paired.findings:
            findings.append(replace(finding, level="warning") if finding.code == "day-shift" else finding)
        return paired if len(paired.days) else None, is_doubtful


class _Windows:
    """The windows that end on each return's day, with the index's sums, for all shares that have those returns."""

    def __init__(self, paired: PairedReturns, panel: Panel) -> None:
        self._paired, days = paired, paired.days
        first_day, starts, weekdays = _spans(days[0].item().year, days[-1].item().year, panel.length)
        numbers = (days - first_day).astype(int)
        self.begins = begins = days.searchsorted(starts[numbers])
        observations = np.arange(1, len(days) + 1) - begins
        periods = weekdays[numbers] / _LENGTH_OF_A_PERIOD[panel.frequency]
        fewest = MIN_DAILY_RETURNS if panel.frequency == "daily" else 0
        self._is_wanted = observations >= np.maximum(MIN_COVERAGE * periods, fewest)
        if panel.start:
            self._is_wanted &= days >= np.datetime64(panel.start)
        self._columns = {
            "date": days.astype(np.int32),
            "window_start": starts[numbers].astype(np.int32),
            "observations": observations,
        }
        self._ols = RollingRegression(paired.market, begins, lags=0, leads=0)
        self._dimson = RollingRegression(paired.market, begins, paired.resumes, lags=1, leads=1)

    def suit(self, paired: PairedReturns) -> bool:
        return all(
            np.array_equal(getattr(paired, name), getattr(self._paired, name)) for name in ("days", "market", "resumes")
        )

    def betas(self, paired: PairedReturns) -> tuple[np.ndarray, dict[str, Any]]:
        """The last return of each window that is covered, and their columns, with dates as Arrow's day numbers."""
        (ols, ols_se), (dimson, dimson_se) = self._ols.fit(paired.share), self._dimson.fit(paired.share)
        columns = {**self._columns, "ols": ols, "ols_se": ols_se, "dimson": dimson, "dimson_se": dimson_se}
        ends = np.flatnonzero(self._is_wanted & ~np.isnan(ols + ols_se + dimson + dimson_se))
        kept = as_span(ends)
        return ends, {name: values[kept] for name, values in columns.items()} | {"blume": blume(cast(Any, ols[kept]))}


@lru_cache(maxsize=64)
def _spans(first_year: int, last_year: int, length: str) -> tuple[np.datetime64, np.ndarray, np.ndarray]:
    """These years' first day; and for each of their days, the start and the weekdays of the window that ends then."""
    days = np.arange(f"{first_year}", f"{last_year + 1}", dtype="datetime64[D]")
    starts = window_starts(pd.DatetimeIndex(days), length)
    return days[0], starts, np.busday_count(starts, days + 1)


def _batch(name: str, columns: dict[str, np.ndarray], is_doubtful: bool) -> pa.RecordBatch:
    schema, rows = rolling_schema(), len(columns["date"])
    # Arrow takes longer to guess the type of one text than to make all the columns.
    constant = {"name": pa.repeat(pa.scalar(name, pa.string()), rows), "is_doubtful": pa.repeat(is_doubtful, rows)}
    arrays = {name: pa.array(values, schema.field(name).type) for name, values in columns.items()} | constant
    return pa.record_batch([arrays[name] for name in schema.names], schema)
