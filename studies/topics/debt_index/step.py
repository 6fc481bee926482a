"""The benchmark for the real cost of debt, and its base."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ....data.datasets import Frequency
from ....data.errors import EvidenceError
from ....estimators.averages import Weighted
from ....estimators.debt_index import Benchmark, Role
from ....transforms.moves import days_of
from ....transforms.windows import Window
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...evidence.mismatches import currency_of, names_of
from ...record.record import Record
from .components import deflator_by_day, read_legs, record_mismatches, series_in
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
    legs = read_legs(method, evidence)
    series = series_in(legs, legs)
    frequency = RateSum.of(*series).frequency
    months = Window.ending(as_of, method.window, "monthly")
    if not len(months.whole_periods("monthly")):
        raise EvidenceError(f'a window of {method.window} holds no whole month. Set window to "1m" or more.')
    base_period = indexation and indexation.base_period(indexation.start)
    if indexation and base_period:
        first = min(months.start, base_period.start if indexation.base is None else indexation.start)
        months = Window(first, months.end)
    window = Window(months.start, as_of)
    components: dict[Role, Weighted] = {
        role: [
            (RateSum.of(part, by_month=frequency == "monthly").values(window, record, each_month=True), weight)
            for part, weight in leg.terms
        ]
        for role, leg in legs.items()
    }
    if method.forecasts or method.price_index:
        days = days_of(
            pd.concat([window.cut(rates) for leg in components.values() for rates, _ in leg], axis=1, sort=True)
        )
        components["deflator"] = [(deflator_by_day(method, days, currency_of(series), evidence, record), 1.0)]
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
    names = [str(rates.name) for leg in components.values() for rates, _ in leg]
    deflators = [method.price_index] if method.price_index else method.forecasts or []
    inputs = [*names_of(series), *(reference.label for reference in deflators)]
    text = f"Weighted {' and '.join(_NOUNS[name] for name in method.measure)}, mean of {index.monthly.index[-1]:%Y-%m}"
    record.figure("debt_index", index.monthly["real_cost_of_debt"].iloc[-1], text, inputs)

    base_months = [index.monthly.index[0]]
    if indexation and base_period and indexation.base is not None:
        known = monthly.values.dropna()
        base_months = list(base_period.cut(known).index) or [
            known.index[known.index.searchsorted(pd.Timestamp(indexation.start)).clip(max=len(known) - 1)]
        ]
        record.given("debt_index_base", indexation.base, "indexation.base")
    elif base_period:
        base_months = monthly.covered_months(base_period)
        text = f"Mean of the index, {base_period}"
        if base_period.end > months.end:
            text = f"Provisional: mean of the index, {base_period.start} to {months.end}"
            message = f"The base period runs to {base_period.end}, so the base and the allowed rate are provisional."
            record.warn("provisional-base", "indexation", message)
        record.figure("debt_index_base", monthly.mean(base_period), text, inputs)
    parts = Contributions(index, benchmark.contributions(base_months), window, frequency, method.min_coverage, record)
    terms = [(role, rates, weight) for role, leg in components.items() for rates, weight in leg]
    for number, (role, rates, weight) in enumerate(terms):
        parts.record_one(number, role, names[number], rates, weight)
    if indexation and (offset := float(monthly.values[base_months].mean()) - record.figures["debt_index_base"]):
        parts.record_offset(offset)
    return monthly
