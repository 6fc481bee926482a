"""A run's answer and its main parameters, for one screen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.columns import Columns
from rich.console import RenderableType
from rich.text import Text

from ...data.errors import count, listing, printable
from ...estimators.formulas.expressions import Name
from ...estimators.formulas.figures import Figure
from ...estimators.formulas.graph import Graph
from ...studies.control.tables import FORECAST
from ...studies.study.figures import COSTS_OF_CAPITAL
from ..contents.answer import leading_figures
from ..grids import Grid, bold
from ..sections import Report, Table, in_country
from .fitting import Passage
from .tables import drawn

_MOST_SIDE_BY_SIDE = 4
_MOST_LEADING = 4
_KINDS_IN_ORDER = ("measured", "given", "derived")


class _Row(NamedTuple):
    """A figure's value in each of the countries that give it this label."""

    name: str
    label: str
    values: dict[str | None, str]


def answer(report: Report) -> Passage:
    """The leading figure of each country. Those of many countries run on in one paragraph."""
    is_history = "history" in report.run.tables
    found = list((_over_time if is_history else _at_the_date)(report))

    def draw(size: int) -> list[RenderableType]:
        if len(found) <= _MOST_SIDE_BY_SIDE:
            return [
                bold(f"{in_country(label, country)}: {value}" + (f" ({ends})" if ends else ""))
                for country, label, value, ends in found
            ]
        by_label: dict[str, list[str]] = {}
        for country, label, value, _ in found:
            by_label.setdefault(label, []).append(f"{country} {value}")
        return [bold(f"{label}: {listing(values, size)}") for label, values in by_label.items()]

    return Passage(draw, len(found), least=_MOST_SIDE_BY_SIDE)


def _at_the_date(report: Report) -> Iterator[tuple[str | None, str, str, str]]:
    for country in report.countries:
        for name in _leading(report, country)[:1]:
            value = report.shown(name, report.values[country][name], country)
            mark = ", a forecast" if _is_forecast(report, name, country) else ""
            yield country, report.label(name, country), value + mark, report.range(name, country)


def _over_time(report: Report) -> Iterator[tuple[str | None, str, str, str]]:
    if not (name := report.headline):
        return
    history = report.run.tables["history"]
    for place, dates in history.groupby(history["country"].fillna(""), sort=False):
        country = str(place) or None
        if len(rows := dates.dropna(subset=name)):
            values = rows[name]
            last, least, most = (
                report.shown(name, at, country) for at in (values.iloc[-1], values.min(), values.max())
            )
            ends = f"{least} to {most} over {count(len(rows), 'date')}"
            yield country, report.label(name, country), f"{last} on {rows['date'].iloc[-1]:%Y-%m-%d}", ends


def _leading(report: Report, country: str | None) -> list[str]:
    asked = [report.swept] if report.swept and report.swept in report.values[country] else []
    return list(dict.fromkeys([*asked, *leading_figures(report, country)]))[:_MOST_LEADING]


def _is_forecast(report: Report, name: str, country: str | None) -> bool:
    years = report.run.rows_of("allowances", country) if "allowances" in report.run.tables else None
    if years is not None and (years["is_shown"] & (years["status"] == FORECAST)).any():
        return True
    is_assumed = report.values[country].get("trailing_assumed_share")
    return bool(is_assumed) and any("trailing_cost_of_debt" in term for term in _under(report.graphs[country], [name]))


def _under(graph: Graph, roots: Sequence[str]) -> list[str]:
    """The figures and all the terms below them, the nearest first."""
    reached = list(roots)
    for name in reached:
        reached += [term for term in graph.figures[name].terms if term not in reached]
    return reached


def _origin(graph: Graph, name: str) -> Figure:
    """The figure itself, or the one whose value it only takes."""
    figure = graph.figures[name]
    return _origin(graph, figure.formula.name) if isinstance(figure.formula, Name) else figure


def main_figures(report: Report, country: str | None) -> list[str]:
    """What the answer is built from, in order: measured inputs, given ones, the steps between, other leading figures.

    A figure that only hands its value on to another is left out, and so is an input of zero that the formulas add.
    """
    graph, values, leading = report.graphs[country], report.values[country], _leading(report, country)
    names = sorted(_under(graph, leading[:1]), key=lambda name: _KINDS_IN_ORDER.index(_origin(graph, name).kind))
    if leading[:1] == [report.headline]:
        names += [term for name in leading for term in (*graph.figures[name].terms, name)]
    else:
        names += [name for name in leading if name not in COSTS_OF_CAPITAL or name == report.headline]
    handed_on = {formula.name for name in names if isinstance(formula := graph.figures[name].formula, Name)}
    return [
        name
        for name in dict.fromkeys(names)
        if name in leading or (name not in handed_on and (values[name] != 0 or graph.figures[name].kind != "given"))
    ]


def parameters(report: Report) -> Passage:
    """The main figures in the graph's order, for the first few countries.

    At its full size it is a table. At a smaller one, twice as many figures stand side by side.
    """
    countries = report.countries[:_MOST_SIDE_BY_SIDE]
    names = list(dict.fromkeys(name for country in countries for name in main_figures(report, country)))
    order = list(dict.fromkeys(name for country in countries for name in report.values[country]))

    def draw(size: int) -> list[RenderableType]:
        if not size:
            return []
        shown = sorted(names[: 2 * size], key=order.index)
        rows = [row for name in shown for row in _rows(report, name, countries)]
        left_out = [count(len(names) - len(shown), "more figure")] if len(shown) < len(names) else []
        if others := len(report.countries) - len(countries):
            left_out.append(f"the figures of {others} more {'country' if others == 1 else 'countries'}")
        figures = _in_a_table(report, rows, countries) if size == len(names) else _side_by_side(rows, countries)
        return [*figures, *([f"... and {', and '.join(left_out)}"] if left_out else []), ""]

    return Passage(draw, len(names))


def _rows(report: Report, name: str, countries: list[str | None]) -> Iterator[_Row]:
    for alike in report.countries_alike(name, [country for country in countries if name in report.values[country]]):
        values = {country: report.shown(name, report.values[country][name], country) for country in alike}
        yield _Row(name, report.label(name, alike[0]), values)


def _in_a_table(report: Report, rows: list[_Row], countries: list[str | None]) -> list[RenderableType]:
    columns = {"Figure": [row.label for row in rows]}
    for country in countries:
        # The space keeps a country apart from a heading of the same name.
        columns[f" {country}" if country else "Estimate"] = [row.values.get(country, "") for row in rows]
    if countries == [None]:
        graph, truth = report.graphs[None], report.truth or {}
        columns["Range"] = [report.range(row.name, None) for row in rows]
        columns["True value"] = [report.shown(row.name, truth.get(_origin(graph, row.name).name)) for row in rows]
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return drawn(Table("", Grid(list(filled), list(zip(*filled.values(), strict=True)))))


def _side_by_side(rows: list[_Row], countries: list[str | None]) -> list[RenderableType]:
    cells = [f"{row.label}: {' / '.join(row.values.get(country, '-') for country in countries)}" for row in rows]
    heading = [] if countries == [None] else [bold(" / ".join(map(str, countries)))]
    return [*heading, Columns([Text(printable(cell)) for cell in cells], padding=(0, 3), column_first=True)]
