"""The debt premium (Brattle 2016, VI.G) and the composite real cost of debt (CEPA 2007, 7.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..data.datasets import Frequency
from ..data.errors import EvidenceError, InputError, listing
from ..data.findings import Finding
from ..transforms.windows import Window
from .averages import MIN_COVERAGE, Average, Weighted, average_rate, large_moves, on_common_dates


@dataclass(frozen=True, eq=False)
class DebtIndex:
    """Both frames have real_risk_free, premium and real_cost_of_debt by date; `monthly` adds observations."""

    daily: pd.DataFrame
    monthly: pd.DataFrame
    findings: tuple[Finding, ...]


def require_weights(weights: Sequence[float]) -> None:
    if not weights or min(weights) <= 0 or not math.isclose(sum(weights), 1, abs_tol=1e-9):
        raise InputError(
            f"Weights must be above zero and sum to one; these sum to {sum(weights):g}. In a study, write thirds "
            'as "1/3" and "2/3".'
        )


def debt_premium(
    corporate: Weighted,
    government: pd.Series | None,
    window: Window,
    *,
    frequency: Frequency = "daily",
    min_coverage: float = MIN_COVERAGE,
    check: bool = True,
) -> Average:
    """The mean of (weighted corporate yields - government yield), taken day by day on their common dates.

    `corporate` holds (series, weight) pairs, such as 2/3 A and 1/3 BBB for A-. Where they are spreads
    already, `government` is None. `check` looks for faults in each series, as in `average_rate`.
    """
    require_weights([weight for _, weight in corporate])
    terms = list(corporate) if government is None else [*corporate, (government, -1.0)]
    common, findings = on_common_dates(terms, window, frequency, check)
    premium = pd.concat(common, axis=1).sum(axis=1).rename("debt premium")
    average = average_rate(premium, window, frequency=frequency, min_coverage=min_coverage, check=False)
    return replace(average, findings=(*findings, *average.findings))


def composite_index(
    real_yields: Weighted,
    spreads: Weighted,
    window: Window,
    *,
    frequency: Frequency = "daily",
    min_coverage: float = MIN_COVERAGE,
    check: bool = True,
) -> DebtIndex:
    """real cost of debt = weighted real yields + weighted spreads, on the dates that all components have.

    CEPA weights the 20-year real zero-coupon yield 2/3 and long index-linked gilts 1/3, and adds the 20-year
    A- spread. Weights never move to make up for a missing component. A month that is unfinished, or covered
    less than `min_coverage`, has no mean. `check` looks for faults in each series, as in `average_rate`.
    """
    if frequency not in ("daily", "weekly", "monthly"):
        raise EvidenceError(f"a monthly index cannot be built from {frequency} series. Use more frequent ones.")
    for leg in (real_yields, spreads):
        require_weights([weight for _, weight in leg])
    common, findings = on_common_dates([*real_yields, *spreads], window, frequency, check)
    daily = pd.DataFrame(
        {
            "real_risk_free": pd.concat(common[: len(real_yields)], axis=1).sum(axis=1),
            "premium": pd.concat(common[len(real_yields) :], axis=1).sum(axis=1),
        }
    ).rename_axis("date")
    daily["real_cost_of_debt"] = daily["real_risk_free"] + daily["premium"]
    findings += large_moves(daily["real_cost_of_debt"].rename("debt index"))

    month_ends = window.whole_periods("monthly").rename("date")
    by_month = daily.resample("ME")
    monthly = by_month.mean().assign(observations=by_month.size()).reindex(month_ends, fill_value=0)
    expected = window.whole_periods(frequency).to_series().resample("ME").size().reindex(month_ends)
    covered = (monthly["observations"] > 0) & (monthly["observations"] / expected >= min_coverage)
    if not covered.all():
        months = listing(month_ends[~covered.to_numpy()].to_period("M"))
        message = f"No monthly value for {months}: less than {min_coverage:.0%} of the dates have every component."
        findings.append(Finding("warning", "gap", "debt index", message))
    return DebtIndex(daily, monthly[covered], tuple(findings))
