"""A run as files: Parquet tables, the rows that it read, the study, and a manifest that holds their hashes."""

import json
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...data.columns import Dataset
from ...data.datasets import DATASETS
from ...data.disk import parquet_bytes, sha256
from ...studies.runs.run import Run
from ...studies.runs.tables import TABLES, tables_for

MANIFEST = "manifest.json"
# Not study.toml, so that a run written beside its study cannot replace it.
STUDY_COPY = "study-as-run.toml"
INPUTS = "inputs-as-run"
TABLE_FILES = {f"{name}.parquet": table for name, table in TABLES.items()}
INPUT_FILES = {f"{INPUTS}/{name}.parquet": dataset for name, dataset in DATASETS.items()}


def table_files(manifest: Mapping[str, Any]) -> dict[str, Dataset]:
    """By file name, the tables with the columns that they have in this run."""
    return {f"{name}.parquet": table for name, table in tables_for(manifest).items()}


def files_of(run: Run) -> dict[str, bytes]:
    """All but the manifest."""
    about = {key: str(run.manifest[key]) for key in ("format_version", "study", "as_of")}
    about["simulated"] = json.dumps(run.manifest["simulated"])
    files = {STUDY_COPY: run.study_text.encode()}
    for declared, frames in ((table_files(run.manifest), run.tables), (INPUT_FILES, run.inputs)):
        for name, table in declared.items():
            if table.name in frames:
                files[name] = parquet_bytes(table.to_arrow(frames[table.name], about))
    return files


def hashes_of(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: sha256(content) for name, content in files.items()}


def run_from(manifest: Mapping[str, Any], files: Mapping[str, bytes]) -> Run:
    def frames(declared: Mapping[str, Dataset]) -> dict[str, Any]:
        held = {name: table for name, table in declared.items() if name in manifest["outputs"]}
        return {table.name: table.from_arrow(_table(files[name])) for name, table in held.items()}

    described = {key: value for key, value in manifest.items() if key not in ("outputs", "documents")}
    documents = manifest.get("documents", {})
    tables = frames(table_files(manifest))
    return Run(tables, described, files[STUDY_COPY].decode(), frames(INPUT_FILES), documents)


def _table(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read().replace_schema_metadata()
