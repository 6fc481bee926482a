"""Write a run to a folder, with its documents, and read it back."""

import json
import logging
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

from ...data.disk import StrPath, json_bytes, sha256, write_atomically
from ...data.errors import InputError, StoreError
from ...studies.record.parallel_jobs import Spread
from ...studies.runs.estimating import RUN_FORMAT_VERSION
from ...studies.runs.run import Run
from .checks import checked_run
from .in_use import closed_content, keep_aside
from .run_files import INPUT_FILES, MANIFEST, STUDY_COPY, TABLE_FILES, files_of, hashes_of

DOCUMENTS = {"report": "report.html", "workbook": "workbook.xlsx", "word": "report.docx"}
CHARTS = "charts"

log = logging.getLogger("fairreturn")


class _NoManifestError(InputError):
    pass


def default_folder(run: Run, beside: Path) -> Path:
    return beside / "runs" / run_name(run)


def run_name(run: Run) -> str:
    """The name follows from the inputs, so a different run never replaces this one."""
    identity = sha256(json_bytes([run.manifest, list(run.tables["findings"]["message"])]))
    return f"{run.manifest['as_of']}-{identity[:10]}"


def check_output_folder(folder: Path) -> None:
    """An earlier run may be replaced, but nobody else's files."""
    if folder.is_file():
        raise InputError(f"{folder}: is a file, but a run is written to a folder. Choose another --out.")
    if (folder / MANIFEST).exists():
        _earlier_manifest(folder)
    elif not (folder / STUDY_COPY).exists():
        for name in (*TABLE_FILES, *INPUT_FILES):
            if (folder / name).exists():
                raise InputError(f"{folder / name}: is not from a run, and was left alone. Choose another --out.")


def write_run(
    run: Run, folder: StrPath, *, report: bool = True, workbook: bool = True, word: bool = False, charts: bool = False
) -> Path:
    """Write a run, in place of any earlier one in the folder. The manifest comes last."""
    return write_run_on(map, run, Path(folder), report=report, workbook=workbook, word=word, charts=charts)


def write_run_on(
    cores: Spread, run: Run, folder: Path, *, report: bool, workbook: bool, word: bool = False, charts: bool = False
) -> Path:
    """As `write_run`, with the documents drawn side by side."""
    check_output_folder(folder)
    # A helper gets the first job, and has the report's libraries loaded.
    kinds = [kind for kind, is_wanted in {"report": report, "word": word, "workbook": workbook}.items() if is_wanted]
    *drawn, files = cores(call, [*(partial(document_bytes, kind, run) for kind in kinds), partial(files_of, run)])
    # The workbook is written first, as the likeliest to be open.
    documents = {DOCUMENTS[kind]: content for kind, content in zip(kinds[::-1], drawn[::-1], strict=True)}
    documents |= _chart_files(run) if charts else {}
    written = _earlier_manifest(folder).get("documents", {}) if (folder / MANIFEST).exists() else {}
    ours = _keep_edited_documents(folder, written, documents)
    # The documents go first: if one cannot be replaced, the earlier run is still whole.
    for name, content in (documents | files).items():
        write_atomically(folder / name, content)
    for name in {*TABLE_FILES, *INPUT_FILES, *ours} - {*files, *documents}:
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise StoreError(f"{folder / name}: is of an earlier run and stays ({error.strerror}). Close it.") from None
    hashes = {"outputs": hashes_of(files), "documents": hashes_of(documents)}
    write_atomically(folder / MANIFEST, json_bytes(run.manifest | hashes))
    if not word:
        _say_what_became_of(folder / DOCUMENTS["word"], ours)
    return folder


