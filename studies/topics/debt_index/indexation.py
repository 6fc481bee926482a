"""Run the adjustment mechanism on the benchmark, and say where it stands today."""

from dataclasses import asdict, dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import pandas as pd

from ....data.errors import count, listing
from ....estimators.indexation import Allowance, Mechanism, Trigger
from ....transforms.moves import days_of
from ...record.record import Record
from .settings import Indexation
from .step import Monthly
from .tables import ALLOWED_PATH, INDEXATION_STATE, TRIGGERS

_MOVES_BY = {"excess": "the excess over the band", "full": "the whole deviation", "step": "one step"}


def in_bp(rate: float) -> str:
    return f"{rate * 1e4:.4g}bp"


@dataclass(frozen=True, eq=False)
class IndexationStep:
    method: Indexation
    monthly: Monthly
    record: Record

    @cached_property
    def benchmark(self) -> pd.Series:
        return self.monthly.values.loc[pd.Timestamp(self.method.start) :]

    @property
    def first_allowed(self) -> float:
        return self.record.figures["debt_index_base"] if self.method.allowed is None else self.method.allowed

    @cached_property
    def resets(self) -> dict[pd.Timestamp, float]:
        """The new base after each review."""
        method = self.method
        if not method.control_years or method.rollover == "carry":
            return {}
        reviews = days_of(self.benchmark)[12 * method.control_years - 1 :: 12 * method.control_years]
        return {last: self.monthly.mean(method.base_period(last.date() + timedelta(days=1))) for last in reviews}

    def allowance(self, mechanism: Mechanism) -> Allowance:
        return mechanism.apply(self.benchmark, self.record.figures["debt_index_base"], self.method.allowed, self.resets)

    def apply(self) -> Allowance:
        method, record, allowance = self.method, self.record, self.allowance(self.method.mechanism)
        record.add(ALLOWED_PATH, allowance.path.rename_axis("date").reset_index())
        moves = [self._trigger_row(trigger) for trigger in allowance.triggers]
        for last, base in self.resets.items():
            rate = base + self.first_allowed - record.figures["debt_index_base"]
            triggered = (trigger.allowed for trigger in allowance.triggers if trigger.last == last)
            before = next(triggered, allowance.path["allowed"][last])
            reason = f"A new control starts, from a base of {base:.2%}."
            moves.append({"last": last, "side": "review", "change": rate - before, "allowed": rate, "reason": reason})
        rows = pd.DataFrame(moves, columns=TRIGGERS.names).sort_values("last", kind="stable")
        record.add(TRIGGERS, rows.assign(effective=pd.to_datetime(rows["last"]) + pd.Timedelta(days=1)))

        effective = self.benchmark.index[-1].date() + timedelta(days=1) if len(self.benchmark) else method.start
        state = self._state(allowance)
        row = {"effective": effective, "allowed": allowance.allowed, "reference": allowance.reference, "state": state}
        row |= {"band": method.band, "position": allowance.position, "count": allowance.count, "needed": method.periods}
        record.add(INDEXATION_STATE, [row])
        text = f"For {effective:%Y-%m}, after {count(len(allowance.triggers), 'trigger')}; {state}"
        record.figure("allowed_cost_of_debt", allowance.allowed, text, ["debt_index", "debt_index_base"])
        if len(gaps := self.benchmark[self.benchmark.isna()]):
            effect = "restarts the count" if method.gaps == "restart" else "is passed over"
            message = f"The benchmark has no value for {listing(days_of(gaps).to_period('M'))}. Each gap {effect}."
            record.warn("benchmark-gap", "indexation", message)
        return allowance

    def _trigger_row(self, trigger: Trigger) -> dict[str, Any]:
        method = self.method
        reason = (
            f"For {count(method.periods, method.period)}, {trigger.first:%Y-%m} to {trigger.last:%Y-%m}, the "
            f"benchmark lay over {in_bp(method.band)} {trigger.side} {trigger.reference:.2%}, at a mean of "
            f"{trigger.mean:.2%}. The rate moves by {_MOVES_BY[method.adjustment]}."
        )
        return asdict(trigger) | {"reason": reason}

    def _state(self, allowance: Allowance) -> str:
        method, position = self.method, allowance.position
        if allowance.count:
            return f"{allowance.count} of {count(method.periods, method.period)} {position} the band"
        if position is None:
            return f"no {method.period} of the control has finished"
        if position == "gap":
            return f"the last {method.period} has no benchmark, and the count is 0"
        if position == "below" and method.direction == "up-only":
            return "below the band, which an up-only mechanism ignores"
        return "inside the band" if position == "inside" else "just triggered, and the count restarts"
