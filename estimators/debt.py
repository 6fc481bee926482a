"""The debt premium from indices of corporate bonds (Brattle 2016, VI.G)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from ..data.datasets import Frequency
from ..data.errors import InputError, listing
from ..transforms.ratings import SCALE, is_below
from ..transforms.windows import Window
from .averages import MIN_COVERAGE, Average, Weighted, average_rate, on_common_dates
from .risk_free import interpolation_weights


def require_weights(weights: Sequence[float]) -> None:
    if not weights or min(weights) <= 0 or not math.isclose(sum(weights), 1, abs_tol=1e-9):
        raise InputError(
            f"Weights must be above zero and sum to one; these sum to {sum(weights):g}. In a study, write thirds "
            'as "1/3" and "2/3".'
        )


def notch_weights(ratings: Iterable[str], target: str) -> dict[str, float]:
    """Linear by notch between the two indices around a rating, so that A- is 2/3 A and 1/3 BBB."""
    known = sorted(set(ratings), key=SCALE.index)
    if is_below(known[0], target) or is_below(target, known[-1]):
        raise InputError(
            f"the rating {target} lies outside those of the series ({listing(known)}), and is not extrapolated. Add "
            "a series on its other side."
        )
    weights = interpolation_weights(map(SCALE.index, known), SCALE.index(target))
    return {SCALE[int(notch)]: weight for notch, weight in weights.items()}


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
