"""The inflation forecast that a determination could have known (Brattle 2016, VI.B.2)."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..data.datasets import LONG_TERM
from ..data.errors import EvidenceError
from ..transforms.windows import Window


@dataclass(frozen=True)
class Forecast:
    value: float
    horizon: str
    published: date


def longest_forecast(forecasts: pd.DataFrame, published_in: Window) -> Forecast:
    """The newest long-term forecast published in the window, or else the newest one's furthest year."""
    known = forecasts[forecasts["date"] <= pd.Timestamp(published_in.end)]
    recent = known[known["date"] >= pd.Timestamp(published_in.start)]
    if recent.empty:
        last = f"The latest is of {known['date'].max():%Y-%m-%d}. " if len(known) else ""
        raise EvidenceError(f"no forecast was published from {published_in}. {last}Add a newer one, or raise max_age.")
    long_term = recent[recent["horizon"] == LONG_TERM]
    row = (long_term if len(long_term) else recent).sort_values(["date", "horizon"]).iloc[-1]
    return Forecast(float(row["rate"]), row["horizon"], row["date"].date())
