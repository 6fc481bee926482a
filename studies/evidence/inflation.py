"""Forecasts and price indices, as each topic that deflates reads them."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import INFLATION_FORECASTS, Frequency
from ...data.errors import EvidenceError
from ...data.findings import Finding
from ...estimators.inflation import twelve_month_rates
from ...sources.catalogue.entries import currencies_by_place
from ...transforms.extremes import rate_column
from ...transforms.rate_checks import inflation_doubts, inflation_moves
from ...transforms.rate_influence import standing_apart
from ...transforms.rate_moves import MATERIAL
from ...transforms.rates import RateSeries
from ...transforms.units import percent
from ...transforms.windows import DAYS_A_YEAR, Window, days_in, last_finished
from ..fields.references import Reference
from ..record.record import Record
from .evidence import Evidence
from .mismatches import Traits

# No index of a stable currency moves this much in one period unless its base has changed.
_REBASING = 0.2


def place_of(dataset: Dataset, reference: Reference) -> Traits:
    place = reference.provider_series(dataset).place if reference.source else ""
    return Traits(currency=reference.currency or currencies_by_place().get(place), place=place)


def forecast_rows(sources: Sequence[Reference], evidence: Evidence) -> pd.DataFrame:
    rows = {source.label: evidence.rows(INFLATION_FORECASTS, source).assign(series=source.label) for source in sources}
    return pd.concat(rows.values(), ignore_index=True)


def require_plausible_forecast(rate: float, which: str) -> None:
    """A series may hold extremes for other years and editions, so each forecast is judged when it is used."""
    column = rate_column(INFLATION_FORECASTS)
    assert column.bounds
    if not column.bounds[0] <= rate <= column.bounds[1]:
        raise EvidenceError(
            f"{which} is {percent(rate)}, outside the plausible {column.allowed}. Correct it or its unit. If it is "
            "real, give it as rate under [inflation]."
        )


def last_published(day: date, lag: int) -> date:
    """The end of the last month whose prices count on that day, when they must be `lag` months old."""
    return (pd.Timestamp(last_finished(day, "monthly")) - pd.offsets.MonthEnd(lag)).date()


def checked_outturn(series: RateSeries, window: Window, record: Record, *, each_month: bool = False) -> pd.Series:
    """Rates of inflation, with their doubts in a window recorded."""
    if series.extremes:
        record.findings += series.extremes.checked(window, series.frequency)
    moves = inflation_moves(series.rates, window, series.frequency, series.declared, each_month=each_month)
    record.findings += inflation_doubts(moves)
    return series.rates


def doubtful_ends(levels: pd.Series, window: Window, frequency: Frequency, label: str) -> list[Finding]:
    """Warn where either level behind an index's growth stands apart. Twelve-month rates show that without seasons."""
    before, last = pd.Timestamp(window.start) - pd.Timedelta(days=1), pd.Timestamp(window.end)
    rates = twelve_month_rates(levels).rename(label)
    series = inflation_moves(rates, Window(before.replace(month=1, day=1).date(), window.end), frequency)
    findings = []
    for first, final in standing_apart(series)[0] if len(series.rates) > 1 else ():
        for day, sign in ((before, 1), (last, -1)):
            if day in series.days[first : final + 1]:
                beside = series.rates[series.neighbours(first, final)].mean()
                effect = sign * (rates[day] - beside) * DAYS_A_YEAR / days_in(window)
                message = (
                    f"The growth rests on its level of {levels[day]:g} on {day.date()}, which is {rates[day]:.2%} up "
                    f"on the year, beside {beside:.2%} in the neighbouring periods. Check that level."
                )
                findings.append(Finding("warning", "possible-spike", label, message, effect, "inflation"))
    # A bad level at the start also upsets the rate a year later.
    return [finding for finding in findings if abs(finding.effect) >= MATERIAL][:1]


def require_one_base(levels: pd.Series, window: Window, label: str) -> None:
    moves = window.cut(levels.pct_change())
    if len(jumps := moves[moves.abs() > _REBASING]):
        raise EvidenceError(
            f"{label} moves by {percent(jumps.iloc[0])} in the period to {jumps.index[0].date()}, which looks like a "
            "new base or a bad value. Put it on one base, or give the rates of inflation."
        )
