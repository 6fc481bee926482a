"""Choose a share's price column, drop holiday filler, and check what is left."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from ..data.errors import EvidenceError, count, listing
from ..data.findings import Finding
from .rates import single_value
from .windows import Window

PriceColumn = Literal["adjusted", "close"]

LARGE_MOVE = 0.25
UNIT_FLIP_FACTOR = 20
SPIKE_FACTOR = 1.5
SPIKE_REMAINDER = 1.1
CORRUPT_ADJUSTMENT = 0.15
STALE_RUN = 5


@dataclass(frozen=True, eq=False)
class Prices:
    """One share or index on the days that it traded."""

    name: str
    values: pd.Series
    close: pd.Series
    splits: pd.Series
    is_adjusted: bool
    has_volume: bool
    currency: str | None
    filler_days: pd.DatetimeIndex
    unpriced_days: pd.DatetimeIndex

    @property
    def extent(self) -> Window:
        days = pd.DatetimeIndex(self.values.index).union(self.filler_days)
        return Window(days[0].date(), days[-1].date())


def as_at(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    """The rows of any dataset up to a day. Closes go back to what they were before any later split."""
    is_known = rows["date"] <= pd.Timestamp(day)
    if "split" in rows:
        rows = rows.assign(close=rows["close"] * np.nanprod(rows["split"][~is_known].to_numpy()))
    return rows[is_known]


def traded_prices(rows: pd.DataFrame, name: str, column: PriceColumn = "adjusted") -> Prices:
    """Take the adjusted close where there is one, and drop rows that only fill a holiday.

    Filler repeats the previous price with the same volume or none. Without volumes it cannot be told from
    an unchanged price, so it stays.
    """
    rows = rows.set_index("date")
    is_adjusted = column == "adjusted" and bool(rows["adjusted_close"].notna().any())
    chosen = rows["adjusted_close" if is_adjusted else "close"]
    if chosen.isna().all():
        raise EvidenceError("has no unadjusted close. Leave the price option out.")
    priced, values = rows[chosen.notna()], chosen.dropna()
    volume = priced["volume"]
    repeats = (values.diff() == 0) | (priced["close"].diff() == 0)
    filler = repeats & ((volume.diff() == 0) | (volume == 0))
    return Prices(
        name=name,
        values=values[~filler],
        close=priced["close"][~filler],
        splits=rows["split"].dropna(),
        is_adjusted=is_adjusted,
        has_volume=bool(volume.notna().any()),
        currency=single_value(rows, "currency"),
        filler_days=pd.DatetimeIndex(values.index[filler]),
        unpriced_days=pd.DatetimeIndex(rows.index[chosen.isna()]),
    )


def require_movement(prices: Prices, window: Window) -> None:
    values = window.cut(prices.values)
    rows = len(values) + len(window.cut(prices.filler_days.to_series()))
    if rows > STALE_RUN and values.nunique() <= 1:
        raise EvidenceError(
            f"the price of {prices.name} is constant from {window}, so there is no beta to measure. Check the "
            "series, or leave the share out."
        )


def check_prices(prices: Prices, span: Window) -> list[Finding]:
    """Stop at moves that no market makes; report the doubtful ones, which stay in."""
    values = span.cut(prices.values)
    moves = _log_moves(values)
    if prices.is_adjusted:
        _refuse_corrupt_adjustment(prices.name, moves, _log_moves(span.cut(prices.close)))
    _refuse_bad_ticks(prices.name, moves)

    findings = []

    def report(level: Literal["note", "warning"], code: str, days: pd.Index, text: str) -> None:
        if len(days):
            when = listing(pd.DatetimeIndex(days).date, 3)
            findings.append(Finding(level, code, prices.name, f"{text.format(count(len(days), 'day'))}: {when}."))

    unchanged = moves == 0
    report("note", "filler-rows", span.cut(prices.filler_days.to_series()).index, "Dropped {} of holiday filler")
    report("warning", "no-price", span.cut(prices.unpriced_days.to_series()).index, "Dropped {} without this price")
    report(
        "warning",
        "large-move",
        moves.index[np.abs(np.expm1(moves)) >= LARGE_MOVE],
        f"Kept {{}} with a move of {LARGE_MOVE:.0%} or more; check for an unadjusted split",
    )
    report(
        "warning",
        "stale-price",
        moves.index[unchanged.rolling(STALE_RUN).sum() == STALE_RUN],
        f"Kept {{}} on which the price had not moved for {STALE_RUN} rows, which biases beta down",
    )
    if not prices.has_volume:
        text = "Kept {} of unchanged price, which without volumes cannot be told from holidays"
        report("note", "possible-filler", moves.index[unchanged], text)
    return findings


def _log_moves(values: pd.Series) -> pd.Series:
    return pd.Series(np.log(values.to_numpy()), values.index).diff().iloc[1:]


def _refuse_corrupt_adjustment(name: str, adjusted: pd.Series, close: pd.Series) -> None:
    # A sound adjustment removes the fall on a dividend or split; it never adds a jump.
    added = adjusted[adjusted.abs() - close.abs() > CORRUPT_ADJUSTMENT]
    if len(added):
        day = added.index[0]
        raise EvidenceError(
            f"the adjusted close of {name} is corrupt: on {day:%Y-%m-%d} it moves {np.expm1(added.iloc[0]):+.0%} "
            f'while the close moves {np.expm1(close[day]):+.0%}. Use the close (--price close, or price = "close" '
            "in a study), or another source."
        )


def _refuse_bad_ticks(name: str, moves: pd.Series) -> None:
    flips = moves.abs() >= np.log(UNIT_FLIP_FACTOR)
    spikes = (moves.abs() >= np.log(SPIKE_FACTOR)) & ((moves + moves.shift(-1)).abs() <= np.log(SPIKE_REMAINDER))
    for found, cause in ((flips, "a switch between pence and pounds"), (spikes, "a bad tick: it reverses at once")):
        if found.any():
            raise EvidenceError(
                f"the price of {name} is multiplied by {np.exp(moves[found].iloc[0]):.3g} on "
                f"{moves.index[found][0]:%Y-%m-%d}, which looks like {cause}. Use a file with that corrected, or a "
                "window without that day."
            )
