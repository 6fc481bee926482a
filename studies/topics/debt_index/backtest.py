"""How other designs of the mechanism, and trailing averages, would have done over the same months."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....data.errors import EvidenceError, count, listing
from ....estimators.indexation import trailing_average
from ....transforms.moves import days_of
from ...record.record import Record
from .indexation import IndexationStep, in_bp
from .settings import Backtest
from .tables import BACKTEST
from .trailing_designs import OwnRules, own_rule_path, thin_years

# Without an RCV, the cost of a design is given for this much debt.
_UNIT_OF_DEBT = 100


@dataclass(frozen=True, eq=False)
class BacktestStep:
    """`debt` is the indexed debt by month, as far as the RCV reaches."""

    method: Backtest
    indexation: IndexationStep
    debt: pd.Series | None
    own_rules: OwnRules
    record: Record

    def apply(self) -> None:
        method, indexation = self.method, self.indexation
        benchmark, own = indexation.benchmark, indexation.method.mechanism
        if not benchmark.notna().any():
            raise EvidenceError(
                "no month since start has a benchmark, so there is nothing to test. Choose an earlier start."
            )
        grid = sorted(
            {(band, periods) for band in method.bands for periods in method.periods} | {(own.band, own.periods)}
        )
        rows = []
        for band, periods in grid:
            allowance = indexation.allowance(replace(own, band=band, periods=periods))
            name = f"{in_bp(band)}, {count(periods, indexation.method.period)}"
            is_own = (band, periods) == (own.band, own.periods)
            about = {"design": name, "kind": "mechanism", "band": band, "periods": periods, "is_the_studys": is_own}
            rows.append(about | self._scored(allowance.path["allowed"], len(allowance.triggers)))
        # More periods than there are never trigger, which leaves the reviews alone.
        fixed = indexation.allowance(replace(own, periods=len(benchmark) + 1)).path["allowed"]
        rows.append({"design": "fixed", "kind": "fixed", "is_the_studys": False} | self._scored(fixed, 0))
        for design, path in self._trailing_paths():
            about = {"design": design, "kind": "trailing", "is_the_studys": False}
            rows.append(about | self._scored(path, (len(path) - 1) // 12))
        self.record.add(BACKTEST, rows)

    def _trailing_paths(self) -> Iterator[tuple[str, pd.Series]]:
        """The allowance under each trailing average for which the index reaches back far enough."""
        index, months = self.indexation.monthly, days_of(self.indexation.benchmark)
        for written in dict.fromkeys(self.method.trailing):
            years = [int(part.rstrip("y")) for part in written.split("-")]
            try:
                path = trailing_average(index.values.dropna(), months, years[0], years[-1], index.min_coverage)
            except EvidenceError as error:
                message = f"Leaves out the {written} trailing average: {error}. Lengthen window under [debt_index]."
                self.record.warn("backtest", "backtest", message)
                continue
            if thin := thin_years(index, months, years[0]):
                message = f"The {written} trailing average has too few months from {listing(thin)}. Add the data."
                self.record.warn("thin-year", "backtest", message)
            yield f"trailing {written}", path
        for country, rule in self.own_rules.items():
            design = f"trailing_debt, {rule.rule}" + (f", {country}" if country else "")
            try:
                path = own_rule_path(rule, index, months)
            except EvidenceError as error:
                self.record.warn("backtest", "backtest", f"Leaves out {design}: {error}")
                continue
            yield design, path

    def _scored(self, allowed: pd.Series, triggers: int) -> dict[str, float]:
        gaps = (allowed - self.indexation.benchmark).dropna()
        return {
            "triggers": triggers,
            "months": len(gaps),
            "mean_allowed": float(allowed.mean()),
            "mean_gap": float(gaps.mean()),
            "tracking_error": float(np.sqrt((gaps**2).mean())),
            "cost": float((gaps * (_UNIT_OF_DEBT if self.debt is None else self.debt)).sum() / 12),
        }
