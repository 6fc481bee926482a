"""A study's series as they stood at its as-of date, with a record of where each came from."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import pandas as pd

from ..data.columns import Dataset
from ..data.datasets import BALANCE_SHEETS, INFLATION_FORECASTS, PRICES
from ..data.disk import sha256
from ..data.errors import EvidenceError, InputError
from ..data.findings import Finding
from ..data.store import Store, findings_on
from ..data.vintages import Batch
from ..sources.connectors import ecb
from ..transforms.freshness import staleness
from ..transforms.prices import PriceColumn, Prices, as_at, traded_prices
from ..transforms.rates import RateSeries, rate_series
from ..transforms.share_counts import as_reported
from ..transforms.units import moment_text
from .corrections import corrected
from .loading import Study
from .local_files import LocalFiles
from .references import Reference


class Evidence:
    """The only way from an estimate to data, so nothing dated after the as-of date can reach one."""

    def __init__(self, study: Study, store: Store, known_at: datetime | None) -> None:
        self._study, self._store, self._files = study, store, LocalFiles(study, store)
        self._asked_known_at = known_at
        last_change = store.last_change()
        self.known_at = min(known_at, last_change) if known_at and last_change else last_change
        self.findings: list[Finding] = []
        self.inputs: dict[tuple[str, str], dict[str, Any]] = {}
        self._loaded: dict[tuple[str, str], pd.DataFrame] = {}
        self._prices: dict[tuple[str, str, str], Prices] = {}

    def rows(self, dataset: Dataset, reference: Reference) -> pd.DataFrame:
        """Sections often share a series, and a study cannot name one with two sets of options."""
        key = dataset.name, reference.label
        if key not in self._loaded:
            self._loaded[key] = self._load(dataset, reference)
        return self._loaded[key]

    def _load(self, dataset: Dataset, reference: Reference) -> pd.DataFrame:
        rows, stored_as = (self._from_provider if reference.source else self._from_file)(dataset, reference)
        values = rows[dataset.names].drop(columns="series")
        sources = rows[["origin", "raw_sha256", "retrieved_at"]].drop_duplicates().sort_values("retrieved_at")
        self.inputs[dataset.name, reference.label] = {
            "series": reference.label,
            "dataset": dataset.name,
            "stored_as": stored_as,
            "observations": len(rows),
            "first_date": f"{rows['date'].min():%Y-%m-%d}",
            "last_date": f"{rows['date'].max():%Y-%m-%d}",
            "values_sha256": sha256(values.to_csv(index=False, lineterminator="\n").encode()),
            "sources": [
                {"origin": origin, "sha256": digest, "retrieved_at": None if pd.isna(at) else moment_text(at)}
                for origin, digest, at in sources.itertuples(index=False)
            ],
        }
        self.findings += staleness(values, dataset, reference.label, self._study.as_of)
        values, findings = corrected(values, self._study.settings, dataset, reference, self._study.as_of)
        self.findings += findings
        return values

    def rates(self, dataset: Dataset, reference: Reference) -> RateSeries:
        series = rate_series(self.rows(dataset, reference), reference.label)
        self.findings += series.findings
        return replace(series, tenor_years=reference.tenor_years(dataset) or series.tenor_years)

    def prices(self, reference: Reference, name: str, column: PriceColumn) -> Prices:
        key = reference.label, name, column
        if key not in self._prices:
            self._prices[key] = traded_prices(self.rows(PRICES, reference), name, column)
        return self._prices[key]

    def balance_sheets(self, reference: Reference, prices: Reference) -> pd.DataFrame:
        """With share counts as reported at the time. Yahoo restates its own for all splits to date."""
        sheets = self.rows(BALANCE_SHEETS, reference)
        if not reference.source:
            return sheets
        known = self.rows(PRICES, prices)
        if prices.source:
            stored = self._stored(PRICES, prices)
            known = pd.concat([known, stored[stored["date"] > pd.Timestamp(self._study.as_of)]])
        else:
            message = (
                f"Yahoo restates share counts for all splits to date. Check that {prices.label} does so for closes."
            )
            self.findings.append(Finding("warning", "share-basis", reference.label, message))
        splits = known.set_index("date")["split"].dropna()
        counts, doubts = as_reported(self._stored(BALANCE_SHEETS, reference), splits, reference.label)
        self.findings += doubts
        return sheets.assign(shares=counts)

    def _stored(self, dataset: Dataset, reference: Reference) -> pd.DataFrame:
        series = reference.provider_series(dataset).id
        rows = self._store.read(dataset.name, series, known_at=self.known_at) if self.known_at else dataset.empty()
        if rows.empty:
            raise self._missing(dataset, series, is_fetched=reference.is_fetched)
        return rows

    def _from_provider(self, dataset: Dataset, reference: Reference) -> tuple[pd.DataFrame, str | None]:
        series, as_of = reference.provider_series(dataset).id, self._study.as_of
        rows = self._stored(dataset, reference)
        if rows["date"].min() > pd.Timestamp(as_of):
            raise EvidenceError(
                f"{series} starts on {rows['date'].min():%Y-%m-%d} in the store, after the as-of date {as_of}. Run "
                "'fairreturn refresh' with that --as-of and --full, import an older download, or choose a later date."
            )
        # A store written by an earlier release holds no findings.
        if dataset is INFLATION_FORECASTS and reference.provider == "ecb":
            self.findings.append(ecb.spf_dating(reference.key))
        rows = as_at(rows, as_of)
        self.findings += findings_on(self._store, rows)
        return rows, series

    def _missing(self, dataset: Dataset, series: str, *, is_fetched: bool) -> EvidenceError:
        if self._asked_known_at and len(later := self._store.read(dataset.name, series)):
            return EvidenceError(
                f"{series} was not yet in the store at {moment_text(self._asked_known_at)}. Choose a --known-at "
                f"of {moment_text(later['retrieved_at'].min())} or later."
            )
        if not is_fetched:
            return EvidenceError(f"{series} is not in the store {self._store.folder}. Add it with 'fairreturn import'.")
        return EvidenceError(
            f"{series} is not in the store {self._store.folder}. Fetch it with 'fairreturn refresh "
            f"{self._study.label}', or point --store at a store that has it."
        )

    def _from_file(self, dataset: Dataset, reference: Reference) -> tuple[pd.DataFrame, str | None]:
        """The file as it is, or with a known-at time the store's copy; and its id if the store holds these rows."""
        series = self._files.series_id(reference)
        copy = self._store.raw(dataset.name, series, known_at=self.known_at) if self.known_at else None

        def read(content: bytes | None) -> Batch:
            return self._files.read(dataset, reference, self._study.as_of, content)

        def agrees(batch: Batch, content: bytes | None) -> bool:
            try:
                return batch.raw == content or batch.rows.equals(read(content).rows)
            except InputError:
                return False

        if self._asked_known_at and copy:
            batch, is_stored = read(copy), True
            if not agrees(batch, None):
                message = "The file now differs from the store's copy at the known-at time. Used the stored copy."
                self.findings.append(Finding("warning", "file-changed", reference.label, message))
        else:
            batch = read(None)
            is_stored = copy is not None and agrees(batch, copy)
            if self._asked_known_at:
                message = "The store had no copy at the known-at time, so the file was read as it is now."
                self.findings.append(Finding("warning", "file-not-stored", reference.label, message))
        self.findings += batch.findings
        rows = batch.rows.assign(origin=batch.origin, raw_sha256=sha256(batch.raw), retrieved_at=None)
        return rows, series if is_stored else None
