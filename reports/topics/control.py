"""The allowance in each year of a control."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from ...data.errors import listing
from ...estimators.formulas.graph import BUILT_IN
from ...studies.control.tables import FINAL, FIXED, FORECAST, INDEXED, forecast_bases
from ...studies.study.control_settings import year_label
from ...studies.topics.own_figures.settings import UNROUNDED
from ..charts import DATES, LINES, Axes, Chart, short
from ..grids import Grid
from ..sections import Place, Report, Section, Table, in_country

# So that the table fits 80 columns.
_MOST_INDEXED = 2
_YEARS_A_TABLE = 6
_FORECAST_MARK = "*"


def _years_of(report: Report, country: str | None) -> list[dict[Any, Any]]:
    return report.run.rows_of("allowances", country).to_dict("records")


def _status(row: dict[Any, Any]) -> str:
    if row["status"] == FORECAST and row["known_share"] > 0:
        return f"{FORECAST}, {known_percent(row['known_share'])} known"
    return row["status"]


def known_percent(share: float) -> str:
    """A share in whole percent, which is never 100% while something is to come."""
    return f"{min(share, 0.99) if share < 1 else share:.0%}"


def _day(day: Any) -> str:
    return "" if pd.isna(day) else f"{day:%Y-%m-%d}"


def allowance_tables(report: Report) -> Iterator[Table]:
    for country in report.countries:
        if years := _years_of(report, country):
            figures = report.run.rows_of("allowance_figures", country)
            yield Table(
                in_country("Allowance by year", country), _by_year(report, years, figures, country), Place.SWEEP
            )
            for first in range(0, len(years), _YEARS_A_TABLE):
                grid = _by_figure(report, years[first : first + _YEARS_A_TABLE], figures, country)
                yield Table(in_country(f"Its figures ({_FORECAST_MARK} marks a forecast)", country), grid, Place.DETAIL)
            if forecasts := list(_bases(years, figures)):
                grid = Grid(("Year", "Basis"), forecasts)
                yield Table(in_country("What each forecast rests on", country), grid, Place.DETAIL)


def _bases(years: list[dict[Any, Any]], figures: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Each year's forecasts, with those that do not enter the allowance, as debt does not enter a cost of equity."""
    for year in years:
        own = figures[figures["control_year"] == year["control_year"]]
        if basis := forecast_bases(zip(own["figure"], own["rests_on"], strict=True)) or year["rests_on"]:
            yield year_label(year["starts"]), basis


def _indexed(figures: pd.DataFrame, headline: str) -> list[str]:
    """The indexed figures that are typed or measured, by the names under which formulas use them."""
    moving = figures.loc[(figures["update"] == INDEXED) & (figures["formula"] == ""), "figure"]
    names = (name.removeprefix(BUILT_IN).removeprefix(UNROUNDED) for name in moving)
    return [name for name in dict.fromkeys(names) if name != headline]


def _by_year(report: Report, years: list[dict[Any, Any]], figures: pd.DataFrame, country: str | None) -> Grid:
    headline = years[0]["figure"]
    names = [*_indexed(figures, headline)[:_MOST_INDEXED], headline]
    values = figures.set_index(["control_year", "figure"])["value"].to_dict()
    rows = []
    for row in years:
        cells = [report.shown(name, values.get((row["control_year"], name)), country) for name in names]
        rows.append([year_label(row["starts"]), _day(row["cut_off"]), *cells, _status(row)])
    headings = ("Year", "Cut-off", *(report.label(name, country) for name in names), "Outcome")
    return Grid(headings, rows, [number for number, row in enumerate(years) if row["is_shown"]])


def _by_figure(report: Report, years: list[dict[Any, Any]], figures: pd.DataFrame, country: str | None) -> Grid:
    rows, stressed = [], []
    for name, own in figures.groupby("figure", sort=False):
        by_year = {row["control_year"]: row for row in own.to_dict("records")}
        cells = []
        for row in (by_year.get(year["control_year"]) for year in years):
            mark = _FORECAST_MARK if row and row["status"] == FORECAST else ""
            cells.append(report.shown(str(name), row["value"], country) + mark if row else "")
        update = INDEXED if (own["update"] == INDEXED).any() else FIXED
        if update == FIXED and (day := _day(own["cut_off"].max())):
            update += f" at {day}"
        if name == years[0]["figure"]:
            stressed.append(len(rows))
        rows.append([own["label"].iloc[0], update, *cells])
    return Grid(("Figure", "Role", *(year_label(year["starts"]) for year in years)), rows, stressed)


def _charts(report: Report) -> Iterator[Chart]:
    if "allowances" not in report.run.tables:
        return
    headline = report.run.tables["allowances"]["figure"].iloc[0]

    def draw(countries: list[str | None], axes: Axes) -> None:
        for number, country in enumerate(countries):
            rows, colour = report.run.rows_of("allowances", country), LINES[number % len(LINES)]
            for status in (FINAL, FORECAST):
                style = "solid" if status == FINAL else "dashed"
                if len(own := rows[rows["status"] == status]):
                    label = short(f"{country}, {status}" if country else status.capitalize())
                    axes.hlines(own["value"], own["starts"], own["ends"], colour, style, label=label, linewidth=2)

    having = [country for country in report.countries if _years_of(report, country)]
    for countries in report.countries_alike(headline, having):
        label, unit = report.label(headline, countries[0]), report.unit(headline, countries[0])
        yield Chart(f"{label} by year", partial(draw, countries), DATES, unit)


def _summary(report: Report) -> Iterator[str]:
    for country in report.countries:
        for row in (row for row in _years_of(report, country) if row["is_shown"]):
            value = report.shown(row["figure"], row["value"], country)
            opening = in_country(f"The figures are those of {year_label(row['starts'])}", country)
            standing = f"a forecast. {row['rests_on']}" if row["rests_on"] else "final."
            yield f"{opening}. Its allowance of {value} is {standing}"


def _method(report: Report) -> Iterator[str]:
    if "allowances" in report.run.tables:
        indexed = report.run.manifest["settings"]["control"]["indexed"]
        cut_offs = listing((f"{name} ({cut_off})" for name, cut_off in indexed.items()), len(indexed))
        yield (
            "Each year of the control is estimated by the same steps, and each figure from the data up to its cut-off. "
            + (f"Set anew for each year n: {cut_offs}. " if indexed else "")
            + "A year is final once its cut-offs have passed and the data up to them are in."
        )


SECTIONS = [Section("Allowance by year", tables=allowance_tables, charts=_charts, summary=_summary, method=_method)]
