"""The files that a study names, and the ids under which a store keeps their series."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from datetime import date
from pathlib import Path

from ...data.columns import Dataset
from ...data.disk import sha256
from ...data.errors import Fault, InputError, ValidationError
from ...data.store import Store
from ...data.vintages import Batch
from ...sources.catalogue.entries import not_named
from ...sources.files.reader import UserFile
from ..fields.references import Reference
from .corrections import Screening
from .study_series import StudyOfSeries


class _DeclarableError(ValidationError):
    def __init__(self, origin: str, faults: Sequence[Fault], offer: str = "") -> None:
        super().__init__(origin, faults)
        self.offer = offer

    def __str__(self) -> str:
        return f"{super().__str__()}\nOr leave the file as it is, and add to the study:\n\n{self.offer}"


_READINGS: ContextVar[dict[tuple[object, ...], Batch] | None] = ContextVar("readings", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """In this block, bytes that were read are not parsed again for the same series, options and last day."""
    token = _READINGS.set({})
    try:
        yield
    finally:
        _READINGS.reset(token)


class LocalFiles:
    def __init__(self, study: StudyOfSeries, store: Store) -> None:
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
        if not stored_copy and not (path := self._path(reference)).exists():
            named = (other for _, other in self._study.settings.references() if other.file == reference.file)
            if needs := next((other.needs for other in named if other.needs), None):
                raise InputError(f"{reference.file}: there is no such file (looked for {path.absolute()}). {needs}")
        if not stored_copy and not self._path(reference).suffix and not self._path(reference).exists():
            raise InputError(f"{reference.file}: there is no such file, and {not_named(str(reference.file))}")
        file = self._file(reference, stored_copy)
        if (readings := _READINGS.get()) is None:
            return self._parsed(file, dataset, reference, until)
        settings = self._study.settings
        declared = repr((reference, settings.name_of(dataset, reference), settings.corrections_of(dataset, reference)))
        key = (sha256(file.content), dataset.name, self.series_id(reference), until, declared)
        if key not in readings:
            readings[key] = self._parsed(file, dataset, reference, until)
        return replace(readings[key], rows=readings[key].rows.copy())

    def _parsed(self, file: UserFile, dataset: Dataset, reference: Reference, until: date | None) -> Batch:
        screen = Screening(self._study.settings, dataset, reference, until)
        try:
            return file.read(dataset, self.series_id(reference), reference.meaning, until, screen)
        except ValidationError as error:
            if offer := screen.declarations():
                raise _DeclarableError(error.origin, error.faults, offer) from None
            raise

    def price_index(self, dataset: Dataset, reference: Reference, stored_copy: bytes | None) -> str | None:
        return self._file(reference, stored_copy).price_index(dataset, reference.meaning, self._study.as_of)

    def _file(self, reference: Reference, stored_copy: bytes | None) -> UserFile:
        file = UserFile(self._path(reference), str(reference.file), reference.layout, stored_copy)
        return self._files.setdefault(file, file)

    def _path(self, reference: Reference) -> Path:
        # A study written on Windows must run elsewhere too.
        written = str(reference.file).replace("\\", "/")
        return Path(written).expanduser() if written.startswith("~/") else self._study.folder / written
