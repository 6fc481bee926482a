"""Open a run's files, from a folder or a bundle. They may come from the other side, so their shape is checked first."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, Field, ValidationError

from ...data.columns import Dataset
from ...data.errors import InputError, listing
from ...studies.audit.upgrade import opened
from ...studies.runs.estimating import PARTS
from ...studies.runs.run import Run
from ...studies.sweeps.history import Every
from .run_files import INPUT_FILES, STUDY_COPY, run_from, table_files

MOST_BYTES = 1_000_000_000
MOST_CELLS = 200_000_000
# A series could be read back from these.
OBSERVATIONS = (
    "averaged_rates",
    "returns",
    "gearing",
    "erp_years",
    "bond_spreads",
    "debt_index",
    "debt_index_components",
    "tranche_yields",
)


class _Input(BaseModel, strict=True):
    series: str
    dataset: str
    values_sha256: str
    observations: int
    first_date: str
    last_date: str
    sources: list[dict[str, str | None]]
    shares_as_reported: list[float | None] | None = None


class _History(BaseModel):
    start: date = Field(alias="from")
    every: Every


class _Manifest(BaseModel, strict=True):
    """What is read before the study has been checked against it."""

    study: str
    study_sha256: str
    simulated: bool
    as_of: date = Field(strict=False)
    known_at: str | None
    seed: int
    settings: dict[str, Any]
    overrides: list[dict[str, Any]]
    inputs: list[_Input]
    versions: dict[str, str]
    outputs: dict[str, str]
    documents: dict[str, str] = {}
    part: str | None = None
    history: _History | None = None
    control_year: int = Field(1, ge=1, le=9998)
    tables_left_out: list[str] = []


def checked_run(manifest: dict[str, Any], files: Mapping[str, bytes]) -> Run:
    """`files` are those that the manifest lists. An InputError continues the words "it is refused, because"."""
    try:
        _check_manifest(manifest)
        declared = table_files(manifest) | INPUT_FILES
        for name in files.keys() & declared.keys():
            _check_table(name, declared[name], files[name])
        return opened(run_from(manifest, files))
    except InputError:
        raise
    # Each parser has its own errors for damage.
    except Exception as error:
        raise InputError(f"it is damaged ({first_line(error)}).") from None


def first_line(error: Exception) -> str:
    return str(error).partition("\n")[0][:200]


def _check_manifest(manifest: dict[str, Any]) -> None:
    try:
        shape = _Manifest.model_validate(manifest)
    except ValidationError as invalid:
        places = listing(".".join(map(str, error["loc"])) for error in invalid.errors())
        raise InputError(f"its manifest is faulty at {places}.") from None
    if lacking := sorted({STUDY_COPY, "results.parquet", "findings.parquet"} - shape.outputs.keys()):
        raise InputError(f"it lacks {listing(lacking)}.")
    is_partial = any(about.get("left_out") for about in manifest["inputs"])
    if any(f"{name}.parquet" in shape.outputs or not is_partial for name in shape.tables_left_out):
        raise InputError("its manifest says that tables are left out which are not, or need not be.")
    has_stray_year = "control_year" in manifest and not shape.settings.get("control")
    if shape.part not in PARTS or has_stray_year or not set(shape.tables_left_out) <= set(OBSERVATIONS):
        raise InputError("its manifest asks for what no run does.")


def _check_table(name: str, declared: Dataset, content: bytes) -> None:
    file = pq.ParquetFile(pa.BufferReader(content))
    expected, about = declared.to_arrow(declared.empty(), {}).schema, file.metadata
    if any(
        field.name not in declared.names or field.type != expected.field(field.name).type for field in file.schema_arrow
    ):
        raise InputError(f"{name} does not have the columns of its kind.")
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    cells = sum(group.num_rows for group in groups) * about.num_columns
    if cells > MOST_CELLS or sum(group.total_byte_size for group in groups) > MOST_BYTES:
        raise InputError(f"{name} is larger than any run's.")
