"""How much of the evidence for a table or an own figure is in, and the window that stands in until all of it is."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data import datasets
from ...data.columns import Dataset
from ...data.datasets import Frequency
from ...data.errors import FairreturnError
from ...transforms.freshness import frequency_of, is_stale
from ...transforms.window_rules import parse_window
from ...transforms.windows import PERIOD_CODES, BusinessDays, Window, as_days, last_finished, years_in
from ..evidence.averages import coverage_of_part
from ..evidence.evidence import Evidence
from ..evidence.inflation import last_published
from ..fields.references import Reference
from ..fields.series import Measured
from ..topics.own_figures.settings import OwnFigure

_DAY = timedelta(days=1)
_LONGEST_HOLIDAY_WEEKDAYS = 3
_FREQUENCIES: tuple[Frequency, ...] = ("daily", "weekly", "monthly", "quarterly", "annual")
# A mean of these can be taken over any part of a window. A beta or the growth of prices needs the whole length.
_AVERAGED = (datasets.YIELDS, datasets.SPREADS, datasets.BREAKEVENS, datasets.BOND_YIELDS, datasets.BOND_PRICES)
# Of the other datasets, such as balance sheets and forecasts, nothing shows whether one more is still to come.
_REGULAR = (*_AVERAGED, datasets.PRICES, datasets.FX, datasets.INFLATION, datasets.ANNUAL_RETURNS)


@dataclass(frozen=True)
class Standing:
    """Whether a figure is final. `rests_on` says what a forecast rests on, and is empty for a final figure."""

    cut_off: date | None = None
    known_share: float = 1.0
    rests_on: str = ""


@dataclass(frozen=True, eq=False)
class _Series:
    """The dates of a series up to the study's as-of date. A later one shows that a last missing day was a holiday."""

    label: str
    dataset: Dataset
    frequency: Frequency
    days: np.ndarray
    has_stopped: bool

    @property
    def last(self) -> date:
        return self.days[-1].item()

    def reaches(self, day: date) -> bool:
        if self.frequency == "weekly":
            return (day - self.last).days < 7
        if self.frequency == "daily":
            return self.days[-1] >= np.busday_offset(day, 0, "backward")
        return self.last >= last_finished(day, self.frequency)


