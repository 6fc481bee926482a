"""Estimation windows and the calendar periods inside them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Self

import pandas as pd

from ..data.datasets import Frequency
from ..data.errors import InputError

PERIOD_CODES: dict[Frequency, str] = {"monthly": "M", "quarterly": "Q", "annual": "Y"}
DAYS_A_YEAR = 365.25
_LENGTH_UNITS = {"d": "days", "w": "weeks", "m": "months", "y": "years"}
_DAY = timedelta(days=1)


def parse_length(text: str) -> pd.DateOffset:
    match = re.fullmatch(r"([1-9]\d{0,2}) ?([dwmy])", text.strip().lower())
    if not match:
        raise InputError(f'\'{text}\' is not a length of time. Write it like "2y", "12m", "26w" or "30d".')
    return pd.DateOffset(**{_LENGTH_UNITS[match[2]]: int(match[1])})  # pyright: ignore[reportArgumentType]


def years_in(length: str) -> float:
    """So that "12m" and "1y" compare equal."""
    ((unit, number),) = parse_length(length).kwds.items()
    return number / {"days": DAYS_A_YEAR, "weeks": DAYS_A_YEAR / 7, "months": 12, "years": 1}[unit]


def parse_tenor(written: object) -> float:
    """A bond's term in years, from "10y", "7.5y", "18m" or a number of years."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)[ -]?(?:y|yrs?|years?|(m|months?))?", str(written).strip().lower())
    if not match or not 0 < (years := float(match[1]) / (12 if match[2] else 1)) <= 100:
        raise InputError(f'\'{written}\' is not a tenor. Write it like "10y", "7.5y" or "18m", up to 100 years.')
    return years


def period_ends(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.DatetimeIndex:
    """The last day of each date's month, quarter or year. Daily and weekly dates stay."""
    if frequency not in PERIOD_CODES:
        return dates
    return dates.to_period(PERIOD_CODES[frequency]).end_time.normalize().as_unit("us")


def last_finished(day: date, frequency: Frequency) -> date:
    """The end of the last period that is over by the close of `day`."""
    if frequency not in PERIOD_CODES:
        return day
    return pd.Period(day + _DAY, PERIOD_CODES[frequency]).start_time.date() - _DAY


@dataclass(frozen=True)
class Window:
    """A span of days with both ends included."""

    start: date
    end: date

    def __post_init__(self) -> None:
        if self.start > self.end:
            raise InputError(f"The window starts on {self.start}, after its end on {self.end}. Swap the dates.")

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    @classmethod
    def ending(cls, end: date, length: str, frequency: Frequency = "daily") -> Self:
        """The `length` ("12m", "2y") up to `end`; for a monthly series, up to the last finished month."""
        end = last_finished(end, frequency)
        return cls((pd.Timestamp(end + _DAY) - parse_length(length)).date(), end)

    def cut(self, values: pd.Series) -> pd.Series:
        return values[(values.index >= pd.Timestamp(self.start)) & (values.index <= pd.Timestamp(self.end))]

    def whole_periods(self, frequency: Frequency) -> pd.DatetimeIndex:
        """The dates that a complete series would have: weekdays, Fridays, or the ends of whole periods."""
        if frequency not in PERIOD_CODES:
            days = pd.date_range(self.start, self.end)
            return days[days.day_of_week < 5] if frequency == "daily" else days[days.day_of_week == 4]
        periods = pd.period_range(self.start, self.end, freq=PERIOD_CODES[frequency])
        ends = periods.end_time.normalize()
        return ends[(periods.start_time >= pd.Timestamp(self.start)) & (ends <= pd.Timestamp(self.end))]


def longest_gap(dates: pd.DatetimeIndex, window: Window) -> Window | None:
    """The longest run of days in the window without an observation."""
    edges = [window.start - _DAY, *dates.date, window.end + _DAY]
    before, after = max(pairwise(edges), key=lambda pair: pair[1] - pair[0])
    return Window(before + _DAY, after - _DAY) if after - before > _DAY else None


def days_in(window: Window) -> int:
    return (window.end - window.start).days + 1