def add_documents(run: Run, folder: Path, *, word: bool, charts: bool) -> list[Path]:
    """Add the Word file or the charts to a stored run, and their hashes to its manifest. Returns their paths."""
    manifest = _manifest(folder)
    documents = {DOCUMENTS["word"]: document_bytes("word", run)} if word else {}
    documents |= _chart_files(run) if charts else {}
    written = {name: digest for name, digest in run.documents.items() if name in documents}
    _keep_edited_documents(folder, written, documents)
    for name, content in documents.items():
        write_atomically(folder / name, content)
    write_atomically(folder / MANIFEST, json_bytes(manifest | {"documents": run.documents | hashes_of(documents)}))
    return [folder / name for name in documents]


def written_documents(folder: Path | None) -> dict[str, str | None]:
    """By kind, where the documents are that the run in the folder wrote. A file of the same name may be anyone's."""
    names = {name.partition("/")[0] for name in _manifest(folder).get("documents", {})} if folder else set()
    places = DOCUMENTS | {"charts": CHARTS}
    return {kind: str(folder / name) if folder and name in names else None for kind, name in places.items()}


def document_bytes(kind: str, run: Run) -> bytes:
    """One of the DOCUMENTS. Each is slow to import, and often not wanted."""
    if kind == "workbook":
        from ..workbook import workbook_bytes

        return workbook_bytes(run)
    if kind == "word":
        from ..word import word_bytes

        return word_bytes(run)
    from ..page import report_html

    return report_html(run).encode()


def _chart_files(run: Run) -> dict[str, bytes]:
    from ..images import chart_files

    return {f"{CHARTS}/{name}": content for name, content in chart_files(run).items()}


def read_run(folder: StrPath) -> Run:
    """Read a run back, checking each file against the manifest."""
    folder = Path(folder)
    if not folder.exists():
        raise InputError(f"{folder}: there is no such folder or file. Check the name of the run.")
    manifest = _manifest(folder)
    files = {}
    for name in (name for name in (STUDY_COPY, *TABLE_FILES, *INPUT_FILES) if name in manifest["outputs"]):
        path = folder / name
        if not path.is_file() or sha256(content := path.read_bytes()) != manifest["outputs"][name]:
            raise InputError(f"{path}: is missing or differs from the manifest. Run the study again.")
        files[name] = content
    try:
        return checked_run(manifest, files)
    except InputError as error:
        raise InputError(f"{folder}: is refused, because {error} Run the study again.") from None


def _keep_edited_documents(folder: Path, written: dict[str, str], coming: dict[str, bytes]) -> list[str]:
    """People work in the documents, so one that has changed gets another name. Returns those that have not."""
    # The names come from the folder, since a manifest from elsewhere could name any path.
    names = [*DOCUMENTS.values(), *(f"{CHARTS}/{path.name}" for path in sorted((folder / CHARTS).glob("*")))]
    ours = [name for name in names if (name in written or name in coming) and (folder / name).is_file()]
    contents, unchanged = {name: closed_content(folder / name) for name in ours}, []
    for name, content in contents.items():
        if sha256(content) == written.get(name) or content == coming.get(name):
            unchanged.append(name)
        else:
            keep_aside(folder / name, content)
    return unchanged


def _say_what_became_of(word_file: Path, removed: list[str]) -> None:
    """It is written only on request, so the next run often has none."""
    if word_file.name in removed:
        log.warning("%s was the earlier run's, and is removed. Add --word to write this run's.", word_file)
    elif word_file.exists():
        log.warning("%s was not written by this run, and is left alone. Its figures may be out of date.", word_file)


def _earlier_manifest(folder: Path) -> dict[str, Any]:
    """The study's copy shows that a folder holds a run, even if its manifest is damaged."""
    try:
        return _manifest(folder)
    except _NoManifestError:
        if (folder / STUDY_COPY).exists():
            return {}
        raise


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version, _ = manifest["format_version"], dict(manifest["outputs"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise _NoManifestError(f"{folder / MANIFEST}: is not the manifest of a run. Choose another folder.") from None
    if version != RUN_FORMAT_VERSION:
        raise InputError(f"{folder}: holds a run of format {version}, from a later release. Upgrade fairreturn.")
    return manifest