class Progress:
    """The series of one table or own figure, held against its cut-off.

    A table that `keeps_window` lays out its own dates, and gets no window that stands in.
    """

    def __init__(
        self,
        table: Any,
        references: Iterable[tuple[Dataset, Reference]],
        evidence: Evidence,
        cut_off: date,
        *,
        keeps_window: bool = False,
    ) -> None:
        self._keeps_window = keeps_window
        self._table, self._cut_off, self._as_of = table, cut_off, evidence.as_of
        self._day = min(cut_off, evidence.as_of)
        self._series: list[_Series] = []
        for dataset, reference in references:
            # The step reports a series that cannot be read, if it needs it.
            with suppress(FairreturnError):
                if dataset in _REGULAR:
                    rows = evidence.as_published(dataset, reference).rows
                    days, has_stopped = np.unique(as_days(rows["date"].to_numpy())), is_stale(rows, dataset, self._day)
                    self._series.append(
                        _Series(reference.label, dataset, frequency_of(rows, dataset), days, has_stopped)
                    )

    def standing(self, labels: Collection[str]) -> Standing:
        """That of a figure which is measured from these series."""
        if self._planned:
            needed = self._planned.end
        else:
            needed = self._table.final_on(self._cut_off) if isinstance(self._table, Measured) else self._cut_off
        short = [series for series in self._series if series.label in labels and not series.reaches(needed)]
        if self._cut_off <= self._as_of and not short:
            return Standing(self._cut_off)
        cause = ""
        if self._cut_off <= self._as_of:
            cause = f"; the cut-off has passed, but {short[0].label} ends on {short[0].last}"
        if not self._planned:
            return Standing(self._cut_off, 0.0, f"the latest data, held{cause}")
        last = min([self._last_known, *(series.last for series in short)])
        due = self._planned.whole_periods(self._frequency)
        share = float((due <= pd.Timestamp(last)).mean()) if len(due) else 0.0
        if share == 1 and not short:
            return Standing(self._cut_off, 1.0, f"the whole window {self._planned}, though the cut-off is to come")
        if self._is_averaged and share:
            return Standing(self._cut_off, share, f"the window {self._planned} as far as {last}{cause}")
        latest = self.stand_in if self._is_averaged and self.stand_in else f"to {last}"
        return Standing(self._cut_off, share, f"the latest window, {latest}, held for {self._planned}{cause}")

    @cached_property
    def stand_in(self) -> str | None:
        """The window to measure over while the planned one is not complete. None where the written one serves."""
        planned = self._planned
        if not planned or self._is_over(planned):
            return None
        if self._is_averaged:
            return str(self._known_part or self._latest(planned))
        rule = parse_window(self._written or "")
        if rule.is_plain_length or planned.end <= self._lagged(self._day):
            return None
        return f"{max(round(12 * rule.years), 1)}m"

    @property
    def stand_in_settings(self) -> dict[str, Any]:
        """The keys of the table that change while a window stands in."""
        if not (self.stand_in and self._planned):
            return {}
        changes: dict[str, Any] = {"window": self.stand_in}
        if self._is_averaged and hasattr(self._table, "min_coverage") and (part := self._known_part):
            due, past = (len(window.whole_periods(self._frequency)) for window in (self._planned, part))
            changes["min_coverage"] = coverage_of_part(self._table.min_coverage, due, past)
        return changes

    @cached_property
    def _known_part(self) -> Window | None:
        """None before the planned window begins."""
        planned, last = self._planned, self._last_known
        assert planned
        due = planned.whole_periods(self._frequency)
        has_begun = last >= planned.end or (len(due) and due[0].date() <= last)
        return Window(planned.start, min(last, planned.end)) if has_begun else None

    def _latest(self, planned: Window) -> Window | str:
        """The latest span of the planned window's length."""
        last, due = self._last_known, planned.whole_periods(self._frequency)
        if isinstance(planned, BusinessDays):
            return f"{planned.number} business days to {last}"
        if code := PERIOD_CODES.get(self._frequency):
            return Window((pd.Period(last, code) - max(len(due) - 1, 0)).start_time.date(), last)
        return Window(last - (planned.end - planned.start), last)

    def _is_over(self, planned: Window) -> bool:
        """Whether the window is measured as written.

        A few last days may be holidays. Only later data could show that, and those must not move the figure.
        """
        if self._cut_off > self._as_of:
            return False
        if self._frequency == "daily":
            return bool(np.busday_count(self._last_known + _DAY, planned.end + _DAY) <= _LONGEST_HOLIDAY_WEEKDAYS)
        return all(series.reaches(planned.end) for series in self._current)

    @property
    def _is_averaged(self) -> bool:
        return all(series.dataset in _AVERAGED for series in self._series)

    @cached_property
    def _current(self) -> list[_Series]:
        """Those that have not stopped, as a matured bond or a delisted peer has; or else the last to stop."""
        running = [series for series in self._series if not series.has_stopped]
        return running or sorted(self._series, key=lambda series: series.last)[-1:]

    @cached_property
    def _frequency(self) -> Frequency:
        if getattr(self._table, "monthly_means", False):
            return "monthly"
        return _FREQUENCIES[max(_FREQUENCIES.index(series.frequency) for series in self._series)]

    @cached_property
    def _last_known(self) -> date:
        last = min([self._lagged(self._day), *(series.last for series in self._current)])
        return last_finished(last, self._frequency)

    def _lagged(self, day: date) -> date:
        """Outturn inflation counts only once it is some months old."""
        if any(series.dataset is datasets.INFLATION for series in self._series):
            return last_published(day, self._table.lag)
        return day

    @property
    def _written(self) -> str | None:
        table = self._table
        if isinstance(table, OwnFigure) and table.start:
            return f"{table.start} to {table.end or self._cut_off}"
        # Of a beta's several windows, the shortest is the least known.
        windows = getattr(table, "windows", ())
        if windows and all(parse_window(window).is_plain_length for window in windows):
            return min(windows, key=years_in)
        return getattr(table, "window", None)

    @cached_property
    def _planned(self) -> Window | None:
        """The window as it will stand at the cut-off, if every weekday to come is a business day."""
        if self._keeps_window or not self._series or not self._written:
            return None
        end = self._lagged(self._cut_off)
        if isinstance(self._table, OwnFigure) and self._table.end:
            if self._table.end > end:
                return None
            end = self._table.end
        known = self._current[0].days
        days = np.concatenate([known, np.arange(known[-1] + 1, np.datetime64(end + _DAY))])
        try:
            return Window.ending(end, self._written, self._frequency, days)
        except FairreturnError:
            # The step says what is wrong with it.
            return None
