"""The debt premium and the cost-of-debt index."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from ...data.datasets import SPREADS, YIELDS, Frequency
from ...data.errors import EvidenceError
from ...data.findings import Finding
from ...estimators.averages import Weighted
from ...estimators.debt import composite_index, debt_premium
from ...transforms.rates import RateSeries
from ...transforms.windows import Window
from ..evidence import Evidence
from ..references import Component
from ..result_tables import DEBT_INDEX, DEBT_INDEX_MONTHLY
from ..run import GIVEN, Record
from ..sections.debt import DebtIndexMethod, DebtPremium
from .rates import (
    Traits,
    checked,
    currency_of,
    mixed_compounding,
    mixed_terms,
    names_of,
    record_average,
    require_alike,
    require_basis,
)


def debt_premium_step(method: DebtPremium, as_of: date, evidence: Evidence, record: Record) -> Traits:
    if method.rate is not None:
        record.figure("debt_premium", method.rate, GIVEN)
        return Traits()
    dataset, components = (SPREADS, method.spreads) if method.spreads else (YIELDS, method.corporate or [])
    blend = [evidence.rates(dataset, component) for component in components]
    government = evidence.rates(YIELDS, method.government) if method.government else None
    series = [*blend, government] if government else blend
    frequency = _common_frequency(series)
    window = Window.ending(as_of, method.window, frequency)
    average = debt_premium(
        _weighted(blend, components, window, record),
        checked(government, window, record) if government else None,
        window,
        frequency=frequency,
        min_coverage=method.min_coverage,
        check=False,
    )
    if dataset is YIELDS:
        record.findings += mixed_compounding(series, "debt_premium")
    record.findings += average.findings
    record_average("debt_premium", average, f"{frequency} spread", series, record)
    if average.value < 0:
        message = "The premium is negative. Check that the corporate and government series are not swapped."
        record.findings.append(Finding("warning", "negative-premium", "debt_premium", message))
    tenors = [(one.tenor_years or 0) * component.weight for one, component in zip(blend, components, strict=True)]
    tenor = sum(tenors) if all(tenors) else None
    if government:
        record.findings += mixed_terms([replace(blend[0], tenor_years=tenor), government], "debt_premium")
    return Traits(currency_of(series), tenor or (government and government.tenor_years), method.window)


def debt_index_step(method: DebtIndexMethod, as_of: date, evidence: Evidence, record: Record) -> None:
    yields = [evidence.rates(YIELDS, component) for component in method.real_yields]
    spreads = [evidence.rates(SPREADS, component) for component in method.spreads]
    require_basis(yields, "real", "Name index-linked yields.")
    frequency = _common_frequency([*yields, *spreads])
    months = Window.ending(as_of, method.window, "monthly")
    window = Window(months.start, as_of)
    index = composite_index(
        _weighted(yields, method.real_yields, window, record),
        _weighted(spreads, method.spreads, window, record),
        window,
        frequency=frequency,
        min_coverage=method.min_coverage,
        check=False,
    )
    if pd.Timestamp(months.end) not in index.monthly.index:
        raise EvidenceError(
            f"too few dates of {months.end:%Y-%m}, the last finished month, have every component; the last such "
            f"date is {index.daily.index[-1]:%Y-%m-%d}. Add the missing data, or choose an earlier as-of date."
        )
    record.findings += index.findings
    record.add(DEBT_INDEX, index.daily.reset_index())
    record.add(DEBT_INDEX_MONTHLY, index.monthly.reset_index())
    text = f"Weighted real yields plus spreads, mean of {months.end:%Y-%m}"
    record.figure("debt_index", index.monthly["real_cost_of_debt"].iloc[-1], text, names_of([*yields, *spreads]))


def _weighted(series: Sequence[RateSeries], blend: Sequence[Component], window: Window, record: Record) -> Weighted:
    return [(checked(one, window, record), component.weight) for one, component in zip(series, blend, strict=True)]


def _common_frequency(series: Sequence[RateSeries]) -> Frequency:
    require_alike(series, "frequency", "currency", "basis")
    return series[0].frequency
