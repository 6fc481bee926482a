"""The benchmark for the real cost of debt, and its base."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ....data.datasets import Frequency
from ....data.errors import EvidenceError
from ....estimators.debt_index import Benchmark
from ....transforms.windows import Window
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...evidence.mismatches import names_of
from ...record.record import Record
from .components import checked_components, read_legs, record_mismatches, series_in
from .contributions import Contributions
from .settings import DebtIndexMethod, Indexation
from .tables import DEBT_INDEX, DEBT_INDEX_MONTHLY

_NOUNS = {
    "corporate": "deflated corporate yields",
    "real-yields": "real yields",
    "index-linked": "real yields plus spreads",
    "deflated-nominal": "deflated government yields plus spreads",
}


@dataclass(frozen=True, eq=False)
class Monthly:
    """The index in every finished month of its window, with NaN in a gap, and as `observed` at its own frequency."""

    values: pd.Series
    min_coverage: float
    observed: pd.Series
    frequency: Frequency

    def covered_months(self, period: Window) -> list[pd.Timestamp]:
        values = self.values.reindex(period.whole_periods("monthly"))
        if not values.notna().any() or values.notna().mean() < self.min_coverage:
            raise EvidenceError(
                f"the base period {period} has an index value in {values.count()} of {len(values)} months. Add the "
                "missing data, or change start or base_window."
            )
        return list(values.dropna().index)

    def mean(self, period: Window) -> float:
        return float(self.values[self.covered_months(period)].mean())


def debt_index_step(
    method: DebtIndexMethod, indexation: Indexation | None, as_of: date, evidence: Evidence, record: Record
) -> Monthly:
    """Record the index, its base and each component's part in the change between them."""
    legs = read_legs(method, evidence)
    series = series_in(legs, legs)
    frequency = RateSum.of(*series).frequency
    months = _months(method, indexation, as_of)
    window = Window(months.start, as_of)
    components = checked_components(legs, method, window, frequency, evidence, record)
    record_mismatches(legs, method, record)

    benchmark = Benchmark(components, method.measure, window, frequency, check=False)
    index = benchmark.index(method.min_coverage)
    by_month = index.monthly["real_cost_of_debt"].reindex(months.whole_periods("monthly"))
    monthly = Monthly(by_month, method.min_coverage, index.daily["real_cost_of_debt"], frequency)
    if index.monthly.empty or (pd.isna(monthly.values.iloc[-1]) and not indexation):
        raise EvidenceError(
            f"too few dates of {months.end:%Y-%m}, the last finished month, have every component; the last such "
            f"date is {index.daily.index[-1]:%Y-%m-%d}. Add the missing data, or choose an earlier as-of date."
        )
    record.findings += index.findings
    record.add(DEBT_INDEX, index.daily.reset_index())
    record.add(DEBT_INDEX_MONTHLY, index.monthly.reset_index())
    deflators = [method.price_index] if method.price_index else method.forecasts or []
    inputs = [*names_of(series), *(reference.label for reference in deflators)]
    text = f"Weighted {' and '.join(_NOUNS[name] for name in method.measure)}, mean of {index.monthly.index[-1]:%Y-%m}"
    record.figure("debt_index", index.monthly["real_cost_of_debt"].iloc[-1], text, inputs)

    base_months = _record_base(indexation, monthly, months, inputs, record) if indexation else [index.monthly.index[0]]
    parts = Contributions(index, benchmark.contributions(base_months), window, frequency, method.min_coverage, record)
    parts.record_all(components)
    if indexation and (offset := float(monthly.values[base_months].mean()) - record.figures["debt_index_base"]):
        parts.record_offset(offset)
    return monthly


def _months(method: DebtIndexMethod, indexation: Indexation | None, as_of: date) -> Window:
    """The finished months of the window, and any earlier ones that the mechanism or its base needs."""
    months = Window.ending(as_of, method.window, "monthly")
    if not len(months.whole_periods("monthly")):
        raise EvidenceError(f'a window of {method.window} holds no whole month. Set window to "1m" or more.')
    if not indexation:
        return months
    needed = indexation.base_period(indexation.start).start if indexation.base is None else indexation.start
    return Window(min(months.start, needed), months.end)


def _record_base(
    indexation: Indexation, monthly: Monthly, months: Window, inputs: list[str], record: Record
) -> list[pd.Timestamp]:
    """Record the base, and give the months from which contributions count.

    For a stated base, those are the known months of the base period, or else the one nearest to the start.
    """
    period = indexation.base_period(indexation.start)
    if indexation.base is not None:
        record.given("debt_index_base", indexation.base, "indexation.base")
        known = monthly.values.dropna()
        nearest = min(int(known.index.searchsorted(pd.Timestamp(indexation.start))), len(known) - 1)
        return list(period.cut(known).index) or [known.index[nearest]]
    base_months, text = monthly.covered_months(period), f"Mean of the index, {period}"
    if period.end > months.end:
        text = f"Provisional: mean of the index, {period.start} to {months.end}"
        message = f"The base period runs to {period.end}, so the base and the allowed rate are provisional."
        record.warn("provisional-base", "indexation", message)
    record.figure("debt_index_base", monthly.mean(period), text, inputs)
    return base_months
