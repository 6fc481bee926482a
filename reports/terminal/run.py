"""A run in full, for --details: the evidence first, and the answer last. A headline that the study names also leads."""

from collections.abc import Iterable, Iterator

from rich.console import Group, RenderableType

from ..departures import citations, departures
from ..grids import bold, table
from ..sections import Place, Report, Section, Table, in_country, run_title
from ..topics import sections
from .tables import drawn


def run_view(report: Report) -> Group:
    asked, opening = asked_sections(report), [run_heading(report)]
    shown = asked or sections()
    tables = [table for section in shown for table in section.tables(report)]
    if asked:
        tables += _figures(report, [name for name in report.values[None] if name in asked[0].figures])
    else:
        opening += _headline(report)
        evidence, later = _at(tables, Place.EVIDENCE), _at(tables, Place.RESULT, Place.ANSWER, Place.SWEEP)
        stated = [*departures(report), *citations(report)]
        tables = [*evidence, *stated, *_figures(report, list(report.values[None])), *later]
    closing = [line for section in shown for line in section.summary(report)]
    return Group(*map(bold, opening), "", *_rendered(tables), *map(bold, closing))


def asked_sections(report: Report) -> list[Section]:
    """The section of the command that made the run, if it has one of its own."""
    return [section for section in sections() if section.part and section.part == report.run.manifest.get("part")]


def run_heading(report: Report) -> str:
    manifest = report.run.manifest
    title = run_title(manifest)
    return title if asked_sections(report) else f"{title}, method {manifest['settings']['method']}"


def _at(tables: list[Table], *places: Place) -> list[Table]:
    return [table for place in places for table in tables if table.place is place]


def _rendered(tables: Iterable[Table]) -> Iterator[RenderableType]:
    for titled in tables:
        yield from (*drawn(titled), "")


def _headline(report: Report) -> Iterator[str]:
    name = report.run.headline
    for country in [None] if name in report.values[None] else report.countries:
        if name and name in (values := report.values[country]):
            line = f"{in_country(report.label(name, country), country)}: {report.shown(name, values[name], country)}"
            ends = report.range(name, country)
            yield f"{line} ({ends})" if ends else line


def _figures(report: Report, names: list[str]) -> Iterator[Table]:
    """A simulation's true values take the place of the methods."""
    rows, truth = [], report.truth
    for name in names:
        figure = report.graphs[None].figures[name]
        beside = figure.method if truth is None else report.shown(name, truth.get(name))
        rows.append((figure.label, report.shown(name, report.values[None][name]), beside))
    if rows:
        yield Table("", table(("Figure", "Estimate", "Method" if truth is None else "True value"), rows))
