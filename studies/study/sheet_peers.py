"""A study's peers from a sheet.

What the sheet says is added to the study's text, under [peers_as_read]. A run keeps that text, and so needs no sheet.
"""

from pathlib import Path
from typing import Any, TypeVar

from ...data.errors import InputError, did_you_mean
from ...data.findings import Finding
from ...sources.files import headings
from ..fields.mistakes import in_study
from .sheet_settings import PeersAsRead, PeersFrom
from .validation import validated
from .writing import toml_value

Table = dict[str, Any]
_Model = TypeVar("_Model", PeersFrom, PeersAsRead)


def sheet_as_text(written: Table, folder: Path, label: str) -> str:
    """The lines to add to a study. A run's copy has them already, and a sheet that is found must agree with them."""
    from .sheet_rows import read_rows

    source, kept = _source(written, label), _kept(written, label)
    if not source or missing_sheet(written, folder, label):
        return ""
    read = read_rows(source, folder, _by_name(written))
    # A doubt's wording differs between releases.
    if kept and (kept.rows, kept.unused_columns) != (read.rows, read.unused_columns):
        raise InputError(
            f"{label}: [peers_as_read] is not what {source.file} says now. Delete that table to read the sheet "
            "again, or delete peers_from to keep the table."
        )
    if kept:
        return ""
    lines = ["", "# What the sheet of peers_from said.", "[peers_as_read]"]
    lines += [f"unused_columns = {toml_value(read.unused_columns)}", f"doubts = {toml_value(read.doubts)}", "rows = ["]
    return "\n".join([*lines, *(f"    {toml_value(row)}," for row in read.rows), "]\n"])


def missing_sheet(written: Table, folder: Path, label: str) -> tuple[Finding, ...]:
    """A warning, if the study has [peers_as_read] and no sheet to compare that with."""
    source = _source(written, label)
    if not source or not _kept(written, label) or source.path_from(folder).exists():
        return ()
    message = (
        f"{source.file} is not found, so the peers are those that an earlier run read from it, and may be out of date. "
        "To read the sheet, correct its path and delete [peers_as_read]. To keep these peers, delete peers_from."
    )
    return (Finding("warning", "missing-sheet", "peers_from", message),)


def with_sheet_peers(written: Table, label: str) -> Table:
    """The study with a peer for each row. A [[peers]] table adds to the row of its name, or else follows the rows."""
    kept, tables = _kept(written, label), written.get("peers", [])
    if not kept or not isinstance(tables, list):
        return written
    named = _by_name(written)
    additions = [named.get(str(row.get("name")), {}) for row in kept.rows]
    others = [table for table in tables if not any(table is added for added in additions)]
    return written | {"peers": [*(row | added for row, added in zip(kept.rows, additions, strict=True)), *others]}


def sheet_findings(kept: PeersAsRead | None) -> list[Finding]:
    if not kept:
        return []
    doubts = [Finding("warning", "peer-sheet", "peers_from", doubt) for doubt in kept.doubts]
    return [*doubts, _unused_columns(kept)] if kept.unused_columns else doubts


def _unused_columns(kept: PeersAsRead) -> Finding:
    hints = [did_you_mean(headings.plain(text), headings.PEERS) for text in kept.unused_columns]
    named = [
        f"'{text}'" + (f" ({hint})" if hint else "") for text, hint in zip(kept.unused_columns, hints, strict=True)
    ]
    message = (
        f"Nothing is taken from the sheet's {', '.join(named)}. Head each as a key of [[peers]], or add "
        f"ignore = {toml_value(kept.unused_columns)} to peers_from."
    )
    return Finding("warning", "unused-column", "peers_from", message)


def _by_name(written: Table) -> dict[str, Table]:
    tables = written.get("peers")
    return (
        {str(table.get("name")): table for table in tables if isinstance(table, dict)}
        if isinstance(tables, list)
        else {}
    )


def _source(written: Table, label: str) -> PeersFrom | None:
    return _table(PeersFrom, written, "peers_from", label)


def _kept(written: Table, label: str) -> PeersAsRead | None:
    return _table(PeersAsRead, written, "peers_as_read", label)


def _table(model: type[_Model], written: Table, key: str, label: str) -> _Model | None:
    """These two are validated ahead of the study, whose peers they give."""
    with in_study(label):
        return validated(model, written[key], written, (key,)) if key in written else None
