"""What `verify` found, for a terminal and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from ...data.errors import count, listing, printable
from ...studies.audit.verify import Verification
from ...studies.runs.run import Run
from ..grids import bold, table
from ..sections import run_title
from ..stored.audit import Audit
from ..stored.filed import FiledDocument, noun_of

_STATES = {
    "belongs": "belongs to this run",
    "in part": "is confirmed in part",
    "edited": "IS EDITED",
    "of another run": "IS OF ANOTHER RUN",
}
_LONGEST_CELL = 300


def audit_document(audit: Audit) -> dict[str, Any]:
    found = asdict(replace(audit.verification, run=None))
    del found["run"]
    documents = [asdict(document) for document in audit.documents]
    return {"sha256": audit.sha256, "is_confirmed": audit.is_confirmed, **found, "documents": documents}


def audit_view(run: Run, audit: Audit) -> Group:
    result, hashed = audit.verification, "manifest" if audit.is_folder else "bundle"
    parts: list[RenderableType] = [bold(run_title(run.manifest)), Text(f"The {hashed}'s SHA-256 is {audit.sha256}")]
    for about in result.missing:
        lines = [f"Left out: {about['series']}, {count(about['observations'], 'row')} to {about['last_date']}"]
        lines += [f"SHA-256 {about['values_sha256']}", *filter(None, [about["note"]])]
        parts.append(Text(printable("\n  ".join(lines))))
    if result.as_stated:
        parts.append(Text(printable(f"Not checked, and taken as stated: {listing(result.as_stated, 40)}")))
    if result.unchecked:
        parts.append(Text(f"Tables not checked, or not in full: {listing(result.unchecked, 40)}"))
    if result.differences:
        rows = [(_cell(found.subject), _cell(found.stated), _cell(found.recomputed)) for found in result.differences]
        parts.append(table(("Subject", "Stated", "Recomputed"), rows))
        if (release := run.manifest["versions"].get("fairreturn")) != version("fairreturn"):
            parts.append(Text(printable(f"The run names release {_cell(release)}. Verify it with that one too.")))
    parts += _later_lines(run, result)
    for document in audit.documents:
        parts += _document_parts(document)
    agree = f"{count(len(result.confirmed), 'figure')} and {result.rows:,} rows in all agree with the recomputation"
    return Group(*parts, bold(f"{_verdict(audit)}. {agree}."))


def _verdict(audit: Audit) -> str:
    if differences := audit.verification.differences:
        return f"NOT CONFIRMED: {count(len(differences), 'difference')}"
    if refuted := [noun_of(document.kind) for document in audit.documents if document.is_refuted]:
        return f"NOT CONFIRMED: the {' and the '.join(refuted)}"
    return "Confirmed" if audit.is_confirmed else "Confirmed in part"


def _document_parts(document: FiledDocument) -> Iterator[RenderableType]:
    noun = noun_of(document.kind)
    yield Text(printable(f"The {noun} {document.file} {_STATES[document.state]}. {document.detail}"))
    for passage in document.unchecked:
        yield Text(printable(f"  Not compared: {_cell(passage)}"))
    if rows := [(_cell(found.place), _cell(found.filed), _cell(found.expected)) for found in document.mismatches]:
        yield table(("Place", "Filed", "The run gives"), rows)


def _later_lines(run: Run, result: Verification) -> Iterator[Text]:
    lines_of: dict[tuple[str, str], list[str]] = {}
    for figure in result.corrected:
        values = f"stated as {_cell(figure.stated)}, recomputed as {_cell(figure.recomputed)}"
        line = f"Corrected, so not confirmed: {figure.subject}" + ("" if figure.stated is None else f", {values}")
        lines_of.setdefault((figure.release, figure.cause), []).append(line)
    for stop in result.stops:
        line = f"Stops, so what is taken as stated must be verified with the run's own release: {stop.recomputed}"
        lines_of.setdefault((stop.release, stop.cause), []).append(line)
    for warning in result.new_warnings:
        line = f"New {warning.subject}: {warning.recomputed}"
        lines_of.setdefault((warning.release, warning.cause), []).append(line)
    for (release, cause), lines in lines_of.items():
        made_by = run.manifest["versions"]["fairreturn"]
        heading = f"The run is from release {made_by}. A later release, {release}, {cause}:"
        yield Text(printable("\n  ".join([heading, *lines])))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    text = "" if value is None else str(value)
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}..."
