"""A run on one screen: the answer, its main parameters and the warnings that matter."""

from collections.abc import Iterable, Sequence

from rich.console import Group

from ...data.errors import count, listing
from ...data.findings import Finding
from ..effects import Effects
from ..grids import bold
from ..merged_warnings import ALWAYS_SHOWN, MergedWarning, merged_warnings
from ..sections import Place, Report, Section, Table
from ..topics import sections
from .answer import answer, parameters
from .fitting import ALL, Passage, Screen, clipped, first_lines, fit, height_of
from .framing import asked_sections, ranking_line, run_heading
from .notes import finding_line, kinds, notes_for_terminal
from .tables import first_rows

# Of one warning.
_FEWEST_LINES = 3


def run_screen(
    report: Report, height: int, is_stored: bool, news: Sequence[str] = (), refreshed: Iterable[Finding] = ()
) -> Screen:
    """What fits in so many lines. `refreshed` has the findings of the refresh that came before the run."""
    findings, effects = report.run.findings, Effects(report)
    # The results do not hold these, and the next refresh would not repeat them, so they must show now.
    passing = [finding for finding in refreshed if finding not in findings]
    warnings = merged_warnings(findings, effects.of)
    notices = _notices([*(finding for finding in findings if finding.code in ALWAYS_SHOWN), *passing], effects)
    further = [warning for warning in warnings if warning.code not in ALWAYS_SHOWN]
    doubts = _doubts(further, ranking_line(report, effects), findings, is_stored)
    result, figures = answer(report), parameters(report)
    held = _tables(report)
    summary, changes = first_lines(_summary(report, held)), first_lines(news)
    tables = [first_rows(table) for _, table in held]
    heading = bold(run_heading(report))

    # Each gets a little before any gets all.
    wishes = [
        (doubts, min(1, len(further))),
        (result, 30),
        (figures, 4),
        (summary, 2),
        (changes, 4),
        *((table, 6) for table in tables[:1]),
    ]
    wishes += [(figures, 6), (notices, 6), (doubts, min(3, len(further))), (summary, 4), (figures, 10)]
    wishes += [*((table, ALL) for table in tables[:1]), (doubts, len(further)), (changes, ALL), (result, ALL)]
    wishes += [(passage, ALL) for passage in (notices, figures, summary, *tables[1:], doubts)]
    fit(wishes, height - height_of([heading, "", *(["... and more tables"] if tables else [])]))

    opening = [heading, *result.blocks, *summary.blocks, ""]
    body = [block for passage in (figures, *tables) for block in passage.blocks]
    if left_out := sum(not table.size for table in tables if table.most):
        body.append(f"... and {count(left_out, 'more table')}")
    messages = [str(message) for message in (*notices.blocks, *doubts.blocks)]
    return Screen(Group(*opening, *body, *changes.blocks), messages)


def _summary(report: Report, held: list[tuple[Section, Table]]) -> list[str]:
    """The sections' sentences, first of those that have a table on the screen, and then the departures."""
    asked, manifest = asked_sections(report), report.run.manifest
    ordered = dict.fromkeys([*(section for section, _ in held), *(asked or sections())])
    lines = [line for section in ordered for line in section.summary(report)]
    departing = [override["setting"] for override in manifest["overrides"] if override["method_value"] is not None]
    if departing and not asked:
        lines.append(f"The study departs from {manifest['settings']['method']} in {listing(departing, 3)}.")
    return lines


def _tables(report: Report) -> list[tuple[Section, Table]]:
    """Those that answer the command, and for a study without a headline its evidence."""
    places = [Place.SWEEP] if report.headline else [Place.SWEEP, Place.RESULT, Place.EVIDENCE]
    if asked := asked_sections(report):
        places = [Place.RESULT]
    tables = [(section, table) for section in asked or sections() for table in section.tables(report)]
    return [(section, table) for place in places for section, table in tables if table.place is place]


def _notices(findings: list[Finding], effects: Effects) -> Passage:
    """Every kind shows. Its size is the number of lines that each may take; below the fewest, all of a kind merge."""

    def lines_of(warnings: list[MergedWarning]) -> list[str]:
        return [f"Warning: {warning.line}" for warning in warnings]

    codes = {finding.code for finding in findings} - {"refresh-failed"}
    apart = lines_of(merged_warnings(findings, effects.of, kept_apart=codes))
    merged = lines_of(merged_warnings(findings, effects.of, kept_apart=()))

    def draw(size: int) -> list[str]:
        return [clipped(line, max(size, _FEWEST_LINES)) for line in (merged if size < _FEWEST_LINES else apart)]

    return Passage(draw, max([_FEWEST_LINES, *(height_of([line]) for line in apart)]), least=_FEWEST_LINES - 1)


def _doubts(warnings: list[MergedWarning], ranking: str, findings: list[Finding], is_stored: bool) -> Passage:
    """The first warnings, then notes, and a count of what is left out."""
    notes = [finding for finding in findings if finding.level == "note"]
    told = notes_for_terminal(notes, is_stored)

    def draw(size: int) -> list[str]:
        shown, shown_notes = warnings[:size], told[: max(size - len(warnings), 0)]
        lines = [ranking] if shown and ranking else []
        lines += [f"Warning: {warning.line}" for warning in shown]
        lines += map(finding_line, shown_notes)
        hidden = []
        if rest := warnings[size:]:
            hidden.append(f"{count(sum(len(warning.findings) for warning in rest), 'warning')} ({kinds(rest)})")
        if number := len(notes) - len(shown_notes):
            hidden.append(count(number, "note"))
        if hidden:
            lines.append(f"Not shown: {' and '.join(hidden)}.")
        return [*lines, "Add --details for every table, and each warning by itself."]

    return Passage(draw, len(warnings) + len(told))
