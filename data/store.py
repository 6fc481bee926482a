"""The Parquet store: raw bytes by hash, every vintage, and a current file for each dataset."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from .columns import Dataset
from .datasets import DATASETS, as_current, as_history
from .disk import PARTIAL_SUFFIX, json_bytes, parquet_bytes, patiently, sha256, write_atomically
from .errors import InputError, StoreError, suggestion
from .vintages import Batch, Change, latest_state, new_vintage

FORMAT_VERSION = 1
LOCK_WAIT_SECONDS = 120


class Store:
    """A folder of observations that never forgets. Opening or reading one creates nothing."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._marker = self.folder / "store.json"
        if self.folder.is_file():
            raise InputError(f"{self.folder}: is a file, but a store is a folder. Choose another --store.")
        if self._marker.exists():
            self._check_format()

    def read(self, dataset: str, series: str | None = None, *, known_at: datetime | None = None) -> pd.DataFrame:
        """A dataset, or one series of it, as the store holds it now or held it at `known_at`."""
        history = self._known(dataset, series, known_at)
        return latest_state(history, DATASETS[dataset])

    def raw(self, dataset: str, series: str, *, known_at: datetime | None = None) -> bytes | None:
        """The response or file that last changed a series; None if the store did not know the series."""
        history = self._known(dataset, series, known_at)
        if history.empty:
            return None
        path = self.folder / "raw" / history.sort_values("retrieved_at")["raw_sha256"].iloc[-1]
        if not path.is_file() or sha256(content := path.read_bytes()) != path.name:
            raise StoreError(f"{path}: the stored copy of {series} is missing or altered. Restore it from a backup.")
        return content

    def last_change(self) -> datetime | None:
        """When anything was last added. Reads with this as `known_at` agree while a refresh runs."""
        changes = [self._stamp(self._path("history", dataset)) for dataset in DATASETS.values()]
        return max((change for change in changes if change), default=None)

    def _known(self, dataset: str, series: str | None, known_at: datetime | None) -> pd.DataFrame:
        if dataset not in DATASETS:
            raise InputError(f"There is no dataset '{dataset}'. {suggestion(dataset, DATASETS)}")
        if known_at is not None and known_at.tzinfo is None:
            raise InputError("known_at needs a time zone, such as tzinfo=datetime.UTC.")
        history = self._history(DATASETS[dataset], series)
        return history if known_at is None else history[history["retrieved_at"] <= known_at]

    def _check_format(self) -> None:
        try:
            version = json.loads(self._marker.read_bytes())["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise StoreError(
                f"{self._marker}: holds no readable format version. Restore it from a backup, or choose "
                "another --store."
            ) from None
        if version != FORMAT_VERSION:
            raise StoreError(
                f"{self.folder}: has store format {version}, and this release reads format {FORMAT_VERSION}. "
                "Upgrade fairreturn; the store was not changed."
            )

    def _path(self, view: str, dataset: Dataset) -> Path:
        return self.folder / view / f"{dataset.name}.parquet"

    def _history(self, dataset: Dataset, series: str | None = None) -> pd.DataFrame:
        path = self._path("history", dataset)
        if not path.exists():
            return as_history(dataset).empty()
        with _opened(path) as file:
            table = pq.read_table(file, filters=[("series", "==", series)] if series else None)
        return as_history(dataset).from_arrow(table)

    @staticmethod
    def _stamp(path: Path) -> datetime | None:
        if not path.exists():
            return None
        with _opened(path) as file:
            return datetime.fromisoformat((pq.read_schema(file).metadata or {})[b"last_change"].decode())


class StoreWriter(Store):
    """The only code that changes a store."""

    def create(self) -> None:
        if not self._marker.exists():
            write_atomically(self._marker, json_bytes({"format_version": FORMAT_VERSION}))

    def add(self, batches: Sequence[Batch]) -> list[Change]:
        """Append what is new or revised in each batch. A batch that adds nothing leaves no trace."""
        changes: dict[Batch, Change] = {}
        if batches:
            with self._locked():
                for dataset in DATASETS.values():
                    changes |= self._append(dataset, [batch for batch in batches if batch.dataset is dataset])
                    self._publish(dataset)
        return [changes[batch] for batch in batches]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.create()
        lock = FileLock(self.folder / "store.lock")
        try:
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except Timeout:
            raise StoreError(f"{self.folder}: another refresh is still writing. Try again when it ends.") from None
        except OSError as error:
            raise StoreError(f"{self.folder}: cannot be locked ({error.strerror}). Check its permissions.") from None
        try:
            for leftover in self.folder.glob(f"*/.*{PARTIAL_SUFFIX}"):
                with suppress(OSError):
                    leftover.unlink()
            yield
        finally:
            lock.release()

    def _append(self, dataset: Dataset, batches: Sequence[Batch]) -> dict[Batch, Change]:
        """Raw bytes go first and the history last, so a stored row always has its source."""
        if not batches:
            return {}
        history = self._history(dataset)
        # Stamps rise even if the clock steps back, so that a past state never changes.
        now, last = datetime.now(UTC), self.last_change()
        stamp = max(now, last + timedelta(microseconds=1)) if last else now
        changes, vintages = {}, []
        for batch in batches:
            stored = latest_state(history[history["series"] == batch.series], dataset)
            rows, changes[batch] = new_vintage(stored, batch)
            if len(rows):
                digest = sha256(batch.raw)
                if not (self.folder / "raw" / digest).exists():
                    write_atomically(self.folder / "raw" / digest, batch.raw)
                rows = rows.assign(retrieved_at=stamp, origin=batch.origin, raw_sha256=digest)
                vintages.append(as_history(dataset).conform(rows))
        if vintages:
            self._write("history", as_history(dataset), pd.concat([history, *vintages]), stamp)
        return changes

    def _publish(self, dataset: Dataset) -> None:
        """Rebuild the current file if it lags the history, as it does after an interrupted refresh."""
        stamp = self._stamp(self._path("history", dataset))
        try:
            published = self._stamp(self._path("current", dataset))
        except StoreError:
            published = None
        if stamp and stamp != published:
            self._write("current", as_current(dataset), self.read(dataset.name), stamp)

    def _write(self, view: str, dataset: Dataset, rows: pd.DataFrame, stamp: datetime) -> None:
        metadata = {"format_version": str(FORMAT_VERSION), "last_change": stamp.isoformat()}
        table = dataset.to_arrow(rows.sort_values(list(dataset.key)), metadata)
        write_atomically(self._path(view, dataset), parquet_bytes(table))


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with patiently(lambda: path.open("rb")) as file:
            yield file
    except (OSError, pa.ArrowException, KeyError) as error:
        raise StoreError(
            f"{path}: cannot be read as part of a store ({error}). Restore it from a backup; the responses "
            "that it came from are under raw/."
        ) from None
