"""What a study's next run is compared with: copies of earlier runs, and what each audience has been told.

It lies in the store's journal, where neither --out nor a cleared folder of runs can take it away. No estimate reads it.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from ...data.disk import patiently, sha256, write_atomically
from ...data.errors import FairreturnError
from ...data.store import StoreWriter
from ...studies.runs.run import Run
from ...studies.study.loading import Study
from ..stored.folder import read_run, run_name, write_run
from ..stored.run_files import MANIFEST

# A run by hand must not use up an alert that a Prefect server has yet to mail.
Audience = Literal["server", "terminal"]
CopyName = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d-[0-9a-f]{10}$")]


class Baseline(BaseModel, frozen=True, allow_inf_nan=False):
    """A figure when it was last announced, or first seen."""

    country: str | None
    figure: str
    value: float
    as_of: str
    run: CopyName


class Told(BaseModel, frozen=True, allow_inf_nan=False):
    baselines: tuple[Baseline, ...] = ()
    triggers: dict[str, float] | None = None
    near: str | None = None
    # The allowances that were final, and the next one when it was last announced or first seen.
    finals: dict[str, float] | None = None
    outlooks: dict[str, float] = {}


class State(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    last: CopyName | None = None
    told: dict[Audience, Told] = {}


class Memory:
    """`notes` says what could not be read."""

    def __init__(self, study: Study, store: Path) -> None:
        self.folder = store / "journal" / "runs" / sha256(_identity(study, store).encode())[:12]
        self.notes: list[str] = []
        self._name = study.settings.name
        self._runs: dict[Path, Run | None] = {}
        self.state = self._state()

    def last_run(self, out: Path | None, beside: Path) -> Run | None:
        """The copy, or failing that the study's run in `out`, or its newest under runs."""
        if self.state.last and (run := self.copy(self.state.last)):
            return run
        manifests = [*(beside / "runs").glob(f"*/{MANIFEST}")] if out is None else [*out.glob(MANIFEST)]
        for manifest in sorted(manifests, key=lambda path: path.stat().st_mtime_ns, reverse=True):
            if not (run := self._read(manifest.parent)):
                continue
            if run.manifest["study"] == self._name and not run.manifest.get("part"):
                return run
            if out:
                self.notes.append(f"{out} held a run of another study or command, which is not compared.")
        return None

    def copy(self, name: str) -> Run | None:
        return self._read(self.folder / name)

    def keep(self, run: Run) -> str:
        """Returns the copy's name."""
        folder = self.folder / run_name(run)
        if not folder.exists() or not self._read(folder):
            shutil.rmtree(folder, ignore_errors=True)
            write_run(run, folder, report=False, workbook=False)
            self._runs[folder] = run
        return folder.name

    def _state(self) -> State:
        path = self.folder / "state.json"
        try:
            return State.model_validate_json(patiently(path.read_bytes))
        except FileNotFoundError:
            return State()
        except (OSError, ValueError):
            self.notes.append(f"{path} cannot be read, so the record of alerts starts afresh.")
            return State()

    def _read(self, folder: Path) -> Run | None:
        if folder not in self._runs:
            try:
                run = read_run(folder)
            except (FairreturnError, OSError):
                self.notes.append(f"The earlier run in {folder} is damaged or of another format, and is not compared.")
                run = None
            self._runs[folder] = run
        return self._runs[folder]


def save_state(store: Path, folder: Path, state: State) -> None:
    """Write the state, and delete the copies of runs that it does not name."""
    needed = {state.last, *(baseline.run for told in state.told.values() for baseline in told.baselines)}
    with StoreWriter(store).locked():
        write_atomically(folder / "state.json", state.model_dump_json(indent=2).encode())
        for copy in folder.iterdir():
            if copy.is_dir() and copy.name not in needed:
                shutil.rmtree(copy, ignore_errors=True)


def _identity(study: Study, store: Path) -> str:
    """The study's path from the store, which tells apart studies of one name and survives a move of both."""
    path = Path(study.label)
    if not path.is_file():
        return study.label
    path = path.resolve()
    # On Windows, another drive has no relative path.
    with suppress(ValueError):
        path = Path(os.path.relpath(path, store.resolve()))
    return os.path.normcase(path.as_posix())
