"""A study's series from the store and its own files, as published up to its as-of date."""

from contextlib import suppress
from copy import copy
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import BALANCE_SHEETS, BREAKEVENS, DATASETS, INFLATION, INFLATION_FORECASTS, PRICES, YIELDS
from ...data.disk import sha256
from ...data.errors import EvidenceError, FairreturnError, InputError
from ...data.findings import Finding
from ...data.store import Store, findings_on, read_together
from ...data.vintages import Batch
from ...sources.catalogue.entries import offer
from ...sources.connectors import ecb
from ...transforms.as_at import as_at, splits_of
from ...transforms.share_counts import as_reported
from ...transforms.units import moment_text
from ..fields.references import Reference
from ..fields.series import Named
from ..record.parallel_jobs import Spread
from .inputs import LINKED_TO, Input, SeriesKey, summary_of
from .local_files import LocalFiles
from .study_series import StudyOfSeries

_SOURCE_COLUMNS = ("origin", "raw_sha256", "retrieved_at")


class _Source(NamedTuple):
    """A file or a provider's answer, as the manifest names it."""

    origin: str
    sha256: str
    retrieved_at: str | None = None


# A series' rows, their sources, and its id if the store holds these rows.
_Found = tuple[pd.DataFrame, list[_Source], str | None]


class NotStoredError(EvidenceError):
    """A refresh would fetch the series."""


