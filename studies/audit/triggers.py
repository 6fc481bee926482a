"""Which moves of the allowed cost of debt are new, revised or withdrawn, and whether one is near."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ...estimators.formulas.expressions import COMPARED_DECIMALS
from ..runs.run import Run

# A revised month of the base period shifts every trigger by a trifle.
_LEAST_REVISION = 0.0001


@dataclass(frozen=True)
class TriggerChange:
    """`allowed` is None if the move is withdrawn, and `allowed_before` is None if it is new."""

    effective: str
    side: str
    allowed: float | None
    allowed_before: float | None
    reason: str | None


@dataclass(frozen=True)
class NearTrigger:
    """One more period beyond `edge` moves the allowed rate. That has held since the period that ended on `since`."""

    since: str
    side: Literal["above", "below"]
    edge: float
    period: str
    count: int
    needed: int
    allowed: float


def triggers_of(run: Run) -> dict[str, float] | None:
    """The allowed rate after each move, by its first day and side. None for a run without a mechanism."""
    if "indexation_state" not in run.tables:
        return None
    moves = run.rows_of("triggers").to_dict("records")
    return {f"{move['effective']:%Y-%m-%d} {move['side']}": move["allowed"] for move in moves}


def trigger_changes(run: Run, known: Mapping[str, float] | None) -> list[TriggerChange]:
    """How the run's triggers differ from those known. With none to go by, only one that has just fired is new."""
    if (current := triggers_of(run)) is None:
        return []
    coming = f"{run.tables['indexation_state']['effective'].iloc[0]:%Y-%m-%d}"
    if known is None:
        known = {key: allowed for key, allowed in current.items() if not key.startswith(coming)}
    reasons = dict(zip(current, run.rows_of("triggers")["reason"], strict=True))
    changes = []
    for key in sorted({*known, *current}):
        effective, _, side = key.partition(" ")
        before, after = known.get(key), current.get(key)
        is_same = before is not None and after is not None and abs(after - before) < _LEAST_REVISION
        # A move after the run's date is not withdrawn: the run does not reach it.
        if effective <= coming and not is_same:
            changes.append(TriggerChange(effective, side, after, before, reasons.get(key)))
    return changes


def near_trigger(run: Run) -> NearTrigger | None:
    """The trigger that is one period away, if any. A mechanism of one period is always that near, and has none."""
    if "indexation_state" not in run.tables:
        return None
    state, path = run.tables["indexation_state"].iloc[0], run.rows_of("allowed_path")
    if not state["count"] or state["count"] != state["needed"] - 1:
        return None
    side = state["position"]
    since = pd.Timestamp(path.loc[path["position"] == side, "date"].max())
    edge = state["reference"] + (state["band"] if side == "above" else -state["band"])
    return NearTrigger(
        since=f"{since:%Y-%m-%d}",
        side=side,
        edge=round(float(edge), COMPARED_DECIMALS),
        period=run.manifest["settings"]["indexation"]["period"],
        count=int(state["count"]),
        needed=int(state["needed"]),
        allowed=float(state["allowed"]),
    )
