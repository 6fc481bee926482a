"""A run as a folder of Parquet tables, the study, and a manifest that holds their hashes."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..data.disk import json_bytes, parquet_bytes, sha256, write_atomically
from ..data.errors import InputError, StoreError
from ..studies.estimating import RUN_FORMAT_VERSION
from ..studies.loading import StrPath
from ..studies.run import Run
from ..studies.tables import TABLES

MANIFEST = "manifest.json"
# Not study.toml, so that a run written beside its study cannot replace it.
STUDY_COPY = "study-as-run.toml"
_TABLE_FILES = {f"{name}.parquet": table for name, table in TABLES.items()}


def default_folder(run: Run, beside: Path) -> Path:
    """The name follows from the inputs, so a different run never replaces this one."""
    identity = sha256(json_bytes([run.manifest, list(run.tables["findings"]["message"])]))
    return beside / "runs" / f"{run.manifest['as_of']}-{identity[:10]}"


def check_output_folder(folder: Path) -> None:
    """An earlier run may be replaced, but nobody else's files."""
    if folder.is_file():
        raise InputError(f"{folder}: is a file, but a run is written to a folder. Choose another --out.")
    if (folder / MANIFEST).exists():
        _manifest(folder)
    elif not (folder / STUDY_COPY).exists():
        for name in _TABLE_FILES:
            if (folder / name).exists():
                raise InputError(f"{folder / name}: is not from a run, and was left alone. Choose another --out.")


def write_run(run: Run, folder: StrPath) -> Path:
    """Write a run, in place of any earlier one in the folder. The manifest comes last."""
    folder = Path(folder)
    check_output_folder(folder)
    about = {key: str(run.manifest[key]) for key in ("format_version", "study", "as_of")}
    about["simulated"] = json.dumps(run.manifest["simulated"])
    files = {STUDY_COPY: run.study_text.encode()}
    for name, rows in run.tables.items():
        files[f"{name}.parquet"] = parquet_bytes(TABLES[name].to_arrow(rows, about))
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in _TABLE_FILES.keys() - files.keys():
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise StoreError(f"{folder / name}: is of an earlier run and stays ({error.strerror}). Close it.") from None
    outputs = {name: sha256(content) for name, content in files.items()}
    write_atomically(folder / MANIFEST, json_bytes({**run.manifest, "outputs": outputs}))
    return folder


def read_run(folder: StrPath) -> Run:
    """Read a run back, checking each file against the manifest."""
    folder = Path(folder)
    manifest = _manifest(folder)
    outputs = manifest.pop("outputs")

    def verified(name: str) -> bytes:
        path = folder / name
        if not path.is_file() or sha256(content := path.read_bytes()) != outputs.get(name):
            raise InputError(f"{path}: is missing or differs from the manifest. Run the study again.")
        return content

    tables = {
        table.name: table.from_arrow(pq.read_table(pa.BufferReader(verified(name))))
        for name, table in _TABLE_FILES.items()
        if name in outputs
    }
    return Run(tables, manifest, verified(STUDY_COPY).decode())


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version, _ = manifest["format_version"], dict(manifest["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder / MANIFEST}: is not the manifest of a run. Choose another folder.") from None
    if version != RUN_FORMAT_VERSION:
        raise InputError(f"{folder}: holds a run of format {version}, from a later release. Upgrade fairreturn.")
    return manifest
