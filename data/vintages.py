"""What a new download adds to a dataset's history, and what a history held at a given time."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from .columns import Dataset
from .datasets import PRICES
from .findings import Finding


@dataclass(frozen=True, eq=False)
class Batch:
    """One series as one response or file gave it, validated."""

    dataset: Dataset
    series: str
    rows: pd.DataFrame
    raw: bytes
    origin: str
    # A user's file is the whole series; a provider's answer may cover only a part.
    is_whole_series: bool = False
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Change:
    """How many rows of a series were new, revised and withdrawn."""

    added: int
    revised: int
    withdrawn: int


def state_at(history: pd.DataFrame, dataset: Dataset, known_at: datetime | None = None) -> pd.DataFrame:
    """The latest vintage of each observation among those retrieved by `known_at`."""
    if known_at is not None:
        history = history[history["retrieved_at"] <= known_at]
    key = list(dataset.key)
    latest = history.sort_values([*key, "retrieved_at"]).drop_duplicates(key, keep="last")
    return latest[~latest["withdrawn"]].drop(columns="withdrawn").reset_index(drop=True)


def new_vintage(stored: pd.DataFrame, batch: Batch) -> tuple[pd.DataFrame, Change]:
    """The rows to append so that the series' state becomes the batch's."""
    key = list(batch.dataset.key)
    old = stored[batch.dataset.names].set_index(key)
    new = batch.rows.set_index(key)
    common = new.index.intersection(old.index)
    before, after = old.loc[common], new.loc[common]
    differs = ~((before == after) | (before.isna() & after.isna()))

    added = new.drop(common)
    revised = after[differs.any(axis=1)]
    absent = old.drop(common)
    if not (batch.is_whole_series or (batch.dataset is PRICES and _is_rebased(differs, old))):
        absent = absent.iloc[:0]
    rows = pd.concat([added.assign(withdrawn=False), revised.assign(withdrawn=False), absent.assign(withdrawn=True)])
    return rows.reset_index(), Change(len(added), len(revised), len(absent))


def _is_rebased(differs: pd.DataFrame, old: pd.DataFrame) -> bool:
    """Whether stored prices may stand on another basis than the new ones, so that they cannot be joined.

    Each dividend and split rewrites all earlier prices. The last stored row proves nothing, since it is
    often revised alone.
    """
    settled = differs.drop(old.index[-1:], errors="ignore")
    return settled.empty or bool(settled[["close", "adjusted_close", "currency"]].to_numpy().any())
