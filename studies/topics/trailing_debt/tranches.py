"""Each year's rate: typed, measured as far as it is known, or assumed."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from statistics import fmean

import pandas as pd

from ....data.errors import EvidenceError, concerning
from ....data.findings import Finding
from ....estimators.averages import average_rate
from ....transforms.windows import PERIOD_CODES, Window
from ...evidence.averages import RateSum, coverage_of_part
from ...record.record import BareRecord
from .settings import LATEST, TrailingDebt
from .years import Years

# A series that has been silent for longer than its holidays explain is known only up to its last value.
_LONGEST_PAUSE_DAYS = 7
_ASSUMPTIONS = 'future = "latest", "mean of 3 years", a rate, or rates by year'


@dataclass(frozen=True, eq=False)
class Tranche:
    """One year. `yields` are the observations known so far, and `findings` the doubts about them."""

    window: Window
    known_rate: float | None = None
    yields: pd.Series | None = None
    assumed_rate: float | None = None
    assumed_observations: int = 0
    findings: list[Finding] = field(default_factory=list)

    @property
    def observations(self) -> int:
        return 0 if self.yields is None else len(self.yields)

    @property
    def is_typed(self) -> bool:
        return self.yields is None and self.known_rate is not None

    @property
    def assumed_share(self) -> float:
        return self.assumed_observations and self.assumed_observations / (self.assumed_observations + self.observations)

    @property
    def rate(self) -> float:
        return (1 - self.assumed_share) * (self.known_rate or 0.0) + self.assumed_share * (self.assumed_rate or 0.0)

    @property
    def source(self) -> str:
        if self.assumed_observations:
            return "partly assumed" if self.observations else "assumed"
        return "typed" if self.is_typed else "measured"


class Tranches:
    """The years' rates as they stand on `as_of`. Each is checked on its own, so no later value can change it."""

    def __init__(self, method: TrailingDebt, blend: RateSum | None, years: Years, as_of: date) -> None:
        self._method, self._blend, self._years, self._as_of = method, blend, years, as_of
        self._made: dict[Window, Tranche] = {}
        self.findings: list[Finding] = []
        self.behind_future: dict[int, Tranche] = {}

    def between(self, first: int, last: int) -> dict[int, Tranche]:
        found = {}
        for year, window in self._years.between(first, last).items():
            if window not in self._made:
                with concerning(f"the rate of {year}"):
                    self._made[window] = self._tranche(year, window)
            found[year] = self._made[window]
        return found

    def _tranche(self, year: int, window: Window) -> Tranche:
        if self._is_typed(year, window):
            return Tranche(window, (self._method.rates or {})[str(year)])
        if self._blend and self._years.counts_business_days and window.end <= self.known_to:
            window = self._blend.window(window.end, self._method.window)
        expected = window.whole_periods(self._years.frequency)
        if window.end <= self.known_to or not (to_come := int((expected > pd.Timestamp(self.known_to)).sum())):
            return self._measured(window, self._method.min_coverage)
        known = Tranche(window)
        if self._blend and (past := len(expected) - to_come):
            min_coverage = coverage_of_part(self._method.min_coverage, len(expected), past)
            part = Window(window.start, self.known_to)
            if min_coverage > 0 or all(len(part.cut(series.rates)) for series in self._blend.series):
                known = self._measured(part, min_coverage)
        assumed = self._assumed_rate(year, window)
        return replace(known, window=window, assumed_rate=assumed, assumed_observations=to_come)

    def _is_typed(self, year: int, window: Window) -> bool:
        return str(year) in (self._method.rates or {}) and window.end <= self._as_of

    def _measured(self, window: Window, min_coverage: float) -> Tranche:
        if not self._blend:
            raise EvidenceError(f"its window, {window}, is over, and rates does not have it. Add it there.")
        record = BareRecord({})
        average = self._blend.average(window, min_coverage, record)
        return Tranche(window, average.value, average.used, findings=record.findings)

    @cached_property
    def last_observed(self) -> date:
        """The last day that every series has reached."""
        assert self._blend
        known = [series.rates.loc[: pd.Timestamp(self._as_of)] for series in self._blend.series]
        if empty := [str(rates.name) for rates in known if rates.empty]:
            raise EvidenceError(f"{empty[0]} has no values up to {self._as_of}. Choose a later date.")
        return min(rates.index[-1].date() for rates in known)

    @cached_property
    def known_to(self) -> date:
        """The day after which rates are assumed."""
        if not self._blend or self._method.future is None:
            return self._as_of
        pause = 0 if self._years.frequency in PERIOD_CODES else _LONGEST_PAUSE_DAYS
        if (self._as_of - self.last_observed).days <= pause:
            return self._as_of
        return max(self.last_observed, self._last_typed)

    @cached_property
    def _last_typed(self) -> date:
        """The end of the last window whose typed rate is known."""
        ends = (self._years.of(int(year)).end for year in self._method.rates or ())
        return max((end for end in ends if end <= self._as_of), default=date.min)

    def _assumed_rate(self, year: int, window: Window) -> float:
        future = self._method.future
        if future is None:
            raise EvidenceError(
                f"its window, {window}, is not over on {self._as_of}, and no assumption is stated. Add {_ASSUMPTIONS}."
            )
        if isinstance(future, dict):
            if str(year) not in future:
                raise EvidenceError(f"it is known only to {self.known_to}, and future does not have it. Add it there.")
            return future[str(year)]
        if isinstance(future, float):
            return future
        if future == LATEST and self._blend and self.last_observed >= self._last_typed:
            return self._latest_yield
        return self._mean_of_latest_years

    @cached_property
    def _latest_yield(self) -> float:
        assert self._blend
        frequency, record = self._years.frequency, BareRecord({})
        recent = Window.ending(self.last_observed, "1y" if frequency in PERIOD_CODES else "2w", frequency)
        latest = average_rate(
            self._blend.values(recent, record), recent, frequency=frequency, min_coverage=0, check=False
        )
        self.findings += record.findings
        return latest.spot

    @cached_property
    def _mean_of_latest_years(self) -> float:
        latest = self._as_of.year
        while not self._is_finished(latest):
            latest -= 1
        self.behind_future = self.between(latest - max(self._method.years_behind_future, 1) + 1, latest)
        return fmean(tranche.rate for tranche in self.behind_future.values())

    def _is_finished(self, year: int) -> bool:
        window = self._years.of(year)
        return window.end <= self.known_to or self._is_typed(year, window)
