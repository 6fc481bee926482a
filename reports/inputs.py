"""The series that a run read, as its documents list them."""

from collections.abc import Iterator
from typing import Any

from ..data.datasets import UNDATED
from ..studies.runs.run import Run


def series_read(run: Run) -> Iterator[dict[str, Any]]:
    """Each one's entry in the manifest, with its latest origin and retrieval. A table without dates has none here."""
    for about in run.manifest["inputs"]:
        if not about["sources"]:
            continue
        series = about | {key: about["sources"][-1][key] for key in ("origin", "retrieved_at")}
        yield series | {"first_date": None, "last_date": None} if about["last_date"] == str(UNDATED) else series
