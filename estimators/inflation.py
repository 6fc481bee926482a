"""The inflation that a determination could have known: forecast or outturn (Brattle 2016, VI.B.2)."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from ..data.datasets import LONG_TERM
from ..data.errors import EvidenceError
from ..transforms.windows import DAYS_A_YEAR, Window

# The ECB's long-term forecast is for five years ahead, and stands for all later years too.
LONG_TERM_YEARS = 5


@dataclass(frozen=True)
class Forecast:
    value: float
    horizon: str
    published: date
    series: str


def nearest_forecast(forecasts: pd.DataFrame, published_in: Window, term_years: float) -> Forecast:
    """The forecast for the year nearest the end of the term, from each series' newest edition in the window.

    A tie goes to the newer forecast, then to a long-term one, then to the later year.
    """
    known = forecasts[forecasts["date"] <= pd.Timestamp(published_in.end)]
    recent = known[known["date"] >= pd.Timestamp(published_in.start)]
    if recent.empty:
        last = f"The latest is of {known['date'].max():%Y-%m-%d}. " if len(known) else ""
        raise EvidenceError(f"no forecast was published from {published_in}. {last}Add a newer one, or raise max_age.")
    recent = recent.assign(is_long=recent["horizon"] == LONG_TERM)
    newest = recent[recent["date"] == recent.groupby(["series", "is_long"])["date"].transform("max")]
    target = (published_in.end + timedelta(days=int(term_years * DAYS_A_YEAR))).year
    years = newest["horizon"].replace(LONG_TERM, str(max(target, published_in.end.year + LONG_TERM_YEARS))).astype(int)
    ranked = newest.assign(nearness=-(years - target).abs()).sort_values(["nearness", "date", "is_long", "horizon"])
    row = ranked.iloc[-1]
    return Forecast(float(row["rate"]), row["horizon"], row["date"].date(), row["series"])


def forecasts_by_day(forecasts: pd.DataFrame, days: pd.DatetimeIndex, max_age: str, term_years: float) -> pd.Series:
    """`nearest_forecast` as known on each day. It is looked up again with each publication and each new month."""
    editions = pd.DatetimeIndex(forecasts["date"].unique()).sort_values()
    spells = days.to_series().groupby([editions.searchsorted(days, "right"), days.to_period("M")]).transform("first")
    rates = {}
    for day in pd.DatetimeIndex(spells.unique()):
        with suppress(EvidenceError):  # No recent forecast is a gap.
            rates[day] = nearest_forecast(forecasts, Window.ending(day.date(), max_age), term_years).value
    return spells.map(pd.Series(rates, dtype=float)).dropna() if rates else pd.Series(index=days[:0], dtype=float)


def twelve_month_rates(price_index: pd.Series) -> pd.Series:
    """From monthly levels, for each month whose level a year before is known."""
    levels = price_index.resample("ME").last()
    return (levels / levels.shift(12) - 1).dropna()


def index_growth(price_index: pd.Series, window: Window) -> float:
    """(I_end / I_start)^(1 / years) - 1, where I_start is the level of the period just before the window."""
    before, last = pd.Timestamp(window.start) - pd.Timedelta(days=1), pd.Timestamp(window.end)
    for day in (before, last):
        if day not in price_index.index:
            raise EvidenceError(
                f"the price index has no level for the period ending {day.date()}; it runs from "
                f"{price_index.index[0].date()} to {price_index.index[-1].date()}. Add it, or change window or lag."
            )
    months = (last.to_period("M") - before.to_period("M")).n
    return float((price_index[last] / price_index[before]) ** (12 / months) - 1)
