"""A run in full, for --details: the evidence first, and the answer last. A headline that the study names also leads."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Group, RenderableType

from ..departures import citations, departures
from ..effects import Effects
from ..grids import bold, table
from ..sections import Place, Report, Table, in_country
from ..topics import sections
from .fitting import Screen
from .framing import asked_sections, ranking_line, run_heading
from .notes import finding_line, noted_days, notes_for_terminal
from .tables import drawn


def run_in_full(report: Report, is_stored: bool, news: Sequence[RenderableType] = ()) -> Screen:
    effects, findings = Effects(report), report.run.findings
    notes = [finding for finding in findings if finding.level == "note"]
    messages = [
        ranking_line(report, effects),
        *(finding_line(finding, effects.of(finding)) for finding in findings if finding.level == "warning"),
        *map(finding_line, notes_for_terminal(notes, is_stored)),
        noted_days(notes) if is_stored else "",
    ]
    return Screen(Group(run_view(report), *news), list(filter(None, messages)))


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
