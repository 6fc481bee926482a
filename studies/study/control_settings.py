"""[control]."""

import re
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from ...data.errors import InputError, suggestion
from ...transforms.window_rules import parse_window
from ..fields.rules import broken_rule, separate_rule, wrong_key
from ..fields.values import FirstDay, Section, checked
from ..topics.own_figures.settings import OwnFigure

_MOST_YEARS = 40
_DAY = timedelta(days=1)
_YEAR_N = re.compile(r"\bn(?: ?([+-]) ?(\d\d?))?$")
_BEFORE = re.compile(r"(\d{1,3}) (day|week|month|year)s? before")


def cut_off_on(written: str, start: date) -> date:
    """The day that a cut-off stands for, in a control or a control year that begins on `start`."""
    if before := _BEFORE.fullmatch(written):
        # Counted from the eve, so that three months before 1 July is 31 March, and not 1 April.
        length = pd.DateOffset(**{f"{before[2]}s": int(before[1])})  # pyright: ignore[reportArgumentType]
        return (pd.Timestamp(start) - length).date() - (timedelta(0) if before[2] == "day" else _DAY)
    dated = _YEAR_N.sub(lambda year: str(start.year + int(f"{year[1] or '+'}{year[2] or 0}")), written)
    try:
        rule = parse_window(f"1d to {dated}")
    except InputError:
        rule = None
    if not rule or not rule.is_fixed:
        raise InputError(
            f"'{written}' is not a cut-off. Write it like \"31 October n-1\", where n is the calendar year of the "
            'start, like "3 months before", or as a date.'
        )
    return rule.last_day(start)


def _cut_off(written: Any) -> str:
    text = " ".join(str(written).split())
    # One of two years in a row has no 29 February.
    for year in (2000, 2001):
        cut_off_on(text, date(year, 1, 1))
    return text


def _yearly_cut_off(written: Any) -> str:
    text = _cut_off(written)
    if not (_YEAR_N.search(text) or _BEFORE.fullmatch(text)):
        raise InputError(
            f'{text} is the same day for every year. Write it like "31 October n-1", or move it to [control.fixed].'
        )
    return text


CutOff = Annotated[str, BeforeValidator(checked(_cut_off))]
YearlyCutOff = Annotated[str, BeforeValidator(checked(_yearly_cut_off))]


class Control(Section):
    """A control year is named by the calendar year in which it starts. `year` is the one that a run shows."""

    starts: FirstDay
    years: Annotated[int, Field(strict=True, ge=1, le=_MOST_YEARS)]
    year: Annotated[int, Field(strict=True)] | None = None
    fixed_at: CutOff | None = None
    fixed: dict[str, CutOff] = Field(default_factory=dict)
    indexed: dict[str, YearlyCutOff] = Field(default_factory=dict)

    @property
    def each_year(self) -> range:
        return range(self.starts.year, self.starts.year + self.years)

    def start_of(self, year: int) -> date:
        return self.starts.replace(year=year)

    def end_of(self, year: int) -> date:
        return self.start_of(year + 1) - _DAY

    def cut_off(self, name: str, year: int) -> date:
        """The last day whose data count for a table or an own figure in that control year."""
        if name in self.indexed:
            return cut_off_on(self.indexed[name], self.start_of(year))
        return cut_off_on(self.fixed.get(name) or self.fixed_at or "1 day before", self.starts)

    def next_year(self, as_of: date) -> int | None:
        """The first year that has not begun, or that has a cut-off to come."""
        for year in self.each_year:
            if as_of <= max([self.start_of(year), *(self.cut_off(name, year) for name in self.indexed)]):
                return year
        return None

    def shown_year(self, as_of: date) -> int:
        return self.year or self.next_year(as_of) or self.each_year[-1]

    def earliest_cut_off(self) -> date:
        return min(self.cut_off(name, self.starts.year) for name in ("", *self.fixed, *self.indexed))

    def check(self, tables: Collection[str], figures: Collection[tuple[str, OwnFigure]]) -> None:
        """Refuse a cut-off or a typed year that would have no effect in a study of these tables and own figures."""
        for name, own in figures:
            with separate_rule():
                self._check_figure(name, own)
        names = [*tables, *(name for name, own in figures if own.average or own.typed_values)]
        for key, cut_offs in (("indexed", self.indexed), ("fixed", self.fixed)):
            for name in (name for name in cut_offs if name not in names):
                place, givers = ("control", key, name), ((name,), ("figures", name))
                with separate_rule():
                    if name in dict(figures):
                        cause = "is a formula, and follows the figures in it. Name those instead."
                        raise wrong_key(place, cause, ("figures", name))
                    cause = f"the study has no table or own figure '{name}' to measure. {suggestion(name, names)}"
                    raise broken_rule(place, cause, *givers, subject=f"control.{key}")

    def _check_figure(self, name: str, own: OwnFigure) -> None:
        if name == "control_year":
            raise wrong_key(("figures", name), "names a column in a control's history. Choose another name.")
        # One from before the control is held until a later one is typed.
        if late := [year for year in (own.by_year or {}) | (own.forecasts or {}) if year > self.each_year[-1]]:
            raise wrong_key(
                ("figures", name),
                f"has a value for {late[0]}, but the control's last year starts in {self.each_year[-1]}. Name each "
                "year by the calendar year in which it starts.",
                "control.starts",
                "control.years",
            )

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if (self.starts.month, self.starts.day) == (2, 29):
            raise ValueError("starts on 29 February, which most years lack. Choose 1 March.")
        if self.year is not None and self.year not in self.each_year:
            raise ValueError(
                f"year is {self.year}, but the control's years start in {self.each_year[0]} to {self.each_year[-1]}. "
                "Choose one of those."
            )
        if both := next((name for name in self.indexed if name in self.fixed), None):
            raise ValueError(f"{both} is both indexed and fixed. Keep one of them.")
        return self


def control_of(manifest: Mapping[str, Any]) -> Control:
    return Control.model_validate(manifest["settings"]["control"])


def shown_year(manifest: Mapping[str, Any]) -> str | None:
    """The control year whose figures a run has, if it has a control."""
    if "control_year" not in manifest:
        return None
    return year_label(control_of(manifest).start_of(manifest["control_year"]))


def year_label(start: date) -> str:
    """A control year as regulators write it: 2026, or 2026/27 if it is not a calendar year."""
    return str(start.year) if (start.month, start.day) == (1, 1) else f"{start.year}/{(start.year + 1) % 100:02}"
