"""What a study has declared about a series' rows, and how to word the declaration that would settle a doubt."""

import json
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from ..data.errors import EvidenceError

# A study adds these columns to a series' rows. The one-off commands have none of them.
ADDRESS, PUBLISHED_DATE, PUBLISHED_VALUE = "declare_as", "published_date", "published_value"
IS_REAL, IS_EXCLUDED, IS_DATED = "is_real", "is_excluded", "is_dated"
_NO_DAYS = np.array([], "datetime64[D]")


def written(value: float, *, is_rate: bool) -> str:
    """A value as a declaration writes it, with enough digits to pass the guard."""
    return f'"{value * 100:.10f}'.rstrip("0").rstrip(".") + '%"' if is_rate else f"{value:.8g}"


def declaration(address: str, action: str, reason: str, **keys: object) -> str:
    lines = [f"{key} = {value.date() if isinstance(value, pd.Timestamp) else value}" for key, value in keys.items()]
    return "\n".join(["[[corrections]]", address, f'action = "{action}"', *lines, f"reason = {json.dumps(reason)}"])


@dataclass(frozen=True, eq=False)
class Declared:
    """What a study declares of a series, and how to declare more.

    `rows` is None outside a study, where an error tells the user what to do `if_right`. Declarations quote dates and
    values as published, before any repair.
    """

    rows: pd.DataFrame | None = None
    if_right: str = field(default="use a study, which can declare that under [[corrections]]", kw_only=True)
    _days: dict[str, pd.DatetimeIndex] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        return cls(rows.set_index("date") if ADDRESS in rows else None)

    def days(self, mark: str) -> pd.DatetimeIndex:
        if mark not in self._days:
            self._days[mark] = pd.DatetimeIndex(
                [] if self.rows is None else self.rows.index[self.rows[mark].to_numpy()]
            )
        return self._days[mark]

    def marked(self, mark: str) -> np.ndarray:
        """The days with a mark, as an array."""
        return _NO_DAYS if self.rows is None else self.days(mark).to_numpy("datetime64[D]")

    def marks(self, mark: str, days: np.ndarray) -> np.ndarray:
        """Which of `days` have a mark."""
        marked = self.marked(mark)
        return np.isin(days, marked) if len(marked) else np.zeros(len(days), bool)

    def on_day(self, action: str, day: pd.Timestamp, reason: str, **keys: object) -> str:
        if self.rows is None:
            return ""
        row = self.rows.iloc[self._position(day)]
        # A provider mends a split by restating the closes before it, so one of those is the guard.
        was = self._was(self._position(day) - (action == "split"))
        return declaration(row[ADDRESS], action, reason, date=row[PUBLISHED_DATE], was=was, **keys)

    def over(self, action: str, start: pd.Timestamp, end: pd.Timestamp, reason: str, **keys: object) -> str:
        if self.rows is None:
            return ""
        first, last = self.rows.iloc[self._position(start)], self.rows.iloc[self._position(end)]
        period = {"start": first[PUBLISHED_DATE], "end": last[PUBLISHED_DATE]}
        if action == "shift" and end >= self.rows.index[-1]:
            # Rows still to come will be dated the same way.
            del period["end"]
        return declaration(first[ADDRESS], action, reason, **period, was=self._was(self._position(start)), **keys)

    def left_out(self, first: pd.Timestamp, last: pd.Timestamp, reason: str) -> str:
        return self.on_day("drop", first, reason) if first == last else self.over("exclude", first, last, reason)

    def real(self, day: pd.Timestamp) -> tuple[str, str]:
        return "If it is real", self.on_day("keep", day, "Checked against another source")

    def stop(self, cause: str, in_file: str, *choices: tuple[str, str]) -> EvidenceError:
        """The error for a likely fault, with its remedies.

        `in_file` is the remedy without a study. Each choice is a condition, with what to declare if it holds.
        """
        if self.rows is None:
            return EvidenceError(
                f"{cause} {in_file}, or choose dates that avoid it. If the data is right, {self.if_right}."
            )
        offers = "".join(f"\n\n# {condition}:\n{text}" for condition, text in choices)
        return EvidenceError(f"{cause} Check the source, then add what applies to the study, with your reason.{offers}")

    def _position(self, day: pd.Timestamp) -> int:
        assert self.rows is not None
        return min(int(self.rows.index.searchsorted(day)), len(self.rows) - 1)

    def _was(self, position: int) -> str:
        assert self.rows is not None
        return written(self.rows[PUBLISHED_VALUE].iloc[position], is_rate="rate" in self.rows)


UNDECLARED = Declared()
