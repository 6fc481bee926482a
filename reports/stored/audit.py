"""Verify a stored run together with the documents that were filed with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...data.disk import sha256
from ...studies.audit.verify import Verification, verify
from ...studies.runs.run import Run
from .bundles import require_inputs
from .filed import FiledDocument, check_charts, check_filed
from .folder import CHARTS, DOCUMENTS
from .run_files import MANIFEST


@dataclass(frozen=True)
class Audit:
    """`sha256` is that of the bundle, or of a folder's manifest, which holds the hashes of the rest."""

    is_folder: bool
    sha256: str
    verification: Verification
    documents: tuple[FiledDocument, ...]
    is_refuted: bool
    is_confirmed: bool


def audit_of(path: Path, run: Run, filed: Mapping[str, Path | None], store: Path | None, files: Path | None) -> Audit:
    """`filed` has the documents to check, by kind. A folder's own are checked too, but count only against it."""
    require_inputs(run, "verify")
    result, is_folder = verify(run, store=store, files=files), path.is_dir()
    named = {kind: file for kind, file in filed.items() if file}
    written = {kind: path / name for kind, name in DOCUMENTS.items() if is_folder and name in run.documents}
    in_folder = {kind: file for kind, file in written.items() if file.is_file()}
    # A run that does not follow from its inputs is no measure for a document.
    to_check = {} if result.differences else in_folder | named
    documents = tuple(check_filed(kind, file, run, result.run) for kind, file in to_check.items())
    if not result.differences and (path / CHARTS).is_dir() and any((path / CHARTS).iterdir()):
        documents += (check_charts(path / CHARTS, run, result.run),)
    is_refuted = bool(result.differences) or any(document.is_refuted for document in documents)
    is_in_part = any(document.state == "in part" and document.kind in named for document in documents)
    is_confirmed = not (is_refuted or is_in_part or result.missing or result.corrected or result.stops)
    digest = sha256((path / MANIFEST if is_folder else path).read_bytes())
    return Audit(is_folder, digest, result, documents, is_refuted, is_confirmed)