class StoredInputs:
    def __init__(self, study: StudyOfSeries, store: Store, known_at: datetime | None) -> None:
        self._study, self._store, self._files = study, store, LocalFiles(study, store)
        self._asked_known_at, self._findings = known_at, list[Finding]()
        self._linked_to: str | None = None
        self._read: dict[str, dict[str, pd.DataFrame]] = {}
        last_change = store.last_change()
        self._moment = min(known_at, last_change) if known_at and last_change else last_change
        self.known_at = moment_text(self._moment) if self._moment else None
        self._named = {(dataset.name, series.label): series for dataset, series in study.settings.references()}
        self._read_ahead: dict[SeriesKey, Input] = {}

    def read_ahead(self, named: Named, cores: Spread) -> None:
        """Load these series on this machine's cores, a file at a time. One that fails is left for `load` to refuse."""
        by_file: dict[str, dict[SeriesKey, Reference]] = {}
        for dataset, reference in named:
            if not reference.source:
                by_file.setdefault(str(reference.file), {})[dataset.name, reference.label] = reference
        for loaded in cores(StoredInputs._load_each, map(self._only_of, by_file.values())):
            self._read_ahead |= loaded

    def _only_of(self, references: dict[SeriesKey, Reference]) -> Self:
        """A job for another process: these series, at the same moment of the store."""
        job = copy(self)
        job._named, job._files = references, LocalFiles(self._study, self._store)
        job._read, job._read_ahead = {}, {}
        return job

    def _load_each(self) -> dict[SeriesKey, Input]:
        loaded = {}
        for key, reference in self._named.items():
            with suppress(FairreturnError):
                loaded[key] = self.load(DATASETS[key[0]], reference)
        return loaded

    def load(self, dataset: Dataset, reference: Reference) -> Input:
        if read := self._read_ahead.pop((dataset.name, reference.label), None):
            return read
        self._findings, self._linked_to = [], None
        rows, sources, stored_as = (self._from_provider if reference.source else self._from_file)(dataset, reference)
        values = rows[dataset.names[1:]]
        about = {
            "series": reference.label,
            "dataset": dataset.name,
            "stored_as": stored_as,
            **summary_of(values, dataset),
            "sources": [source._asdict() for source in sources],
        }
        if reference.provider:
            provider, series = offer(reference.provider), reference.provider_series(dataset)
            about |= {"name": series.name, "provider": provider.title, "licence": series.licence or provider.licence}
        elif stored_as:
            about["stored_at"] = moment_text(self._in_store(dataset)[stored_as]["retrieved_at"].max())
        if self._linked_to:
            about[LINKED_TO] = self._linked_to
        return Input(values, about, self._findings)

    def share_counts(
        self, sheets: Reference, prices: Reference, known: pd.DataFrame
    ) -> tuple[list[float], list[Finding]]:
        """Share counts as reported at the time.

        Yahoo restates its counts for all splits to date, so undoing that takes the splits after the as-of date.
        """
        as_of = pd.Timestamp(self._study.as_of)
        dated = [splits_of(known)]
        if prices.source:
            stored = splits_of(self._stored(PRICES, prices))
            dated.append(stored[stored.index > as_of])
        rows = self._stored(BALANCE_SHEETS, sheets)
        counts, doubts = as_reported(rows, pd.concat(dated), sheets.label)
        return list(counts[rows["date"] <= as_of]), list(doubts)

    def _in_store(self, dataset: Dataset) -> dict[str, pd.DataFrame]:
        if dataset.name not in self._read:
            named = (reference for (its, _), reference in self._named.items() if its == dataset.name)
            ids = {
                reference.provider_series(dataset).id if reference.source else self._files.series_id(reference)
                for reference in named
            }
            self._read[dataset.name] = read_together(self._store, dataset, ids, self._moment) if self._moment else {}
        return self._read[dataset.name]

    def _stored(self, dataset: Dataset, reference: Reference) -> pd.DataFrame:
        series = reference.provider_series(dataset).id
        if (rows := self._in_store(dataset).get(series)) is None:
            raise self._missing(dataset, series, is_fetched=reference.is_fetched)
        return rows

    def _from_provider(self, dataset: Dataset, reference: Reference) -> _Found:
        series, as_of = reference.provider_series(dataset).id, self._study.as_of
        rows = self._stored(dataset, reference)
        if rows["date"].min() > pd.Timestamp(as_of):
            raise EvidenceError(
                f"{series} starts on {rows['date'].min():%Y-%m-%d} in the store, after the as-of date {as_of}. Run "
                "'fairreturn refresh' with that --as-of and --full, import an older download, or choose a later date."
            )
        # A store written by an earlier release holds no findings, and some yields without their compounding.
        if compounding := reference.provider_series(dataset).compounding:
            rows = rows.assign(compounding=rows["compounding"].fillna(compounding))
        if dataset is INFLATION_FORECASTS and reference.provider == "ecb":
            self._findings.append(ecb.spf_dating(reference.key))
        rows = as_at(rows, as_of)
        self._findings += findings_on(self._store, rows)
        return rows, _sources_of(rows), series

    def _missing(self, dataset: Dataset, series: str, *, is_fetched: bool) -> EvidenceError:
        if self._asked_known_at and len(later := self._store.read(dataset.name, series)):
            return EvidenceError(
                f"{series} was not yet in the store at {moment_text(self._asked_known_at)}. Choose a --known-at "
                f"of {moment_text(later['retrieved_at'].min())} or later."
            )
        if not is_fetched:
            return EvidenceError(f"{series} is not in the store {self._store.folder}. Add it with 'fairreturn import'.")
        return NotStoredError(
            f"{series} is not in the store {self._store.folder}. Fetch it with 'fairreturn refresh "
            f"{self._study.label}', or point --store at a store that has it."
        )

    def _from_file(self, dataset: Dataset, reference: Reference) -> _Found:
        """The file as it is, or with a known-at time the store's copy."""
        series = self._files.series_id(reference)
        kept = (
            self._store.raw(dataset.name, series, known_at=self._moment) if series in self._in_store(dataset) else None
        )

        def read(content: bytes | None) -> Batch:
            return self._files.read(dataset, reference, self._study.as_of, content)

        def agrees(batch: Batch, content: bytes | None) -> bool:
            try:
                return batch.raw == content or batch.rows.equals(read(content).rows)
            except InputError:
                return False

        if self._asked_known_at and kept:
            batch, is_stored = read(kept), True
            if not agrees(batch, None):
                message = "The file now differs from the store's copy at the known-at time. Used the stored copy."
                self._findings.append(Finding("warning", "file-changed", reference.label, message))
        else:
            batch = read(None)
            is_stored = kept is not None and agrees(batch, kept)
            if self._asked_known_at:
                message = "The store had no copy at the known-at time, so the file was read as it is now."
                self._findings.append(Finding("warning", "file-not-stored", reference.label, message))
        self._findings += batch.findings
        if dataset in (YIELDS, BREAKEVENS, INFLATION) and self._study.settings.names_price_index:
            self._linked_to = self._files.price_index(dataset, reference, kept if self._asked_known_at else None)
        return batch.rows, [_Source(batch.origin, sha256(batch.raw))], series if is_stored else None


def _sources_of(rows: pd.DataFrame) -> list[_Source]:
    """The answers from which stored rows came, the earliest first."""
    # Neighbours mostly share one, so only a row whose source is not that of the row before is looked at.
    codes = np.stack([pd.factorize(rows[name])[0] for name in ("raw_sha256", "retrieved_at")])
    changes = np.flatnonzero(np.diff(codes, prepend=-2).any(axis=0))
    each = dict.fromkeys(zip(*(rows[name].iloc[changes] for name in _SOURCE_COLUMNS), strict=True))
    in_order = sorted(each, key=lambda source: source[2])
    return [_Source(origin, digest, moment_text(moment)) for origin, digest, moment in in_order]
