"""Whether a filed report, workbook, Word file or folder of charts is that of a run.

A hash in the manifest is its sender's word, so the document is drawn again from the run and compared.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from ...data.disk import sha256
from ...data.errors import InputError, count
from ...studies.runs.run import Run
from .folder import CHARTS, DOCUMENTS, document_bytes
from .passages import Passage, passages_of_report, passages_of_workbook
from .word_passages import passages_of_word

State = Literal["belongs", "in part", "edited", "of another run"]

_MOST_BYTES = 100_000_000
_PASSAGES_NAMED = 10
_OF_A_REPORT = "the numbers in its tables and text"
_COMPARED = {"report": _OF_A_REPORT, "word": _OF_A_REPORT, "workbook": "the values of its figures"}
_NOT_COMPARED = {
    "report": "Its text and numbers agree, but its markup or the lines of its charts differ.",
    "workbook": "Each cell's value agrees, but the file was saved anew, and its formulas are not compared.",
    "word": "Its text and numbers agree, but the file's bytes differ, and its charts and formatting are not compared.",
}
_SAME_BYTES = "It is, byte for byte, what the run gives."
_NOUNS = {"word": "Word file", CHARTS: "folder of charts"}
_CONFIDENCE = re.compile(r"(?<=the peer's own )(\d+\.\d+)%(?= interval)")
_NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?")


@dataclass(frozen=True)
class Mismatch:
    """What the filed document has in a place, and what the run gives there."""

    place: str
    filed: str | float | None
    expected: str | float | None


@dataclass(frozen=True)
class FiledDocument:
    """`detail` says on what the `state` rests. `unchecked` has passages of figures that could not be compared."""

    kind: str
    file: str
    state: State
    detail: str
    mismatches: tuple[Mismatch, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def is_refuted(self) -> bool:
        return self.state in ("edited", "of another run")


def check_filed(kind: str, path: Path, run: Run, again: Run | None) -> FiledDocument:
    """Check one of the DOCUMENTS. `again` is the run's recomputation, which has what a bundle leaves out."""
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"{path}: is no file, or is larger than any {noun_of(kind)}. Give the {DOCUMENTS[kind]} that was filed."
        )
    as_sent, run = run, _completed(run, again)
    content, drawn = path.read_bytes(), document_bytes(kind, run)
    forms = _forms_of(content)
    # One that was exported from a bundle lacks the charts of the series that the bundle leaves out.
    if drawn in forms or (as_sent.manifest.get("tables_left_out") and again and document_bytes(kind, as_sent) in forms):
        return FiledDocument(kind, str(path), "belongs", _SAME_BYTES)

    filed, expected = _passages(kind, content, str(path)), _passages(kind, drawn, kind)
    if unnamed := _unnamed_origin(filed, expected, run):
        return FiledDocument(kind, str(path), "of another run", unnamed)

    obstacle = _obstacle_to_drawing(run)
    mismatches, unchecked = _compare_numbers(filed, expected) if obstacle else (_compare_all(filed, expected), [])
    stated_hash = run.documents.get(DOCUMENTS[kind])
    if mismatches:
        return _edited(kind, path, mismatches)
    if not obstacle:
        return FiledDocument(kind, str(path), "in part", _NOT_COMPARED[kind])
    if stated_hash and stated_hash not in map(sha256, forms):
        return FiledDocument(kind, str(path), "edited", "Its hash is not that of the file that the run wrote.")
    detail = f"As {obstacle}, only {_COMPARED[kind]} are compared. They agree"
    detail += f", apart from {len(unchecked):,} with nothing here to compare with." if unchecked else "."
    if stated_hash:
        detail += " Its hash is the one that the manifest states."
    return FiledDocument(kind, str(path), "in part", detail, unchecked=tuple(unchecked[:_PASSAGES_NAMED]))


def check_charts(folder: Path, run: Run, again: Run | None) -> FiledDocument:
    """Check a run's saved charts. Other fonts give other bytes, so there only the hash and an SVG's text can tell."""
    from ..images import chart_files

    run = _completed(run, again)
    obstacle = _obstacle_to_drawing(run)
    drawn = {} if obstacle else chart_files(run)
    mismatches, unchecked = [], []
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")):
        content = path.read_bytes() if path.stat().st_size <= _MOST_BYTES else b""
        expected, stated_hash = drawn.get(path.name), run.documents.get(f"{CHARTS}/{path.name}")
        if expected in _forms_of(content):
            continue
        if not stated_hash:
            unchecked.append(f"{path.name}, which the run did not write")
        elif stated_hash not in map(sha256, _forms_of(content)):
            mismatches.append(Mismatch(f"{path.name}, SHA-256", sha256(content)[:12], stated_hash[:12]))
        elif (
            expected
            and path.suffix == ".svg"
            and (texts := _compare_all(*map(passages_of_report, (content, expected))))
        ):
            mismatches += [replace(mismatch, place=path.name) for mismatch in texts]
        elif not obstacle:
            unchecked.append(f"the picture in {path.name}, which has the manifest's hash but is drawn otherwise here")
    if mismatches:
        return _edited(CHARTS, folder, mismatches)
    if not (obstacle or unchecked):
        return FiledDocument(CHARTS, str(folder), "belongs", _SAME_BYTES)
    detail = f"{count(len(unchecked), 'file')} could not be compared with a new drawing."
    if obstacle:
        detail = f"As {obstacle}, the charts are not drawn again. Their hashes are those that the manifest states."
    return FiledDocument(CHARTS, str(folder), "in part", detail, unchecked=tuple(unchecked[:_PASSAGES_NAMED]))


