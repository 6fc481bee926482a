"""What each topic's figures get on the page: a chart of each average, and a list of those that are no parameter."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...data.columns import RATE
from ...data.datasets import DATASETS
from ...data.errors import InputError
from ...estimators.formulas.graph import BUILT_IN
from ...studies.audit.origins import Origins
from ...transforms.rates import rate_series
from ..charts import AMBER, DATES, GREY, NAVY, PALE, Axes, Chart
from ..grids import table
from ..sections import Report, Section, Table, in_country

_YEARS_BEFORE_WINDOW = 3


def _names(report: Report, section: Section, country: str | None) -> list[str]:
    """The section's figures that belong to this country alone, or under None to all."""
    graph, held = report.graphs[country], report.run.countries[country] if country else report.values[None]
    if section.has_own_figures:
        return [name for name in held if graph.is_own(name)]
    return [name for name in held if not graph.is_own(name) and name.removeprefix(BUILT_IN) in section.figures]


def further_figures(report: Report, section: Section, parameters: dict[str | None, list[str]]) -> Iterator[Table]:
    for country, graph in report.graphs.items():
        rows = []
        for name in _names(report, section, country):
            if name not in parameters.get(country, parameters[report.countries[0]]):
                value = report.shown(name, report.values[country][name], country)
                rows.append((graph.figures[name].label, value, graph.figures[name].method))
        if rows:
            yield Table(in_country("Further figures", country), table(("Figure", "Value", "Method"), rows))


def average_charts(report: Report, section: Section) -> Iterator[Chart]:
    if (averaged := report.run.tables.get("averaged_rates")) is None:
        return
    averages = set(averaged["figure"].unique())
    for country in report.graphs:
        for name in (name for name in _names(report, section, country) if name in averages):
            rows = averaged[averaged["figure"] == name]
            if len(used := rows[rows["country"].fillna("") == (country or "")]):
                yield _average(report, name, country, used.set_index("date")["rate"])


def _average(report: Report, name: str, country: str | None, used: pd.Series) -> Chart:
    origins, mean = Origins(report.run, country), report.values[country][name]
    window = origins.window(name)
    assert window
    start, end = pd.Timestamp(window.start), pd.Timestamp(window.end)
    published = _published(report, name, origins.series_under(name))

    def draw(axes: Axes) -> None:
        axes.axvspan(start, end, color=PALE, linewidth=0, label="Averaging window")  # pyright: ignore[reportArgumentType]
        for number, rates in enumerate(published):
            rates = rates[rates.index >= start - pd.DateOffset(years=_YEARS_BEFORE_WINDOW)]
            axes.plot(rates.index, rates, color=GREY, linewidth=0.8, label=None if number else "Series as published")
        axes.plot(used.index, used, color=NAVY, marker="." if len(used) < 30 else None, label="Averaged")
        ends = np.array([start, end], "datetime64[D]")
        axes.plot(ends, [mean, mean], color=AMBER, linewidth=2, label=f"Mean, {mean:.2%}")

    figure = report.graphs[country].figures[name]
    return Chart(in_country(figure.label, country), draw, DATES, RATE, note=f"{figure.method}.")


def _published(report: Report, name: str, series: list[dict[str, Any]]) -> list[pd.Series]:
    """The series under an average, unless it is a spread between two yields and so on another scale than they are."""
    is_a_yield = name.removeprefix(BUILT_IN) in ("risk_free", "domestic_yield") or len(series) == 1
    if not is_a_yield and any(about["dataset"] == "yields" for about in series):
        return []
    found = []
    for about in series:
        with suppress(InputError, KeyError):
            held = report.run.inputs[about["dataset"]]
            if len(rows := held[held["series"] == about["series"]]):
                found.append(rate_series(rows, about["series"], dataset=DATASETS[about["dataset"]]).rates)
    return found
