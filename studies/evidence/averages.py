"""Weighted sums of yields and spreads, averaged and recorded alike for every step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import YIELDS, Frequency
from ...data.errors import count, listing
from ...estimators.averages import Average, average_rate, monthly_means, on_common_dates
from ...estimators.formulas.figures import Figure
from ...estimators.risk_free import interpolation_weights
from ...transforms.rate_checks import checked_rates
from ...transforms.rate_windows import window_of
from ...transforms.rates import RateSeries
from ...transforms.windows import Window
from ..fields.references import Component, Reference
from ..record.record import Record
from .evidence import Evidence
from .mismatches import names_of, require_alike
from .tables import AVERAGED_RATES, AVERAGES


@dataclass(frozen=True, eq=False)
class RateSum:
    """Series times their weights, on the dates that all have. Beside a monthly one, each counts by monthly means."""

    terms: tuple[tuple[RateSeries, float], ...]
    by_month: bool = False

    @classmethod
    def of(cls, *series: RateSeries, by_month: bool = False) -> Self:
        """Each with a weight of one."""
        return cls(tuple((member, 1.0) for member in series), by_month)

    @classmethod
    def of_blend(cls, dataset: Dataset, blend: Sequence[Component], evidence: Evidence) -> Self:
        return cls(tuple((evidence.rates(dataset, part), part.weight) for part in blend))

    def plus(self, other: "RateSum", weight: float = 1.0) -> Self:
        return replace(self, terms=(*self.terms, *((series, own * weight) for series, own in other.terms)))

    @property
    def series(self) -> list[RateSeries]:
        return [series for series, _ in self.terms]

    @property
    def tenor_years(self) -> float | None:
        """The weighted term of a blend, if each of its series states one."""
        parts = [(series.tenor_years or 0) * weight for series, weight in self.terms]
        return sum(parts) if all(parts) else None

    @property
    def frequency(self) -> Frequency:
        stated = {series.frequency for series in self.series}
        if stated <= {"daily", "weekly", "monthly"} and (self.by_month or "monthly" in stated):
            return "monthly"
        require_alike(self.series, "frequency")
        return self.series[0].frequency

    def window(self, as_of: date, length: str) -> Window:
        return window_of(self.series, as_of, length, self.frequency)

    def values(self, window: Window, record: Record, *, each_month: bool = False) -> pd.Series:
        """With `each_month`, a doubt counts by its effect on one month's mean."""
        weighted = [(self._observations(series, window, record, each_month), weight) for series, weight in self.terms]
        if len(weighted) == 1:
            return weighted[0][0] * weighted[0][1]
        parts, findings = on_common_dates(weighted, window, self.frequency, check=False)
        record.findings += findings
        return pd.concat(parts, axis=1).sum(axis=1).rename(listing(names_of(self.series)))

    def average(self, window: Window, min_coverage: float, record: Record) -> Average:
        return mean_of_checked(self.values(window, record), window, self.frequency, min_coverage, record)

    def _observations(self, series: RateSeries, window: Window, record: Record, each_month: bool) -> pd.Series:
        rates = checked(series, window, record, each_month=each_month)
        if series.frequency == self.frequency:
            return rates
        message = f"Counts by the monthly means of its {series.frequency} values."
        record.note("monthly-means", str(rates.name), message)
        return monthly_means(rates, window, series.frequency)


def at_tenor(curve: Sequence[Reference], tenor: float, evidence: Evidence) -> RateSum:
    """A curve's yield at that term, linear between the two points around it."""
    points = {float(point.tenor_years(YIELDS) or 0): point for point in curve}
    weights = interpolation_weights(points, tenor)
    return RateSum(tuple((evidence.rates(YIELDS, points[years]), weight) for years, weight in weights.items()))


def checked(series: RateSeries, window: Window, record: Record, *, each_month: bool = False) -> pd.Series:
    """The rates in a window, with their faults recorded.

    The estimators would check too, but they know nothing of the study's declarations.
    """
    if series.extremes:
        record.findings += series.extremes.checked(window, series.frequency)
    rates, findings = checked_rates(series.rates, window, series.frequency, series.declared, each_month=each_month)
    record.findings += findings
    return rates


def mean_of_checked(
    rates: pd.Series, window: Window, frequency: Frequency, min_coverage: float, record: Record
) -> Average:
    """The mean of rates that have been checked for faults already, with its findings recorded."""
    average = average_rate(rates, window, frequency=frequency, min_coverage=min_coverage, check=False)
    record.findings += average.findings
    return average


def coverage_of_part(min_coverage: float, due: int, past: int) -> float:
    """The least coverage of the `past` observations of a window in which so many are `due`.

    The part may lack as many values as the whole, since its first days can be holidays.
    """
    return max(0.0, 1 - (1 - min_coverage) * due / max(past, 1))


def record_average(
    figure: str | Figure, average: Average, noun: str, series: Sequence[RateSeries], record: Record, remark: str = ""
) -> None:
    """Record the figure, with the observations behind it. `noun` and `remark` say in its method what was averaged."""
    window = average.window
    text = f"Mean of {count(average.observations, noun)}{remark}, {window}"
    record.figure(figure, average.value, text, names_of(series))
    name = record.figures.built_in_name(figure) if isinstance(figure, str) else figure.name
    row = {**vars(average), "figure": name, "window_start": window.start, "window_end": window.end}
    record.add(AVERAGES, [{column: value for column, value in row.items() if column in AVERAGES.names}])
    record.add(AVERAGED_RATES, pd.DataFrame({"figure": name, "date": average.used.index, "rate": average.used}))
