"""The files that a study names, and the ids under which a store keeps their series."""

import os
from datetime import date
from pathlib import Path

from ..data.columns import Dataset
from ..data.store import Store
from ..data.vintages import Batch
from ..sources.files.reader import UserFile
from .loading import Study
from .references import Reference


class LocalFiles:
    def __init__(self, study: Study, store: Store) -> None:
        self._study, self._store = study, store
        self._files: dict[UserFile, UserFile] = {}

    def series_id(self, reference: Reference) -> str:
        """The path from the store's parent folder: it tells studies' files apart, and survives a move of both."""
        path = self._path(reference).resolve()
        try:
            path = Path(os.path.relpath(path, self._store.folder.resolve().parent))
        except ValueError:  # On Windows, another drive has no relative path.
            path = path.absolute()
        return f"file:{path.as_posix()}{reference.selection}"

    def read(
        self, dataset: Dataset, reference: Reference, until: date | None = None, stored_copy: bytes | None = None
    ) -> Batch:
        file = UserFile(self._path(reference), str(reference.file), reference.layout, stored_copy)
        return self._files.setdefault(file, file).read(dataset, self.series_id(reference), reference.meaning, until)

    def _path(self, reference: Reference) -> Path:
        # A study written on Windows must run elsewhere too.
        written = str(reference.file).replace("\\", "/")
        return Path(written).expanduser() if written.startswith("~/") else self._study.folder / written