def noun_of(kind: str) -> str:
    return _NOUNS.get(kind, kind)


def _completed(run: Run, again: Run | None) -> Run:
    """The run with what its bundle left out."""
    if not again:
        return run
    manifest = run.manifest | {"inputs": again.manifest["inputs"], "tables_left_out": []}
    return replace(run, tables=again.tables | run.tables, inputs=again.inputs, manifest=manifest)


def _forms_of(content: bytes) -> set[bytes]:
    """Git and some mail programs change the ends of lines."""
    return {content, content.replace(b"\r\n", b"\n")}


def _edited(kind: str, path: Path, mismatches: Sequence[Mismatch]) -> FiledDocument:
    detail = f"It differs from what the run gives in {count(len(mismatches), 'place')}."
    return FiledDocument(kind, str(path), "edited", detail, tuple(mismatches[:_PASSAGES_NAMED]))


def _passages(kind: str, content: bytes, label: str) -> list[Passage]:
    if kind == "report":
        return passages_of_report(content)
    return passages_of_word(content, label) if kind == "word" else passages_of_workbook(content, label)


def _obstacle_to_drawing(run: Run) -> str | None:
    """Why the document cannot be drawn here exactly as it was for its sender."""
    if (release := run.manifest["versions"].get("fairreturn")) != version("fairreturn"):
        return f"it is from release {release}"
    return "series are left out" if run.manifest.get("tables_left_out") else None


def _unnamed_origin(filed: Sequence[Passage], expected: Sequence[Passage], run: Run) -> str | None:
    """A document names its run's date, and the hashes of its study and series."""
    manifest = run.manifest
    marks = {f"the as-of date {manifest['as_of']}": f"as of {manifest['as_of']}"}
    marks["the hash of the study"] = manifest["study_sha256"]
    marks |= {f"the hash of {about['series']}": about["values_sha256"][:12] for about in manifest["inputs"]}
    theirs, ours = ("\n".join(str(passage.content).lower() for passage in side) for side in (filed, expected))
    unnamed = [noun for noun, mark in marks.items() if mark in ours and mark not in theirs]
    return f"It does not have {unnamed[0]}." if unnamed else None


def _compare_all(filed: list[Passage], expected: list[Passage]) -> list[Mismatch]:
    theirs, ours = _by_place(filed), _by_place(expected)
    mismatches = []
    for place in ours | theirs:
        mismatches += _mismatches(place, theirs.get(place, []), ours.get(place, []))
    return mismatches


def _by_place(passages: Sequence[Passage]) -> dict[tuple[str, ...], list[str | float]]:
    contents = defaultdict(list)
    for passage in passages:
        contents[passage.place].append(passage.content)
    return dict(contents)


def _mismatches(place: tuple[str, ...], filed: list[str | float], expected: list[str | float]) -> Iterator[Mismatch]:
    if len(filed) != len(expected):
        # A passage was added or removed, and those after it must not all count as changed.
        theirs, ours = Counter(filed), Counter(expected)
        filed, expected = list((theirs - ours).elements()), list((ours - theirs).elements())
    for number in range(max(len(filed), len(expected))):
        first, second = (side[number] if number < len(side) else None for side in (filed, expected))
        if not _is_same(first, second):
            yield Mismatch(", ".join(filter(None, place)), first, second)


def _is_same(filed: str | float | None, expected: str | float | None) -> bool:
    if isinstance(filed, float) and isinstance(expected, float):
        return math.isclose(filed, expected, rel_tol=1e-8, abs_tol=1e-11)
    return filed == expected


def _compare_numbers(filed: list[Passage], expected: list[Passage]) -> tuple[list[Mismatch], list[str]]:
    """Compare each passage of numbers that has the same place and words in both, and list the others."""
    ours, mismatches, unchecked = _by_wording(expected), [], []
    for (place, wording), contents in _by_wording(filed).items():
        if len(counterparts := ours.get((place, wording), [])) == len(contents):
            mismatches += _mismatches(place, contents, counterparts)
        else:
            unchecked += [", ".join(filter(None, [*place, str(content)])) for content in contents]
    return mismatches, unchecked


def _by_wording(passages: Sequence[Passage]) -> dict[tuple[tuple[str, ...], str], list[str | float]]:
    contents = defaultdict(list)
    for passage in (passage for passage in passages if passage.is_stable):
        wording, numbers = _NUMBER.subn("#", passage.content) if isinstance(passage.content, str) else ("#", 1)
        if numbers:
            contents[passage.place, wording].append(_with_whole_confidence(passage.content))
    return contents


def _with_whole_confidence(content: str | float) -> str | float:
    """The passage with a peer's confidence level in whole percent, as releases before 0.4.0 printed it."""
    if isinstance(content, str):
        return _CONFIDENCE.sub(lambda level: f"{float(level[1]) / 100:.0%}", content)
    return content
