"""A study's own figures by country, and in the low and high cases."""

from collections.abc import Iterator

from ...data.columns import RATE
from ..charts import AMBER, NAVY, TEAL, Axes, Chart
from ..grids import table
from ..sections import Place, Report, Section, Table, in_country

_COLUMNS_A_TABLE = 4
_PLURALS = {RATE: "Rates", "beta": "Betas", "money": "Amounts", "number": "Numbers"}


def _tables(report: Report) -> Iterator[Table]:
    """The own figures that differ by country, side by side. Those that all share are among the figures."""
    names, columns = [], []
    for country, figures in report.run.countries.items():
        names += [name for name in report.own_figures(country) if name in figures]
    for name in dict.fromkeys(names):
        having = [country for country in report.countries if name in report.values[country]]
        columns += [(name, countries) for countries in report.countries_alike(name, having)]
    for first in range(0, len(columns), _COLUMNS_A_TABLE):
        some = columns[first : first + _COLUMNS_A_TABLE]
        headings = [report.label(name, countries[0]) for name, countries in some]
        rows = zip(report.countries, *(_cells(report, *column) for column in some), strict=True)
        yield Table("The study's own figures by country", table(("Country", *headings), rows), Place.ANSWER)


def _cells(report: Report, name: str, countries: list[str | None]) -> list[str]:
    """A figure's column, which is blank for the other countries."""
    return [
        report.shown(name, report.values[country][name], country) if country in countries else ""
        for country in report.countries
    ]


def _charts(report: Report) -> Iterator[Chart]:
    """One for each unit, of the figures that the cases move."""
    for country in report.countries:
        by_unit: dict[str, list[str]] = {}
        for name in report.own_figures(country):
            if report.range(name, country):
                by_unit.setdefault(report.unit(name, country), []).append(name)
        for unit, names in by_unit.items():
            yield _cases_chart(report, country, unit, names)


def _cases_chart(report: Report, country: str | None, unit: str, names: list[str]) -> Chart:
    cases = report.cases(country)

    def draw(axes: Axes) -> None:
        for row, name in enumerate(names):
            axes.hlines(row, min(cases[name].values()), max(cases[name].values()), color=NAVY, linewidth=1.1)
        for case, marker, colour in (("low", "s", TEAL), ("high", "s", NAVY), ("point", "o", AMBER)):
            values = [cases[name].get(case, float("nan")) for name in names]
            axes.plot(values, range(len(names)), marker, color=colour, markersize=5, label=case.capitalize())

    labels = [report.label(name, country) for name in names]
    return Chart(in_country(f"{_PLURALS[unit]} in the low and high cases", country), draw, unit, rows=labels)


SECTIONS = [Section("The study's own figures", tables=_tables, charts=_charts, has_own_figures=True)]
