"""The series that an estimate reads, and the copy of them that its run holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from ..data.columns import Dataset
from ..data.datasets import DATASETS
from ..data.disk import sha256
from ..data.errors import InputError
from ..data.findings import Finding
from .references import Reference
from .run import Run

SHARE_COUNTS = "shares_as_reported"

SeriesKey = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Input:
    """`rows` are as published, before any correction. `about` is the series' entry in the manifest."""

    rows: pd.DataFrame
    about: dict[str, Any]
    findings: Sequence[Finding] = ()


class Inputs(Protocol):
    known_at: str | None

    def load(self, dataset: Dataset, reference: Reference) -> Input: ...

    def share_counts(
        self, sheets: Reference, prices: Reference, known: pd.DataFrame
    ) -> tuple[list[float], list[Finding]]: ...


class NotHeldError(InputError):
    """A run or bundle lacks the rows of a series that its study reads."""

    def __init__(self, dataset: str, series: str) -> None:
        super().__init__(f"The run holds no {dataset} for {series}. Estimate the study again.")
        self.key = dataset, series


class HeldInputs:
    """Never opens a file or a store, whatever the study names."""

    def __init__(self, run: Run) -> None:
        self.known_at: str | None = run.manifest["known_at"]
        self.about = described_inputs(run)
        self.rows: dict[SeriesKey, pd.DataFrame] = {
            (dataset, str(series)): own.drop(columns="series").reset_index(drop=True)
            for dataset, rows in run.inputs.items()
            for series, own in rows.groupby("series", sort=False)
        }

    def load(self, dataset: Dataset, reference: Reference) -> Input:
        key = dataset.name, reference.label
        if key not in self.rows or key not in self.about:
            raise NotHeldError(*key)
        return Input(self.rows[key], dict(self.about[key]))

    def share_counts(
        self, sheets: Reference, prices: Reference, known: pd.DataFrame
    ) -> tuple[list[float], list[Finding]]:
        if (counts := self.about["balance_sheets", sheets.label].get(SHARE_COUNTS)) is None:
            raise NotHeldError("balance_sheets", sheets.label)
        return [math.nan if count is None else count for count in counts], []


def described_inputs(run: Run) -> dict[SeriesKey, dict[str, Any]]:
    return {(about["dataset"], about["series"]): about for about in run.manifest["inputs"]}


def by_dataset(inputs: Mapping[SeriesKey, Input]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for (dataset, series), one in inputs.items():
        parts.setdefault(dataset, []).append(one.rows.assign(series=series))
    return {dataset: DATASETS[dataset].conform(pd.concat(rows, ignore_index=True)) for dataset, rows in parts.items()}


def values_hash(rows: pd.DataFrame) -> str:
    """Of the rows as CSV, so that it is the same whichever file or answer they came from."""
    return sha256(rows.to_csv(index=False, lineterminator="\n").encode())


def summary_of(rows: pd.DataFrame) -> dict[str, Any]:
    first, last = (str(day.date()) for day in (rows["date"].min(), rows["date"].max()))
    return {"observations": len(rows), "first_date": first, "last_date": last, "values_sha256": values_hash(rows)}
