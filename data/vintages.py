"""What a new download adds to a dataset's history, and what a history amounts to."""

from dataclasses import dataclass

import pandas as pd

from .columns import Dataset
from .datasets import PRICES
from .findings import Finding

# An answer that would withdraw more than both of these is taken to be broken.
_FEW_ROWS = 5
_MOST_WITHDRAWN = 0.1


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
    """How many rows of a series were new, revised and withdrawn. `refusal` says why nothing was taken."""

    added: int
    revised: int
    withdrawn: int
    refusal: str | None = None


def latest_state(history: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """The latest vintage of each observation."""
    key = list(dataset.key)
    latest = history.sort_values([*key, "retrieved_at"]).drop_duplicates(key, keep="last")
    return latest[~latest["withdrawn"]].drop(columns="withdrawn").reset_index(drop=True)


def new_vintage(stored: pd.DataFrame, batch: Batch) -> tuple[pd.DataFrame, Change]:
    """The rows to append so that the series' state becomes the batch's.

    A value missing inside the span of a provider's answer has been retracted. Prices drop out by accident, so
    they go only if the rest was restated.
    """
    key = list(batch.dataset.key)
    old = stored[batch.dataset.names].set_index(key)
    new = batch.rows.set_index(key)
    common = new.index.intersection(old.index)
    before, after = old.loc[common], new.loc[common]
    differs = ~((before == after) | (before.isna() & after.isna()))

    added = new.drop(common)
    revised = after[differs.any(axis=1)]
    absent = old.drop(common)
    if not batch.is_whole_series:
        if batch.dataset is not PRICES:
            days = absent.index.get_level_values("date")
            absent = absent[(days > batch.rows["date"].min()) & (days < batch.rows["date"].max())]
        elif not _is_rebased(differs, old):
            absent = absent.iloc[:0]
        if len(absent) > max(_FEW_ROWS, _MOST_WITHDRAWN * len(old)):
            refusal = f"the answer lacks {len(absent)} of the {len(old)} stored rows and cannot be joined to them"
            return batch.rows.iloc[:0], Change(0, 0, 0, refusal)
    rows = pd.concat([added.assign(withdrawn=False), revised.assign(withdrawn=False), absent.assign(withdrawn=True)])
    return rows.reset_index(), Change(len(added), len(revised), len(absent))


def _is_rebased(differs: pd.DataFrame, old: pd.DataFrame) -> bool:
    """Whether stored prices may stand on another basis than the new ones, so that they cannot be joined.

    Each dividend and split rewrites all earlier prices. The last stored row proves nothing, since it is
    often revised alone.
    """
    settled = differs.drop(old.index[-1:], errors="ignore")
    return settled.empty or bool(settled[["close", "adjusted_close", "currency"]].to_numpy().any())
