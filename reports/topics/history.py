"""A study's figures over time."""

import math
from collections.abc import Iterator

import pandas as pd

from ...studies.study.figures import FIGURES, HEADLINE
from ..charts import COUNTS, DATES, LINES, Axes, Chart, short
from ..grids import Grid, table
from ..sections import Place, Report, Section, Table, in_country

_HEADINGS = {
    "risk_free": "Risk-free",
    "inflation": "Inflation",
    "debt_premium": "Premium",
    "asset_beta": "Asset beta",
    "gearing": "Gearing",
    HEADLINE: "Pre-tax\nWACC",
}
_MOST_ROWS = 16
_MOST_BUILT_IN = 6
_OWN_A_TABLE = 4
_MOST_OWN_CHARTS = 12


def _built_in(rows: pd.DataFrame) -> list[str]:
    """The WACC with its main parameters, or else the first few figures."""
    known = [name for name in FIGURES if name in rows and rows[name].notna().any()]
    has_wacc = HEADLINE in known or {"erp", "equity_beta"} <= set(known)
    return [name for name in _HEADINGS if name in known] if has_wacc else known[:_MOST_BUILT_IN]


def _further(report: Report, rows: pd.DataFrame, country: str | None) -> list[str]:
    """The headline, and the study's own figures that change."""
    own = [name for name in report.own_figures(country) if name in rows and rows[name].notna().any()]
    changing = [name for name in own if rows[name].nunique() > 1]
    leading, built_in = [report.headline] if report.headline else [], _built_in(rows)
    names = dict.fromkeys([*leading, *changing]) or (() if built_in else own)
    return [name for name in names if name not in built_in]


def _by_country(report: Report) -> dict[str | None, pd.DataFrame]:
    if (rows := report.run.tables.get("history")) is None:
        return {}
    return {str(country) or None: own for country, own in rows.groupby(rows["country"].fillna(""), sort=False)}


def _tables(report: Report) -> Iterator[Table]:
    """Evenly spaced dates, in tables that fit 80 columns. The Parquet file has them all."""
    for country, rows in _by_country(report).items():
        some = rows.iloc[:: -math.ceil(len(rows) / _MOST_ROWS)].iloc[::-1]
        title = in_country(f"{len(some)} of {len(rows):,} dates", country)
        further = _further(report, rows, country)
        groups = [further[first : first + _OWN_A_TABLE] for first in range(0, len(further), _OWN_A_TABLE)]
        groups.append([*_built_in(rows), "peers"] if rows["peers"].notna().any() else _built_in(rows))
        for names in filter(None, groups):
            yield Table(title, _grid(report, some, names, country), Place.RESULT)


def _grid(report: Report, rows: pd.DataFrame, names: list[str], country: str | None) -> Grid:
    headings, columns = ["Date"], [[f"{day:%Y-%m-%d}" for day in rows["date"]]]
    if "control_year" in rows:
        headings.append("Year")
        columns.append([str(year) for year in rows["control_year"]])
    for name in names:
        if name == "peers":
            headings.append("Peers")
            columns.append(["" if pd.isna(count) else f"{count:.0f}" for count in rows[name]])
        else:
            # A short heading would drop a price index, or a label that the study has given.
            label = report.label(name, country)
            headings.append(_HEADINGS[name] if name in _HEADINGS and label == FIGURES[name].label else label)
            columns.append([report.shown(name, value, country) for value in rows[name]])
    return table(headings, zip(*columns, strict=True))


def _charts(report: Report) -> Iterator[Chart]:
    if not (countries := _by_country(report)):
        return
    rows = report.run.tables["history"]
    further = dict.fromkeys(name for country, own in countries.items() for name in _further(report, own, country))
    built_in = _built_in(rows)[::-1]
    changing = [name for name in built_in if rows[name].nunique() > 1]
    for name in [*list(further)[:_MOST_OWN_CHARTS], *changing] or built_in[:1]:
        having = [country for country, own in countries.items() if own[name].notna().any()]
        for alike in report.countries_alike(name, having):
            yield _over_time(countries, alike, name, report.label(name, alike[0]), report.unit(name, alike[0]))
    if rows["peers"].nunique() > 1:
        by_date = rows.groupby("date", as_index=False)[["peers"]].max()
        yield _over_time({None: by_date}, [None], "peers", "Peers in the group", COUNTS)


def _over_time(
    countries: dict[str | None, pd.DataFrame], drawn: list[str | None], column: str, title: str, unit: str
) -> Chart:
    """A line for each of the `drawn` countries, in the colour that it has in every chart."""

    def draw(axes: Axes) -> None:
        for number, (country, rows) in enumerate(countries.items()):
            if country not in drawn:
                continue
            label = short(country) if country else None
            marker = "." if len(rows) < 40 else None
            axes.plot(rows["date"], rows[column], color=LINES[number % len(LINES)], marker=marker, label=label)

    return Chart(title, draw, DATES, unit)


SECTIONS = [Section("History", tables=_tables, charts=_charts, part="history")]
