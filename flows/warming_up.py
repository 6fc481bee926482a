"""Work of a run that can be done while Prefect's temporary server starts."""

from contextlib import suppress
from pathlib import Path

from ..data.errors import FairreturnError
from ..data.store import Store
from ..reports.slow_imports import FOR_A_WHOLE_RUN, load
from ..studies.evidence.local_files import LocalFiles
from ..studies.study.loading import load_study

_FOR_ANY_FLOW = ("fairreturn.flows.pipeline", "prefect.flow_engine", "prefect.task_engine")


def warm_up_refresh() -> None:
    load(_FOR_ANY_FLOW)


def warm_up_run(study: Path, store: Path | None, as_of: str | None) -> None:
    """Also read the study's files as the estimate will, for `reading_once` to keep. The flow reports any fault."""
    warm_up_refresh()
    load(FOR_A_WHOLE_RUN)
    with suppress(FairreturnError):
        loaded = load_study(study, as_of)
        files = LocalFiles(loaded, Store(loaded.store_folder(store)))
        for dataset, reference in loaded.settings.references():
            if not reference.source:
                files.read(dataset, reference, loaded.as_of)
