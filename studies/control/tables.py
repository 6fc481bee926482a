"""The allowance of each control year, and the figures under it."""

from collections.abc import Iterable
from dataclasses import replace

from ...data.columns import Column, Dataset
from ...data.errors import listing
from ..record.columns import COUNTRY, FIGURE, day, number, text

FINAL, FORECAST, NO_ESTIMATE = "final", "forecast", "no estimate"
INDEXED, FIXED = "indexed", "fixed"

CONTROL_YEAR = Column("control_year", "integer", "The calendar year in which the control year starts.")
_UNIT = text("unit", "The figure's unit.")
_CUT_OFF = day("cut_off", "The last day whose data count. A typed value that no date bears on has none.", optional=True)
_KNOWN = number(
    "known_share",
    "How much of the window is already observed; for a formula, the least among the figures in it.",
    "share",
    optional=True,
)

ALLOWANCES = Dataset(
    "allowances",
    "The headline figure in each year of the control.",
    (
        CONTROL_YEAR,
        day("starts", "The control year's first day."),
        day("ends", "Its last day."),
        FIGURE,
        number("value", "The allowance.", "as in the column unit", optional=True),
        _UNIT,
        text("status", f"{FINAL}, {FORECAST} or {NO_ESTIMATE}."),
        replace(_CUT_OFF, description="The latest cut-off of the figures under it."),
        _KNOWN,
        text("rests_on", "What a forecast rests on, or why there is no estimate. Empty if the year is final."),
        Column("is_shown", "boolean", "Whether the run's other tables are those of this year."),
        COUNTRY,
    ),
    key=("country", "control_year"),
)

ALLOWANCE_FIGURES = Dataset(
    "allowance_figures",
    "Each figure under a year's allowance, with the other costs of capital and the study's own figures.",
    (
        CONTROL_YEAR,
        FIGURE,
        text("label", "Its name in words."),
        number("value", "Its value in that year.", "as in the column unit"),
        _UNIT,
        text("update", f"{INDEXED} if it is set anew for each year, or follows a figure that is; else {FIXED}."),
        text("status", f"{FINAL} or {FORECAST}."),
        _CUT_OFF,
        _KNOWN,
        text("rests_on", "What a forecast that is no formula rests on."),
        text("method", "How it is reached."),
        text("formula", "Its formula, if it is derived."),
        COUNTRY,
    ),
    key=("country", "control_year", "figure"),
)


def forecast_bases(figures: Iterable[tuple[str, str]]) -> str:
    """What the forecasts rest on, in a sentence for each reason. A figure is its name and its reason, if it has one."""
    names_of: dict[str, list[str]] = {}
    for name, reason in figures:
        if reason:
            names_of.setdefault(reason, []).append(name)
    return " ".join(f"{listing(sorted(names))}: {reason}." for reason, names in sorted(names_of.items()))
